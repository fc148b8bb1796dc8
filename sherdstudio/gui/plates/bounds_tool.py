"""The tool that draws, moves and resizes the rectangles on a plate."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QTransform

from sherdstudio.curves import Array
from sherdstudio.extraction.drawings.plates import Bounds
from sherdstudio.gui.canvas.items import Lines, bounds_of
from sherdstudio.gui.canvas.tools import Tool

_GRIP_SCREEN_PX, _LEAST_SCREEN_PX = 7, 12
_USUAL, _CHOSEN = (30, 130, 240), (255, 150, 0)


class BoundsTool(Tool):
    """`changed` is called with the row of a rectangle that was chosen, moved or added."""

    def __init__(self, changed: Callable[[int], object]) -> None:
        super().__init__(
            "Drag a rectangle or its edge to correct it; drag elsewhere for a new one.", len
        )
        self.design_bounds: list[Bounds] = []
        self.chosen, self._changed, self._screen_px = -1, changed, 1.0
        self._held = np.zeros(4, bool)  # which of the chosen rectangle's edges go with the pointer
        self._start = np.zeros(4)

    def press(self, point: Array) -> None:
        self.path, both, grip = [point], np.tile(point, 2), _GRIP_SCREEN_PX * self._screen_px
        reach = np.array([-1, -1, 1, 1])
        under = [
            row
            for row, bounds in enumerate(self.design_bounds)
            if ((bounds - both) * reach > -grip).all()
        ]
        if under:
            self.chosen = min(under, key=lambda row: np.abs(self.design_bounds[row] - both).min())
            near = np.abs(self.design_bounds[self.chosen] - both) < grip
            self._held = near if near.any() else ~near
        else:
            self.design_bounds.append(Bounds(*both))
            self.chosen, self._held = len(self.design_bounds) - 1, reach > 0
        self._start = np.array(self.design_bounds[self.chosen])

    def move(self, point: Array, screen_px: float) -> QRectF | None:
        self._screen_px = screen_px
        if not self.path:
            return QRectF()
        corners = (self._start + self._held * np.tile(point - self.path[0], 2)).reshape(2, 2)
        self.design_bounds[self.chosen] = Bounds(*np.sort(corners, axis=0).ravel().tolist())
        return None

    def release(self, point: Array) -> None:
        if not self.path:
            return
        self.move(point, self._screen_px)
        size = np.ptp(np.reshape(self.design_bounds[self.chosen], (2, 2)), axis=0)
        if size.min() < _LEAST_SCREEN_PX * self._screen_px:
            self.cancel()
        self.path = []
        self._changed(self.chosen)

    def cancel(self) -> None:
        if self.path and (self._start[:2] == self._start[2:]).all():
            self.design_bounds.pop()
            self.chosen = -1
        elif self.path:
            self.design_bounds[self.chosen] = Bounds(*self._start.tolist())
        self.path = []

    def outlines(self) -> Lines:
        """For while another tool is in use."""
        corners = [[0, 1], [0, 3], [2, 3], [2, 1], [0, 1]]
        return Lines([np.take(bounds, corners) for bounds in self.design_bounds], _USUAL, 2)

    def paint(self, painter: QPainter) -> None:
        to_screen = painter.worldTransform()
        painter.setWorldTransform(QTransform())
        for row, bounds in enumerate(self.design_bounds):
            colour = _CHOSEN if row == self.chosen else _USUAL
            place = to_screen.mapRect(bounds_of(np.reshape(bounds, (2, 2))))
            painter.setPen(Lines((), colour, 2).pen())
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(place)
            painter.fillRect(tag := QRectF(place.left(), place.top(), 24, 18), QColor(*colour))
            painter.setPen(QColor("white"))
            painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, str(row + 1))
