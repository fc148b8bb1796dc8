"""Bring sherds, designs and catalogues into the project."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from sherdstudio.choices import MM_PER_UNIT
from sherdstudio.export import counted
from sherdstudio.extraction import InputOptions, Kind, list_sources
from sherdstudio.folders import projects_folder
from sherdstudio.gui import prompts
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.commands.projects import Projects
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.dialogs.scale import ScaleDialog
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session
from sherdstudio.matching import DesignFile, is_design_folder
from sherdstudio.project import (
    Outcome,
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

_SHOW_ARRIVALS_MS = 1000  # a long list is too slow to renew for every file
_FILES_NAMED = 5


class Adding:
    def __init__(
        self,
        window: QWidget,
        session: Session,
        current: CurrentSherd,
        projects: Projects,
        actions: Actions,
    ) -> None:
        self._window, self._session, self._current = window, session, current
        self._projects = projects
        self._arrivals = QTimer(session, singleShot=True, interval=_SHOW_ARRIVALS_MS)
        self._arrivals.timeout.connect(session.refresh)
        actions.connect(
            open=partial(self._choose_files, "Open photos or scans", [*INPUT_SUFFIXES]),
            open_folder=self._choose_folder,
            open_depth=partial(self._choose_unruled, "depth", "Open depth maps"),
            open_curves=partial(self._choose_unruled, "curves", "Open drawings of curves"),
            import_catalogue=partial(self._choose_files, "Import catalogue", TABLE_SUFFIXES),
            example=self.open_example,
            add_design_folder=self._choose_design_folder,
            add_designs=self._choose_designs,
        )

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Whatever was dropped or named: a project, design folders, catalogues, sherds."""
        if projects := [path for path in paths if is_project(path)]:
            rest = [path for path in paths if path not in projects]
            self._projects.open(projects[0], then=partial(self.open_paths, rest))
            return
        tables = [path for path in paths if path.suffix.lower() in TABLE_SUFFIXES]
        design_folders = [path for path in paths if is_design_folder(path)]
        if sherds := [path for path in paths if path not in tables + design_folders]:
            self._add_sherds(sherds, InputOptions())
        for folder in design_folders:
            self._add_design_folder(folder)
        for table in tables:
            work = partial(import_catalogue, self._session.project, table)
            self._run(work, "Importing the catalogue", "Updated {}.", "sherd")

    def open_example(self) -> None:
        def fill() -> None:
            work = partial(fill_example, self._session.project)
            self._run(work, "Opening the example", "Opened {}.", "synthetic sherd")

        self._projects.open(
            unused_folder(projects_folder(), "Synthetic example"), create=True, then=fill
        )

    def _choose_files(self, title: str, suffixes: Sequence[str]) -> None:
        self.open_paths(prompts.choose_files(self._window, title, suffixes))

    def _choose_folder(self) -> None:
        if folder := prompts.choose_folder(self._window, "Add a folder of sherds"):
            self.open_paths([folder])

    def _choose_unruled(self, kind: Kind, title: str) -> None:
        """These have no ruler in them, so the scale is asked for."""

        def add(px_per_mm: float) -> None:
            self._session.attempt(partial(self._add_sherds, paths, InputOptions(kind, px_per_mm)))

        if paths := prompts.choose_files(self._window, title, [*PICTURE_SUFFIXES]):
            dialog = ScaleDialog(self._window, "What is the scale of these pictures?")
            dialog.scale_chosen.connect(add)
            dialog.open()

    def _choose_design_folder(self) -> None:
        if folder := prompts.choose_folder(self._window, "Add a design folder"):
            self._add_design_folder(folder)

    def _choose_designs(self) -> None:
        if paths := prompts.choose_files(self._window, "Add design pictures", [*PICTURE_SUFFIXES]):
            files = [DesignFile(path, path.stem) for path in paths]
            work = partial(add_designs, self._projects.to_add_to(), files)
            self._run(
                work, "Adding designs", "Added {}. Set sizes in the design library.", "design"
            )

    def _add_design_folder(self, folder: Path) -> None:
        project = self._projects.to_add_to()

        def add(instead: bool) -> None:
            work = partial(add_design_folder, project, folder, instead=instead)
            self._run(work, "Adding designs", "Added {}.", "design")

        if count := len(project.designs.records()):
            answers = {
                "Add to them": partial(add, False),
                "Use this folder instead": partial(add, True),
            }
            prompts.ask(
                self._window, f"The library has {counted(count, 'design')} already.", answers
            )
        else:
            add(False)

    def _add_sherds(self, paths: Sequence[Path], options: InputOptions) -> None:
        project = self._projects.to_add_to()
        shown, steps = self._current.id, len(project.history.done)

        def work() -> Work[Outcome]:
            sources, empty_folders = list_sources(paths)
            outcome = yield from add_sherds(project, sources, options)
            outcome.problems += empty_folders
            outcome.notes.clear()  # each shows above its own sherd
            return outcome

        def done(outcome: Outcome) -> None:
            only_waited = self._current.id == shown and len(project.history.done) <= steps + 1
            if outcome.ids and only_waited and not _hands_are_busy():
                self._current.select(outcome.ids[0])
            if outcome.need_units:
                self._ask_units(outcome, options)

        self._run(work, "Opening", "Opened {}.", "sherd", done)

    def _ask_units(self, outcome: Outcome, options: InputOptions) -> None:
        """A question in place of these files' problems."""
        files, questions = [*outcome.need_units], [*outcome.need_units.values()]
        answers = {
            unit: partial(self._add_sherds, files, replace(options, mm_per_unit=mm))
            for unit, mm in MM_PER_UNIT.items()
            if mm != (options.mm_per_unit or 1)
        }
        prompts.ask(self._window, "\n".join(questions[:_FILES_NAMED]), answers)
        outcome.problems = [line for line in outcome.problems if line not in questions]

    def _run(
        self,
        work: Callable[[], object],
        label: str,
        report: str,
        noun: str,
        then: Callable[[Outcome], None] | None = None,
    ) -> None:
        """`report` has a place for the count of `noun`."""

        def arrived(_: int) -> None:
            if not self._arrivals.isActive():
                self._arrivals.start()

        def done(outcome: Outcome) -> None:
            if then is not None:
                then(outcome)
            if outcome.ids:
                self._session.said.emit(report.format(counted(len(outcome.ids), noun)))
                self._session.added.emit()
            prompts.tell_all(self._window, outcome.problems + outcome.notes)

        self._session.tasks.start(
            Job(work, done, label, arrived, on_end=self._session.refresh), "queue"
        )


def _hands_are_busy() -> bool:
    focus = QApplication.focusWidget()
    return bool(QApplication.mouseButtons()) or (
        isinstance(focus, QLineEdit) and focus.isModified()
    )
