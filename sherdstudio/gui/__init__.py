"""The window: canvas, tools, panels and workers. It holds no algorithm."""

from collections.abc import Sequence
from pathlib import Path

from sherdstudio.gui.requirements import check_display


def run_window(paths: Sequence[Path] = (), *, example: bool = False) -> int:
    """Open the window, and return the exit code once it is closed."""
    check_display()  # before Qt is loaded, which would abort without a useful word
    from sherdstudio.gui.application import run

    return run(paths, example=example)
