"""A reconstruction as a design folder, as a drawing at true size, and as a table of placements."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM
from sherdstudio.export.curve_files import printable
from sherdstudio.export.tables import Cells, write_table
from sherdstudio.extraction.drawings.ink import LEGEND_FROM_ROW
from sherdstudio.files import safe_file_name, write_whole
from sherdstudio.project.editing.reconstructions import INFERRED_INK, LINE_MM, Redrawn
from sherdstudio.reading import encode_picture
from sherdstudio.reading.svg import SCALE_BAR_ID

if TYPE_CHECKING:
    from sherdstudio.grouping.rebuilding import Reconstruction

PLACEMENT_COLUMNS = ("sherd", "stamp", "part", "x_mm", "y_mm", "angle_deg", "curves_mm", "status")
_BAR_MM, _BELOW_MM = 20, 12


def design_folder_files(folder: Path, name: str) -> tuple[Path, Path, Path]:
    return folder / f"{safe_file_name(name)}.png", folder / "designs.csv", folder / "placements.csv"


def write_design_folder(rebuilt: "Reconstruction", folder: Path, name: str) -> None:
    """Write a folder that `load_designs` can read. Unconnected parts go in `parts/`.

    If there is no drawing, only the table of placements is written.
    """
    picture, table, placements = design_folder_files(folder, name)
    if rebuilt.drawing is not None:
        write_whole(picture, Redrawn(rebuilt.drawing).png())
        row: Cells = {
            **{"file": picture.name, "px_per_mm": PX_PER_MM, "name": name, "ink": "dark"},
            **rebuilt.notes(),
        }
        write_table(table, list(row), [row])
        for number, drawing in enumerate(rebuilt.drawings[1:], 2):
            write_whole(folder / "parts" / f"part-{number}.png", Redrawn(drawing).png())
    write_table(placements, PLACEMENT_COLUMNS, _placements(rebuilt))


def _placements(rebuilt: "Reconstruction") -> Iterator[Cells]:
    """Yield a row for each placed stamp. Its pose maps the sherd to the picture of its part."""
    for name, tracing in rebuilt.tracings.items():
        own = [
            (number, piece, drawing)
            for number, (part, drawing) in enumerate(
                zip(rebuilt.parts, rebuilt.drawings, strict=True), 1
            )
            for piece in part
            if piece.sherd == name
        ]
        for stamp, (number, piece, drawing) in enumerate(own, 1):
            pose = piece.pose.then(drawing.to_table.inverse())
            yield {
                **{"sherd": name, "stamp": stamp, "part": number},
                **{"x_mm": pose.column_mm, "y_mm": pose.row_mm, "angle_deg": pose.angle_deg},
                "curves_mm": int(piece.region[tracing.cells].sum()),
                "status": "placed" if number == 1 else "in a part that does not connect",
            }
        if not own:
            yield {"sherd": name, "status": "left out"}


def export_drawing(redrawn: Redrawn, title: str, path: Path) -> None:
    """Write the drawing at true size with a scale bar: as SVG if the suffix says so, else PNG."""
    write_whole(path, _svg(redrawn, title) if path.suffix.lower() == ".svg" else _png(redrawn))


def _png(redrawn: Redrawn) -> bytes:
    picture = redrawn.picture()
    top, more = picture.shape[0], max(round((_BAR_MM + 25) * PX_PER_MM) - picture.shape[1], 0)
    picture = np.pad(
        picture, ((0, round(_BELOW_MM * PX_PER_MM)), (0, more), (0, 0)), constant_values=255
    )
    left, right = round(4 * PX_PER_MM), round((4 + _BAR_MM) * PX_PER_MM)
    picture[top + 50 : top + 62, left:right] = 0
    cv2.putText(
        picture,
        f"{_BAR_MM} mm",
        (right + 20, top + 68),
        cv2.FONT_HERSHEY_SIMPLEX,
        1.1,
        (0, 0, 0),
        2,
        cv2.LINE_AA,
    )
    return encode_picture(picture, "PNG", px_per_mm=PX_PER_MM, remark=f"{LEGEND_FROM_ROW}{top}")


def _svg(redrawn: Redrawn, title: str) -> bytes:
    height, width = redrawn.curves.size_mm
    whole = f"{max(width, _BAR_MM + 25):g}", f"{height + _BELOW_MM:g}"
    size = {
        "width": f"{whole[0]}mm",
        "height": f"{whole[1]}mm",
        "viewBox": f"0 0 {' '.join(whole)}",
    }
    svg = ElementTree.Element("svg", size, xmlns="http://www.w3.org/2000/svg")
    ElementTree.SubElement(svg, "title").text = printable(title)
    pen = {
        "fill": "none",
        "stroke-width": f"{LINE_MM:g}",
        "stroke-linecap": "round",
        "stroke-linejoin": "round",
    }
    styles = {
        "seen": {"stroke": "black"},
        "inferred": {"stroke": f"rgb{INFERRED_INK}", "stroke-dasharray": "1 2.5"},
    }
    for (name, style), paths in zip(styles.items(), redrawn.seen_and_inferred(), strict=True):
        group = ElementTree.SubElement(svg, "g", pen | style, id=name)
        for path in paths:
            points = " ".join(f"{column:.2f},{row:.2f}" for row, column in path)
            ElementTree.SubElement(group, "polyline", points=points)
    bar = ElementTree.SubElement(svg, "g", id=SCALE_BAR_ID)
    ElementTree.SubElement(
        bar, "rect", x="4", y=f"{height + 5:g}", width=str(_BAR_MM), height="1.2"
    )
    words = {
        "x": str(_BAR_MM + 6),
        "y": f"{height + 6.8:g}",
        "font-size": "3.5",
        "font-family": "sans-serif",
    }
    ElementTree.SubElement(bar, "text", words).text = f"{_BAR_MM} mm"
    content: bytes = ElementTree.tostring(svg, "utf-8", xml_declaration=True)
    return content
