"""Review proposed joins: one aligned pair at a time, answered with one key."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QComboBox, QPushButton, QWidget

from sherdstudio.errors import SherdStudioError
from sherdstudio.export import counted
from sherdstudio.gui.canvas.pair_view import Pair, PairView
from sherdstudio.gui.dialogs.base import Dialog
from sherdstudio.gui.jobs import Job, Lane
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import Notice, column, heading, plain_label, row, slider
from sherdstudio.work import Progress, Work
from sherdstudio.workflows.cutouts import Cutouts

if TYPE_CHECKING:
    from sherdstudio.grouping import Link
    from sherdstudio.grouping.questions import Question, Review
    from sherdstudio.project.storage.history import Step
    from sherdstudio.workflows.group import ProjectBox

_DRAWN_AHEAD = 5
_REFRESH_AFTER_MS = 400  # the pages behind catch up in a pause, and never delay the next pair
_ANSWERS = ((True, "Same paddle", "S"), (False, "Different", "D"), (None, "Not sure", "Space"))
_RUNNING_DRY = "More questions are unlikely to pay: few of those that are left will be true joins."


class JoinReviewDialog(Dialog):
    manual_page = "groups.md#reviewing-proposed-joins"

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        stored: "ProjectBox",
        review: "Review",
        cutouts: Cutouts,
        lane: Lane,
    ) -> None:
        first = review.waiting(1)[0]
        super().__init__(
            parent, "Check the weakest holds" if first.is_hold else "Review proposed joins"
        )
        self._session, self._stored, self.review = session, stored, review
        self._cutouts, self._lane = cutouts, lane
        self._pairs: dict[Link, Pair | None] = {}
        self._links: list[Link] = []
        self._steps: list[Step | None] = []
        self.question: Question | None = None
        self.views, self.titles = (PairView(), PairView()), (heading(""), heading(""))
        self.views[1].follow(self.views[0])
        self.other_links, self.count, self.notice = QComboBox(), plain_label(), Notice()
        self.other_links.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.fade = slider(0, 100, 0, "Fade the second sherd in over the first")
        self.answers = [
            self._button(text, key, partial(self._answer, same)) for same, text, key in _ANSWERS
        ]
        self.back = self._button("Undo", "Ctrl+Z", self._take_back)
        blink = self._button(
            "Blink", "X", lambda: self.fade.setValue(100 * (self.fade.value() < 50))
        )
        keyless: list[QWidget] = [*self.views, self.other_links, self.fade, *self.buttons.buttons()]
        for widget in keyless:
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # so that every key is an answer
        panes = row(
            *(column(title, view) for title, view in zip(self.titles, self.views, strict=True))
        )
        for place in (0, 1):
            panes.setStretch(place, 1)
        layout = column(
            self.notice,
            panes,
            row(blink, self.fade, None, plain_label("Links between them"), self.other_links),
            row(*self.answers, self.back, None, self.count, self.buttons),
            margin=10,
        )
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.resize(parent.window().size() * 0.92)
        self._refresh = QTimer(self, singleShot=True, interval=_REFRESH_AFTER_MS)
        self._refresh.timeout.connect(session.refresh)
        self.fade.valueChanged.connect(lambda value: self.views[0].blend(value / 100))
        self.other_links.activated.connect(self._show_pair)
        self.finished.connect(lane.cancel)
        self.finished.connect(session.refresh)
        self._show_next()

    def _button(self, text: str, key: str, action: Callable[[], object]) -> QPushButton:
        button = QPushButton(f"{text} ({key})", autoDefault=False)
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.clicked.connect(lambda: action())
        QShortcut(QKeySequence(key), self, button.click, autoRepeat=False)
        return button

    def _answer(self, same: bool | None) -> None:
        """The verdict is on the pair in view, which may be one of the other links."""
        project, link, step = self._stored.project, self._link_in_view(), None
        assert link is not None
        if same is not None:
            own, other = self._stored.ids_of((link.sherd, link.other))
            if not self._session.attempt(lambda: project.links.set_verdict(own, other, same)):
                return
            step = project.history.done[-1]
            self._refresh.start()
        self._steps.append(step)
        self.review.answer(same)
        self._show_next()

    def _take_back(self) -> None:
        history = self._stored.project.history
        if self._steps[-1] is not None:
            if history.done[-1:] != self._steps[-1:] or not self._session.attempt(history.undo):
                return
            self._refresh.start()
        self._steps.pop()
        self.review.take_back()
        self._show_next()

    def _show_next(self) -> None:
        review, coming = self.review, self.review.waiting(_DRAWN_AHEAD)
        self.question = coming[0] if coming else None
        self._links = review.links_between(coming[0]) if coming else []
        self.other_links.clear()
        self.other_links.addItems([f"{k.sherd} and {k.other} ({k.score:.1f})" for k in self._links])
        self.other_links.setEnabled(len(self._links) > 1)
        done = len(review.answers)
        left = review.count_worth_asking()
        place = f"{done + 1} of {done + left}" if left else f"Question {done + 1}"
        self.count.setText(place if coming else counted(done, "answer"))
        self.notice.say(_RUNNING_DRY if coming and review.is_running_dry else "")
        self.back.setEnabled(bool(done))
        wanted = [*(each.link for each in coming), *self._links[1:_DRAWN_AHEAD]]
        wanted += [question.link for question, _ in review.answers[-1:]]
        self._pairs = {link: self._pairs[link] for link in wanted if link in self._pairs}
        self._draw(wanted)
        self._show_pair()

    def _link_in_view(self) -> "Link | None":
        return self._links[self.other_links.currentIndex()] if self._links else None

    def _show_pair(self) -> None:
        link = self._link_in_view()
        if link is not None and link not in self._pairs and self._lane.job is None:
            self._draw([link])
        pair = self._pairs.get(link) if link else None
        for side, (title, view) in enumerate(zip(self.titles, self.views, strict=True)):
            title.setText(self._title((link.sherd, link.other)[side]) if link else "")
            view.placeholder = "" if link else "There are no more questions."
            view.show_pair(pair, only_shared=True)
        self.views[0].blend(self.fade.value() / 100)
        self.views[1].blend(1)
        # No verdict is taken on a pair that the user cannot see.
        for button, (same, _, _) in zip(self.answers, _ANSWERS, strict=True):
            button.setEnabled(link is not None and (pair is not None or same is None))

    def _title(self, sherd: str) -> str:
        group, count = self._stored.box.group_of(sherd), len(self.review.sherds_with(sherd))
        where = f"of {group.name}" if group else "newly joined" if count > 1 else "ungrouped"
        return f"{sherd}, {where}" + f" ({counted(count, 'sherd')})" * (count > 1)

    def _draw(self, links: "list[Link]") -> None:
        missing = [link for link in links if link not in self._pairs]

        def work() -> Work[None]:
            for done, link in enumerate(missing):
                try:
                    own, other = map(
                        self._cutouts.get, self._stored.ids_of((link.sherd, link.other))
                    )
                    pair = Pair.of(own, other, link.pose)
                except SherdStudioError:  # that sherd's own page says why
                    pair = None
                yield Progress("", done, len(missing), (link, pair))

        self._lane.start(Job(work, on_partial=self._keep, on_done=self._catch_up), "follow")

    def _keep(self, drawn: "tuple[Link, Pair | None]") -> None:
        is_new = drawn[0] not in self._pairs
        self._pairs[drawn[0]] = drawn[1]
        if is_new and drawn[0] == self._link_in_view():
            self._show_pair()

    def _catch_up(self, _: object) -> None:
        """The user may have chosen another link meanwhile."""
        if (link := self._link_in_view()) is not None and link not in self._pairs:
            self._show_pair()
