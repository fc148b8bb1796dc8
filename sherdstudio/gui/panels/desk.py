"""The main page: the collection, the canvas and the ranking, side by side."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QSplitter, QTabWidget, QWidget

from sherdstudio.export.overlay import COLOURS, LABELS, roles_in_use
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.canvas.sherd_view import AUTOMATIC, BACKGROUND, BY_HAND, SherdView
from sherdstudio.gui.choice import Choice
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.linking import Linking
from sherdstudio.gui.panels.beside import BesidePanel
from sherdstudio.gui.panels.collection import CollectionPanel
from sherdstudio.gui.panels.curve_settings import CurveSettingsPanel
from sherdstudio.gui.panels.details import DetailsPanel, DisplayPanel
from sherdstudio.gui.panels.lamp import VirtualLamp
from sherdstudio.gui.panels.ranking import RankingPanel
from sherdstudio.gui.panels.similar import SimilarPanel
from sherdstudio.gui.prompts import sentence
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import Notice, column, holding, key_to, plain_label, row
from sherdstudio.project.tables.disagreements import disagreements

_OLD_CURVES = (
    "An earlier release found these curves. For better ones, use Sherd, Find all sherds' curves "
    "again. Hand edits stay, and it can be undone."
)


class Desk(QSplitter):
    def __init__(
        self,
        session: Session,
        current: CurrentSherd,
        choice: Choice,
        actions: Actions,
        linking: Linking | None = None,
    ) -> None:
        super().__init__()
        self._session, self._current, self._choice = session, current, choice
        linking = linking or Linking(session)
        self.view, self.notice = SherdView(current, choice, session.new_lane()), Notice()
        self.collection = CollectionPanel(session, current, actions, linking)
        self.curves, self.details = CurveSettingsPanel(current), DetailsPanel(session, current)
        self.display = DisplayPanel(self.view, VirtualLamp(self.view, session, current, actions))
        self.ranking = RankingPanel(session, current, choice, actions)
        self.similar, self.right = (
            SimilarPanel(session, current, linking),
            QTabWidget(documentMode=True),
        )
        self.right.addTab(self.ranking, "Ranked designs")
        self.right.addTab(self.similar, "Similar sherds")
        self.tabs, self.left = QTabWidget(), QSplitter(Qt.Orientation.Vertical)
        for title, panel in (
            ("Curves", self.curves),
            ("Details", self.details),
            ("Display", self.display),
        ):
            self.tabs.addTab(_scrolling(panel), title)
        self.left.addWidget(self.collection)
        self.left.addWidget(self.tabs)
        self.left.setStretchFactor(0, 1)
        self._plain_keys = _legend(
            key_to(AUTOMATIC, "Automatic"), key_to(BY_HAND, "By hand (thick)")
        )
        self._role_keys = {role: key_to(COLOURS[role], label) for role, label in LABELS.items()}
        self._match_keys = _legend(*self._role_keys.values(), plain_label("Thick: by hand"))
        self.beside = BesidePanel(self.view, current, choice, actions)
        pair = row(self.view, self.beside)
        middle = column(self.notice, pair, self._plain_keys, self._match_keys)
        middle.setSpacing(0)
        pair.setSpacing(1)
        for layout, place in ((middle, 1), (pair, 0), (pair, 1)):
            layout.setStretch(place, 1)
        for part in (self.left, holding(middle), self.right):
            self.addWidget(part)
        self.setStretchFactor(1, 1)
        self.setChildrenCollapsible(False)
        self.setSizes([260, 720, 380])
        self.left.setSizes([370, 250])
        self.ranking.setSizes([320, 280])

        self.curves.stage_chosen.connect(self.view.show_stage)
        self.ranking.stamp_chosen.connect(self.view.show_stamp)
        actions["hide_curves"].toggled.connect(self._hide_curves)
        actions["colour_by_match"].toggled.connect(self._colour_by_match)
        current.details_changed.connect(self._show_notes)
        session.changed.connect(self._show_notes)
        choice.overlay_changed.connect(self._show_legend)
        self._show_legend()

    def next_step(self) -> str:
        sherd, result = self._current.sherd, self._current.result
        if sherd is None or result is None or not self._session.is_open:
            return "Open a photo of a sherd."
        if sherd.px_per_mm is None:
            return "Next: press Set scale."
        if not self._session.project.designs.has_sized():
            return "Next: add designs, under Design library."
        if not result.ranking.matches or result.out_of_date:
            return "Next: correct the curves if need be, and press Match."
        if any(
            each.decision in ("confirmed", "no known design") for each in result.verdicts.values()
        ):
            return "Decided. Press D for the next sherd, or Export."
        return "Next: step through the designs with the arrow keys, and confirm one if it is right."

    def _hide_curves(self, hidden: bool) -> None:
        for layer in ("curves", "outline"):
            self.view.layers[layer].setVisible(not hidden)

    def _colour_by_match(self, on: bool) -> None:
        self.view.colour_by_match = on
        self.view.draw_curves()
        self._show_legend()

    def _show_legend(self) -> None:
        matched = self._choice.placed is not None and self.view.colour_by_match
        self._plain_keys.setVisible(not matched)
        self._match_keys.setVisible(matched)
        stamps = len(self._choice.overlay.match.poses) if self._choice.overlay else 0
        for role, key in self._role_keys.items():
            key.setVisible(role in roles_in_use(stamps))

    def _show_notes(self) -> None:
        sherd, automatic = self._current.sherd, self._current.automatic
        notes = [
            self._current.problem,
            *(sherd.notes if sherd else ()),
            *(automatic.notes if automatic else ()),
        ]
        if sherd is not None and sherd.px_per_mm is None:
            notes.append(
                "This picture has no scale yet. Press Set scale, and the curves will appear."
            )
        if self._session.is_open:
            project = self._session.project
            if reason := project.database.why_read_only or (
                "a write failed" * project.database.unsaved
            ):
                notes.append(f"Changes are not being saved: {reason}. Use File, Save a copy.")
            if sherd is not None and project.sherds.by_old_default(sherd.id):
                notes.append(_OLD_CURVES)
            if sherd is not None:
                notes += [each.text for each in disagreements(project, sherd.id)]
            if unsized := project.designs.count_unsized():
                notes.append(f"Designs with no size are not matched; the library has {unsized}.")
        self.notice.say("\n".join(sentence(note) for note in notes if note))


def _scrolling(panel: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(panel)
    area.setMinimumWidth(panel.minimumSizeHint().width())
    return area


def _legend(*keys: QWidget) -> QWidget:
    layout = row(None, *keys, None)
    layout.setSpacing(14)
    layout.setContentsMargins(0, 3, 0, 3)
    legend = holding(layout)
    legend.setStyleSheet(f"background: rgb{BACKGROUND}; color: #e8e6e1;")
    legend.setMinimumWidth(100)
    return legend
