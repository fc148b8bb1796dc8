"""Match, and look into the result."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from sherdstudio.errors import InputError
from sherdstudio.export import Overlay, counted
from sherdstudio.gui import prompts
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.choice import Choice
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.dialogs.compare import CompareDialog
from sherdstudio.gui.dialogs.evaluation import EvaluationDialog
from sherdstudio.gui.dialogs.options import OptionsDialog
from sherdstudio.gui.dialogs.review import ReviewDialog
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.matching import Matching
from sherdstudio.gui.session import Session
from sherdstudio.models import load_model
from sherdstudio.project import Summary, Verdict
from sherdstudio.workflows.without_project import check_gives_probabilities

_COMPARED = 4


class Judging:
    def __init__(
        self,
        window: QWidget,
        session: Session,
        current: CurrentSherd,
        matching: Matching,
        choice: Choice,
        actions: Actions,
        listed: Callable[[], list[Summary]] = list,
    ) -> None:
        """`listed` gives the sherds as the collection shows them."""
        self._listed, self._reviewing = listed, session.new_lane()
        self._window, self._session, self._current, self._choice = window, session, current, choice
        self._matching, self._together = matching, actions["together"]
        self._lane = session.new_lane()
        session.changed.connect(
            lambda: self._together.setChecked(session.project.results.together())
        )
        current.selected.connect(self._lane.cancel)
        matching.problems.connect(lambda lines: prompts.tell_all(window, lines))
        actions["live"].toggled.connect(lambda on: setattr(matching, "live", on))
        actions.connect(
            match=matching.match,
            match_all=matching.match_all,
            together=self._switch_together,
            options=self._choose_options,
            choose_model=self._choose_model,
            default_model=lambda: session.choose_model(None),
            compare=self._compare,
            review=self._review,
            evaluate=self._evaluate,
        )

    def _choose_options(self) -> None:
        results = self._session.project.results
        dialog = OptionsDialog(self._window, results.settings())

        def choose() -> None:
            results.set_settings(settings := dialog.settings())
            results.set_together(results.together() and settings.method == "oriented")

        dialog.accepted.connect(lambda: self._session.change(choose))
        dialog.open()

    def _choose_model(self) -> None:
        title = f"Choose a model for {self._session.project.folder.name}"
        for path in prompts.choose_files(self._window, title, [".npz"])[:1]:
            self._session.choose_model(load_model(path))

    def _switch_together(self) -> None:
        """The other sherds must be matched too, to have anything to lend."""
        together = self._together.isChecked()

        def switch() -> None:
            self._together.setChecked(False)
            results = self._session.project.results
            if together:
                check_gives_probabilities(results.settings())
            results.set_together(together)

        if self._session.change(switch) and together and self._session.project.designs.has_sized():
            self._matching.match_all(quietly=True)

    def _compare(self) -> None:
        """The best few, and the chosen one if it is not among them."""
        self._choice.require_current()
        matches, make, photo = (
            self._choice.ranking.matches,
            self._choice.require_maker(),
            self._current.photo(),
        )
        rows = [*range(min(_COMPARED, len(matches)))]
        rows[-1] = max(rows[-1], self._choice.row)

        def show(overlays: list[tuple[int, Overlay]]) -> None:
            dialog = CompareDialog(self._window, overlays, photo)
            dialog.picked.connect(self._choice.pick)
            dialog.open()

        self._lane.start(
            Job(lambda: [(row, make(matches[row])) for row in rows], show, "Comparing")
        )

    def _review(self) -> None:
        self._current.leave()
        project = self._session.project
        strong = {
            each.id: each.design
            for each in self._listed()
            if (each.state, each.confidence) == ("matched", "strong")
            and project.results.verdicts(each.id).get(each.design, Verdict()).decision != "rejected"
        }
        if not strong:
            raise InputError(
                "No undecided sherd in the list has a strong match that is up to date."
            )
        dialog = ReviewDialog(self._window, project, strong, self._reviewing)

        def confirm() -> None:
            chosen = dialog.chosen()
            if self._session.change(lambda: project.results.confirm_all(chosen)):
                self._session.said.emit(f"Confirmed {counted(len(chosen), 'sherd')}.")

        dialog.accepted.connect(confirm)
        dialog.open()

    def _evaluate(self) -> None:
        self._session.project.results.require_confirmed()
        EvaluationDialog(self._window, self._session).show()
