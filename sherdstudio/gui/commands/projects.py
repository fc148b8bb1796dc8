"""Make, open, copy and leave projects."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from sherdstudio.files import write_whole
from sherdstudio.folders import projects_folder
from sherdstudio.gui import prompts
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.dialogs.new_folder import NewFolderDialog
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.preferences import recent_projects
from sherdstudio.gui.session import Session
from sherdstudio.project import Outcome, Project, is_project, unused_folder
from sherdstudio.project.storage.images import ImageStore
from sherdstudio.project.storage.sqlite_files import FILE_NAME
from sherdstudio.project.storage.watched_file import kept_versions
from sherdstudio.reading import reading
from sherdstudio.workflows.add.design_updates import stale_designs, update_designs

_DEFAULT_PROJECT = "My sherds"


class Projects:
    def __init__(
        self, window: QWidget, session: Session, current: CurrentSherd, actions: Actions
    ) -> None:
        self._window, self._session, self._current = window, session, current
        self._recent = actions.recent
        actions.recent.aboutToShow.connect(self._list_recent)
        session.unsaved.connect(self._offer_copy)
        session.replaced.connect(self._offer_own_version)
        session.opened.connect(self._mention_kept_version)
        session.opened.connect(self._update_designs)
        actions.connect(new_project=self._new, open_project=self._choose, save_copy=self._save_copy)

    def open(
        self, folder: Path, *, create: bool = False, then: Callable[[], object] | None = None
    ) -> None:
        def go() -> None:
            self._session.open(folder, create=create)
            if then is not None:
                then()

        self.after_keeping_work(go)

    def to_add_to(self) -> Project:
        """The open project; or else the usual one, so that work is kept from the first stroke."""
        if not self._session.is_open:
            self._session.open(projects_folder() / _DEFAULT_PROJECT, create=True)
        return self._session.project

    def after_keeping_work(self, go: Callable[[], object]) -> None:
        """Call `go`, but ask first if that would lose work that is unsaved or under way."""
        self._current.leave()
        self._session.settle()

        def attempt() -> None:
            self._session.attempt(go)

        if self._session.is_open and self._session.project.database.unsaved:
            answers = {"Save a copy…": self._attempt_copy, "Lose the changes": attempt}
            prompts.ask(self._window, "Some of your changes have not been saved.", answers)
        elif job := self._session.tasks.job:
            text = f"Work is still under way: {job.label.lower()}."
            prompts.ask(self._window, text, {"Stop it": attempt}, "Wait")
        else:
            attempt()

    def _update_designs(self) -> None:
        project = self._session.project

        def done(outcome: Outcome) -> None:
            self._session.refresh()
            prompts.tell_all(self._window, outcome.notes)

        if stale_designs(project):
            job = Job(partial(update_designs, project), done, "Reading designs again")
            self._session.tasks.start(job, "queue")

    def _new(self) -> None:
        dialog = NewFolderDialog(
            self._window, "New project", unused_folder(projects_folder(), "New project")
        )
        dialog.chosen.connect(lambda folder: self.open(folder, create=True))
        dialog.open()

    def _choose(self) -> None:
        if folder := prompts.choose_folder(self._window, "Open project"):
            self.open(folder)

    def _attempt_copy(self) -> None:
        self._session.attempt(self._save_copy)

    def _save_copy(self) -> None:
        project = self._session.project
        self._current.leave()
        usual = unused_folder(projects_folder(), f"{project.folder.name} copy")
        dialog = NewFolderDialog(self._window, "Save a copy of the project", usual)
        dialog.chosen.connect(self._copy_to)
        dialog.open()

    def _copy_to(self, folder: Path) -> None:
        """If the project itself cannot be saved, work goes on in the copy."""
        project, sherd_id = self._session.project, self._current.id

        def saved(_: None) -> None:
            database = project.database
            if database.unsaved or database.why_read_only or database.kept_as:
                self._current.leave()
                database.copy_to(folder)  # once more, for what was done meanwhile
                self._session.open(folder)
                self._current.select(sherd_id)
            self._session.said.emit(f"Saved a copy as {folder}.")

        job = Job(partial(project.save_copy, folder), saved, "Saving a copy")
        self._session.tasks.start(job, "queue")

    def _offer_copy(self, reason: str) -> None:
        warning = (
            "Your changes stay on screen, and are saved as soon as they can be. Until then they "
            "are lost on closing, unless you save a copy elsewhere."
        )
        answers = {"Save a copy…": self._attempt_copy}
        box = prompts.ask(self._window, f"{reason}\n\n{warning}", answers, "Later")
        self._session.saved_again.connect(box.reject)
        self._session.refresh()

    def _offer_own_version(self, message: str) -> None:
        if self._session.is_open and (version := self._session.project.database.kept_as):
            self._offer_project(f"{message} Yours is on screen, and is still being saved.", version)

    def _mention_kept_version(self) -> None:
        project = self._session.project
        if not project.database.why_read_only and (versions := kept_versions(project.folder)):
            self._offer_project(
                "This project's file was once replaced by another program while it was open. The "
                f"work that had been done until then is not on screen, but in {versions[-1].name}.",
                versions[-1],
            )

    def _offer_project(self, text: str, version: Path) -> None:
        project = self._session.project
        folder = unused_folder(project.folder.parent, f"{project.folder.name} (kept version)")

        def move(_: None) -> None:
            sherd_id = self._current.id if version == project.database.kept_as else None
            self._current.leave()
            if version == project.database.kept_as:
                project.database.copy_to(folder)
            else:
                with reading(version, "a project"):
                    content = version.read_bytes()
                write_whole(folder / FILE_NAME, content)
            self._session.open(folder)
            with suppress(OSError):
                version.unlink()
            if sherd_id is not None:
                self._current.select(sherd_id)
            self._session.said.emit(f"That version is now the project {folder}.")

        def copy_pictures() -> None:
            write_whole(folder / ".lock", b"")  # which makes the folder, even with no pictures
            project.images.copy_to(ImageStore(folder))

        job = Job(copy_pictures, move, "Saving a copy")
        answers = {"Make it a project of its own": lambda: self._session.tasks.start(job, "queue")}
        prompts.ask(self._window, text, answers, "Later")

    def _list_recent(self) -> None:
        self._recent.clear()
        for folder in recent_projects():
            action = self._recent.addAction(str(folder).replace("&", "&&"))
            action.setEnabled(is_project(folder))
            action.triggered.connect(lambda _=False, own=folder: self.open(own))
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)
