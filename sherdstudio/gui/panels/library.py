"""The design library: each drawing with its thinned curves, its size and its confirmed sherds."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import (
    QCheckBox,
    QLineEdit,
    QListView,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QSplitter,
)

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.export import counted
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.canvas.drawing_view import DrawingView
from sherdstudio.gui.canvas.items import Pyramid, to_image
from sherdstudio.gui.dialogs.scale import ScaleDialog
from sherdstudio.gui.dialogs.sizes import SizesDialog
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.panels.cards import Card, CardList
from sherdstudio.gui.panels.design_checks import DesignChecks
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import Notice, column, heading, holding, plain_label
from sherdstudio.project import DesignRecord
from sherdstudio.reading import fold


class LibraryPanel(QSplitter):
    sherd_chosen = Signal(int)

    def __init__(
        self, session: Session, actions: Actions, size_mm: Callable[[str], float] = lambda _: 2.0
    ) -> None:
        """`size_mm` gives the width of the brush or the eraser, by its name."""
        super().__init__()
        self._session = session
        self._records: list[DesignRecord] = []
        self._confirmed: dict[str, list[int]] = {}
        self.design: DesignRecord | None = None
        self._title, self.search = (
            heading(""),
            QLineEdit(placeholderText="Search designs", clearButtonEnabled=True),
        )
        self.list = CardList(56, session.new_lane(), self._card, self._artist)
        self.list.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.view, self.notice = DrawingView(session, size_mm), Notice()
        self.name, self.facts, self.sherds = QLineEdit(), plain_label(wrap=True), QListWidget()
        self.checks = DesignChecks(session, self._resize)
        show_curves = QCheckBox("Show the thinned curves")
        show_curves.setChecked(True)
        commands = {
            "Size by real width…": self._ask_width,
            "Size by ruler line": self._start_ruler,
            "Size of all selected…": self._ask_sizes,
            "Swap ink and paper": self._swap_ink,
            "Remove": self._remove,
        }
        self.buttons = {label: QPushButton(label) for label in commands}
        for label, command in commands.items():
            self.buttons[label].clicked.connect(partial(self._attempt, command))
        self.get = QPushButton("Get 100 real designs…")
        self.get.clicked.connect(actions["get_designs"].trigger)
        self.put_away = QPushButton("Put the tool away")
        self.put_away.hide()
        self.addWidget(
            holding(
                column(
                    self._title, self.search, self.list, self.get, self.checks.check_all, margin=5
                )
            )
        )
        self.addWidget(holding(column(self.notice, self.view, self.put_away)))
        parts = (
            heading("Name"),
            self.name,
            self.facts,
            self.checks,
            show_curves,
            *self.buttons.values(),
        )
        self._side = holding(column(*parts, heading("Confirmed sherds"), self.sherds, margin=5))
        self.addWidget(self._side)
        self.setStretchFactor(1, 1)
        self.setSizes([300, 700, 280])

        show_curves.toggled.connect(self.view.layers["lines"].setVisible)
        self.view.drawn.connect(self._show_facts)
        self.view.failed.connect(self.notice.say)
        self.view.measured.connect(self._measure)
        self.view.tool_changed.connect(self._show_facts)
        self.put_away.clicked.connect(lambda: self.view.use(""))
        self.checks.found.connect(self.list.viewport().update)
        self.search.textChanged.connect(self._arrange)
        self.list.picked.connect(lambda picked: self._show(self.list.items[picked]))
        self.name.editingFinished.connect(self._rename)
        self.sherds.itemClicked.connect(
            lambda item: self.sherd_chosen.emit(item.data(Qt.ItemDataRole.UserRole))
        )
        session.opened.connect(lambda: self._show(None))
        session.changed.connect(self.reload)

    @property
    def picture(self) -> Pyramid | None:
        return self.view.shown

    def reload(self) -> None:
        """Only while it is in view."""
        if not self.isVisible() or not self._session.is_open:
            return
        project = self._session.project
        self._records, self._confirmed = project.designs.records(), {}
        for sherd_id, name in project.results.confirmed().items():
            self._confirmed.setdefault(name, []).append(sherd_id)
        self.get.setVisible(not self._records)
        unsized = sum(record.px_per_mm is None for record in self._records)
        self._title.setText(
            counted(len(self._records), "design") + f", {unsized} with no size" * bool(unsized)
        )
        same = (record for record in self._records if self.design and record.id == self.design.id)
        self._show(next(same, self._records[0] if self._records else None))
        self._arrange()

    def _arrange(self) -> None:
        wanted = fold(self.search.text())
        self.list.show_items(
            [
                each
                for each in self._records
                if wanted in fold(f"{each.name} {self._card(each).badge}")
            ]
        )
        self.list.mark(self.list.items.index(self.design) if self.design in self.list.items else -1)

    def _card(self, record: DesignRecord) -> Card:
        confirmed = len(self._confirmed.get(record.name, ()))
        detail = counted(confirmed, "confirmed sherd") if confirmed else record.source_name
        badge = "reconstruction" * record.notes.get("origin", "").startswith("reconstruction")
        if alike := self.checks.alike.get(record.name):
            detail, badge = f"looks like {', '.join(alike)}", "look-alike"
        return Card(
            record.name,
            detail,
            badge if record.px_per_mm else "no size",
            (record.image, record.edit_ids),
        )

    def _artist(self) -> Callable[[DesignRecord], QImage]:
        designs = self._session.project.designs
        return lambda record: to_image(px.shrink(designs.picture(record).pixels, 112))

    def _show(self, design: DesignRecord | None) -> None:
        self.design = design
        self._side.setEnabled(design is not None)
        self.name.setText(design.name if design else "")
        self.sherds.clear()
        for sherd_id in self._confirmed.get(design.name, []) if design else []:
            item = QListWidgetItem(self._session.project.sherds.get(sherd_id).name, self.sherds)
            item.setData(Qt.ItemDataRole.UserRole, sherd_id)
        self.view.placeholder = (
            "" if design else "Add the designs of a plate, or a folder of drawings."
        )
        if self._session.is_open and self.isVisible():
            self.checks.check(design, self._confirmed.get(design.name, []) if design else [])
        self.view.show_design(design)

    def _show_facts(self) -> None:
        design, tool = self.design, self.view.tool
        scale = design.px_per_mm if design else None
        unsized = "This design has no size, so it is not matched. Give it one."
        self.notice.say(tool.hint if tool else unsized * bool(design and not scale))
        self.put_away.setVisible(tool is not None)
        facts = (
            [f"{key}: {text}" for key, text in design.notes.items() if key != "made_from"]
            if design
            else []
        )
        if self.picture is not None and scale:
            size = self.picture.bounds.size() / scale
            facts.insert(0, f"{size.width():.1f} by {size.height():.1f} mm, at {scale:.4g} px/mm")
        self.facts.setText("\n".join(facts))

    def _attempt(self, command: Callable[[DesignRecord], object]) -> None:
        if (design := self.design) is not None:
            self._session.attempt(lambda: command(design))

    def _rename(self) -> None:
        if self.name.isModified() and (design := self.design) is not None:
            self.name.setModified(False)
            self._session.change(
                lambda: self._session.project.designs.rename(design, self.name.text().strip())
            )

    def _ask_width(self, design: DesignRecord) -> None:
        if self.picture is None:
            raise InputError("The design's picture is not there to be measured.")
        self._ask_size(
            design, "How wide is the whole picture, in real life?", self.picture.bounds.width()
        )

    def _start_ruler(self, _: DesignRecord) -> None:
        self.view.use("ruler")

    def _measure(self, line: Array) -> None:
        if self.design is not None:
            self._ask_size(self.design, "How long is the line, in real life?", math.dist(*line))

    def _ask_size(self, design: DesignRecord, question: str, length_px: float) -> None:
        dialog = ScaleDialog(self, question, lambda length_mm: length_px / length_mm)
        dialog.scale_chosen.connect(partial(self._resize, design))
        dialog.open()

    def _ask_sizes(self, design: DesignRecord) -> None:
        chosen, designs = self.list.selected_items() or [design], self._session.project.designs
        dialog = SizesDialog(self, len(chosen))
        dialog.chosen.connect(
            lambda scale_of: self._redraw(lambda: designs.set_scales(chosen, scale_of))
        )
        dialog.open()

    def _resize(self, design: DesignRecord, px_per_mm: float) -> None:
        designs = self._session.project.designs
        self._redraw(lambda: designs.set_scale(design, px_per_mm))

    def _swap_ink(self, design: DesignRecord) -> None:
        designs = self._session.project.designs
        self._redraw(lambda: designs.swap_ink(design))

    def _redraw(self, change: Callable[[], object]) -> None:
        self._session.tasks.start(
            Job(change, label="Thinning the design", on_end=self._session.refresh), "queue"
        )

    def _remove(self, design: DesignRecord) -> None:
        chosen = self.list.selected_items() or [design]
        if self._session.change(lambda: self._session.project.designs.remove(chosen)):
            self._session.said.emit(
                f"Removed {counted(len(chosen), 'design')}. That can be undone."
            )
