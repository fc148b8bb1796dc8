"""The light table's canvas, and the tool that drags and turns a piece."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QTransform
from PySide6.QtWidgets import QApplication, QGraphicsItem, QStyleOptionGraphicsItem

from sherdstudio.curves import PX_PER_MM, Array, Pose
from sherdstudio.export.overlay import PAPER
from sherdstudio.gui.canvas.cutouts import to_transform
from sherdstudio.gui.canvas.items import Lines, bounds_of, to_polygon
from sherdstudio.gui.canvas.tools import Tool
from sherdstudio.gui.canvas.view import PictureView
from sherdstudio.gui.groups import styles

if TYPE_CHECKING:
    from sherdstudio.gui.groups.scene import Scene, Shown

_OPACITY = 0.5
_HANDLE_PX = 7
_LEAST_DRAG_PX = 3  # less is a click


class _PiecesItem(pg.GraphicsObject):  # type: ignore[misc]
    """Many pieces as one picture, so that a piece moving over them repaints at once."""

    def __init__(self, *, chosen: bool) -> None:
        super().__init__()
        self._chosen, self._bounds, self.as_photos = chosen, QRectF(), True
        self._pieces: Sequence[Shown] = ()
        if not chosen:
            self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)

    def show_pieces(self, pieces: Sequence["Shown"]) -> None:
        self.prepareGeometryChange()
        self._pieces, self._bounds = pieces, QRectF()
        self._paths = [
            [[to_polygon(path) for path in own] for own in (each.paths, each.outlines)]
            for each in pieces
        ]
        for each in pieces:
            own = bounds_of(
                np.concatenate([np.empty((0, 2)), *each.paths, *each.outlines, [each.size_mm / 2]])
            )
            self._bounds |= to_transform(each.piece.pose).mapRect(own.adjusted(-3, -3, 3, 3))
        self.setTransform(QTransform())
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, _: Any = None) -> None:
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        for each, (paths, outlines) in zip(
            self._pieces, self._paths if self._pieces else (), strict=True
        ):
            painter.save()
            painter.setTransform(to_transform(each.piece.pose), True)
            painter.setOpacity(_OPACITY / 2 if each.piece.out else _OPACITY)
            if self.as_photos:
                painter.drawImage(QRectF(0, 0, each.size_mm[1], each.size_mm[0]), each.image)
            if self._chosen or not self.as_photos:
                painter.setOpacity(0.9 if self._chosen else _OPACITY)
                painter.setPen(
                    Lines((), styles.CHOSEN_EDGE if self._chosen else styles.PIECE_LINES, 1).pen()
                )
                for path in paths:
                    painter.drawPolyline(path)
            painter.setOpacity(1)
            edge = styles.CHOSEN_EDGE if self._chosen else styles.PIECE_EDGE
            pen = Lines(
                (),
                styles.PINNED_EDGE if each.piece.pinned else edge,
                1,
                dashed=not each.piece.placed,
            )
            painter.setPen(pen.pen())
            for outline in outlines:
                painter.drawPolyline(outline)
            painter.restore()


class TableView(PictureView):
    def __init__(self) -> None:
        super().__init__(PAPER, ("drawing",))
        self.table: Scene | None = None
        self.chosen: list[Shown] = []
        self._rest, self.held = _PiecesItem(chosen=False), _PiecesItem(chosen=True)
        self.add_under_lines(self._rest)
        self.view_box.addItem(self.held, ignoreBounds=True)
        self.held.setZValue(1)

    def show_scene(
        self, scene: "Scene | None", chosen: Sequence["Shown"] = (), *, fit: bool
    ) -> None:
        self.table, self.units_per_mm = scene, 1.0 if scene else None
        self.show_lines("drawing", scene.lines if scene else [], 1 / PX_PER_MM)
        self.choose(chosen)
        if scene is not None and fit:
            self.fit_all()

    def fit_all(self) -> None:
        if self.table is not None:
            self.fit(bounds_of(self.table.corners()))

    def choose(self, chosen: Sequence["Shown"]) -> None:
        self.chosen = list(chosen)
        self._rest.show_pieces(
            [each for each in self.table.pieces if each not in chosen] if self.table else []
        )
        self.held.show_pieces(self.chosen)
        self.viewport().update()

    def show_photos(self, as_photos: bool) -> None:
        for item in (self._rest, self.held):
            item.as_photos = as_photos
            item.update()


class Hand(Tool):
    """A click chooses a piece, and another the one beneath it. `on_move` takes the finished move."""

    def __init__(
        self, view: TableView, on_choice: Callable[[], object], on_move: Callable[[Pose], object]
    ) -> None:
        hint = "Drag a piece. Drag its round handle, or with Shift, to turn it; with Ctrl, its whole part."
        super().__init__(hint, lambda _: None)
        self._view, self._on_choice, self._on_move = view, on_choice, on_move
        self._move: Pose | None = None
        self._turning = self._was_chosen = False
        self._middle = np.zeros(2)

    def handle(self) -> Array | None:
        """Above the chosen piece, if it can be turned."""
        table, chosen = self._view.table, self._view.chosen
        if table is None or table.layout is None or len(chosen) != 1 or chosen[0].piece.pinned:
            return None
        piece = chosen[0].piece
        top = min(
            (piece.pose.to_design(each)[:, 0].min() for each in chosen[0].outlines), default=0
        )
        return np.array([top - 3 * _HANDLE_PX * self._mm_a_px(), piece.middle()[1]])

    def press(self, point: Array) -> None:
        view, keys, handle = self._view, QApplication.keyboardModifiers(), self.handle()
        on_handle = (
            handle is not None and math.dist(point, handle) < 2 * _HANDLE_PX * self._mm_a_px()
        )
        under = self._under(point)
        self._was_chosen = bool(view.chosen) and view.chosen[0] in under
        if not on_handle and not self._was_chosen:
            view.choose(under[:1])
        table = view.table
        if view.chosen and table and table.layout and keys & Qt.KeyboardModifier.ControlModifier:
            part = next(
                (own for own in table.layout.rebuilt.parts if view.chosen[0].piece in own), []
            )
            view.choose([each for each in table.pieces if each.piece in part] or view.chosen)
        self._on_choice()
        if (
            view.chosen
            and table
            and table.layout
            and not any(each.piece.pinned for each in view.chosen)
        ):
            self._middle = np.mean([each.piece.middle() for each in view.chosen], axis=0)
            self._turning = on_handle or bool(keys & Qt.KeyboardModifier.ShiftModifier)
            self.path = [point]

    def move(self, point: Array, screen_px: float) -> QRectF | None:
        if not self.path or (
            self._move is None and math.dist(point, self.path[0]) < _LEAST_DRAG_PX * screen_px
        ):
            return QRectF()
        is_first, self._move = self._move is None, Pose(0, *(point - self.path[0]))
        if self._turning:
            now, before = ((each - self._middle) @ (1j, 1) for each in (point, self.path[0]))
            self._move = turn_about(
                self._middle, float(np.degrees(np.angle(now * before.conjugate())))
            )
        self._view.held.setTransform(to_transform(self._move))
        return None if is_first else QRectF()  # the item repaints what it needs

    def release(self, point: Array) -> None:
        move, self._move, self.path = self._move, None, []
        if move is not None:
            self._on_move(move)
        elif self._was_chosen and (under := self._under(point)) and self._view.chosen[0] in under:
            self._view.choose([under[(under.index(self._view.chosen[0]) + 1) % len(under)]])
            self._on_choice()

    def cancel(self) -> None:
        if self._move is not None:
            self._view.held.setTransform(QTransform())
        self._move, self.path = None, []

    def paint(self, painter: QPainter) -> None:
        if (
            self._move is None
            and self._view.held.transform().isIdentity()
            and (handle := self.handle()) is not None
        ):
            painter.setPen(Lines((), styles.CHOSEN_EDGE, 2).pen())
            painter.setBrush(QColor(*PAPER))
            radius = _HANDLE_PX * self._mm_a_px()
            painter.drawEllipse(QPointF(handle[1], handle[0]), radius, radius)

    def _under(self, point: Array) -> list["Shown"]:
        return [
            each
            for each in reversed(self._view.table.pieces if self._view.table else [])
            if each.is_at(point)
        ]

    def _mm_a_px(self) -> float:
        return 1 / self._view.to_screen().m11()


def turn_about(middle: Array, angle_deg: float) -> Pose:
    row, column = middle - Pose(angle_deg, 0, 0).to_design(middle)
    return Pose(angle_deg % 360, float(row), float(column))
