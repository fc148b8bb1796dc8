"""The open project, and word of what has changed in it."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from sherdstudio import models
from sherdstudio.errors import InputError, SherdStudioError
from sherdstudio.gui.jobs import Lane
from sherdstudio.gui.preferences import remember_project
from sherdstudio.project import Project
from sherdstudio.project.storage.database import BUSY

_SETTLE_EVERY_MS = 1000
_QUIET_TRIES = 15  # a program that only reads the file lets go sooner, and is worth no dialog


class Session(QObject):
    opened = Signal()
    added = Signal()  # an import has ended
    changed = Signal()  # anything may have
    sherd_changed = Signal(int)  # only this sherd has
    said = Signal(str)
    failed = Signal(object)
    unsaved = Signal(str)
    saved_again = Signal()
    replaced = Signal(str)  # by another program; work goes on in the database's `kept_as`
    lanes_changed = Signal()
    _went_unsaved = Signal(str)
    _was_replaced = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._project: Project | None = None
        self._default_model = models.current_model()
        self.lanes: list[Lane] = []
        self.tasks = self.new_lane()  # imports and exports, one after another
        # Queued, so that no dialog opens in the middle of a write.
        self._went_unsaved.connect(self._on_unsaved, Qt.ConnectionType.QueuedConnection)
        self._was_replaced.connect(self.replaced, Qt.ConnectionType.QueuedConnection)
        self._reason, self._quiet_tries = "", 0
        self._settling = QTimer(self, interval=_SETTLE_EVERY_MS)
        self._settling.timeout.connect(self.settle)

    @property
    def is_open(self) -> bool:
        return self._project is not None

    @property
    def project(self) -> Project:
        if self._project is None:
            raise InputError("Open a photo or a project first.")
        return self._project

    def new_lane(self) -> Lane:
        lane = Lane(self)
        lane.failed.connect(self.failed)
        lane.changed.connect(self.lanes_changed)
        self.lanes.append(lane)
        return lane

    def open(self, folder: Path, *, create: bool = False) -> None:
        """If it cannot be opened, the one that was open stays."""
        if self._project is not None and self._project.is_at(folder):
            return
        project = Project(folder, create=create)
        self.close()
        self._project = project
        project.database.on_unsaved = self._went_unsaved.emit
        project.database.on_replaced = self._was_replaced.emit
        self._reason = ""
        self._settling.start()
        remember_project(project.folder)
        self.attempt(self._use_projects_model)
        self.opened.emit()
        self.changed.emit()

    def close(self) -> None:
        self._settling.stop()
        for lane in self.lanes:
            lane.cancel()
        if self._project is not None:
            self._project.close()
            self._project = None
        models.set_default(self._default_model)

    def choose_model(self, model: models.Model | None) -> None:
        """For the open project. None goes back to the default model."""
        self.project.model.choose(model)
        self._use_projects_model()
        self.said.emit(f"The project now uses the model {self.project.model.label()}.")
        self.refresh()

    def _use_projects_model(self) -> None:
        """The window has one project at a time, so that project's model serves all its threads."""
        models.set_default(self._default_model)
        models.set_default(self.project.model.in_use())

    def settle(self) -> None:
        """Try to get unsaved work to the disk, and tell how that stands."""
        if self._project is None:
            return
        self._project.database.settle()
        if not self._reason:
            return
        if not self._project.database.unsaved:
            self._reason = ""
            self.said.emit("Changes are being saved again, and none was lost.")
            self.saved_again.emit()
            self.refresh()
        elif self._quiet_tries:
            self._quiet_tries -= 1
            if not self._quiet_tries:
                self.unsaved.emit(self._reason)

    def _on_unsaved(self, message: str) -> None:
        if self._project is None or not self._project.database.unsaved:
            return
        self._reason = message
        self._quiet_tries = _QUIET_TRIES if self._project.database.why_unsaved == BUSY else 0
        if self._quiet_tries:
            self.said.emit("Another program is using the project's file. Waiting to save…")
            self.refresh()
        else:
            self.unsaved.emit(message)

    def attempt(self, action: Callable[[], object]) -> bool:
        """Whether it went through. If not, the user is told why."""
        try:
            action()
        except SherdStudioError as error:
            self.failed.emit(error)
            return False
        return True

    def change(self, action: Callable[[], object], sherd_id: int | None = None) -> bool:
        """Attempt a change to one sherd, or else to anything, and have it shown."""
        done = self.attempt(action)
        if sherd_id is None:
            self.refresh()
        else:
            self.sherd_changed.emit(sherd_id)
        return done

    def refresh(self) -> None:
        """Say that anything may have changed."""
        if self._project is not None:
            self.changed.emit()
