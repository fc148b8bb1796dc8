"""Set a sherd's scale: from a chequered bar, a line on the ruler, a typed figure, or the last one."""

import math
from collections.abc import Callable

from PySide6.QtWidgets import QDialogButtonBox

from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.export import counted
from sherdstudio.extraction import ScaleBar, find_scale_bar
from sherdstudio.gui import prompts
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.canvas.sherd_view import SherdView
from sherdstudio.gui.canvas.tools import Ruler
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.dialogs.scale import ScaleDialog
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session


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
            type_scale=lambda: self._ask("What is the picture's scale?", None),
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
        self._lane.start(Job(lambda: find_scale_bar(view.pictures[0]), self._offer_bar))

    def _offer_bar(self, bar: ScaleBar | None) -> None:
        if self._view.tool is not self.ruler or self.ruler.path or self.ruler.line:
            return  # the user was quicker
        if bar is None:
            self._session.said.emit(f"No chequered scale bar was found. {self.ruler.hint}")
            return
        self.ruler.line = list(bar.ends)
        self._view.viewport().update()
        dialog = self._ask(
            "A scale bar was found, and is marked in the picture. How long is it, from end to end?",
            bar.px_per_mm,
        )
        dialog.buttons.addButton("Draw my own line", QDialogButtonBox.ButtonRole.RejectRole)

    def _measure(self, line: Array) -> None:
        if self._current.sherd is not None:
            self._ask(
                "How long is the line that you drew?",
                lambda length_mm: math.dist(*line) / length_mm,
            )

    def _ask(self, question: str, scale_of: Callable[[float], float] | None) -> ScaleDialog:
        sherd_id = self._current.require().id
        dialog = ScaleDialog(self._view.window(), question, scale_of)
        dialog.scale_chosen.connect(lambda scale: self._apply([sherd_id], scale))
        dialog.finished.connect(self._view.cancel_tool)
        dialog.open()
        # At the right, where it does not hide the line.
        dialog.move(self._view.window().geometry().right() - dialog.width() - 16, dialog.y())
        return dialog

    def _offer_last(self) -> None:
        ids = self._selected()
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
