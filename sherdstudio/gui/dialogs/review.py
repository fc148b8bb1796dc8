"""All the strong matches on one sheet, to confirm those that are ticked."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QImage, QPixmap
from PySide6.QtWidgets import QListView, QListWidget, QListWidgetItem, QPushButton, QWidget

from sherdstudio.curves import pixels as px
from sherdstudio.export import counted
from sherdstudio.export.pairs import PicturedSherd
from sherdstudio.faults import going_on
from sherdstudio.gui.canvas.items import to_image
from sherdstudio.gui.dialogs.base import CANCEL, OK, Dialog
from sherdstudio.gui.jobs import Job, Lane
from sherdstudio.gui.widgets import column, plain_label, plain_tip, row
from sherdstudio.project import Project
from sherdstudio.work import Progress, Work

_SIDE_PX = 178
_MOST_SHOWN = 300
_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class ReviewDialog(Dialog):
    """`designs` has each sherd's, by id. A match can be ticked only once it is drawn."""

    manual_page = "first-sherd.md#4-work-through-the-box"

    def __init__(
        self, parent: QWidget, project: Project, designs: Mapping[int, str], lane: Lane
    ) -> None:
        super().__init__(parent, "Review the strong matches", OK | CANCEL)
        self._project, self._designs = project, dict(list(designs.items())[:_MOST_SHOWN])
        self._items: dict[int, QListWidgetItem] = {}
        self.sheet = QListWidget()
        self.sheet.setViewMode(QListView.ViewMode.IconMode)
        self.sheet.setMovement(QListView.Movement.Static)
        self.sheet.setResizeMode(QListView.ResizeMode.Adjust)
        self.sheet.setSelectionMode(QListView.SelectionMode.NoSelection)
        self.sheet.setIconSize(QSize(2 * _SIDE_PX, _SIDE_PX))
        self.sheet.setGridSize(QSize(2 * _SIDE_PX + 46, _SIDE_PX + 36))
        more = f" These are the first {_MOST_SHOWN} of {len(designs):,}." * (
            len(designs) > _MOST_SHOWN
        )
        hint = f"Each sherd, and its design turned to match. Untick those that you doubt.{more}"
        everything, nothing = (
            QPushButton(text, autoDefault=False) for text in ("Tick all", "Tick none")
        )
        everything.clicked.connect(lambda: self._tick_all(_TICKED))
        nothing.clicked.connect(lambda: self._tick_all(_UNTICKED))
        below = row(everything, nothing, self.buttons)
        self.setLayout(column(plain_label(hint, wrap=True), self.sheet, below, margin=10))
        self.resize(parent.size() * 0.95)
        self.sheet.itemChanged.connect(self._count)
        self.sheet.itemClicked.connect(self._flip)
        self.finished.connect(lane.cancel)
        lane.start(Job(self._draw_all, label="Drawing matches", on_partial=self._add))
        self._count()

    def chosen(self) -> dict[int, str]:
        ticked = (each for each, item in self._items.items() if item.checkState() == _TICKED)
        return {sherd_id: self._designs[sherd_id] for sherd_id in ticked}

    def _draw_all(self) -> Work[None]:
        for done, (sherd_id, design) in enumerate(self._designs.items(), 1):
            name, image = self._project.sherd_name(sherd_id), QImage()
            with going_on(name, problems := list[str]()):
                image = self._draw(sherd_id, design)
            yield Progress(
                "Drawing matches", done, len(self._designs), (sherd_id, name, image, problems)
            )

    def _draw(self, sherd_id: int, design: str) -> QImage:
        result = self._project.results.result(sherd_id)
        sherd = PicturedSherd.read(self._project, sherd_id, result, 2 * _SIDE_PX)
        overlay = sherd.overlay(next(m for m in result.ranking.matches if m.design == design))
        pair = np.hstack([px.to_colour(sherd.photo), *sherd.turned(overlay)[:1]])
        return to_image(pair)

    def _add(self, drawn: tuple[int, str, QImage, list[str]]) -> None:
        sherd_id, name, image, problems = drawn
        text = f"{name}: {self._designs[sherd_id]}"
        item = self._items[sherd_id] = QListWidgetItem(QIcon(QPixmap.fromImage(image)), text)
        item.setFlags(Qt.ItemFlag.ItemIsEnabled)  # a click anywhere on it ticks it
        item.setCheckState(_UNTICKED if problems else _TICKED)
        item.setToolTip(plain_tip("\n".join([text, *problems])))
        self.sheet.addItem(item)
        self._count()

    def _flip(self, item: QListWidgetItem) -> None:
        item.setCheckState(_UNTICKED if item.checkState() == _TICKED else _TICKED)

    def _tick_all(self, state: Qt.CheckState) -> None:
        for item in self._items.values():
            item.setCheckState(state)

    def _count(self) -> None:
        self.buttons.button(OK).setText(f"Confirm {counted(len(self.chosen()), 'sherd')}")
        self.buttons.button(OK).setEnabled(bool(self.chosen()))
