"""Set a sherd's scale: from its bar, a line on the ruler, a typed figure, or the last one."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox

from sherdstudio.choices import MM_PER_UNIT
from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.export import counted
from sherdstudio.extraction import InputOptions, ScaleBar, find_scale_bar
from sherdstudio.gui import prompts
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.canvas.sherd_view import SherdView
from sherdstudio.gui.canvas.tools import Ruler
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.dialogs.scale import ScaleDialog
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.preferences import preferences
from sherdstudio.gui.session import Session
from sherdstudio.project import Outcome
from sherdstudio.project.tables.origins import from_same_file
from sherdstudio.workflows.add.rereading import correct_scale, read_as
from sherdstudio.workflows.add.scale_bars import measure_bars, unscaled_photos


class Scaling:
    """`put_away` returns to the usual tool."""

    def __init__(
        self,
        view: SherdView,
        session: Session,
        current: CurrentSherd,
        actions: Actions,
        selected: Callable[[], list[int]],
        put_away: Callable[[], None],
    ) -> None:
        self._view, self._session, self._current = view, session, current
        self._selected, self._put_away = selected, put_away
        self._last: float | None = None
        self._lane = session.new_lane()
        self.ruler = Ruler("Drag a line along the ruler, between two of its marks.", self._measure)
        session.opened.connect(lambda: setattr(self, "_last", None))
        current.selected.connect(self._lane.cancel)
        actions.connect(
            set_scale=self._start,
            type_scale=self._type,
            apply_scale=self._offer_last,
        )

    def _start(self) -> None:
        if (view := self._current.view) is None:
            self._put_away()
            self._current.require()
            raise InputError("The picture is not there to be measured yet.")
        self._view.set_tool(self.ruler)
        self._view.fit_picture()
        self._session.said.emit(self.ruler.hint)
        if view.kind != "scan":
            self._lane.start(Job(lambda: find_scale_bar(view.pictures[0]), self._offer_bar))

    def _type(self) -> None:
        """For what was worked out from a file, it is the file's scale or units that are typed."""
        sherd = self._current.require()
        if sherd.kind == "scan":
            answers = {
                unit: partial(self._read_again, sherd.id, InputOptions(mm_per_unit=mm))
                for unit, mm in MM_PER_UNIT.items()
            }
            prompts.ask(self._view.window(), f"What are the units of {sherd.source_name}?", answers)
        elif sherd.computed and sherd.px_per_mm:
            dialog = ScaleDialog(self._view.window(), f"What is the scale of {sherd.source_name}?")
            dialog.scale_chosen.connect(
                lambda scale: self._read_again(sherd.id, InputOptions(px_per_mm=scale))
            )
            dialog.open()
        else:
            self._ask("What is the picture's scale?", None)

    def _read_again(self, sherd_id: int, told: InputOptions) -> None:
        project = self._session.project
        self._correct(lambda: read_as(project, from_same_file(project, sherd_id), told))

    def _correct(self, change: Callable[[], object]) -> None:
        self._current.leave()
        self._put_away()
        job = Job(change, lambda _: self._view.fit_sherd(), "Correcting the scale")
        job.on_end = self._session.refresh
        self._session.tasks.start(job, "queue")

    def _offer_bar(self, bar: ScaleBar | None) -> None:
        if self._view.tool is not self.ruler or self.ruler.path or self.ruler.line:
            return  # the user was quicker
        if bar is None:
            self._session.said.emit(f"No scale bar was found. {self.ruler.hint}")
            return
        self.ruler.line = list(bar.ends)
        self._view.viewport().update()
        dialog = self._ask(
            "A scale bar was found, and is marked in the picture. How long is it, from end to end?",
            bar.px_per_mm,
        )
        dialog.buttons.addButton("Draw my own line", QDialogButtonBox.ButtonRole.RejectRole)
        remembered = f"bar of {bar.divisions} cells"
        dialog.suggest(float(str(preferences().value(remembered, bar.likely_length_mm))))
        dialog.accepted.connect(lambda: preferences().setValue(remembered, dialog.length_mm))
        project = self._session.project
        own = project.sherds.in_same_picture(self._current.require().id)
        if others := [each for each in unscaled_photos(project) if each not in own]:
            rest = QCheckBox(f"Measure it in {counted(len(others), 'other photo')} with no scale")
            rest.setChecked(True)
            dialog.add_choice(rest)
            dialog.accepted.connect(
                lambda: (
                    self._measure_all(others, dialog.length_mm, bar) if rest.isChecked() else None
                )
            )

    def _measure_all(self, sherd_ids: list[int], length_mm: float, bar: ScaleBar) -> None:
        def done(outcome: Outcome) -> None:
            self._session.said.emit(f"Measured {counted(len(outcome.ids) + 1, 'photo')}.")
            if outcome.problems:
                lead = 'These still need a scale; the filter "Needs scale" lists them.'
                prompts.tell_all(self._view.window(), [lead, *outcome.problems])

        work = partial(measure_bars, self._session.project, sherd_ids, length_mm, bar.divisions)
        job = Job(work, done, "Measuring bars", on_end=self._session.refresh)
        self._session.tasks.start(job, "queue")

    def _measure(self, line: Array) -> None:
        if self._current.sherd is not None:
            self._ask(
                "How long is the line that you drew?",
                lambda length_mm: math.dist(*line) / length_mm,
            )

    def _ask(self, question: str, scale_of: Callable[[float], float] | None) -> ScaleDialog:
        sherd, project = self._current.require(), self._session.project

        def apply(scale: float) -> None:
            if sherd.computed:
                self._correct(lambda: correct_scale(project, sherd.id, scale))
            else:
                self._apply([sherd.id], scale)

        dialog = ScaleDialog(self._view.window(), question, scale_of)
        dialog.scale_chosen.connect(apply)
        dialog.finished.connect(self._view.cancel_tool)
        dialog.open()
        # At the right, where it does not hide the line.
        dialog.move(self._view.window().geometry().right() - dialog.width() - 16, dialog.y())
        return dialog

    def _offer_last(self) -> None:
        sherds = self._session.project.sherds
        if not (ids := [each for each in self._selected() if not sherds.get(each).computed]):
            raise InputError("A scan has a scale of its own. Correct it with Set scale.")
        if (scale := self._last or self._current.require().px_per_mm) is None:
            raise InputError("Set the scale of one photo first.")
        question = (
            f"Give {scale:.4g} px/mm to {counted(len(ids), 'sherd')}? "
            "That is right only if the camera did not move or zoom."
        )
        prompts.ask(self._view.window(), question, {"Apply": lambda: self._apply(ids, scale)})

    def _apply(self, sherd_ids: list[int], scale: float) -> None:
        self._current.leave()
        if self._session.change(lambda: self._session.project.sherds.set_scale(sherd_ids, scale)):
            self._last = scale
            self._put_away()
            self._view.fit_sherd()
            self._session.said.emit(f"The scale is now {scale:.4g} px/mm.")
