"""Open projects, and bring files into them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QApplication, QWidget

from sherdstudio.choices import MM_PER_UNIT
from sherdstudio.errors import InputError
from sherdstudio.export import counted
from sherdstudio.extraction import InputOptions, Kind, list_sources
from sherdstudio.folders import projects_folder
from sherdstudio.gui import prompts
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.dialogs.scale import ScaleDialog
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.matching import Matching
from sherdstudio.gui.preferences import recent_projects
from sherdstudio.gui.session import Session
from sherdstudio.matching import DesignFile, is_design_folder
from sherdstudio.project import (
    Outcome,
    Project,
    add_design_folder,
    add_designs,
    add_sherds,
    fill_example,
    import_catalogue,
    is_project,
    unused_folder,
)
from sherdstudio.reading import INPUT_SUFFIXES, PICTURE_SUFFIXES, TABLE_SUFFIXES
from sherdstudio.work import Work

_DEFAULT_PROJECT = "My sherds"


class Opening:
    def __init__(
        self,
        window: QWidget,
        session: Session,
        current: CurrentSherd,
        matching: Matching,
        actions: Actions,
    ) -> None:
        self._window, self._session, self._current = window, session, current
        self._matching, self._recent = matching, actions.recent
        actions.recent.aboutToShow.connect(self._list_recent)
        session.unsaved.connect(self._offer_copy)
        actions.connect(
            open=lambda: self.open_paths(
                prompts.choose_files(window, "Open photos or scans", [*INPUT_SUFFIXES])
            ),
            open_folder=lambda: self._with_folder(
                "Add a folder of sherds", lambda folder: self.open_paths([folder])
            ),
            open_depth=lambda: self._open_unruled("depth", "Open depth maps"),
            open_curves=lambda: self._open_unruled("curves", "Open drawings of curves"),
            import_catalogue=lambda: self.open_paths(
                prompts.choose_files(window, "Import catalogue", TABLE_SUFFIXES)
            ),
            new_project=lambda: self._with_folder(
                "Choose an empty folder for the project", self._new_project
            ),
            open_project=lambda: self._with_folder("Open project", self.open_project),
            example=self.open_example,
            save_copy=self.save_copy,
            add_design_folder=lambda: self._with_folder(
                "Add a design folder", self.add_design_folder
            ),
            add_designs=self._add_design_pictures,
        )

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Whatever was dropped or named: a project, design folders, catalogues, sherds."""
        if project := next((path for path in paths if is_project(path)), None):
            self.open_project(
                project, then=lambda: self.open_paths([p for p in paths if not is_project(p)])
            )
            return
        tables = [path for path in paths if path.suffix.lower() in TABLE_SUFFIXES]
        design_folders = [path for path in paths if is_design_folder(path)]
        if sherds := [path for path in paths if path not in tables + design_folders]:
            self._add_sherds(sherds, InputOptions())
        for folder in design_folders:
            self.add_design_folder(folder)
        for table in tables:
            self._run(
                partial(import_catalogue, self._session.project, table),
                "Importing the catalogue",
                "Updated",
                "sherd",
            )

    def open_project(
        self, folder: Path, *, create: bool = False, then: Callable[[], object] | None = None
    ) -> None:
        def go() -> None:
            self._session.open(folder, create=create)
            self._matching.warm_up()
            if then is not None:
                then()

        self.after_keeping_work(go)

    def open_example(self) -> None:
        def fill() -> None:
            self._run(
                partial(fill_example, self._session.project),
                "Opening the example",
                "Opened",
                "synthetic sherd",
            )

        self._session.attempt(
            lambda: self.open_project(
                unused_folder(projects_folder(), "Synthetic example"), create=True, then=fill
            )
        )

    def add_design_folder(self, folder: Path) -> None:
        project = self.project_to_add_to()

        def add(instead: bool) -> None:
            self._run(
                partial(add_design_folder, project, folder, instead=instead),
                "Adding designs",
                "Added",
                "design",
            )

        if count := len(project.designs.records()):
            answers = {
                "Add to them": lambda: add(False),
                "Use this folder instead": lambda: add(True),
            }
            prompts.ask(
                self._window, f"The library has {counted(count, 'design')} already.", answers
            )
        else:
            add(False)

    def after_keeping_work(self, go: Callable[[], object]) -> None:
        """Call `go`, but ask first if that would lose work that is unsaved or under way."""
        self._current.leave()
        if self._session.is_open and self._session.project.database.unsaved:
            answers = {"Save a copy…": self.save_copy, "Lose the changes": go}
            attempts = {
                label: partial(self._session.attempt, act) for label, act in answers.items()
            }
            prompts.ask(self._window, "Some of your changes have not been saved.", attempts)
        elif job := self._session.tasks.job:
            prompts.ask(
                self._window,
                f"Work is still under way: {job.label.lower()}.",
                {"Stop it": partial(self._session.attempt, go)},
                "Wait",
            )
        else:
            go()

    def save_copy(self) -> None:
        project = self._session.project
        self._current.leave()
        if (chosen := prompts.choose_folder(self._window, "Save a copy of the project in")) is None:
            return
        folder, sherd_id = unused_folder(chosen, project.folder.name), self._current.id

        def saved(_: None) -> None:
            if project.database.unsaved or project.database.why_read_only:
                self._current.leave()
                project.database.copy_to(folder)  # once more, for what was done meanwhile
                self._session.open(folder)
                self._current.select(sherd_id)
            self._session.said.emit(f"Saved a copy as {folder}.")

        self._session.tasks.start(
            Job(lambda: project.save_copy(folder), saved, "Saving a copy"), "queue"
        )

    def _offer_copy(self, reason: str) -> None:
        text = f"{reason}\n\nYour changes stay on screen, but are lost unless you save a copy elsewhere."
        prompts.ask(
            self._window,
            text,
            {"Save a copy…": lambda: self._session.attempt(self.save_copy)},
            "Later",
        )
        self._session.refresh()

    def project_to_add_to(self) -> Project:
        if not self._session.is_open:
            self.open_project(projects_folder() / _DEFAULT_PROJECT, create=True)
        return self._session.project

    def _new_project(self, folder: Path) -> None:
        if is_project(folder):
            raise InputError(f"{folder}: there is a project here already.")
        self.open_project(
            unused_folder(folder, "SherdStudio project") if any(folder.iterdir()) else folder,
            create=True,
        )

    def _open_unruled(self, kind: Kind, title: str) -> None:
        """These have no ruler in them, so the scale is asked for."""
        if paths := prompts.choose_files(self._window, title, [*PICTURE_SUFFIXES]):
            dialog = ScaleDialog(self._window, "What is the scale of these pictures?")
            dialog.scale_chosen.connect(
                lambda scale: self._session.attempt(
                    lambda: self._add_sherds(paths, InputOptions(kind, scale))
                )
            )
            dialog.open()

    def _add_sherds(self, paths: Sequence[Path], options: InputOptions) -> None:
        project = self.project_to_add_to()

        began_at = self._current.id, len(project.history.done)

        def work() -> Work[Outcome]:
            sources, empty_folders = list_sources(paths)
            outcome = yield from add_sherds(project, sources, options)
            outcome.problems += empty_folders
            return outcome

        def done(outcome: Outcome) -> None:
            # Go to the new sherds, unless the user has gone on working meanwhile.
            waited = (
                self._current.id == began_at[0] and len(project.history.done) <= began_at[1] + 1
            )
            typing = getattr(QApplication.focusWidget(), "isModified", bool)()
            if outcome.ids and waited and not typing and not QApplication.mouseButtons():
                self._current.select(outcome.ids[0])
            if files := [*outcome.need_units]:
                answers = {
                    unit: partial(self._add_sherds, files, replace(options, mm_per_unit=mm))
                    for unit, mm in MM_PER_UNIT.items()
                    if unit != "mm"
                }
                prompts.ask(self._window, "\n".join([*outcome.need_units.values()][:5]), answers)
                outcome.problems = [
                    line for line in outcome.problems if line not in outcome.need_units.values()
                ]
            outcome.notes.clear()  # each shows above its own sherd

        self._run(work, "Opening", "Opened", "sherd", done)

    def _add_design_pictures(self) -> None:
        if paths := prompts.choose_files(self._window, "Add design pictures", [*PICTURE_SUFFIXES]):
            files = [DesignFile(path, path.stem) for path in paths]
            work = partial(add_designs, self.project_to_add_to(), files)
            self._run(
                work, "Adding designs", "Give a size, in the design library, to", "new design"
            )

    def _run(
        self,
        work: Callable[[], object],
        label: str,
        verb: str,
        noun: str,
        then: Callable[[Outcome], None] | None = None,
    ) -> None:
        def done(outcome: Outcome) -> None:
            if then is not None:
                then(outcome)
            if outcome.ids:
                self._session.said.emit(f"{verb} {counted(len(outcome.ids), noun)}.")
                self._matching.warm_up()
            prompts.tell_all(self._window, outcome.problems + outcome.notes)

        job = Job(
            work, done, label, lambda _: self._session.refresh(), on_end=self._session.refresh
        )
        self._session.tasks.start(job, "queue")

    def _with_folder(self, title: str, use: Callable[[Path], None]) -> None:
        if (folder := prompts.choose_folder(self._window, title)) is not None:
            use(folder)

    def _list_recent(self) -> None:
        self._recent.clear()
        for folder in recent_projects():
            action = self._recent.addAction(str(folder).replace("&", "&&"))
            action.setEnabled(is_project(folder))
            action.triggered.connect(
                lambda _=False, own=folder: self._session.attempt(lambda: self.open_project(own))
            )
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)
