"""Lists whose rows are a thumbnail, two lines of text and a badge."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QSize,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from sherdstudio.errors import SherdStudioError
from sherdstudio.gui.jobs import Job, Lane
from sherdstudio.gui.widgets import plain_tip
from sherdstudio.work import Progress, Work

Index = QModelIndex | QPersistentModelIndex

# Badges differ in their words too, so none relies on its colour.
_BADGES = {
    "strong": "#1d7a4c",
    "confirmed": "#1d7a4c",
    "same": "#1d7a4c",
    "different": "#a33a3a",
    "possible": "#96650a",
    "rejected": "#a33a3a",
    "no size": "#a33a3a",
    "needs scale": "#a33a3a",
}
_PLAIN_BADGE = "#6d6d72"
_THUMBNAILS_KEPT = 600


@dataclass(frozen=True)
class Card:
    """`picture_key` names the thumbnail; a new key draws a new one."""

    title: str
    detail: str
    badge: str
    picture_key: Hashable


class _Model(QAbstractListModel):
    def __init__(self, view: "CardList") -> None:
        super().__init__(view)
        self.items: list[Any] = []
        self._describe = view.describe

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.items)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role in (Qt.ItemDataRole.ToolTipRole, Qt.ItemDataRole.AccessibleTextRole):
            card = self._describe(self.items[index.row()])
            text = f"{card.title}\n{card.detail}\n{card.badge}".strip()
            return plain_tip(text) if role == Qt.ItemDataRole.ToolTipRole else text
        return None


class _Painter(QStyledItemDelegate):
    def __init__(self, view: "CardList", side: int) -> None:
        super().__init__(view)
        self._view, self._side = view, side

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(160, max(self._side + 6, 2 * option.fontMetrics.height() + 12))

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        item = self._view.items[index.row()]
        card, palette, metrics = self._view.describe(item), option.palette, option.fontMetrics
        chosen = bool(option.state & QStyle.StateFlag.State_Selected)
        painter.save()
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        if chosen:
            painter.fillRect(option.rect, palette.highlight())
        if (
            image := self._view.thumbnail(card.picture_key, item)
        ) is not None and not image.isNull():
            place = QRect(0, 0, 0, 0)
            place.setSize(
                image.size().scaled(self._side, self._side, Qt.AspectRatioMode.KeepAspectRatio)
            )
            place.moveCenter(
                QRect(
                    option.rect.left() + 3, option.rect.top(), self._side, option.rect.height()
                ).center()
            )
            painter.drawImage(place, image)
        height = metrics.height() + 2
        first = QRect(
            option.rect.left() + self._side + 10,
            option.rect.center().y() - height,
            option.rect.width() - self._side - 16,
            height,
        )
        painter.setPen((palette.highlightedText() if chosen else palette.placeholderText()).color())
        _write(painter, first.translated(0, height + 1), card.detail)
        if card.badge:
            badge = QRect(first)
            badge.setLeft(first.right() - metrics.horizontalAdvance(card.badge) - 12)
            first.setRight(badge.left() - 4)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(_BADGES.get(card.badge, _PLAIN_BADGE)))
            painter.drawRoundedRect(badge, 5, 5)
            painter.setPen(QColor("white"))
            painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, card.badge)
        font = painter.font()
        font.setBold(True)
        painter.setFont(font)
        painter.setPen((palette.highlightedText() if chosen else palette.text()).color())
        _write(painter, first, card.title, Qt.TextElideMode.ElideMiddle)
        painter.restore()


def _write(
    painter: QPainter, place: QRect, text: str, cut: Qt.TextElideMode = Qt.TextElideMode.ElideRight
) -> None:
    flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine
    painter.drawText(place, flags, painter.fontMetrics().elidedText(text, cut, place.width()))


class CardList(QListView):
    """Thumbnails are drawn on a worker, and only for the rows in view.

    describe: an item's card.
    artist: gives the function that draws an item's thumbnail, or None if none can be drawn now.
    """

    picked = Signal(int)

    def __init__(
        self,
        side: int,
        lane: Lane,
        describe: Callable[[Any], Card],
        artist: Callable[[], Callable[[Any], QImage] | None],
    ) -> None:
        super().__init__()
        self.describe, self._artist, self._lane = describe, artist, lane
        self._model = _Model(self)
        self._thumbnails: dict[Hashable, QImage] = {}
        self._wanted: dict[Hashable, Any] = {}
        self._quiet = False
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._draw_wanted)
        self.setModel(self._model)
        self.setItemDelegate(_Painter(self, side))
        self.setUniformItemSizes(True)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.selectionModel().currentChanged.connect(self._on_current)

    @property
    def items(self) -> list[Any]:
        return self._model.items

    def show_items(self, items: Sequence[Any]) -> None:
        scrolled = self.verticalScrollBar().value()
        self._model.beginResetModel()
        self._model.items = list(items)
        self._model.endResetModel()
        self.doItemsLayout()
        self.verticalScrollBar().setValue(scrolled)

    def mark(self, row: int) -> None:
        """Make a row the current one, without it counting as the user's pick."""
        if row != self.currentIndex().row():
            self._quiet = True
            self.setCurrentIndex(self._model.index(row))
            self._quiet = False

    def selected_items(self) -> list[Any]:
        return [self.items[row] for row in sorted(index.row() for index in self.selectedIndexes())]

    def thumbnail(self, key: Hashable, item: Any) -> QImage | None:
        if key not in self._thumbnails:
            self._wanted[key] = item
            self._soon.start()
        return self._thumbnails.get(key)

    def forget_thumbnails(self) -> None:
        self._lane.cancel()
        self._thumbnails.clear()
        self.viewport().update()

    def _on_current(self, index: QModelIndex) -> None:
        if index.isValid() and not self._quiet:
            self.picked.emit(index.row())

    def _draw_wanted(self) -> None:
        wanted, self._wanted = self._wanted, {}
        if self._lane.job is not None or (draw := self._artist()) is None:
            return

        def work() -> Work[None]:
            for done, (key, item) in enumerate(wanted.items()):
                try:
                    image = draw(item)
                except SherdStudioError:  # the row's own view says why
                    image = QImage()
                yield Progress("", done, len(wanted), (key, image))

        self._lane.start(Job(work, on_partial=self._keep, on_end=self.viewport().update))

    def _keep(self, drawn: tuple[Hashable, QImage]) -> None:
        if len(self._thumbnails) > _THUMBNAILS_KEPT:
            del self._thumbnails[next(iter(self._thumbnails))]
        self._thumbnails[drawn[0]] = drawn[1]
        self.viewport().update()
