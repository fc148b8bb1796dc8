"""The light table: a group's pieces, the drawing that they make, and what can be done to both."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QComboBox,
    QMenu,
    QPushButton,
    QToolButton,
    QWidget,
)

from sherdstudio.curves import Array, Pose
from sherdstudio.extraction import snap_to_ridge
from sherdstudio.gui import prompts
from sherdstudio.gui.canvas import tools
from sherdstudio.gui.groups import styles
from sherdstudio.gui.groups.entry import Entry
from sherdstudio.gui.groups.table_view import Hand, TableView
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.linking import Linking
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import column, holding, key_to, plain_label, row
from sherdstudio.project import Edit, Tool

if TYPE_CHECKING:
    from sherdstudio.gui.groups.scene import PieceKey, Scene
    from sherdstudio.gui.groups.table_work import TableWork

_DECIDED = ("confirmed", "proposed")  # at least one of the group's sherds is confirmed
_RADII_MM: dict[Tool, float] = {"brush": 0.7, "erase": 1.5}


class LightTable(QWidget):
    library_changed = Signal()

    def __init__(self, session: Session, linking: Linking) -> None:
        super().__init__()
        self._session, self._linking = session, linking
        self._steps, self._loading = session.new_lane(), session.new_lane()
        self._entry: Entry | None = None
        self._work: TableWork | None = None
        self._fitted_to: object = None
        self.view, self.summary = TableView(), plain_label(wrap=True)
        self.tools: dict[str, tools.Tool] = {
            "Move": Hand(self.view, self._enable, self._move),
            "Cut": tools.Tool(
                "Draw a line across the chosen piece, along a stamp's edge.", self._cut
            ),
            "Brush": self._brush("brush", "Paint a line that you infer.", styles.INFERRED.colour),
            "Erase": self._brush("erase", "Paint over lines that are false.", (160, 160, 160)),
            "Trace": tools.Trace(
                "Click along a piece's line; double-click or press Enter to end it.",
                partial(self._stroke, "brush"),
                self._snap,
                styles.INFERRED.colour,
            ),
        }
        self.buttons: dict[str, QToolButton] = {}
        exclusive = QButtonGroup(self)
        for name, tool in self.tools.items():
            exclusive.addButton(
                self._button(name, tool.hint, partial(self.use, name), checkable=True)
            )
        on_piece = (
            self._button("Snap", "To the best fit nearby", lambda: self._on_pieces("snap")),
            self._button(
                "Next fit", "To the next of its best places", lambda: self._on_pieces("next_fit")
            ),
            self._button("Pin", "Rebuilding leaves it exactly here", self._pin, checkable=True),
            self._button("Take out", "Until you move it back", lambda: self._on_pieces("take_out")),
        )
        self._button(
            "Complete",
            "Add the lines that a symmetry of the drawing implies, as inferred",
            lambda: self._step("complete", label="Looking for a symmetry"),
        )
        self.rebuild, self.add = QPushButton("Rebuild"), QPushButton("Add to library")
        self.export, menu = QPushButton("Export"), QMenu(self)
        menu.addAction("Drawing at true size (SVG or PNG)…", partial(self._export, figure=False))
        menu.addAction("Figure of each sherd's lines…", partial(self._export, figure=True))
        self.export.setMenu(menu)
        self.mode, self.photos = QComboBox(), QCheckBox("Photos")
        self.photos.setChecked(True)
        self._keys = [
            holding(row(*(key_to(each.colour, each.label) for each in own), None))
            for own in (
                (*styles.SUPPORT, styles.INFERRED, styles.APART),
                (styles.SHOWN, styles.NOT_SHOWN),
            )
        ]
        self._tool_row = holding(
            row(*(self.buttons[name] for name in (*self.tools, "Complete")), None, *on_piece)
        )
        layout = column(
            row(self.rebuild, self.add, self.export, None, self.mode, self.photos),
            self._tool_row,
            self.view,
            *self._keys,
            self.summary,
            margin=5,
        )
        layout.setStretchFactor(self.view, 1)
        self.setLayout(layout)
        self.rebuild.clicked.connect(self._rebuild)
        self.add.clicked.connect(self._add)
        self.photos.toggled.connect(self.view.show_photos)
        self.mode.activated.connect(self._reload)
        self.buttons["Move"].setChecked(True)
        self.view.set_tool(self.tools["Move"])
        self._enable()

    def show_group(self, entry: Entry | None) -> None:
        was, self._entry = self._entry, entry if entry and entry.is_group else None
        if not (was and self._entry and set(was.ids) & set(self._entry.ids)):
            self.view.show_scene(None, fit=False)
        known = self._entry.design if self._entry and self._entry.confidence in _DECIDED else ""
        if known != (self.mode.itemData(0) or "") or not self.mode.count():
            self.mode.clear()
            for text, design in [(f"On design {known}", known)] * bool(known) + [("Rebuilt", "")]:
                self.mode.addItem(text, design)
        self.mode.setVisible(bool(known))
        self._reload()

    def showEvent(self, event: QShowEvent) -> None:
        self._reload()

    def use(self, name: str) -> None:
        self.buttons[name].setChecked(True)
        self.view.set_tool(self.tools[name])
        self._session.said.emit(self.tools[name].hint)

    def _button(
        self, name: str, tip: str, action: Callable[[], object], *, checkable: bool = False
    ) -> QToolButton:
        button = self.buttons[name] = QToolButton()
        button.setText(name)
        button.setToolTip(tip)
        button.setCheckable(checkable)
        button.clicked.connect(lambda: action())
        return button

    def _table_work(self) -> "TableWork":
        """On a worker's thread, since the imports are slow."""
        from sherdstudio.gui.groups.table_work import TableWork

        if self._work is None or self._work.project is not self._session.project:
            assert self._linking.cutouts is not None
            self._work = TableWork(self._session.project, self._linking.cutouts)
        return self._work

    def _reload(self) -> None:
        self.view.placeholder = "" if self._entry else "Choose a group."
        if self._entry is None or not self.isVisible():
            self._loading.cancel()
            self._enable()
        elif self._steps.job is None:  # else it would show a table that is about to change
            ids, design = self._entry.ids, self.mode.currentData()
            self._loading.start(Job(lambda: self._table_work().scene(ids, design), self._show))

    def _show(self, scene: "Scene") -> None:
        from sherdstudio.gui.groups.scene import key_of

        if self._steps.job is not None or self.tools["Move"].path:
            return  # the step that is under way shows its own result
        keys, fitted_to = (
            self._chosen(),
            (self._entry and set(self._entry.ids), scene.layout is None),
        )
        chosen = [each for each in scene.pieces if key_of(each.piece) in keys[:1]]
        self.view.show_scene(
            scene, chosen, fit=fitted_to != self._fitted_to or self.view.table is None
        )
        self._fitted_to = fitted_to
        self._enable()

    def _enable(self) -> None:
        scene, chosen = self.view.table, self.view.chosen
        layout = scene.layout if scene else None
        self.summary.setText(scene.summary if scene else "")
        if len(chosen) == 1:
            self.summary.setText(f"Chosen: {chosen[0].piece.sherd}. {self.summary.text()}")
        is_known = scene is not None and layout is None
        self._keys[0].setVisible(not is_known)
        self._keys[1].setVisible(is_known)
        for widget in (self._tool_row, self.rebuild):
            widget.setEnabled(layout is not None)
        self.add.setEnabled(bool(layout and layout.rebuilt.placed))
        self.buttons["Complete"].setEnabled(self.add.isEnabled())
        self.export.setEnabled(is_known or self.add.isEnabled())
        self.add.setText("Update in library" if layout and layout.design_id else "Add to library")
        is_pinned = any(each.piece.pinned for each in chosen)
        for name in ("Snap", "Next fit", "Pin", "Take out"):
            self.buttons[name].setEnabled(
                bool(chosen) and (name in ("Pin", "Take out") or not is_pinned)
            )
        self.buttons["Pin"].setChecked(is_pinned)

    def _chosen(self) -> list["PieceKey"]:
        return [(each.piece.sherd, each.piece.belief.tobytes()) for each in self.view.chosen]

    def _step(
        self,
        name: str,
        *values: Any,
        label: str = "",
        then: Callable[[], object] | None = None,
        **named: Any,
    ) -> None:
        """Queue one of `TableWork`'s steps."""
        if self._entry is None or self.view.table is None:
            return
        if self.view.table.layout is None and name != "export":
            return  # nothing is changed on a known design
        ids = self._entry.ids

        def done(said: str | None) -> None:
            if said:
                self._session.said.emit(said)
            if then is not None:
                then()

        def end() -> None:
            self._session.refresh()
            self._reload()

        self._loading.cancel()
        job = Job(
            lambda: getattr(self._table_work(), name)(ids, *values, **named),
            done,
            label,
            on_end=end,
        )
        self._steps.start(job, "queue")

    def _on_pieces(self, name: str, *values: Any) -> None:
        self._step(name, self._chosen(), *values)

    def _move(self, move: Pose) -> None:
        self._on_pieces("move", move)

    def _pin(self) -> None:
        self._on_pieces("pin", self.buttons["Pin"].isChecked())

    def _cut(self, path: Array) -> None:
        self._on_pieces("cut", path)
        self.use("Move")

    def _brush(self, tool: Tool, hint: str, colour: tuple[int, int, int]) -> tools.Brush:
        return tools.Brush(hint, partial(self._stroke, tool), lambda: _RADII_MM[tool], colour)

    def _stroke(self, tool: Tool, path: Array) -> None:
        self._step("stroke", Edit(tool, path, _RADII_MM[tool]))

    def _snap(self, start: Array, end: Array) -> Array:
        table = self.view.table
        return np.array([start, end]) if table is None else snap_to_ridge(table.ridges, start, end)

    def _rebuild(self) -> None:
        self._fitted_to = None
        self._step("rebuild", label="Rebuilding")

    def _add(self) -> None:
        def add(name: str) -> None:
            self._step("add_to_library", name, then=self.library_changed.emit)

        layout = self.view.table.layout if self.view.table else None
        if layout is not None and layout.design_id:
            add("")  # it keeps the name that it has in the library
        elif self._entry is not None:
            prompts.ask_for_text(self, "The design's name:", f"{self._entry.name} rebuilt", add)

    def _export(self, *, figure: bool) -> None:
        design, group = self.mode.currentData() or "", self._entry.name if self._entry else ""
        name = f"{group} on {design}" if design else f"{group} rebuilt"
        kinds = {".svg": "SVG drawing", ".png": "PNG picture"} | ({".pdf": "PDF"} if figure else {})
        if path := prompts.choose_target(self, "Export", name + " by sherd" * figure, kinds):
            self._step("export", name, path, figure=figure, design=design, label="Exporting")
