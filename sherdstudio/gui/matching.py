"""Matching in the background: the current sherd, live or on request, and the whole collection."""

import threading
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from sherdstudio.errors import InputError
from sherdstudio.export import counted
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session
from sherdstudio.matching import Ranking
from sherdstudio.project import Outcome, Project
from sherdstudio.work import Work
from sherdstudio.workflows.match import Runner

_PAUSE_MS = 60  # a match that the next stroke overtakes is dropped, so it need not wait long


class Matching(QObject):
    """`so_far` is the current sherd's ranking while its match is under way."""

    so_far_changed = Signal()
    matched = Signal()
    problems = Signal(list)

    def __init__(self, session: Session, current: CurrentSherd) -> None:
        super().__init__(session)
        self._session, self._current = session, current
        self.live = True
        self.so_far: Ranking | None = None
        self.one, self.all = session.new_lane(), session.new_lane()
        self._runner: tuple[Project, Runner] | None = None
        self._making_runner = threading.Lock()
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._match_live)
        self._left_behind = session.new_lane()
        self._is_overtaken = False  # the match under way is of curves that have been edited since
        self._owed: tuple[Project, int] | None = None  # the sherd that was last edited
        current.edited_by_user.connect(self._note_edit)
        current.selected.connect(self._move_on)
        session.opened.connect(self._warm_up)
        session.added.connect(self._warm_up)

    def _warm_up(self) -> None:
        """Compile and prepare now, while the user is still busy with the photo."""
        project = self._session.project
        if project.designs.has_sized() and self.all.job is None:
            self.all.start(
                Job(lambda: self._runner_for(project).matcher.prepare(), label="Preparing designs")
            )

    def match(self) -> None:
        self._current.commit_settings()
        if self._current.require().px_per_mm is None:
            raise InputError("Set the scale first: size tells one paddle from another.")
        self._check_designs()
        self._start(quietly=False)

    def match_all(self, *, quietly: bool = False) -> None:
        self._current.commit_settings()
        self._check_designs()
        project = self._session.project

        def done(outcome: Outcome) -> None:
            self._session.said.emit(
                f"Matched {counted(len(outcome.ids), 'sherd')}."
                if outcome.ids
                else "Nothing was waiting to be matched."
            )
            self.problems.emit(outcome.problems)

        job = Job(
            lambda: self._runner_for(project).match_all(),
            None if quietly else done,
            "Matching sherds",
            self._session.sherd_changed.emit,
        )
        job.on_end = self._session.refresh
        self.all.start(job)

    def _check_designs(self) -> None:
        if not self._session.project.designs.has_sized():
            raise InputError(
                "There are no designs with a size yet. Add a folder of them, under Designs."
            )

    def _note_edit(self) -> None:
        self._owed = self._session.project, self._current.require().id
        if self.one.job is None or self.one.job.on_done is None:  # unless the user asked for it
            self.one.cancel()
        self._is_overtaken = True
        self._show_so_far(None)
        self._pause.start()

    def _wants_live_match(self, sherd_id: int | None) -> bool:
        if not self.live or sherd_id is None or not self._session.is_open:
            return False
        results = self._session.project.results
        # Only the default method is quick enough to follow the brush.
        return (
            self._session.project.designs.has_sized()
            and results.settings().method == "oriented"
            and any(summary.needs_match for summary in results.summaries(sherd_id))
        )

    def _match_live(self) -> None:
        if self._wants_live_match(self._current.id):
            self._start(quietly=True)

    def _start(self, *, quietly: bool) -> None:
        sherd_id, project = self._current.require().id, self._session.project
        self._pause.stop()
        self._is_overtaken = False

        def work() -> Work[Ranking]:
            return self._runner_for(project).match(sherd_id)

        def end() -> None:
            self._show_so_far(None)
            if self._is_open(project):
                self._session.sherd_changed.emit(sherd_id)

        job = Job(work, label="Matching", on_end=end)
        if quietly:
            job.on_error = self._mention
        else:
            job.on_partial, job.on_done = self._show_so_far, lambda _: self.matched.emit()
        self.one.start(job)

    def _is_open(self, project: Project) -> bool:
        return self._session.is_open and self._session.project is project

    def _mention(self, error: Exception) -> None:
        if isinstance(error, InputError):
            self._session.said.emit(str(error))
        else:
            self._session.failed.emit(error)

    def _move_on(self) -> None:
        """An edit is still matched, and a sherd whose match is out of date is matched again."""
        owed, self._owed, self.so_far = self._owed, None, None
        self._pause.stop()
        self.one.cancel()
        if owed and self._is_open(owed[0]) and self._wants_live_match(owed[1]):
            job = Job(lambda: self._runner_for(owed[0]).match_all([owed[1]]))
            job.on_partial = self._session.sherd_changed.emit
            self._left_behind.start(job, "queue")
        if (result := self._current.result) is not None and result.out_of_date:
            self._pause.start()

    def _show_so_far(self, ranking: Any) -> None:
        ranking = None if self._is_overtaken else ranking
        if ranking is not self.so_far:
            self.so_far = ranking
            self.so_far_changed.emit()

    def _runner_for(self, project: Project) -> Runner:
        """On a worker's thread. The prepared library is kept from one match to the next."""
        with self._making_runner:
            if (
                self._runner is None
                or self._runner[0] is not project
                or not self._runner[1].is_current()
            ):
                self._runner = project, Runner(project)
            return self._runner[1]
