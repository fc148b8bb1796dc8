"""Bring designs into the library: from a folder, from loose pictures, or from plates."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from sherdstudio.export import counted
from sherdstudio.gui import prompts
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.commands.importing import Importing
from sherdstudio.gui.commands.projects import Projects
from sherdstudio.gui.plates.dialog import PlateDialog
from sherdstudio.gui.session import Session
from sherdstudio.matching import DesignFile
from sherdstudio.matching.drawings import Drawing
from sherdstudio.project import Outcome
from sherdstudio.reading.pages import PAGE_SUFFIXES
from sherdstudio.workflows.add.designs import add_design_folder, add_designs, add_drawings


class AddingDesigns:
    def __init__(
        self,
        window: QWidget,
        session: Session,
        projects: Projects,
        actions: Actions,
        importing: Importing,
    ) -> None:
        self._window, self._session = window, session
        self._projects, self._importing = projects, importing
        self._reading = session.new_lane()
        actions.connect(
            add_design_folder=self._choose_folder,
            add_designs=self._choose_pictures,
            add_plate=self._choose_plates,
        )

    def add_folder(self, folder: Path) -> None:
        if count := len(self._projects.to_add_to().designs.records()):
            answers = {
                "Add to them": partial(self._add_folder, folder, False),
                "Use this folder instead": partial(self._add_folder, folder, True),
            }
            text = f"The library has {counted(count, 'design')} already."
            prompts.ask(self._window, text, answers)
        else:
            self._add_folder(folder, False)

    def open_plates(self, paths: Sequence[Path]) -> None:
        """One after another."""
        if not paths:
            return
        project = self._projects.to_add_to()

        def add(drawings: list[Drawing]) -> None:
            work = partial(add_drawings, project, drawings)
            self._importing.run(work, "Adding designs", "Added {}.", "design")

        dialog = PlateDialog(self._window, paths[0], self._reading)
        dialog.chosen.connect(add)
        dialog.accepted.connect(lambda: self.open_plates(paths[1:]))
        dialog.open()

    def _choose_folder(self) -> None:
        if folder := prompts.choose_folder(self._window, "Add a design folder"):
            self.add_folder(folder)

    def _choose_plates(self) -> None:
        self.open_plates(prompts.choose_files(self._window, "Open a plate", [*PAGE_SUFFIXES]))

    def _choose_pictures(self) -> None:
        if paths := prompts.choose_files(self._window, "Add design pictures", [*PAGE_SUFFIXES]):
            files = [DesignFile(path, path.stem) for path in paths]
            work = partial(add_designs, self._projects.to_add_to(), files)
            said = "Added {}. Set sizes in the design library."
            self._importing.run(work, "Adding designs", said, "design")

    def _add_folder(self, folder: Path, instead: bool, encoding: str | None = None) -> None:
        def then(outcome: Outcome) -> None:
            self._importing.offer_code_page(outcome, partial(self._add_folder, folder, instead))

        project = self._session.project
        work = partial(add_design_folder, project, folder, instead=instead, encoding=encoding)
        self._importing.run(work, "Adding designs", "Added {}.", "design", then)
