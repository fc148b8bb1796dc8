"""The cumulative match characteristic, as a picture."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from sherdstudio.export.figure import save_figure

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#555555")


def plot_cmc(curves: Mapping[str, Sequence[float]], sherd_count: int, path: Path) -> None:
    figure = Figure((6, 4), layout="constrained")
    axes = figure.add_subplot()
    styles = zip(cycle(_COLOURS), cycle("os^vDx"), strict=False)
    for (method, shares), (colour, marker) in zip(curves.items(), styles, strict=False):
        axes.plot(
            range(1, len(shares) + 1),
            shares,
            color=colour,
            marker=marker,
            markersize=3,
            label=method,
        )
    axes.set(
        xlabel="Rank", ylabel=f"True design within this rank ({sherd_count} sherds)", ylim=(0, 1.02)
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    save_figure(figure, path)
