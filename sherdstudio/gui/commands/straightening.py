"""Straighten a slanted photo by the corners of a rectangle in it, and others like it."""

from collections.abc import Callable
from functools import partial

from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.export import counted
from sherdstudio.extraction.scene.straightening import check_corners
from sherdstudio.gui import prompts
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.canvas.sherd_view import SherdView
from sherdstudio.gui.canvas.tools import Corners
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.dialogs.rectangle import RectangleDialog
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session
from sherdstudio.project import Outcome
from sherdstudio.workflows.straighten import straighten, straighten_like

_HINT = "Click the four corners of a card or board that lies flat, in turn. The wheel zooms."


class Straightening:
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
        self._last: int | None = None
        self.tool = Corners(_HINT, lambda corners: session.attempt(partial(self._ask, corners)))
        session.opened.connect(lambda: setattr(self, "_last", None))
        actions.connect(straighten=self._start, straighten_alike=self._offer_last)

    def _start(self) -> None:
        if (sherd := self._current.sherd) is None or sherd.kind != "photo":
            self._put_away()
            raise InputError("Choose a photo first. Nothing else can be straightened.")
        self._view.set_tool(self.tool)
        self._view.fit_picture()
        self._session.said.emit(_HINT)

    def _ask(self, corners: Array) -> None:
        check_corners(corners)
        project, sherd_id = self._session.project, self._current.require().id

        def done(_: None) -> None:
            self._last = sherd_id
            self._put_away()
            self._session.said.emit("The photo is straightened, and has its scale.")

        def apply(first_mm: float, second_mm: float) -> None:
            self._current.leave()
            work = partial(straighten, project, sherd_id, corners, (first_mm, second_mm))
            self._session.tasks.start(
                Job(work, done, "Straightening", on_end=self._session.refresh), "queue"
            )

        dialog = RectangleDialog(window := self._view.window(), Corners.SIDE_COLOURS)
        dialog.sides_chosen.connect(apply)
        dialog.finished.connect(self._view.cancel_tool)
        dialog.open()
        dialog.move(window.geometry().right() - dialog.width() - 16, dialog.y())  # off the marks

    def _offer_last(self) -> None:
        project, ids = self._session.project, self._selected()
        tried = [self._last, self._current.id, *ids]
        done = [
            e
            for e in tried
            if e and project.sherds.exists(e) and project.sherds.get(e).straightening
        ]
        if not done:
            raise InputError("Straighten one photo first.")

        def report(outcome: Outcome) -> None:
            self._session.said.emit(f"Straightened {counted(len(outcome.ids), 'photo')}.")
            prompts.tell_all(self._view.window(), outcome.problems)

        def apply() -> None:
            self._current.leave()
            work = partial(straighten_like, project, done[0], ids)
            self._session.tasks.start(
                Job(work, report, "Straightening", on_end=self._session.refresh), "queue"
            )

        question = (
            f"Straighten the photos of {counted(len(ids), 'sherd')} like "
            f"{project.sherds.get(done[0]).source_name}? That is right only if the camera did not "
            "move or zoom."
        )
        prompts.ask(self._view.window(), question, {"Straighten": apply})
