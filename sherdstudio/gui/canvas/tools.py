"""Tools turn the pointer's path into one finished gesture. Points are (row, column) in the picture."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from sherdstudio.curves import Array
from sherdstudio.gui.canvas.items import Lines, bounds_of, to_polygon

Colour = tuple[int, int, int]
OnPath = Callable[[Array], object]

_GUIDE: Colour = (255, 255, 255)
_REACH_SCREEN_PX = 12
_POINTS_A_PIECE = 24


class Tool:
    """`hint` tells the user how to use it."""

    def __init__(self, hint: str, on_path: OnPath) -> None:
        self.hint, self.on_path = hint, on_path
        self.pointer: Array | None = None
        self.path: list[Array] = []

    def press(self, point: Array) -> None:
        self.path = [point]

    def move(self, point: Array, screen_px: float) -> QRectF | None:
        """Returns the part of the picture to repaint, or None for all of it."""
        self.pointer = point
        if not self.path:
            return QRectF()
        self.path.append(point)
        return bounds_of(np.array(self.path[-2:]))

    def release(self, point: Array) -> None:
        path, self.path = self.path, []
        if path:
            self.on_path(np.array([*path, point]))

    def finish(self) -> bool:
        """End a gesture of several clicks. Returns whether there was one."""
        return False

    def cancel(self) -> None:
        self.path = []

    def paint(self, painter: QPainter) -> None:
        _paint_guide(painter, self.path)


class Lasso(Tool):
    def release(self, point: Array) -> None:
        if len(self.path) < 3:
            self.cancel()
        super().release(point)


class Brush(Tool):
    """`radius` gives the brush's, in picture pixels."""

    def __init__(
        self, hint: str, on_path: OnPath, radius: Callable[[], float], colour: Colour
    ) -> None:
        super().__init__(hint, on_path)
        self._radius, self._colour = radius, colour

    def move(self, point: Array, screen_px: float) -> QRectF | None:
        before = point if self.pointer is None else self.pointer
        super().move(point, screen_px)
        radius = self._radius()
        return bounds_of(np.array([before, point, *self.path[-2:]])).adjusted(
            -radius, -radius, radius, radius
        )

    def paint(self, painter: QPainter) -> None:
        radius = self._radius()
        if self.path:
            # In pieces, so that a long stroke costs no more than its part under the pointer.
            painter.setPen(Lines((), self._colour, 2 * radius, to_scale=True).pen())
            exposed = painter.clipBoundingRect().adjusted(-radius, -radius, radius, radius)
            points = np.array([self.path[0] + 1e-3, *self.path])
            for start in range(0, len(points) - 1, _POINTS_A_PIECE):
                piece = points[start : start + _POINTS_A_PIECE + 1]
                if not painter.hasClipping() or exposed.intersects(
                    bounds_of(piece).adjusted(-1, -1, 1, 1)
                ):
                    painter.drawPolyline(to_polygon(piece))
        if self.pointer is not None:
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for casing in (True, False):
                painter.setPen(Lines((), _GUIDE, 1).pen(casing=casing))
                painter.drawEllipse(QPointF(self.pointer[1], self.pointer[0]), radius, radius)


class Ruler(Tool):
    """The line stays in view until it is cancelled."""

    def __init__(self, hint: str, on_path: OnPath) -> None:
        super().__init__(hint, on_path)
        self.line: list[Array] = []

    def move(self, point: Array, screen_px: float) -> QRectF | None:
        if not self.path:
            return QRectF()
        self.line = [self.path[0], point]
        return None

    def release(self, point: Array) -> None:
        path, self.path = self.path, []
        self.line = [path[0], point] if path and np.hypot(*(point - path[0])) > 2 else []
        if self.line:
            self.on_path(np.array(self.line))

    def cancel(self) -> None:
        self.path, self.line = [], []

    def paint(self, painter: QPainter) -> None:
        if self.line:
            start, end = self.line
            tick = (end - start)[::-1] * (0.03, -0.03)
            for path in (self.line, [start - tick, start + tick], [end - tick, end + tick]):
                _paint_guide(painter, path, (255, 190, 0))


class Trace(Tool):
    """Clicks along a line; `snap` gives the path between two of them."""

    def __init__(
        self, hint: str, on_path: OnPath, snap: Callable[[Array, Array], Array], colour: Colour
    ) -> None:
        super().__init__(hint, on_path)
        self._snap, self._colour = snap, colour
        self.preview: list[Array] = []

    def press(self, point: Array) -> None:
        self.path += list(self._snap(self.path[-1], point)) if self.path else [point]
        self.preview = []

    def move(self, point: Array, screen_px: float) -> QRectF | None:
        if not self.path:
            return QRectF()
        self.preview = list(self._snap(self.path[-1], point))
        return None

    def release(self, point: Array) -> None:
        """A click only adds a point."""

    def finish(self) -> bool:
        path = self.path
        self.cancel()
        if len(path) > 1:
            self.on_path(np.array(path))
        return bool(path)

    def cancel(self) -> None:
        self.path, self.preview = [], []

    def paint(self, painter: QPainter) -> None:
        _paint_guide(painter, self.preview)
        _paint_guide(painter, self.path, self._colour, 3)


class Corners(Tool):
    """Four clicks. The shape stays in view until it is cancelled, with its first two sides marked."""

    SIDE_COLOURS: tuple[Colour, ...] = ((255, 160, 0), (40, 160, 255))

    def press(self, point: Array) -> None:
        self.path = [*self.path[: len(self.path) % 4], point]

    def move(self, point: Array, screen_px: float) -> QRectF | None:
        self.pointer = point
        return None if self.path else QRectF()

    def release(self, point: Array) -> None:
        if len(self.path) == 4:
            self.on_path(np.array(self.path))

    def paint(self, painter: QPainter) -> None:
        ahead = self.path[:1] if len(self.path) == 4 or self.pointer is None else [self.pointer]
        _paint_guide(painter, corners := self.path + ahead * bool(self.path))
        for side, colour in enumerate(self.SIDE_COLOURS):
            _paint_guide(painter, corners[side : side + 2], colour, 3)


class Pick(Tool):
    """Lights the curve that `find` gives for a point and a reach; a click takes it."""

    def __init__(
        self, hint: str, on_path: OnPath, find: Callable[[Array, float], Array | None]
    ) -> None:
        super().__init__(hint, on_path)
        self._find, self._reach = find, float(_REACH_SCREEN_PX)
        self.lit: Array | None = None

    def press(self, point: Array) -> None:
        curve, self.lit = self._find(point, self._reach), None
        if curve is not None:
            self.on_path(curve)

    def move(self, point: Array, screen_px: float) -> QRectF | None:
        self.pointer, self._reach = point, _REACH_SCREEN_PX * screen_px
        was, self.lit = self.lit, self._find(point, self._reach)
        both = [each for each in (was, self.lit) if each is not None]
        return bounds_of(np.concatenate(both)) if both else QRectF()

    def cancel(self) -> None:
        self.lit = None

    def paint(self, painter: QPainter) -> None:
        if self.lit is not None and self.pointer is not None:
            _paint_guide(painter, list(self.lit), _GUIDE, 5)


def _paint_guide(
    painter: QPainter, path: list[Array], colour: Colour = _GUIDE, width: float = 2
) -> None:
    if path:
        polygon = to_polygon(np.array([path[0] + 1e-3, *path]))
        for casing in (True, False):
            painter.setPen(Lines((), colour, width).pen(casing=casing))
            painter.drawPolyline(polygon)
