"""The status bar: what to do next, the scale, and the progress of long work."""

import time
from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QPushButton, QSizePolicy, QStatusBar

from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.jobs import Lane
from sherdstudio.gui.prompts import sentence
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import plain_label

_MESSAGE_MS = 7000


class StatusBar(QStatusBar):
    def __init__(self, session: Session, current: CurrentSherd) -> None:
        super().__init__()
        self._session, self._current = session, current
        self._message = ""
        self._next_step: Callable[[], str] = lambda: "Open a photo of a sherd."
        self.hint, self.scale, self.activity = plain_label(), plain_label(), plain_label()
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.bar, self.cancel = QProgressBar(textVisible=False), QPushButton("Cancel")
        self.bar.setFixedSize(140, 12)
        self.cancel.setToolTip("Cancel (Esc)")
        self.setMinimumHeight(self.cancel.sizeHint().height() + 6)
        self.addWidget(self.hint, 1)
        for widget in (self.activity, self.bar, self.cancel, self.scale):
            self.addPermanentWidget(widget)
        self._fading = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        self._fading.timeout.connect(lambda: self._say(""))
        self.cancel.clicked.connect(self.cancel_work)
        session.said.connect(self._say)
        session.lanes_changed.connect(self._show_work)
        session.changed.connect(self._show_hint)
        current.details_changed.connect(self._show_hint)
        self._show_work()
        self._show_hint()

    def cancel_work(self) -> None:
        if (lane := self._busiest()) is not None:
            lane.cancel()

    def _busiest(self) -> Lane | None:
        return next((lane for lane in self._session.lanes if lane.job and lane.job.label), None)

    def _show_work(self) -> None:
        lane = self._busiest()
        for widget in (self.activity, self.bar, self.cancel):
            widget.setVisible(lane is not None)
        if lane is None or lane.job is None:
            return
        text, progress = lane.job.label, lane.progress
        self.bar.setMaximum(progress.total if progress and progress.done else 0)
        if progress is not None:
            self.bar.setValue(progress.done)
            text, spent = progress.label, time.monotonic() - lane.started_at
            if progress.done and spent > 1:
                left = spent * (progress.total - progress.done) / progress.done
                text += f": {progress.done:,} of {progress.total:,}, about {_duration(left)} left"
        self.activity.setText(text)

    def _say(self, message: str) -> None:
        self._message = sentence(message) if message else ""
        self._fading.start() if message else self._fading.stop()
        self._show_hint()

    def show_page(self, hint: Callable[[], str], *, of_sherd: bool) -> None:
        """What was said on another page is dropped. The scale is the current sherd's."""
        self._next_step = hint
        self.scale.setVisible(of_sherd)
        self._say("")

    def _show_hint(self) -> None:
        sherd = self._current.sherd
        scale = f"{sherd.px_per_mm:.4g} px/mm" if sherd and sherd.px_per_mm else "no scale"
        self.scale.setText(scale if sherd else "")
        self.hint.setText(self._message or self._next_step())


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds + 0.5:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
