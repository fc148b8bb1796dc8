"""Write files from the window."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from sherdstudio.errors import InputError
from sherdstudio.export import export_csv, export_curves, grouping
from sherdstudio.export.design_folder import export_design_folder, is_earlier_export
from sherdstudio.export.results import check_something_to_export
from sherdstudio.export.summary import export_summary
from sherdstudio.gui import prompts
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.choice import Choice
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.dialogs.export import ExportDialog
from sherdstudio.gui.dialogs.new_folder import NewFolderDialog
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session
from sherdstudio.work import Work

if TYPE_CHECKING:
    from sherdstudio.workflows.group import ProjectBox


class Exporting:
    def __init__(
        self,
        window: QWidget,
        session: Session,
        current: CurrentSherd,
        choice: Choice,
        actions: Actions,
        selected: Callable[[], list[int]],
    ) -> None:
        self._selected = selected
        self._window, self._session, self._current, self._choice = window, session, current, choice
        actions.connect(
            export_csv=self._ask,
            export_curves=self._curves,
            export_figure=self._figure,
            export_report=self._report,
            export_designs=self._designs,
            export_links=lambda: self._of_box("links", grouping.export_links),
            export_groups=lambda: self._of_box("groups", grouping.export_groups),
            export_sites=lambda: self._of_box("sites", grouping.export_sites),
            export_network=lambda: self._of_box("sites", grouping.export_network, ".graphml"),
        )

    def _ask(self) -> None:
        project, sherd = self._session.project, self._current.sherd
        self._current.leave()
        if not (every := project.sherds.ids()):
            raise InputError("There are no sherds to export yet.")
        current, selected = ((sherd.id, sherd.name), self._selected()) if sherd else (None, [])
        designs = len(project.results.design_names())
        dialog = ExportDialog(self._window, current, selected, every, designs)
        dialog.accepted.connect(lambda: self._session.attempt(partial(self._csv, dialog)))
        dialog.open()

    def _csv(self, chosen: ExportDialog) -> None:
        project, sherd_ids = self._session.project, chosen.sherd_ids
        name = project.sherd_name(sherd_ids[0]) if chosen.one.isChecked() else project.folder.name
        write: Callable[..., Work[None]] = partial(export_csv, top=chosen.top)
        if chosen.summary.isChecked():
            name, write = f"{name} summary", export_summary
        else:
            check_something_to_export(project, sherd_ids)
        self._write(
            "Export results",
            name,
            {".csv": "CSV table"},
            lambda path, problems: write(project, sherd_ids, path, problems=problems),
        )

    def _curves(self) -> None:
        name, edited = self._current.require().name, self._current.edited
        if edited is None or not len(curves := edited.curves()):
            raise InputError("There are no curves to export yet.")
        kinds = {".png": "PNG picture", ".svg": "SVG drawing"}
        self._write(
            "Export curves",
            f"{name} curves",
            kinds,
            lambda path, _: export_curves(curves, name, path),
        )

    def _figure(self) -> None:
        name, match = self._current.require().name, self._choice.require_current()
        make, photo = self._choice.require_maker(), self._current.photo()

        def write(path: Path, problems: list[str]) -> None:
            from sherdstudio.export.figure import export_figure  # slow to load, so on the worker

            problems += export_figure(make(match), photo, name, path)

        kinds = {".png": "PNG picture", ".pdf": "PDF", ".svg": "SVG drawing"}
        self._write("Export figure", f"{name} on {match.design}", kinds, write)

    def _report(self) -> None:
        project = self._session.project
        self._current.leave()
        sherd_ids = project.sherds.ids()
        if not project.links.has_any():
            check_something_to_export(project, sherd_ids)

        def write(path: Path, problems: list[str]) -> Work[None]:
            from sherdstudio.export.report import export_report

            return export_report(project, sherd_ids, path, problems)

        self._write("Export report", project.folder.name, {".html": "Web page"}, write)

    def _designs(self) -> None:
        project = self._session.project
        if not project.designs.records():
            raise InputError("There are no designs to export.")
        usual = project.folder.with_name(f"{project.folder.name} designs")
        dialog = NewFolderDialog(self._window, "Export the designs", usual, is_earlier_export)
        dialog.chosen.connect(lambda to: self._start(to, partial(export_design_folder, project)))
        dialog.open()

    def _of_box(
        self, what: str, export: Callable[["ProjectBox", Path], None], suffix: str = ".csv"
    ) -> None:
        project = self._session.project
        self._current.leave()

        def write(path: Path, problems: list[str]) -> Work[None]:
            from sherdstudio.workflows.group import read_box  # slow to load, so on the worker

            export(stored := (yield from read_box(project)), path)
            problems += grouping.notes_on(stored)

        self._write(
            f"Export {what}",
            f"{project.folder.name} {what}",
            {suffix: "CSV table" if suffix == ".csv" else "GraphML network"},
            write,
        )

    def _write(
        self,
        title: str,
        name: str,
        kinds: Mapping[str, str],
        write: Callable[[Path, list[str]], object],
    ) -> None:
        """`write` takes the path, and a list for the sherds that fail."""
        if (path := prompts.choose_target(self._window, title, name, kinds)) is not None:
            self._start(path, write)

    def _start(self, path: Path, write: Callable[[Path, list[str]], object]) -> None:
        project = self._session.project
        problems: list[str] = []

        def work() -> object:
            project.spare(path)
            return write(path, problems)

        def done(_: object) -> None:
            self._session.said.emit(f"Wrote {path}.")
            prompts.tell_all(self._window, problems)

        self._session.tasks.start(Job(work, done, "Exporting"), "queue")
