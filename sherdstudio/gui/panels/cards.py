"""Lists whose rows are a thumbnail, two lines of text and a badge."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QSize,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import QColor, QImage, QPainter, QResizeEvent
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
_LEAST_CARD_PX = 160
_STEPS = {
    **dict.fromkeys((QListView.CursorAction.MoveUp, QListView.CursorAction.MoveLeft), -1),
    **dict.fromkeys((QListView.CursorAction.MoveDown, QListView.CursorAction.MoveRight), 1),
}


@dataclass(frozen=True)
class Card:
    """`picture_key` names the thumbnail; a new key draws a new one."""

    title: str
    detail: str
    badge: str
    picture_key: Hashable
    tip: str = ""  # for its tooltip, in place of the detail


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
            text = f"{card.title}\n{card.tip or card.detail}\n{card.badge}".strip()
            return plain_tip(text) if role == Qt.ItemDataRole.ToolTipRole else text
        return None


class _Painter(QStyledItemDelegate):
    def __init__(self, view: "CardList", side: int) -> None:
        super().__init__(view)
        self._view, self._side = view, side

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        height = max(self._side + 6, 2 * option.fontMetrics.height() + 12)
        return QSize(self._view.card_width(), height)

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
        second = first.translated(0, height + 1)
        beside = (
            second if self._view.isWrapping() else first
        )  # a narrow card's title needs its line
        badge = QRect(beside)
        badge.setLeft(beside.right() - metrics.horizontalAdvance(card.badge) - 10)
        if card.badge:
            beside.setRight(badge.left() - 2)
        _write(painter, second, card.detail)
        if card.badge:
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

    def card_width(self) -> int:
        return _LEAST_CARD_PX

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

    def select_also(self, rows: Iterable[int]) -> None:
        chosen = QItemSelection()
        for index in map(self._model.index, rows):
            chosen.select(index, index)
        self.selectionModel().select(chosen, QItemSelectionModel.SelectionFlag.Select)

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


class CardGrid(CardList):
    """The cards in as many columns as fit, row by row. Each arrow key steps by one card."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setUniformItemSizes(False)  # or the first width would stay
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)

    def card_width(self) -> int:
        room = self.viewport().width() - 2
        return room // max(room // _LEAST_CARD_PX, 1)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.doItemsLayout()

    def moveCursor(self, action: QListView.CursorAction, keys: Qt.KeyboardModifier) -> QModelIndex:
        if (step := _STEPS.get(action)) is None:
            return super().moveCursor(action, keys)
        row = min(max(self.currentIndex().row() + step, 0), len(self.items) - 1)
        return self._model.index(row)
