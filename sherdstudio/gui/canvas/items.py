"""What a view draws. Here, at the Qt edge, a (row, column) point becomes x, y."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cv2
import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px

_SMALLEST_LEVEL_PX = 512


def to_image(pixels: Array) -> QImage:
    """A copy that Qt paints quickly. Any thread may make one."""
    pixels = np.ascontiguousarray(pixels)
    kind = QImage.Format.Format_Grayscale8 if pixels.ndim == 2 else QImage.Format.Format_RGB888
    borrowed = QImage(pixels.data, pixels.shape[1], pixels.shape[0], pixels.strides[0], kind)
    return borrowed.convertToFormat(QImage.Format.Format_RGB32)


def to_polygon(points: Array) -> QPolygonF:
    return QPolygonF([QPointF(column, row) for row, column in points.tolist()])


def bounds_of(points: Array) -> QRectF:
    (top, left), (height, width) = points.min(axis=0), np.ptp(points, axis=0)
    return QRectF(left, top, width, height)


class Pyramid:
    """A picture and its halvings, so that painting costs the screen's pixels, not the photo's."""

    def __init__(self, pixels: Array) -> None:
        self.pixels = pixels
        self.levels = [pixels]
        while max(self.levels[-1].shape[:2]) > _SMALLEST_LEVEL_PX:
            self.levels.append(px.resize(self.levels[-1], 0.5))

    @property
    def bounds(self) -> QRectF:
        return QRectF(0, 0, self.pixels.shape[1], self.pixels.shape[0])


class _Item(pg.GraphicsObject):  # type: ignore[misc]
    """Kept as screen pixels between changes, so that a brush moving over it repaints at once."""

    def __init__(self) -> None:
        super().__init__()
        self._bounds = QRectF()
        self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemUsesExtendedStyleOption)

    def boundingRect(self) -> QRectF:
        return self._bounds

    def _cover(self, bounds: QRectF) -> None:
        if bounds != self._bounds:
            self.prepareGeometryChange()
            self._bounds = bounds
        self.update()


class PictureItem(_Item):
    def __init__(self) -> None:
        super().__init__()
        self._pyramid: Pyramid | None = None
        self._tones: Array | None = None

    def show_picture(self, pyramid: Pyramid | None, bounds: QRectF | None = None) -> None:
        if pyramid or self._pyramid:
            self._pyramid = pyramid
            self._cover(QRectF() if pyramid is None else bounds or pyramid.bounds)

    def set_tones(self, brightness: float, contrast: float) -> None:
        """Each from -1 to 1."""
        levels = (np.linspace(0, 1, 256) ** 2.5**-brightness - 0.5) * 3**contrast + 0.5
        self._tones = px.to_bytes(levels) if brightness or contrast else None
        self.update()

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, _: Any = None) -> None:
        if self._pyramid is None:
            return
        levels, bounds = self._pyramid.levels, self._bounds
        on_screen = abs(painter.deviceTransform().m11()) * bounds.width()
        level = next((each for each in reversed(levels) if each.shape[1] >= on_screen), levels[0])
        down, across = level.shape[0] / bounds.height(), level.shape[1] / bounds.width()
        exposed = option.exposedRect.intersected(bounds).translated(-bounds.topLeft())
        top, left = max(int(exposed.top() * down) - 1, 0), max(int(exposed.left() * across) - 1, 0)
        part = level[
            top : math.ceil(exposed.bottom() * down) + 1,
            left : math.ceil(exposed.right() * across) + 1,
        ]
        if part.size:
            target = QRectF(left / across, top / down, part.shape[1] / across, part.shape[0] / down)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            shown = part if self._tones is None else cv2.LUT(part, self._tones)
            painter.drawImage(target.translated(bounds.topLeft()), to_image(shown))


@dataclass(frozen=True, eq=False)
class Lines:
    """Paths in one style. `width` is in screen pixels, unless `to_scale`."""

    paths: Sequence[Array]
    colour: tuple[int, int, int]
    width: float = 2.0
    cased: bool = False
    dashed: bool = False
    hatched: bool = False
    to_scale: bool = False

    def pen(self, *, casing: bool = False) -> QPen:
        pen = QPen(
            QColor(0, 0, 0, 170) if casing else QColor(*self.colour), self.width + 1.8 * casing
        )
        pen.setCosmetic(not self.to_scale)
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        if self.dashed and not casing:
            pen.setDashPattern([4, 4])
        return pen


class Outlined(NamedTuple):
    """Lines as Qt paints them. Any thread may make this."""

    lines: Sequence[Lines]
    polygons: list[list[QPolygonF]]
    bounds: QRectF

    @classmethod
    def of(cls, lines: Sequence[Lines], tolerance: float) -> "Outlined":
        polygons = [[to_polygon(_simplified(p, tolerance)) for p in each.paths] for each in lines]
        paths = [path for each in lines for path in each.paths]
        bounds = bounds_of(np.concatenate(paths)) if paths else QRectF()
        margin = 0.05 * max(bounds.width(), bounds.height()) + 30 * tolerance
        return cls(lines, polygons, bounds.adjusted(-margin, -margin, margin, margin))


class LinesItem(_Item):
    """Lines are drawn as paths, not pixels, so they stay unbroken at any zoom."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: Sequence[Lines] = ()
        self._polygons: list[list[QPolygonF]] = []

    def show_lines(self, lines: Sequence[Lines], tolerance: float) -> None:
        """`tolerance` is the size of the pixels that the paths were traced in."""
        if lines or self.lines:
            self.show_outlined(Outlined.of(lines, tolerance))

    def show_outlined(self, outlined: Outlined) -> None:
        self.lines, self._polygons, bounds = outlined
        self._cover(bounds)

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, _: Any = None) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for casing in (True, False):
            for lines, polygons in zip(self.lines, self._polygons, strict=True):
                if casing and not lines.cased:
                    continue
                painter.setPen(lines.pen(casing=casing))
                painter.setBrush(QColor(30, 30, 30, 130))
                for polygon in polygons:
                    (painter.drawPolygon if lines.hatched else painter.drawPolyline)(polygon)


def _simplified(path: Array, tolerance: float) -> Array:
    if len(path) < 3:  # a dot needs some length to be drawn
        return np.array([path[0], path[-1] + 0.01 * tolerance])
    corners = cv2.approxPolyDP(path[:-1].astype(np.float32), 0.6 * tolerance, False).reshape(-1, 2)
    return np.concatenate([corners, path[-1:]])
