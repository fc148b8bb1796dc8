"""Long work on QThreads. Whatever a cancelled job still sends is dropped."""

import time
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, Literal

from PySide6.QtCore import QDeadlineTimer, QObject, QThread, Signal

from sherdstudio.work import STACK_BYTES, Progress, finish

_REPORT_EVERY_S = 0.05


@dataclass(eq=False)
class Job:
    """`work` runs on the thread, and may return a `Work`; the callbacks run on the window's.

    label: shown with a progress bar; a job without one runs unseen.
    on_end: called last, however the job ended.
    """

    work: Callable[[], Any]
    on_done: Callable[[Any], object] | None = None
    label: str = ""
    on_partial: Callable[[Any], object] | None = None
    on_error: Callable[[Exception], object] | None = None
    on_end: Callable[[], object] | None = None
    cancelled: bool = False


class _CancelledError(Exception):
    pass


class _Worker(QThread):
    reported = Signal(object, object)

    def __init__(self, job: Job) -> None:
        super().__init__()
        self.setStackSize(STACK_BYTES)
        self.job = job
        self.result: Any = None
        self.error: Exception | None = None
        self._reported_at = 0.0

    def run(self) -> None:
        try:
            result = self.job.work()
            self.result = finish(result, self._report) if isinstance(result, Generator) else result
        except Exception as error:  # the lane hands it to the window
            self.error = error

    def _report(self, progress: Progress) -> None:
        if self.job.cancelled:
            raise _CancelledError
        if progress.partial is not None or time.monotonic() - self._reported_at > _REPORT_EVERY_S:
            self._reported_at = time.monotonic()
            self.reported.emit(self.job, progress)


# Qt aborts if a running thread is destroyed, so each is held here until it has ended.
_workers: set[_Worker] = set()


def wait_for_workers(limit_ms: int) -> bool:
    """Whether they all ended in time."""
    deadline = QDeadlineTimer(limit_ms)
    return all(worker.wait(deadline) for worker in list(_workers))


class Lane(QObject):
    """Runs one job at a time."""

    changed = Signal()
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.progress: Progress | None = None
        self.started_at = 0.0
        self._worker: _Worker | None = None
        self._waiting: deque[Job] = deque()

    @property
    def job(self) -> Job | None:
        """The one that is wanted now: running, or waiting for a cancelled one to end."""
        if self._worker is not None and not self._worker.job.cancelled:
            return self._worker.job
        return self._waiting[0] if self._waiting else None

    def start(self, job: Job, mode: Literal["replace", "follow", "queue"] = "replace") -> None:
        """replace: cancel all others. follow: let the running one finish. queue: wait for all."""
        if mode == "replace":
            self.cancel()
        elif mode == "follow":
            self._waiting.clear()
        self._waiting.append(job)
        self._start_next()

    def cancel(self) -> None:
        """Takes effect at once for the window; the thread stops at its next progress report."""
        self._waiting.clear()
        if self._worker is not None:
            self._worker.job.cancelled = True
        self.progress = None
        self.changed.emit()

    def _start_next(self) -> None:
        if self._worker is None and self._waiting:
            worker = self._worker = _Worker(self._waiting.popleft())
            _workers.add(worker)
            worker.reported.connect(self._on_report)
            worker.finished.connect(self._on_finished)
            self.progress = None
            worker.start()
        self.changed.emit()

    def _on_report(self, job: Job, progress: Progress) -> None:
        if job.cancelled:
            return
        if self.progress is None or self.progress.label != progress.label:
            self.started_at = time.monotonic()
        self.progress = progress
        self.changed.emit()
        if progress.partial is not None and job.on_partial:
            job.on_partial(progress.partial)

    def _on_finished(self) -> None:
        worker, self._worker = self._worker, None
        assert worker is not None
        worker.wait()
        _workers.discard(worker)
        job = worker.job
        try:
            if job.on_end:
                job.on_end()
            if job.cancelled:
                pass
            elif worker.error is not None:
                (job.on_error or self.failed.emit)(worker.error)
            elif job.on_done:
                job.on_done(worker.result)
        except Exception as error:  # or the lane would stall
            self.failed.emit(error)
        self._start_next()
