"""A group's sherds at one scale, each turned to agree with the others."""

from collections.abc import Mapping

from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QIcon, QImage, QPainter, QPixmap
from PySide6.QtWidgets import QListView, QListWidget, QListWidgetItem

from sherdstudio.errors import SherdStudioError
from sherdstudio.gui.canvas.cutouts import to_clear_image
from sherdstudio.gui.jobs import Job, Lane
from sherdstudio.gui.widgets import plain_tip
from sherdstudio.work import Progress, Work
from sherdstudio.workflows.cutouts import Cutout, Cutouts

_SIDE_PX = 200
_LEAST_SPAN_MM = 60.0  # across a tile; if the largest sherd needs more, all are drawn smaller
_MOST_DRAWN = 300
_ID = Qt.ItemDataRole.UserRole


class MembersView(QListWidget):
    def __init__(self, lane: Lane) -> None:
        super().__init__()
        self._lane = lane
        self._shown: object = None
        self.setViewMode(QListView.ViewMode.IconMode)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setMovement(QListView.Movement.Static)
        self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setIconSize(QSize(_SIDE_PX, _SIDE_PX))
        self.setGridSize(QSize(_SIDE_PX + 8, _SIDE_PX + self.fontMetrics().height() + 12))
        self.setUniformItemSizes(True)

    def ids(self) -> list[int]:
        return [self.item(row).data(_ID) for row in range(self.count())]

    def selected_ids(self) -> list[int]:
        return [item.data(_ID) for item in self.selectedItems()]

    def show_sherds(self, sherds: Mapping[int, tuple[str, float]], cutouts: Cutouts | None) -> None:
        """Each sherd's name and its turn in degrees, by id."""
        if (sherds, cutouts) == self._shown:
            return
        self._shown, selected = (sherds, cutouts), set(self.selected_ids())
        self._lane.cancel()
        self.clear()
        blank = QPixmap(_SIDE_PX, _SIDE_PX)
        blank.fill(Qt.GlobalColor.transparent)
        for sherd_id, (name, _) in sherds.items():
            item = QListWidgetItem(QIcon(blank), name, self)
            item.setData(_ID, sherd_id)
            item.setToolTip(plain_tip(f"{name}\nDouble-click to go to it."))
            item.setSelected(sherd_id in selected)

        def draw(cutouts: Cutouts) -> Work[None]:
            drawn = dict(list(sherds.items())[:_MOST_DRAWN])
            span_mm = max([_LEAST_SPAN_MM, *map(cutouts.span_mm, drawn)])
            for row, (sherd_id, (_, turn)) in enumerate(drawn.items()):
                try:
                    yield Progress(
                        "", row, len(sherds), (row, _turned(cutouts.get(sherd_id), turn, span_mm))
                    )
                except SherdStudioError:  # it has no scale; its own page says so
                    continue

        if cutouts is not None:
            self._lane.start(Job(lambda: draw(cutouts), on_partial=self._keep))

    def _keep(self, drawn: tuple[int, QImage]) -> None:
        self.item(drawn[0]).setIcon(QIcon(QPixmap.fromImage(drawn[1])))


def _turned(cutout: Cutout, turn_deg: float, span_mm: float) -> QImage:
    middle = (cutout.outline_mm.min(axis=0) + cutout.outline_mm.max(axis=0)) / 2
    px_per_mm = cutout.pixels.shape[0] / cutout.curves.size_mm[0]
    image = QImage(2 * _SIDE_PX, 2 * _SIDE_PX, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.translate(_SIDE_PX, _SIDE_PX)
    painter.rotate(turn_deg)
    painter.scale(*[2 * _SIDE_PX / span_mm / px_per_mm] * 2)
    painter.drawImage(QPointF(*(-middle[::-1] * px_per_mm)), to_clear_image(cutout.pixels))
    painter.end()
    return image
