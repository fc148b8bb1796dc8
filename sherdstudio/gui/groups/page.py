"""The groups, the chosen one's sherds, and its links."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtGui import QImage, QShowEvent
from PySide6.QtWidgets import QCheckBox, QListView, QPushButton, QSplitter, QTabWidget

from sherdstudio.export import counted
from sherdstudio.gui.groups.commands import GroupCommands
from sherdstudio.gui.groups.designs import GroupDesigns
from sherdstudio.gui.groups.entry import Entry
from sherdstudio.gui.groups.members import MembersView
from sherdstudio.gui.groups.review import JoinReviewDialog
from sherdstudio.gui.groups.table import LightTable
from sherdstudio.gui.linking import Linking
from sherdstudio.gui.panels.box_notice import BoxNotice
from sherdstudio.gui.panels.cards import Card, CardList
from sherdstudio.gui.panels.pairs import PairsPanel
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import column, heading, holding

if TYPE_CHECKING:
    from sherdstudio.grouping import Link
    from sherdstudio.workflows.group import ProjectBox

_OUTSIDE_LINKS, _MOST_LINKS = 5, 400


class GroupsPage(QSplitter):
    sherd_chosen = Signal(int)

    def __init__(self, session: Session, linking: Linking) -> None:
        super().__init__()
        self._session, self._linking = session, linking
        self.entry: Entry | None = None
        self.title = heading("Groups")
        self.list = CardList(46, session.new_lane(), _card, self._artist)
        self.list.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.members, self.box_notice = MembersView(session.new_lane()), BoxNotice(linking)
        self._links_title = heading("Links, weakest first")
        self.pairs = PairsPanel(session, linking, self._link_title, self._links_title)
        self.commands = GroupCommands(session, self.list, self.members)
        self.table, self.designs = LightTable(session, linking), GroupDesigns(session, linking)
        self.review_joins, self.review_holds = QPushButton(), QPushButton("Check the weakest holds")
        self.review_joins.setToolTip("Judge the likeliest pairs from different groups, one by one")
        self.review_holds.setToolTip("Judge the most doubtful link within each group")
        self.sites_first = QCheckBox("Joins between sites first")
        self._reviewing = session.new_lane()
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(holding(column(self.commands, self.members)), "Sherds")
        self.tabs.addTab(self.table, "Light table")
        self.tabs.addTab(self.designs, "Designs")
        self.addWidget(
            holding(
                column(
                    self.title,
                    self.list,
                    self.review_joins,
                    self.sites_first,
                    self.review_holds,
                    margin=5,
                )
            )
        )
        self.addWidget(holding(column(self.box_notice, self.tabs)))
        self.addWidget(self.pairs)
        self.setStretchFactor(1, 1)
        self.setChildrenCollapsible(False)
        self.setSizes([270, 720, 370])

        self.tabs.currentChanged.connect(lambda index: self.pairs.setVisible(not index))  # for room
        linking.keep_up_while(self.isVisible)
        linking.changed.connect(self._reload)
        self.review_joins.clicked.connect(lambda: self._review(holds=False))
        self.review_holds.clicked.connect(lambda: self._review(holds=True))
        self.list.picked.connect(lambda picked: self._show(self.list.items[picked]))
        self.pairs.sherd_chosen.connect(self.sherd_chosen)
        self.members.doubleClicked.connect(
            lambda at: self.sherd_chosen.emit(self.members.ids()[at.row()])
        )

    def showEvent(self, event: QShowEvent) -> None:
        self._linking.resume()
        self._reload()

    def _reload(self) -> None:
        stored = self._linking.stored
        if not self.isVisible() and stored is not None:
            return
        entries = [] if stored is None else _entries(stored)
        had_no_groups = [each.is_group for each in self.list.items] == [False]
        if entries != self.list.items:
            self.list.show_items(entries)
        self.title.setText(counted(len(stored.box.groups), "group") if stored else "Groups")
        self._offer_reviews()
        # The group in view may have been renamed or joined to another, so it is known by its sherds.
        was = set(self.entry.ids if self.entry else ())
        entry = max(entries, key=lambda each: len(was.intersection(each.ids)), default=None)
        if had_no_groups and entries:
            entry = entries[0]
        self.list.mark(entries.index(entry) if entry else -1)
        self._show(entry)

    def _offer_reviews(self) -> None:
        stored, joins, paying = self._linking.stored, self._linking.joins, 0
        if stored is not None and joins:
            from sherdstudio.grouping.questions import is_worth_asking

            paying = sum(map(is_worth_asking, joins))
        joins_in_words = counted(paying, "proposed join") if paying else "doubtful joins"
        self.review_joins.setText(f"Review {joins_in_words}" if joins else "No joins to review")
        self.review_joins.setEnabled(bool(joins))
        self.review_holds.setEnabled(bool(stored and stored.box.groups))

    def _review(self, *, holds: bool) -> None:
        from sherdstudio.grouping.questions import Review, between_sites_first, weakest_holds

        stored, cutouts, questions = (
            self._linking.stored,
            self._linking.cutouts,
            self._linking.joins,
        )
        assert stored is not None and cutouts is not None
        if holds:
            questions = weakest_holds(stored.box, lambda name: stored.links_of(stored.ids[name]))
        elif self.sites_first.isChecked():
            questions = between_sites_first(questions, stored.box, stored.sites())
        if (review := Review(stored.box, questions)).waiting(1):
            JoinReviewDialog(self, self._session, stored, review, cutouts, self._reviewing).open()
        else:
            self._session.said.emit("There is nothing to ask: your verdicts settle it all.")

    def _show(self, entry: Entry | None) -> None:
        from_box, self.entry = self._linking.stored, entry
        sherds: dict[int, tuple[str, float]] = {}
        links: list[Link] = []
        if entry is not None and from_box is not None:
            from sherdstudio.grouping.orientation import turns_to_agree

            names = [from_box.names[each] for each in entry.ids]
            turns = (
                turns_to_agree(from_box.box.graph, names)
                if entry.is_group
                else dict.fromkeys(names, 0.0)
            )
            sherds = {from_box.ids[name]: (name, turn) for name, turn in turns.items()}
            links = _links(from_box, entry)
        self.members.show_sherds(sherds, self._linking.cutouts)
        is_group = entry is None or entry.is_group
        self._links_title.setText("Links, weakest first" if is_group else "Their best links")
        self.pairs.show_links(links, "No links to show.")
        self.table.show_group(entry)
        self.designs.show_group(entry)
        self.commands.show_entry(entry)

    def _link_title(self, link: "Link") -> str:
        stored, entry = self._linking.stored, self.entry
        is_outside = (
            entry and entry.is_group and stored and stored.ids.get(link.other) not in entry.ids
        )
        return f"{link.sherd} and {link.other}{' (outside)' if is_outside else ''}"

    def _artist(self) -> Callable[[Entry], QImage] | None:
        if not self._session.is_open:
            return None
        sherds = self._session.project.sherds
        return lambda entry: QImage.fromData(
            sherds.thumbnail(entry.ids[0]) if entry.is_group else b""
        )


def _entries(stored: "ProjectBox") -> list[Entry]:
    box = stored.box
    entries = [
        Entry(g.name, tuple(stored.ids_of(g.sherds)), g.design, g.confidence) for g in box.groups
    ]
    # A confirmed sherd stands for its paddle even on its own.
    single = {
        name: box.design_of(name) for name in stored.names.values() if box.group_of(name) is None
    }
    entries += [
        Entry(own[0], (stored.ids[name],), *own)
        for name, own in single.items()
        if own[1] == "confirmed"
    ]
    alone = tuple(stored.ids[name] for name, own in single.items() if own[1] != "confirmed")
    return entries + [Entry("Ungrouped", alone, is_group=False)] * bool(alone)


def _links(stored: "ProjectBox", entry: Entry) -> list["Link"]:
    """Those that hold the group together, then the best that lead out of it."""
    graph, members = stored.box.graph, {stored.names[each] for each in entry.ids}
    found = {
        frozenset((n, link.other)): link for n in sorted(members) for link in graph.best_links(n)
    }
    for each in graph.verdicts:  # the box leaves out weak links, but a verdict must be in reach
        pair = frozenset((each.sherd, each.other))
        if pair & members and pair not in found:
            own, other = sorted(pair, key=lambda name: name not in members)
            weak = [link for link in stored.links_of(stored.ids[own]) if link.other == other]
            found.update(zip([pair], weak, strict=False))
    best_first = sorted(found.values(), key=lambda link: -link.score)
    if not entry.is_group:
        return best_first[:_MOST_LINKS]

    def is_judged(link: "Link") -> bool:
        return graph.verdict(link.sherd, link.other) is not None

    inside = [link for link in best_first if link.other in members]
    # Each sherd's best link stays in view, however weak.
    holding_on = {next((k for k in inside if n in (k.sherd, k.other)), None) for n in members}
    inside = [k for k in inside if k.confidence != "weak" or k in holding_on or is_judged(k)]
    outside = [link for link in best_first if link.other not in members]
    outside = [k for nth, k in enumerate(outside) if nth < _OUTSIDE_LINKS or is_judged(k)]
    return inside[::-1][:_MOST_LINKS] + outside


def _card(entry: Entry) -> Card:
    design = f"design {entry.design}" if entry.design else "design unknown"
    detail = counted(len(entry.ids), "sherd") + f" · {design}" * entry.is_group
    return Card(entry.name, detail, entry.confidence, entry.is_group and entry.ids[0])
