"""Bring in other people's work: Snowvision's published designs, or a colleague's project."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from sherdstudio.curves import PX_PER_MM
from sherdstudio.errors import InputError
from sherdstudio.extraction import InputOptions, list_sources
from sherdstudio.folders import projects_folder
from sherdstudio.gui import prompts
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.commands.importing import Importing
from sherdstudio.gui.commands.projects import Projects
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.dialogs.disagreements import DisagreementsDialog
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session
from sherdstudio.project import Outcome, Project, is_project
from sherdstudio.project.tables.disagreements import disagreements
from sherdstudio.work import Work
from sherdstudio.workflows.add.design_updates import update_designs
from sherdstudio.workflows.add.designs import add_design_folder
from sherdstudio.workflows.add.sherds import add_sherds
from sherdstudio.workflows.merge import merge_projects

_FETCHED = ("designs", "depth")  # the curves and the scans are of the same sherds
_FILES, _PROJECT = "Snowvision files", "Snowvision"


class Collections:
    def __init__(
        self,
        window: QWidget,
        session: Session,
        current: CurrentSherd,
        projects: Projects,
        actions: Actions,
        show_sherd: Callable[[int], None],
    ) -> None:
        self._window, self._session, self._current = window, session, current
        self._projects, self._show_sherd = projects, show_sherd
        self._importing = Importing(window, session)
        self._match_all = actions["match_all"]
        actions.connect(get_designs=self._offer, merge=self._choose, disagreements=self._list)

    def _offer(self) -> None:
        from sherdstudio.workflows.fetch import notice  # slow to load

        folder = projects_folder() / _FILES
        answers = {"Fetch, and open as a project": partial(self._fetch, folder, self._open)}
        if self._session.is_open:
            answers["Fetch, and add the designs here"] = partial(self._fetch, folder, self._add)
        prompts.ask(self._window, f"{notice(_FETCHED)}\n\nThey will be kept in {folder}.", answers)

    def _fetch(self, folder: Path, then: Callable[[Path], None]) -> None:
        from sherdstudio.workflows.fetch import fetch_snowvision

        def done(outcome: Outcome) -> None:
            if outcome.problems:
                lead = "Not all of the files came. Ask for them again to fetch the rest."
                prompts.tell_all(self._window, [lead, *outcome.problems])
            else:
                then(folder)

        work = partial(fetch_snowvision, folder, folders=_FETCHED)
        self._session.tasks.start(Job(work, done, "Fetching files"), "queue")

    def _add(self, folder: Path) -> None:
        work = partial(add_design_folder, self._session.project, folder / "designs")
        self._importing.run(work, "Adding designs", "Added {}.", "design")

    def _open(self, folder: Path) -> None:
        def work(project: Project) -> Work[Outcome]:
            designs = yield from add_design_folder(project, folder / "designs")
            sources, options = list_sources([folder / "depth"])[0], InputOptions("depth", PX_PER_MM)
            sherds = yield from add_sherds(project, sources, options)
            return Outcome(sherds.ids, designs.problems + sherds.problems)

        def fill() -> None:
            filling = partial(work, self._session.project)
            self._importing.run(
                filling, "Opening", "Opened {}.", "real sherd", lambda _: self._match_all.trigger()
            )

        self._projects.open(projects_folder() / _PROJECT, create=True, then=fill)

    def _choose(self) -> None:
        project = self._session.project
        self._current.leave()
        if (folder := prompts.choose_folder(self._window, "Merge a project into this one")) is None:
            return
        if not is_project(folder):
            raise InputError(f"{folder}: it is not a project.")

        def work() -> Work[Outcome]:
            outcome = yield from merge_projects(project, [folder])
            yield from update_designs(project)
            return outcome

        def done(outcome: Outcome) -> None:
            if not outcome.ids:
                self._session.said.emit("Merged. It had no sherd that this project lacked.")
            if listed := {f"{each.sherd}: {each.text}" for each in disagreements(project)}:
                outcome.notes = [note for note in outcome.notes if note not in listed]
                self._list()

        merge = partial(self._importing.run, work, "Merging", "Merged, with {}.", "new sherd", done)
        question = (
            f"Merge {folder.name} into {project.folder.name}? {folder.name} is not changed. "
            "The merge cannot be undone."
        )
        prompts.ask(self._window, question, {"Merge": merge})

    def _list(self) -> None:
        if not disagreements(self._session.project):
            raise InputError("No merged project disagrees with this one.")
        dialog = DisagreementsDialog(self._window, self._session)
        dialog.sherd_chosen.connect(self._show_sherd)
        dialog.show()
