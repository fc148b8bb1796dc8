"""A group's ranked designs, each with the group's sherds laid on it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PySide6.QtGui import QImage, QShowEvent
from PySide6.QtWidgets import QLineEdit, QPushButton, QSplitter

from sherdstudio.curves import PX_PER_MM
from sherdstudio.curves import pixels as px
from sherdstudio.export import counted
from sherdstudio.export.wording import describe_probability
from sherdstudio.gui.canvas.items import to_image
from sherdstudio.gui.groups import styles
from sherdstudio.gui.groups.entry import Entry
from sherdstudio.gui.groups.table_view import TableView
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.linking import Linking
from sherdstudio.gui.panels.cards import Card, CardList
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import column, holding, key_to, plain_label, row
from sherdstudio.reading import fold
from sherdstudio.work import Work, finish

if TYPE_CHECKING:
    from sherdstudio.gui.groups.scene import Scene

_THUMBNAIL_PX = 76
_MOST_IN_THUMBNAIL, _MOST_IN_VIEW = 10, 60  # sherds


class _Ranked(NamedTuple):
    design: str
    probability: float | None
    ids: tuple[int, ...]


class GroupDesigns(QSplitter):
    def __init__(self, session: Session, linking: Linking) -> None:
        super().__init__()
        self._session, self._linking, self._lane = session, linking, session.new_lane()
        self._entry: Entry | None = None
        self.chosen: _Ranked | None = None
        self.search, self.none_of_these = QLineEdit(placeholderText="Find a design"), plain_label()
        self.list = CardList(_THUMBNAIL_PX, session.new_lane(), self._card, self._artist)
        self.view, self.summary = TableView(), plain_label(wrap=True)
        self.view.set_tool(None)
        self.confirm = QPushButton("Confirm design for all")
        keys = (key_to(each.colour, each.label) for each in (styles.SHOWN, styles.NOT_SHOWN))
        right = column(self.view, row(*keys, None, self.confirm), self.summary, margin=5)
        right.setStretchFactor(self.view, 1)
        self.addWidget(holding(column(self.search, self.list, self.none_of_these, margin=5)))
        self.addWidget(holding(right))
        self.setStretchFactor(1, 1)
        self.setSizes([280, 800])
        self.setChildrenCollapsible(False)
        self.search.textChanged.connect(self._reload)
        self.list.picked.connect(lambda picked: self._choose(self.list.items[picked]))
        self.confirm.clicked.connect(self._confirm)
        session.opened.connect(self.list.forget_thumbnails)

    def show_group(self, entry: Entry | None) -> None:
        self._entry = entry if entry and entry.is_group else None
        self._reload()

    def showEvent(self, event: QShowEvent) -> None:
        self._reload()

    def _reload(self) -> None:
        if not self.isVisible():
            return
        entry, stored, ranked = self._entry, self._linking.stored, []
        self.none_of_these.setText("")
        if entry is not None and stored is not None and set(entry.ids) <= stored.names.keys():
            designs, rest = stored.box.ranked_designs([stored.names[each] for each in entry.ids])
            wanted = fold(self.search.text().strip())
            ranked = [_Ranked(*each, entry.ids) for each in designs if wanted in fold(each[0])]
            if rest is not None:
                self.none_of_these.setText(f"None of these: {describe_probability(rest)}")
        if ranked != self.list.items:
            self.list.show_items(ranked)
        was = self.chosen
        same = (e for e in ranked if was and e.design == was.design and set(e.ids) & set(was.ids))
        chosen = next(same, ranked[0] if ranked else None)
        self.list.mark(ranked.index(chosen) if chosen else -1)
        self.view.placeholder = (
            "" if ranked else "No design to show." if entry else "Choose a group."
        )
        self._choose(chosen)

    def _choose(self, chosen: _Ranked | None) -> None:
        was, self.chosen, cutouts = self.chosen, chosen, self._linking.cutouts
        self.confirm.setEnabled(chosen is not None)
        if chosen == was and self.view.table is not None:
            return
        self._lane.cancel()
        self._show(None)
        if chosen is None or cutouts is None:
            return
        project = self._session.project

        def work() -> "Work[Scene]":
            from sherdstudio.gui.groups.scene import scene_of_coverage  # slow to load
            from sherdstudio.workflows.coverage import cover_design

            ids = chosen.ids[:_MOST_IN_VIEW]
            coverage = yield from cover_design(project, chosen.design, ids, only_confirmed=False)
            return scene_of_coverage(
                coverage, chosen.design, cutouts, "At their best fits, its sherds"
            )

        self._lane.start(Job(work, self._show))

    def _show(self, scene: "Scene | None") -> None:
        self.view.show_scene(scene, fit=True)
        self.summary.setText(scene.summary if scene else "")

    def _card(self, ranked: _Ranked) -> Card:
        entry, probability = self._entry, ranked.probability
        badge = entry.confidence if entry and entry.design == ranked.design else ""
        detail = "not matched yet" if probability is None else describe_probability(probability)
        if stored := self._linking.stored:
            members = [stored.names[each] for each in ranked.ids if each in stored.names]
            detail = "made from it" if stored.box.is_made_from(ranked.design, members) else detail
        return Card(ranked.design, detail, badge, ranked)

    def _artist(self) -> Callable[[_Ranked], QImage] | None:
        if not self._session.is_open:
            return None
        project = self._session.project

        def draw(ranked: _Ranked) -> QImage:
            from sherdstudio.workflows.coverage import cover_design

            ids = ranked.ids[:_MOST_IN_THUMBNAIL]
            coverage = finish(cover_design(project, ranked.design, ids, only_confirmed=False))
            design, shown = coverage.design, np.zeros(coverage.design.shape, bool)
            shown[tuple(design.pixels[coverage.shown(design.points_mm())].T)] = True
            picture = np.full((*design.shape, 3), 255, np.uint8)
            picture[px.grown(design.image(), 0.5 * PX_PER_MM)] = 170
            picture[px.grown(shown, 0.9 * PX_PER_MM)] = styles.SHOWN.colour
            return to_image(px.shrink(picture, 2 * _THUMBNAIL_PX))

        return draw

    def _confirm(self) -> None:
        if (chosen := self.chosen) is not None:
            designs = dict.fromkeys(chosen.ids, chosen.design)
            if self._session.change(lambda: self._session.project.results.confirm_all(designs)):
                sherds = counted(len(designs), "sherd")
                self._session.said.emit(
                    f"Confirmed design {chosen.design} for {sherds}. That can be undone."
                )
