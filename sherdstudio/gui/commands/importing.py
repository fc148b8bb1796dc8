"""Run an import in the background, and say what it came to."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from sherdstudio.export import counted
from sherdstudio.gui import prompts
from sherdstudio.gui.dialogs.code_page import CodePageDialog
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session
from sherdstudio.project import Outcome
from sherdstudio.reading import reading

_SHOW_ARRIVALS_MS = 1000  # a long list is too slow to renew for every file


class Importing:
    def __init__(self, window: QWidget, session: Session) -> None:
        self._window, self._session = window, session
        self._arrivals = QTimer(session, singleShot=True, interval=_SHOW_ARRIVALS_MS)
        self._arrivals.timeout.connect(session.refresh)

    def run(
        self,
        work: Callable[[], object],
        label: str,
        report: str,
        noun: str,
        then: Callable[[Outcome], None] | None = None,
    ) -> None:
        """`report` has a place for the count of `noun`. `then` may take over what is to be said."""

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

        job = Job(work, done, label, arrived, on_end=self._session.refresh)
        self._session.tasks.start(job, "queue")

    def offer_code_page(self, outcome: Outcome, read_again: Callable[[str], object]) -> None:
        """If a table's was guessed, what is said of it comes with a way to choose another."""
        if not (guess := outcome.guessed_encoding) or outcome.table is None:
            return
        table = outcome.table

        def choose() -> None:
            with reading(table, "a table"):
                content = table.read_bytes()
            dialog = CodePageDialog(self._window, table, content, guess)
            dialog.code_page_chosen.connect(read_again)
            dialog.open()

        lines, outcome.problems, outcome.notes = outcome.notes + outcome.problems, [], []
        answers = {"Choose its code page…": lambda: self._session.attempt(choose)}
        box = prompts.ask(self._window, prompts.first_lines(lines), answers, "OK")
        box.setDetailedText(prompts.all_lines(lines))
