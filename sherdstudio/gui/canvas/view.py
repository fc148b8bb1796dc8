"""A picture that zooms and pans, and hands the pointer to a tool."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPointingDevice,
    QTabletEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QLineEdit

from sherdstudio.curves import Array
from sherdstudio.gui.canvas.items import Lines, LinesItem, PictureItem
from sherdstudio.gui.canvas.tools import Tool

_ZOOM_A_NOTCH = 1.25
_FARTHEST, _NEAREST = 0.2, 150.0  # times the zoom that shows everything
_ARROWS = {Qt.Key.Key_Up: -1, Qt.Key.Key_Left: -1, Qt.Key.Key_Down: 1, Qt.Key.Key_Right: 1}


class PictureView(pg.GraphicsView):  # type: ignore[misc]
    """pyqtgraph's own mouse handling drops dots and fast moves, so the events are taken here."""

    stepped = Signal(int)
    tool_set = Signal()

    def __init__(
        self, background: tuple[int, int, int], layers: Sequence[str] = ("lines",)
    ) -> None:
        self.tool: Tool | None = None  # first, since Qt sends events from the start
        self.eraser_end: Tool | None = None
        self.units_per_mm: float | None = None
        self.placeholder = ""
        self._held: Tool | None = None
        self._panning_from: QPointF | None = None
        self._space_is_down = False
        self._leader: PictureView | None = None
        super().__init__(background=QColor(*background))
        self._ink = QColor("white" if sum(background) < 380 else "black")
        self.view_box = pg.ViewBox(
            lockAspect=True, invertY=True, enableMenu=False, enableMouse=False, defaultPadding=0
        )
        self.view_box.disableAutoRange()
        self.setCentralItem(self.view_box)
        self.picture, self.stage = PictureItem(), PictureItem()
        self.layers = {name: LinesItem() for name in layers}
        self._usual, self._instead, self._background_colour = (
            pg.ItemGroup(),
            LinesItem(),
            background,
        )
        for item in (self._usual, self._instead):
            self.view_box.addItem(item, ignoreBounds=True)
        for depth, item in enumerate((self.picture, self.stage, *self.layers.values())):
            item.setParentItem(self._usual)
            item.setZValue(depth)
        self.view_box.sigTransformChanged.connect(lambda: self.viewport().update())
        self.view_box.sigResized.connect(self._keep_fit)
        self._extent, self._fitted = QRectF(0, 0, 1, 1), QRectF()
        self.setAcceptDrops(False)
        self.setMinimumSize(160, 120)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_TabletTracking)

    def add_under_lines(self, item: pg.GraphicsObject) -> None:
        item.setParentItem(self._usual)
        item.setZValue(self.stage.zValue())

    def show_lines(self, layer: str, lines: Sequence[Lines], tolerance: float) -> None:
        self.layers[layer].show_lines(lines, tolerance)

    def show_instead(
        self, lines: Sequence[Lines], tolerance: float, paper: tuple[int, int, int]
    ) -> None:
        """Only these lines, in place of all else; with none, all is back."""
        self._usual.setVisible(not lines)
        self._instead.show_lines(lines, tolerance)
        self.setBackground(QColor(*(paper if lines else self._background_colour)))

    def follow(self, leader: "PictureView") -> None:
        """Keep to its middle and its zoom, whichever of the two the user moves."""
        self._leader = leader = leader._leader or leader
        for signal in (
            leader.view_box.sigRangeChanged,
            leader.view_box.sigResized,
            self.view_box.sigResized,
        ):
            signal.connect(self._keep_up)
        self._keep_up()

    def fit(self, bounds: QRectF, extent: QRectF | None = None) -> None:
        """Show `bounds`, and keep to it as the view is resized. `extent` is all that there is to see."""
        self._extent, self._fitted = extent or bounds, bounds
        self._keep_fit()

    def fit_all(self) -> None:
        self.fit(self._extent)

    def zoom_by(self, factor: float, about: QPointF | None = None) -> None:
        point = None if about is None else self.to_screen().inverted()[0].map(about)
        (self._leader or self)._zoom(factor, point)

    def _zoom(self, factor: float, about: QPointF | None) -> None:
        whole = min(self.width() / self._extent.width(), self.height() / self._extent.height())
        now = self.to_screen().m11()
        wanted = min(max(now * factor, _FARTHEST * whole), _NEAREST * whole)
        self._fitted = QRectF()
        self.view_box.scaleBy((now / wanted,) * 2, about)

    def set_tool(self, tool: Tool | None) -> None:
        self.cancel_tool()
        self.tool = tool
        self._show_cursor()
        self.tool_set.emit()

    def cancel_tool(self) -> None:
        for tool in (self.tool, self._held):
            if tool is not None:
                tool.cancel()
        self._held = None
        self.viewport().update()

    def to_screen(self) -> QTransform:
        transform: QTransform = (
            self.view_box.childTransform()
            * self.view_box.sceneTransform()
            * self.viewportTransform()
        )
        return transform

    def point_at(self, position: QPointF) -> Array:
        """The (row, column) under a place in the viewport, to a fraction of a pixel."""
        point = self.to_screen().inverted()[0].map(position)
        return np.array([point.y(), point.x()])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._press(event.position(), event.button(), self.tool)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.tool is None or not self.tool.finish():
            self.mousePressEvent(event)
        self.viewport().update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._move(event.position())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._release(event.position(), event.button())

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches = max(min(event.angleDelta().y() / 120, 10), -10)
        self.zoom_by(_ZOOM_A_NOTCH**notches, event.position())

    def viewportEvent(self, event: QEvent) -> bool:
        if not isinstance(event, QTabletEvent):
            return bool(super().viewportEvent(event))
        if event.type() == QEvent.Type.TabletPress:
            turned_over = event.pointerType() == QPointingDevice.PointerType.Eraser
            self._press(
                event.position(), event.button(), self.eraser_end if turned_over else self.tool
            )
        elif event.type() == QEvent.Type.TabletRelease:
            self._release(event.position(), event.button())
        else:
            self._move(event.position())
        event.accept()
        return True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self._hold_space(True)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.tool is not None:
            self.tool.finish()
            self.viewport().update()
        elif event.key() in _ARROWS:
            self.stepped.emit(_ARROWS[Qt.Key(event.key())])
        else:
            event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._hold_space(False)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._panning_from = None
        self._hold_space(False)

    def enterEvent(self, event: QEvent) -> None:
        if self.tool is not None and not isinstance(QApplication.focusWidget(), QLineEdit):
            self.setFocus()  # so that Space pans without a click first

    def leaveEvent(self, event: QEvent) -> None:
        if self.tool is not None:
            self.tool.pointer = None
            self.viewport().update()

    def drawForeground(self, painter: QPainter, _: QRectF | QRect) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if (tool := self._held or self.tool) is not None:
            painter.setWorldTransform(self.to_screen())
            tool.paint(painter)
        painter.setWorldTransform(QTransform())
        painter.setPen(self._ink)
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        painter.drawText(self.viewport().rect().adjusted(20, 0, -20, 0), flags, self.placeholder)
        if self.units_per_mm:
            self._paint_scale_bar(painter, self.units_per_mm * self.to_screen().m11())
        painter.restore()

    def _paint_scale_bar(self, painter: QPainter, screen_px_per_mm: float) -> None:
        longest_mm = 110 / screen_px_per_mm
        decade = 10 ** math.floor(math.log10(longest_mm))
        length_mm = max(step * decade for step in (1, 2, 5) if step * decade <= longest_mm * 1.001)
        length = length_mm * screen_px_per_mm
        plate = QRectF(8, self.viewport().height() - 38, max(length, 50) + 16, 30)
        painter.fillRect(plate, QColor(0, 0, 0, 150))
        painter.fillRect(
            QRectF(plate.center().x() - length / 2, plate.bottom() - 8, length, 3), QColor("white")
        )
        painter.setPen(QColor("white"))
        painter.drawText(
            plate.adjusted(0, 2, 0, 0), Qt.AlignmentFlag.AlignHCenter, f"{length_mm:g} mm"
        )

    def _keep_up(self, *_: object) -> None:
        if self._leader is not None and (width := self._leader.view_box.width()) > 0:
            seen: QRectF = self._leader.view_box.viewRect()
            own = QRectF(QPointF(), self.view_box.size() * (seen.width() / width))
            own.moveCenter(seen.center())
            if not own.isEmpty():
                self.view_box.setRange(own, padding=0)

    def _keep_fit(self) -> None:
        if not self._fitted.isEmpty():
            self.view_box.setRange(self._fitted, padding=0.02)

    def _press(self, position: QPointF, button: Qt.MouseButton, tool: Tool | None) -> None:
        self.setFocus()
        if button == Qt.MouseButton.RightButton and tool is not None and tool.finish():
            self.viewport().update()
        elif button != Qt.MouseButton.LeftButton or self._space_is_down or tool is None:
            self._panning_from = position
            self._show_cursor()
        else:
            self._held = tool
            tool.press(self.point_at(position))
            self.viewport().update()

    def _move(self, position: QPointF) -> None:
        if self._panning_from is not None:
            down, right = self.point_at(self._panning_from) - self.point_at(position)
            self._panning_from, moved = position, self._leader or self
            moved._fitted = QRectF()
            moved.view_box.translateBy(x=right, y=down)
        elif (tool := self._held or self.tool) is not None:
            changed = tool.move(self.point_at(position), 1 / self.to_screen().m11())
            whole = self.viewport().rect()
            self.viewport().update(
                whole
                if changed is None
                else self.to_screen().mapRect(changed).toAlignedRect().adjusted(-4, -4, 4, 4)
            )

    def _release(self, position: QPointF, button: Qt.MouseButton) -> None:
        self._panning_from = None
        self._show_cursor()
        if button == Qt.MouseButton.LeftButton and (tool := self._held) is not None:
            self._held = None
            tool.release(self.point_at(position))
            self.viewport().update()

    def _hold_space(self, down: bool) -> None:
        self._space_is_down = down
        self._show_cursor()

    def _show_cursor(self) -> None:
        if self._panning_from is not None:
            shape = Qt.CursorShape.ClosedHandCursor
        elif self._space_is_down or self.tool is None:
            shape = Qt.CursorShape.OpenHandCursor
        else:
            shape = Qt.CursorShape.CrossCursor
        self.viewport().setCursor(shape)
