"""A figure that shows which lines of a reconstruction each sherd contributed."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from sherdstudio.curves import Array
from sherdstudio.curves.runs import runs_where
from sherdstudio.export.curve_files import printable
from sherdstudio.export.figure import save_figure
from sherdstudio.export.overlay import paths_mm
from sherdstudio.project.editing.reconstructions import INFERRED_INK, Redrawn

if TYPE_CHECKING:
    from sherdstudio.grouping.rebuilding import Reconstruction
    from sherdstudio.workflows.coverage import Coverage

_WIDTH_IN, _MOST_COLUMNS, _BAR_MM = 7.4, 5, 20
_GIVEN = "#1a6fc4"


def export_contributions(
    rebuilt: "Reconstruction | Coverage", redrawn: Redrawn, title: str, path: Path
) -> None:
    """The drawing, and then a small copy for each sherd. PNG, SVG or PDF by the suffix."""
    paths, (height, width) = paths_mm(redrawn.curves), redrawn.curves.size_mm
    seen, inferred = redrawn.seen_and_inferred()
    given = rebuilt.supporters(redrawn.all_points(seen) + redrawn.corner_mm)
    columns = min(math.ceil(math.sqrt(len(given) + 1)), _MOST_COLUMNS)
    rows = math.ceil((len(given) + 1) / columns)
    figure = Figure(
        (_WIDTH_IN, rows * (_WIDTH_IN / columns * (height + 10) / width + 0.45)),
        layout="constrained",
    )

    def panel(index: int, name: str, below: str = "") -> Axes:
        axes = figure.add_subplot(
            rows, columns, index, xlim=(0, width), ylim=(height + 10, 0), aspect=1
        )
        axes.set_axis_off()
        axes.set_title(f"{printable(name)}\n{below}".strip(), size=8, parse_math=False)
        return axes

    def draw(axes: Axes, lines: list[Array], colour: Any, **style: Any) -> None:
        axes.add_collection(
            LineCollection([each[:, ::-1] for each in lines], color=colour, **style)
        )

    whole = panel(1, title, "dotted: shown by no sherd" * bool(inferred))
    draw(whole, seen, "black", linewidths=1.2)
    draw(
        whole,
        inferred,
        tuple(each / 255 for each in INFERRED_INK),
        linewidths=1.2,
        linestyles="dotted",
    )
    whole.plot([2, 2 + _BAR_MM], [height + 5] * 2, "k", linewidth=2, solid_capstyle="butt")
    whole.text(4 + _BAR_MM, height + 5, f"{_BAR_MM} mm", size=7, va="center")
    for index, (name, has) in enumerate(given.items(), 2):
        draw(axes := panel(index, name), paths, "0.82", linewidths=0.8)
        draw(axes, runs_where(seen, has), _GIVEN, linewidths=1.3)
    save_figure(figure, path)
