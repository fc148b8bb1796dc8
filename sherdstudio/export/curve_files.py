"""A sherd's curves as PNG or SVG, at their true size."""

import re
from pathlib import Path
from xml.etree import ElementTree

from sherdstudio.curves import PX_PER_MM, Curves
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.export.overlay import paths_mm
from sherdstudio.extraction.lines.png_metadata import cues_as_remark
from sherdstudio.files import write_whole
from sherdstudio.reading import encode_picture


def export_curves(curves: Curves, title: str, path: Path) -> None:
    """Write the curves as SVG if the suffix says so, and otherwise as PNG."""
    if not len(curves):
        raise InputError(f"{title}: there are no curves to export.")
    write_whole(
        path, curves_svg(curves, title) if path.suffix.lower() == ".svg" else curves_png(curves)
    )


def curves_png(curves: Curves) -> bytes:
    """Encode the curves white on black. Their cues, if any, go in the PNG's text metadata."""
    pixels = px.to_bytes(curves.image())
    return encode_picture(pixels, "PNG", px_per_mm=PX_PER_MM, remark=cues_as_remark(curves))


def curves_svg(curves: Curves, title: str) -> bytes:
    height, width = (f"{side / PX_PER_MM:g}" for side in curves.shape)
    svg = ElementTree.Element(
        "svg",
        xmlns="http://www.w3.org/2000/svg",
        width=f"{width}mm",
        height=f"{height}mm",
        viewBox=f"0 0 {width} {height}",
    )
    ElementTree.SubElement(svg, "title").text = printable(title)
    pen = {"fill": "none", "stroke": "black", "stroke-width": "0.3"}
    pen |= {"stroke-linecap": "round", "stroke-linejoin": "round"}
    group = ElementTree.SubElement(svg, "g", pen)
    for path in paths_mm(curves):
        points = " ".join(f"{column:.2f},{row:.2f}" for row, column in path)
        ElementTree.SubElement(group, "polyline", points=points)
    content: bytes = ElementTree.tostring(svg, "utf-8", xml_declaration=True)
    return content


def printable(text: str) -> str:
    """Replace the characters that XML forbids with spaces."""
    return re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)
