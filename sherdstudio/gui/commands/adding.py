"""Bring sherds and catalogues into the project, and sort out whatever is dropped on the window."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from sherdstudio.choices import MM_PER_UNIT
from sherdstudio.extraction import InputOptions, Kind, Listing, Source, find_sources
from sherdstudio.extraction.sources import may_be_depth_map
from sherdstudio.folders import projects_folder
from sherdstudio.gui import prompts
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.commands.adding_designs import AddingDesigns
from sherdstudio.gui.commands.importing import Importing
from sherdstudio.gui.commands.projects import Projects
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.dialogs.scale import ScaleDialog
from sherdstudio.gui.session import Session
from sherdstudio.matching import is_design_folder
from sherdstudio.project import Outcome, is_project, unused_folder
from sherdstudio.reading import (
    INPUT_SUFFIXES,
    PICTURE_SUFFIXES,
    TABLE_SUFFIXES,
    is_plain_text,
)
from sherdstudio.reading.lights import LIGHT_SUFFIX
from sherdstudio.reading.pages import VECTOR_SUFFIXES
from sherdstudio.work import Progress, Work, map_on_threads
from sherdstudio.workflows.add.catalogue import import_catalogue
from sherdstudio.workflows.add.example import fill_example
from sherdstudio.workflows.add.sherds import add_sherds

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
        self._projects, self._importing = projects, Importing(window, session)
        self.designs = AddingDesigns(window, session, projects, actions, self._importing)
        self._last_unit: float | None = None
        session.opened.connect(lambda: setattr(self, "_last_unit", None))
        actions.connect(
            open=partial(self._choose, "Open photos or scans", [*INPUT_SUFFIXES, LIGHT_SUFFIX]),
            open_folder=self._choose_folder,
            open_depth=partial(self._choose_unruled, "depth", "Open depth maps"),
            open_curves=partial(self._choose_unruled, "curves", "Open drawings of curves"),
            import_catalogue=partial(self._choose, "Import catalogue", TABLE_SUFFIXES),
            example=self.open_example,
        )

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Whatever was dropped or named: a project, design folders, plates, catalogues, sherds."""
        if projects := [path for path in paths if is_project(path)]:
            rest = [path for path in paths if path not in projects]
            self._projects.open(projects[0], then=partial(self.open_paths, rest))
            return
        tables = [path for path in paths if _is_table(path)]
        plates = [path for path in paths if path.suffix.lower() in VECTOR_SUFFIXES]
        design_folders = [path for path in paths if is_design_folder(path)]
        if sherds := [path for path in paths if path not in tables + plates + design_folders]:
            self._add_sherds(sherds, InputOptions())
        for folder in design_folders:
            self.designs.add_folder(folder)
        for table in tables:
            self._import_catalogue(table)
        self.designs.open_plates(plates)

    def open_example(self) -> None:
        def fill() -> None:
            work = partial(fill_example, self._session.project)
            self._importing.run(work, "Opening the example", "Opened {}.", "synthetic sherd")

        self._projects.open(
            unused_folder(projects_folder(), "Synthetic example"), create=True, then=fill
        )

    def _choose(self, title: str, suffixes: Sequence[str]) -> None:
        self.open_paths(prompts.choose_files(self._window, title, suffixes))

    def _choose_folder(self) -> None:
        if folder := prompts.choose_folder(self._window, "Add a folder of sherds"):
            self.open_paths([folder])

    def _choose_unruled(self, kind: Kind, title: str) -> None:
        if paths := prompts.choose_files(self._window, title, [*PICTURE_SUFFIXES]):
            self._ask_scale(paths, kind)

    def _ask_scale(self, paths: Sequence[Path], kind: Kind) -> None:
        """These have no ruler in them."""

        def add(px_per_mm: float) -> None:
            self._session.attempt(partial(self._add_sherds, paths, InputOptions(kind, px_per_mm)))

        dialog = ScaleDialog(self._window, "What is the scale of these pictures?")
        dialog.scale_chosen.connect(add)
        dialog.open()

    def _import_catalogue(self, table: Path, encoding: str | None = None) -> None:
        def then(outcome: Outcome) -> None:
            self._importing.offer_code_page(outcome, partial(self._import_catalogue, table))

        work = partial(import_catalogue, self._session.project, table, encoding)
        self._importing.run(work, "Importing the catalogue", "Updated {}.", "sherd", then)

    def _add_sherds(
        self, paths: Sequence[Path], options: InputOptions, *, recursive: bool = False
    ) -> None:
        project, unit = self._projects.to_add_to(), self._last_unit
        shown, steps = self._current.id, len(project.history.done)
        listings: list[Listing] = []
        heights: list[Path] = []

        def work() -> Work[Outcome]:
            listings.append(listing := find_sources(paths, recursive=recursive))
            if options.kind is None:
                single = [each.path for each in listing.sources if not each.other_lamps]
                for done, is_depth in enumerate(map_on_threads(may_be_depth_map, single)):
                    heights.extend([single[done]] * is_depth)
                    yield Progress("Looking at the files", done, len(single))
            sources = [each for each in listing.sources if each.path not in heights]
            outcome = yield from add_sherds(project, sources, options)
            if unit and outcome.need_units:
                again = [Source(path) for path in outcome.need_units]
                settled = yield from add_sherds(project, again, replace(options, mm_per_unit=unit))
                _take_answers(outcome, settled)
            outcome.problems += listing.problems
            outcome.notes = listing.notes  # the rest show above their own sherds
            return outcome

        def done(outcome: Outcome) -> None:
            only_waited = self._current.id == shown and len(project.history.done) <= steps + 1
            if outcome.ids and only_waited and not _hands_are_busy():
                self._current.select(outcome.ids[0])
            if outcome.need_units:
                self._ask_units(outcome, options)
            if heights:
                self._offer_depth(heights)
            if listings[0].passed_over:
                self._offer_subfolders(listings[0].passed_over, outcome, options)

        self._importing.run(work, "Opening", "Opened {}.", "sherd", done)

    def _offer_depth(self, paths: Sequence[Path]) -> None:
        which = paths[0].name + f" and {len(paths) - 1} more" * (len(paths) > 1)
        answers = {
            "Open as depth map": partial(self._ask_scale, paths, "depth"),
            "Open as photo": partial(self._add_sherds, paths, InputOptions("photo")),
        }
        prompts.ask(
            self._window, f"{which}: this looks like a depth map, and not a photo.", answers
        )

    def _offer_subfolders(
        self, passed_over: dict[Path, str], outcome: Outcome, options: InputOptions
    ) -> None:
        """A question in place of the complaint that a folder has nothing of its own."""
        empty = tuple(f"{folder}: it holds no" for folder in passed_over)
        outcome.problems = [line for line in outcome.problems if not line.startswith(empty)]
        again = partial(self._add_sherds, list(passed_over), options, recursive=True)
        text = prompts.first_lines(list(passed_over.values()))
        prompts.ask(self._window, text, {"Open subfolders too": again}, "Leave them")

    def _ask_units(self, outcome: Outcome, options: InputOptions) -> None:
        """A question in place of these files' problems."""
        files, questions = [*outcome.need_units], [*outcome.need_units.values()]

        def answer(mm_per_unit: float) -> None:
            self._last_unit = mm_per_unit
            self._add_sherds(files, replace(options, mm_per_unit=mm_per_unit))

        answers = {unit: partial(answer, mm) for unit, mm in MM_PER_UNIT.items() if mm != 1}
        prompts.ask(self._window, "\n".join(questions[:_FILES_NAMED]), answers)
        outcome.problems = [line for line in outcome.problems if line not in questions]


def _take_answers(outcome: Outcome, in_last_unit: Outcome) -> None:
    """The files that make sense in the unit that was last given need no question."""
    outcome.ids += in_last_unit.ids
    for path, question in list(outcome.need_units.items()):
        if not any(line.startswith(f"{path}:") for line in in_last_unit.problems):
            del outcome.need_units[path]
            outcome.problems.remove(question)


def _is_table(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix in TABLE_SUFFIXES and (suffix == ".xlsx" or is_plain_text(path))


def _hands_are_busy() -> bool:
    focus = QApplication.focusWidget()
    return bool(QApplication.mouseButtons()) or (
        isinstance(focus, QLineEdit) and focus.isModified()
    )
