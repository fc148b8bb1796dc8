"""Run the paper's experiment on the project's confirmed sherds."""

import tempfile
from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QFontDatabase, QImage, QPixmap
from PySide6.QtWidgets import QCheckBox, QLabel, QPlainTextEdit, QPushButton, QWidget

from sherdstudio.evaluation.experiment import (
    Evaluation,
    cases_from_project,
    evaluate,
    written_files,
)
from sherdstudio.gui.dialogs.base import Dialog
from sherdstudio.gui.dialogs.options import METHOD_TITLES
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.prompts import choose_folder, tell_all
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import column, plain_label, row
from sherdstudio.work import Work

_PLOT_SIZE = (480, 320)


class EvaluationDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Evaluate on the confirmed sherds")
        self._session = session
        self._evaluation: Evaluation | None = None
        self._job: Job | None = None
        self.methods = {name: QCheckBox(title) for name, title in METHOD_TITLES.items()}
        self.methods["oriented"].setChecked(True)
        self.run, self.save = QPushButton("Run"), QPushButton("Save tables and plot…")
        self.save.setEnabled(False)
        self.plot, self.text = QLabel(), QPlainTextEdit(readOnly=True)
        self.plot.setFixedSize(*_PLOT_SIZE)
        self.plot.setScaledContents(True)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        caution = plain_label(
            "A method will look better than it is on sherds that you confirmed from its ranking.",
            wrap=True,
        )
        choices = column(*self.methods.values(), caution, self.run, self.save, None)
        self.setLayout(column(row(choices, self.plot), self.text, self.buttons, margin=10))
        self.run.clicked.connect(self._start)
        self.save.clicked.connect(self._save)
        self.finished.connect(self._stop)

    def _start(self) -> None:
        project = self._session.project
        chosen = [name for name, box in self.methods.items() if box.isChecked()] or ["oriented"]
        methods = [replace(project.results.settings(), method=name) for name in chosen]

        def work() -> Work[tuple[Evaluation, QImage]]:
            problems: list[str] = []
            cases = yield from cases_from_project(project, problems)
            evaluation = yield from evaluate(
                cases, list(project.designs.for_matching()[0].values()), methods
            )
            evaluation = replace(evaluation, problems=(*problems, *evaluation.problems))
            with tempfile.TemporaryDirectory() as folder:
                evaluation.write(Path(folder))
                return evaluation, QImage(str(Path(folder, "cmc.png")))

        self._stop()
        self._job = Job(work, self._show, "Evaluating")
        self._session.tasks.start(self._job, "queue")

    def _stop(self) -> None:
        if self._job is not None:
            self._job.cancelled = True

    def _show(self, done: tuple[Evaluation, QImage]) -> None:
        self._evaluation, plot = done
        self.plot.setPixmap(QPixmap.fromImage(plot))
        self.text.setPlainText(f"{self._evaluation.summary()}\n\n{self._evaluation.ranks()}")
        self.save.setEnabled(True)
        tell_all(self, self._evaluation.problems)

    def _save(self) -> None:
        if (evaluation := self._evaluation) and (
            folder := choose_folder(self, "Save the evaluation in")
        ):
            project = self._session.project

            def write() -> None:
                for path in written_files(folder):
                    project.spare(path)
                evaluation.write(folder)

            self._session.tasks.start(Job(write, label="Saving"), "queue")
