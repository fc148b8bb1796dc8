"""A list of links, the chosen one's two sherds laid over each other, and the verdict on them."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QPushButton, QSplitter, QWidget

from sherdstudio.export.grouping import VERDICT_WORDS
from sherdstudio.gui.canvas.pair_view import OWN, THEIRS, Pair, PairView
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.linking import Linking
from sherdstudio.gui.panels.cards import Card, CardList
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import checkable, column, holding, key_to, name_key, row, slider

if TYPE_CHECKING:
    from sherdstudio.grouping import Link


class PairsPanel(QSplitter):
    """`title` gives a link's first line; `above` goes over the list."""

    sherd_chosen = Signal(int)

    def __init__(
        self, session: Session, linking: Linking, title: Callable[["Link"], str], *above: QWidget
    ) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._session, self._linking, self._title = session, linking, title
        self._lane = session.new_lane()
        self.link: Link | None = None
        self.list, self.view = (
            CardList(46, session.new_lane(), self._card, self._artist),
            PairView(),
        )
        self._keys = key_to(OWN, ""), key_to(THEIRS, "")
        self.fade = slider(0, 100, 50, "Fade from one sherd to the other")
        self.buttons = {
            same: checkable(QPushButton(), VERDICT_WORDS[same].capitalize())
            for same in (True, False)
        }
        self.addWidget(holding(column(*above, self.list, margin=5)))
        keys = row(self._keys[0], self.fade, self._keys[1])
        lower = column(self.view, keys, row(*self.buttons.values()), margin=5)
        lower.setStretchFactor(self.view, 1)
        self.addWidget(holding(lower))
        self.setSizes([270, 380])
        self.setChildrenCollapsible(False)
        self.list.picked.connect(lambda picked: self._show(self.list.items[picked]))
        self.list.doubleClicked.connect(self._go_to_other)
        self.view.stepped.connect(self._step)
        self.fade.valueChanged.connect(lambda value: self.view.blend(value / 100))
        for same, button in self.buttons.items():
            button.clicked.connect(lambda _=False, own=same: self._decide(own))
        session.opened.connect(self.list.forget_thumbnails)
        self._show(None)

    def show_links(self, links: Sequence["Link"], placeholder: str) -> None:
        """The pair that was in view stays so."""
        was = self.link and {self.link.sherd, self.link.other}
        if list(links) != self.list.items:
            self.list.show_items(links)
        chosen = next(
            (each for each in links if {each.sherd, each.other} == was), links[0] if links else None
        )
        self.list.mark(self.list.items.index(chosen) if chosen else -1)
        self.list.viewport().update()
        self.view.placeholder = "" if links else placeholder
        self._show(chosen)

    def _verdict(self, link: "Link") -> bool | None:
        stored = self._linking.stored
        return stored.box.graph.verdict(link.sherd, link.other) if stored else None

    def _card(self, link: "Link") -> Card:
        stored, verdict = self._linking.stored, self._verdict(link)
        facts = [f"{link.score:.3g}"]
        if link.same_sherd:
            facts.append("another picture of the same sherd")
        elif link.confidence != "weak":
            facts.append(f"{link.shared:.0%} of its lines shared")
        if stored and (design := stored.box.design_of(link.other)[0]):
            facts.append(f"design {design}")
        badge = link.confidence if verdict is None else "same" if verdict else "different"
        return Card(
            self._title(link), " · ".join(facts), badge, stored and stored.ids.get(link.other)
        )

    def _artist(self) -> Callable[["Link"], QImage] | None:
        if (stored := self._linking.stored) is None:
            return None
        sherds = stored.project.sherds
        return lambda link: QImage.fromData(sherds.thumbnail(stored.ids.get(link.other, 0)))

    def _show(self, link: "Link | None") -> None:
        was, self.link = self.link, link
        stored, cutouts = self._linking.stored, self._linking.cutouts
        for same, button in self.buttons.items():
            button.setEnabled(link is not None)
            button.setChecked(link is not None and self._verdict(link) is same)
        self.fade.setEnabled(link is not None)
        for key, colour, name in zip(
            self._keys, (OWN, THEIRS), (link.sherd, link.other) if link else ("", ""), strict=True
        ):
            name_key(key, colour, name)
        if link is None or stored is None or cutouts is None:
            self._lane.cancel()
            self.view.show_pair(None)
        elif link != was or self.view.pair is None:
            own, other = stored.ids_of((link.sherd, link.other))
            work = lambda: Pair.of(cutouts.get(own), cutouts.get(other), link.pose)  # noqa: E731
            self._lane.start(Job(work, self.view.show_pair))

    def _step(self, step: int) -> None:
        if 0 <= (target := self.list.currentIndex().row() + step) < len(self.list.items):
            self.list.mark(target)
            self._show(self.list.items[target])

    def _go_to_other(self) -> None:
        if self.link is not None and (stored := self._linking.stored):
            self.sherd_chosen.emit(stored.ids[self.link.other])

    def _decide(self, same: bool) -> None:
        """The same button again takes the verdict back."""
        if (link := self.link) is not None and (stored := self._linking.stored):
            own, other = stored.ids_of((link.sherd, link.other))
            verdict = None if self._verdict(link) is same else same
            self._session.change(lambda: stored.project.links.set_verdict(own, other, verdict))
