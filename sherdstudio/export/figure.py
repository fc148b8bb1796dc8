"""A figure of one match for publication: the sherd and the design at one scale, with a legend."""

import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.curves import pixels as px
from sherdstudio.export.curve_files import printable
from sherdstudio.export.fonts import choose_fonts
from sherdstudio.export.overlay import (
    COLOURS,
    DESIGN_INK,
    DESIGN_LINE_MM,
    LABELS,
    Overlay,
)
from sherdstudio.export.wording import describe_pose
from sherdstudio.files import write_whole

_WIDTH_IN, _DPI = 7.0, 300
_GAP_MM = 8.0
_CASING: list[Any] = [patheffects.withStroke(linewidth=2.3, foreground="0.1")]


def export_figure(overlay: Overlay, photo: Array, sherd_name: str, path: Path) -> list[str]:
    """PNG, SVG or PDF by the suffix. `photo` covers the frame of the sherd's curves. Returns notes."""
    sherd_size = np.divide(overlay.sherd.shape, PX_PER_MM)
    low, high = overlay.design_bounds(outlines=True)
    shift = np.array([0, sherd_size[1] + _GAP_MM]) - low
    width_mm, height_mm = high[1] + shift[1], max(sherd_size[0], high[0] - low[0])
    inches_a_mm = min(_WIDTH_IN / width_mm, 8 / height_mm)
    figure = Figure((_WIDTH_IN + 0.4, height_mm * inches_a_mm + 1.1))
    above, below = 0.4 / inches_a_mm, 0.7 / inches_a_mm
    axes = figure.add_axes((0, 0, 1, 1))
    left = (width_mm - (_WIDTH_IN + 0.4) / inches_a_mm) / 2
    axes.imshow(px.to_colour(photo), extent=(0, sherd_size[1], sherd_size[0], 0))
    axes.set(xlim=(left, width_mm - left), ylim=(height_mm + below, -above))
    axes.set_axis_off()

    ink_pt = DESIGN_LINE_MM * inches_a_mm * 72
    _draw(axes, [line + shift for line in overlay.design_paths], DESIGN_INK, linewidths=ink_pt)
    for role, (outline,) in overlay.outlines_on_design().items():
        _draw(axes, [outline + shift], COLOURS[role], linewidths=0.7, linestyles="dashed")
    for role, runs in overlay.on_sherd.items():
        both = runs + [run + shift for run in overlay.on_design.get(role, [])]
        _draw(axes, both, COLOURS[role], linewidths=1.3, path_effects=_CASING)
    design_title = ", ".join(
        filter(None, (f"Design {overlay.match.design}", describe_pose(overlay.match)))
    )
    axes.text(0, -above / 3, printable(sherd_name), parse_math=False)
    axes.text(width_mm, -above / 3, printable(design_title), parse_math=False, ha="right")

    bar_mm, bar_at = (50 if width_mm > 170 else 20), height_mm + 0.45 * below
    axes.plot([0, bar_mm], [bar_at] * 2, "k", linewidth=3, solid_capstyle="butt")
    axes.text(bar_mm / 2, bar_at + 0.3 * below, f"{bar_mm} mm", ha="center", size=9)
    keys = [
        Line2D([], [], color=_shade(COLOURS[role]), label=label, path_effects=_CASING)
        for role, label in LABELS.items()
        if overlay.on_sherd[role]
    ]
    if overlay.inferred_mm is not None:
        ink = _shade(DESIGN_INK)
        keys.append(Line2D([], [], color=ink, label="Inferred", linewidth=2.5, linestyle="dotted"))
    figure.legend(handles=keys, loc="lower right", ncols=4, frameon=False, fontsize=9)
    return save_figure(figure, path)


def save_figure(figure: Figure, path: Path) -> list[str]:
    """Return a note if some of its text could not be drawn."""
    stream, suffix = io.BytesIO(), path.suffix.lower()[1:]
    undrawn = "".join(sorted(choose_fonts(figure))) if suffix != "svg" else ""
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none"}):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(stream, format=suffix if suffix in ("svg", "pdf") else "png", dpi=_DPI)
    write_whole(path, stream.getvalue())
    note = f"{path}: no installed font has '{undrawn}', so boxes stand there. Install a Noto font."
    return [note] * bool(undrawn)


def _shade(colour: tuple[int, int, int]) -> tuple[float, float, float]:
    return colour[0] / 255, colour[1] / 255, colour[2] / 255


def _draw(axes: Axes, paths: list[Array], colour: tuple[int, int, int], **style: Any) -> None:
    lines = [path[:, ::-1] for path in paths]
    axes.add_collection(LineCollection(lines, colors=[_shade(colour)], capstyle="round", **style))
