"""How the light table draws its lines. They differ in width too, so none relies on its colour."""

from collections.abc import Sequence
from typing import NamedTuple

from sherdstudio.curves import Array
from sherdstudio.gui.canvas.items import Lines


class Style(NamedTuple):
    label: str
    colour: tuple[int, int, int]
    width: float
    dashed: bool = False

    def lines(self, paths: Sequence[Array]) -> Lines:
        return Lines(paths, self.colour, self.width, dashed=self.dashed)


SUPPORT = (
    Style("1 sherd", (230, 130, 0), 1.6),
    Style("2", (70, 160, 230), 2.8),
    Style("3 or more", (25, 65, 170), 4.0),
)
INFERRED = Style("Inferred", (200, 20, 130), 2.8, dashed=True)
APART = Style("Not connected", (110, 110, 110), 1.8)
SHOWN, NOT_SHOWN = (
    Style("Shown by a sherd", (25, 65, 170), 3.2),
    Style("Not shown yet", (230, 130, 0), 1.8),
)
PIECE_LINES, PIECE_EDGE, CHOSEN_EDGE, PINNED_EDGE = (
    (70, 60, 50),
    (150, 145, 138),
    (0, 120, 255),
    (200, 30, 30),
)
