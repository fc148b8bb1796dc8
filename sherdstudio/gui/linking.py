"""The project's sherds taken together, kept up to date in the background while anything shows them."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal

from sherdstudio.export import counted
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session
from sherdstudio.project import Outcome, Project, Result
from sherdstudio.work import Progress, Work
from sherdstudio.workflows.cutouts import Cutouts

if TYPE_CHECKING:
    from sherdstudio.grouping.questions import Question
    from sherdstudio.workflows.group import ProjectBox

_PAUSE_S, _PAUSE_STEP_S = 0.5, 0.02  # after a stroke, for the next one
_SHOW_EVERY_S = 4.0  # while a long linking goes on


@dataclass(frozen=True, eq=False)
class _Read:
    """firsts: each linked sherd's best design and its confidence, when ranked together."""

    stored: "ProjectBox"
    firsts: dict[int, tuple[str, str]]
    joins: "list[Question]"


class _Tools:
    """What is kept from one job to the next. It is made on a worker: the imports are slow."""

    def __init__(self, project: Project) -> None:
        from sherdstudio.workflows.group import BoxReader
        from sherdstudio.workflows.link import LinkRunner

        self.project, self.reader, self.runner = project, BoxReader(project), LinkRunner(project)


class Linking(QObject):
    """`stored` is None until it has been read. After Cancel, linking waits to be asked again."""

    changed = Signal()
    matches_wanted = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.lane, self._reading = session.new_lane(), session.new_lane()
        self.stored: ProjectBox | None = None
        self.firsts: dict[int, tuple[str, str]] = {}
        self.joins: list[Question] = []
        self.cutouts: Cutouts | None = None
        self._watchers: list[Callable[[], bool]] = [lambda: self.together]
        self._tools: _Tools | None = None
        self._making_tools = threading.Lock()
        self._stopped, self._shown_at = False, 0.0
        session.opened.connect(self._start_afresh)
        session.changed.connect(self.refresh)
        session.sherd_changed.connect(lambda _: self.refresh(pause=True))

    @property
    def together(self) -> bool:
        return self._session.is_open and self._session.project.results.together()

    @property
    def is_stopped(self) -> bool:
        """Some sherds lack their links, and none are being made."""
        return self._stopped and self.lane.job is None and bool(self.stored and self.stored.waiting)

    def keep_up_while(self, is_shown: Callable[[], bool]) -> None:
        self._watchers.append(is_shown)

    def shown(self, sherd_id: int, alone: Result) -> Result:
        """A sherd's result as the switch has it."""
        return self.stored.together(sherd_id, alone) if self.together and self.stored else alone

    def resume(self) -> None:
        self._stopped = False
        self.refresh()

    def refresh(self, *, pause: bool = False) -> None:
        if self.firsts and not self.together:
            self.firsts = {}
            self.changed.emit()
        if not self._session.is_open or not any(each() for each in self._watchers):
            return
        project = self._session.project

        def read() -> Work[_Read]:
            for _ in range(round(_PAUSE_S / _PAUSE_STEP_S) if pause else 0):
                time.sleep(_PAUSE_STEP_S)
                yield Progress("", 0, 0)
            stored = yield from self._tools_for(project).reader.read()
            firsts = {}
            for sherd_id, name in stored.linked.items() if project.results.together() else ():
                yield Progress("", 0, 0)
                if best := stored.box.first_together(name):
                    firsts[sherd_id] = best.design, str(best.confidence)
            from sherdstudio.grouping.questions import proposed_joins  # slow to load

            return _Read(stored, firsts, proposed_joins(stored.box))

        self._reading.start(Job(read, self._show))

    def _start_afresh(self) -> None:
        self.stored, self.firsts, self.joins, self._stopped = None, {}, [], False
        self.cutouts = Cutouts(self._session.project)
        self.changed.emit()

    def _show(self, read: _Read) -> None:
        self.stored, self.firsts, self.joins = read.stored, read.firsts, read.joins
        is_idle = self.lane.job is None and self._session.tasks.job is None
        if read.stored.waiting and is_idle and not self._stopped:
            self._link(read.stored.project)
        self.changed.emit()

    def _link(self, project: Project) -> None:
        def done(outcome: Outcome) -> None:
            self._stopped = False
            if outcome.problems:
                more = f" ({counted(len(outcome.problems) - 1, 'more problem')}.)"
                self._session.said.emit(outcome.problems[0] + more * (len(outcome.problems) > 1))

        job = Job(lambda: self._tools_for(project).runner.link_all(), done, "Linking sherds")
        job.on_partial, job.on_end = self._show_so_far, self.refresh
        self._stopped, self._shown_at = True, time.monotonic()  # unless it comes to its end
        self.lane.start(job)

    def _show_so_far(self, _: Any) -> None:
        if time.monotonic() - self._shown_at > _SHOW_EVERY_S and self._reading.job is None:
            self._shown_at = time.monotonic()
            self.refresh()

    def _tools_for(self, project: Project) -> _Tools:
        with self._making_tools:
            if self._tools is None or self._tools.project is not project:
                self._tools = _Tools(project)
            return self._tools
