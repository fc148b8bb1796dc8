"""A sherd's cut-out picture, at any pose in a view whose units are mm."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPixmap, QTransform
from PySide6.QtWidgets import QGraphicsPixmapItem

from sherdstudio.curves import Array, Pose


def to_clear_image(rgba: Array) -> QImage:
    """A copy that Qt paints quickly. Any thread may make one."""
    rgba = np.ascontiguousarray(rgba)
    borrowed = QImage(
        rgba.data, rgba.shape[1], rgba.shape[0], rgba.strides[0], QImage.Format.Format_RGBA8888
    )
    return borrowed.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def to_transform(pose: Pose) -> QTransform:
    (row_by_row, row_by_column), (column_by_row, column_by_column) = pose.matrix()
    return QTransform(
        column_by_column, row_by_column, column_by_row, row_by_row, pose.column_mm, pose.row_mm
    )


class CutoutItem(QGraphicsPixmapItem):
    def __init__(self) -> None:
        super().__init__()
        self.setTransformationMode(Qt.TransformationMode.SmoothTransformation)
        self.setShapeMode(QGraphicsPixmapItem.ShapeMode.BoundingRectShape)
        self._to_mm = QTransform()

    def show_image(self, image: QImage | None, size_mm: Array | None = None) -> None:
        self.setPixmap(QPixmap() if image is None else QPixmap.fromImage(image))
        if image is not None and size_mm is not None:
            self._to_mm = QTransform.fromScale(
                size_mm[1] / image.width(), size_mm[0] / image.height()
            )
        self.setTransform(self._to_mm)

    def place(self, pose: Pose) -> None:
        self.setTransform(self._to_mm * to_transform(pose))
