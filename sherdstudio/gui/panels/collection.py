"""The list of sherds: sort, filter, search."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, get_args

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QComboBox, QLineEdit, QListView, QWidget

from sherdstudio.export import counted
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.linking import Linking
from sherdstudio.gui.panels.cards import Card, CardList
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import column, heading, row
from sherdstudio.project import State, Summary
from sherdstudio.reading import fold, natural_key

_STATES = get_args(State)
_SURENESS = ("confirmed", "strong", "possible", "weak", "no known design", "")
_ORDERS: dict[str, Callable[[Summary], Any]] = {
    "By name": lambda each: natural_key(each.name),
    "By state": lambda each: _STATES.index(each.state),
    "By design": lambda each: (not each.design, natural_key(each.design)),
    "By confidence": lambda each: _SURENESS.index(each.confidence),
    "By catalogue": lambda each: (not each.catalogue, natural_key(each.catalogue)),
    "By site": lambda each: (not each.site, natural_key(each.site)),
    "Newest first": lambda each: -each.id,
}


class CollectionPanel(QWidget):
    def __init__(
        self,
        session: Session,
        current: CurrentSherd,
        actions: Actions,
        linking: Linking | None = None,
    ) -> None:
        super().__init__()
        self._session, self._current = session, current
        self._linking = linking
        self._summaries: dict[int, Summary] = {}
        self._rows: dict[int, int] = {}
        self.title = heading("Sherds")
        self.search = QLineEdit(
            placeholderText="Search name, design, site…", clearButtonEnabled=True
        )
        self.order, self.filter = QComboBox(), QComboBox()
        self.order.addItems(list(_ORDERS))
        self.filter.addItems(["All states", *(state.capitalize() for state in _STATES)])
        self.list = CardList(46, session.new_lane(), _card, self._artist)
        self.list.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.list.addActions(
            [
                actions[name]
                for name in (
                    "apply_scale",
                    "straighten_alike",
                    "join",
                    "add_lamps",
                    "turn_over",
                    "extract_again",
                    "remove",
                )
            ]
        )
        self.setLayout(
            column(self.title, self.search, row(self.order, self.filter), self.list, margin=5)
        )
        for signal in (
            self.search.textChanged,
            self.order.currentIndexChanged,
            self.filter.currentIndexChanged,
        ):
            signal.connect(self._arrange)
        self.list.selectionModel().selectionChanged.connect(self._on_selection)
        self.list.picked.connect(lambda picked: current.select(self.list.items[picked].id))
        session.opened.connect(self._start_afresh)
        session.changed.connect(self._reload)
        session.sherd_changed.connect(self._update)
        if linking is not None:
            linking.changed.connect(self._follow_links)
        current.selected.connect(self._mark_current)
        current.outline_drawn.connect(self.list.forget_thumbnails)
        actions.connect(
            previous=lambda: self._step(-1),
            next=lambda: self._step(1),
            search=self.search.setFocus,
            next_undecided=self.next_undecided,
        )

    def selected_ids(self) -> list[int]:
        """At least the current sherd."""
        return [each.id for each in self.list.selected_items()] or [self._current.require().id]

    def _on_selection(self) -> None:
        self._current.select_too([each.id for each in self.list.selected_items()])

    def next_undecided(self) -> None:
        """In the list's order, and round again from its top."""
        items, start = self.list.items, self._rows.get(self._current.id or 0, -1) + 1
        waiting = (each.id for each in items[start:] + items[:start] if each.state != "decided")
        if (sherd_id := next(waiting, None)) is None:
            self._session.said.emit("Every sherd in the list is decided.")
        else:
            self._current.select(sherd_id)

    def _start_afresh(self) -> None:
        self._summaries, self._rows = {}, {}
        self.search.clear()
        self.filter.setCurrentIndex(0)
        self.list.forget_thumbnails()

    def _reload(self) -> None:
        was_at = self.list.currentIndex().row()
        summaries = {each.id: each for each in self._session.project.results.summaries()}
        if summaries != self._summaries or not summaries:
            self._summaries = summaries
            self._arrange()
        if self._current.sherd is None and self.list.items:
            self._current.select(self.list.items[min(max(was_at, 0), len(self.list.items) - 1)].id)

    def _update(self, sherd_id: int) -> None:
        """In place, so that rows do not jump about while the user works."""
        for summary in self._session.project.results.summaries(sherd_id):
            self._summaries[sherd_id] = summary
            if sherd_id in self._rows:
                self.list.items[self._rows[sherd_id]] = self._as_shown(summary)
                self.list.viewport().update()

    def _follow_links(self) -> None:
        self.list.items[:] = [
            self._as_shown(self._summaries.get(each.id, each)) for each in self.list.items
        ]
        self.list.viewport().update()

    def _as_shown(self, alone: Summary) -> Summary:
        """With the best design together, if the switch says so."""
        first = (
            self._linking.firsts.get(alone.id)
            if self._linking and alone.state == "matched"
            else None
        )
        return alone if first is None else replace(alone, design=first[0], confidence=first[1])

    def _arrange(self) -> None:
        shown = list(map(self._as_shown, self._summaries.values()))
        if self.filter.currentIndex():
            shown = [
                each for each in shown if each.state == _STATES[self.filter.currentIndex() - 1]
            ]
        for word in fold(self.search.text()).split():
            shown = [
                e
                for e in shown
                if word
                in fold(f"{e.name} {e.catalogue} {e.site} {e.context} {e.design} {e.confidence}")
            ]
        shown.sort(key=_ORDERS[self.order.currentText()])
        self._rows = {each.id: index for index, each in enumerate(shown)}
        selected = [each.id for each in self.list.selected_items()]
        self.list.show_items(shown)
        total = counted(len(self._summaries), "sherd")
        self.title.setText(
            total if len(shown) == len(self._summaries) else f"{len(shown):,} of {total}"
        )
        self._mark_current()
        if self._current.id in selected:
            self.list.select_also(self._rows[each] for each in selected if each in self._rows)

    def _mark_current(self) -> None:
        self.list.mark(self._rows.get(self._current.id or 0, -1))

    def _step(self, step: int) -> None:
        target = self._rows.get(self._current.id or 0, -step) + step
        if 0 <= target < len(self.list.items):
            self._current.select(self.list.items[target].id)

    def _artist(self) -> Callable[[Summary], QImage] | None:
        if not self._session.is_open:
            return None
        sherds = self._session.project.sherds
        return lambda summary: QImage.fromData(sherds.thumbnail(summary.id))


def _card(summary: Summary) -> Card:
    detail = f"{summary.state} · design {summary.design}" if summary.design else summary.state
    if summary.state == "needs scale":
        return Card(summary.name, "", summary.state, summary.id)
    return Card(
        summary.name, detail, summary.confidence.replace("no known design", "unknown"), summary.id
    )
