"""The canvas tools, and the commands that change a sherd."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.export import counted
from sherdstudio.extraction import snap_to_ridge
from sherdstudio.gui import prompts
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.canvas import tools
from sherdstudio.gui.canvas.sherd_view import BY_HAND, SherdView
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import DecimalBox
from sherdstudio.project import Edit, Sherds, Tool
from sherdstudio.reading import PICTURE_SUFFIXES
from sherdstudio.workflows.add.rereading import turn_over

_START_SIZES_MM = {"brush": 1.5, "erase": 3.0}
_TRACE_RADIUS_MM = 0.6  # wide enough to swallow an automatic curve on the same ridge
_SIZE_STEP = 1.25


class Editing:
    """`size` is the control for the brush and the eraser, each of which keeps its own."""

    def __init__(
        self,
        view: SherdView,
        session: Session,
        current: CurrentSherd,
        actions: Actions,
        selected: Callable[[], list[int]],
    ) -> None:
        self._view, self._session, self._current = view, session, current
        self._actions, self._selected = actions, selected
        self.sizes_mm, self._sized = dict(_START_SIZES_MM), "brush"
        self.size = DecimalBox(0.3, 30, 0.5)
        self.size.setDecimals(1)
        self.size.setSuffix(" mm")
        self.size.setToolTip("Brush size ([ and ])")
        self.size.valueChanged.connect(self._resize)
        self.tools: dict[str, tools.Tool] = {
            "brush": self._brush("brush", "Paint along a line that was missed.", BY_HAND),
            "erase": self._brush("erase", "Paint over curves that are false.", (60, 60, 60)),
            "trace": tools.Trace(
                "Click along a faint line; double-click or press Enter to end it.",
                self._trace,
                self._snap,
                BY_HAND,
            ),
            "remove_curve": tools.Pick(
                "Click a curve to remove it.", partial(self._edit, "remove"), self._curve_near
            ),
            "clear": tools.Lasso("Draw round the curves to clear.", partial(self._edit, "clear")),
            "leave_out": tools.Lasso(
                "Draw round a rim, spall or label, to leave it out.",
                partial(self._edit, "leave_out"),
            ),
            "outline": tools.Lasso(
                "Draw round the sherd's stamped face.", partial(self._reshape, Sherds.set_outline)
            ),
            "new_sherd": tools.Lasso(
                "Draw round the sherd that was missed.", partial(self._reshape, Sherds.add_beside)
            ),
            "split": tools.Tool(
                "Draw a line right across the sherd.", partial(self._reshape, Sherds.split)
            ),
        }
        view.eraser_end = self.tools["erase"]
        actions.connect(
            smaller=lambda: self.size.setValue(
                min(self.size.value() / _SIZE_STEP, self.size.value() - 0.1)
            ),
            larger=lambda: self.size.setValue(self.size.value() * _SIZE_STEP),
            undo=lambda: self._travel(back=True),
            redo=lambda: self._travel(back=False),
            clear_edits=lambda: session.change(
                lambda: session.project.sherds.clear_edits(*selected())
            ),
            join=lambda: session.change(lambda: session.project.sherds.join(selected())),
            remove=self._remove,
            add_lamps=self._add_lamps,
            turn_over=self._turn_over,
            extract_again=lambda: session.change(
                lambda: session.project.sherds.extract_again(selected())
            ),
            extract_all_again=self._extract_all_again,
        )
        for signal in (session.changed, session.sherd_changed, current.stroke_kept):
            signal.connect(self._show_history)
        self.use("brush")

    def use(self, name: str) -> None:
        self._view.set_tool(self.tools[name])

    def show_size_of(self, name: str) -> None:
        """Point the size control at the tool that is live, on whichever page."""
        self.size.setEnabled(name in self.sizes_mm)
        if name in self.sizes_mm:
            self._sized = name
            self.size.setValue(self.sizes_mm[name])

    def choose(self, name: str) -> None:
        self.use(name)
        self._session.said.emit(self.tools[name].hint)

    def _brush(self, tool: Tool, hint: str, colour: tuple[int, int, int]) -> tools.Brush:
        def radius_px() -> float:
            return self._to_px(self.sizes_mm[tool] / 2)

        return tools.Brush(
            hint, lambda path: self._edit(tool, path, radius_px()), radius_px, colour
        )

    def _to_px(self, length_mm: float) -> float:
        sherd = self._current.sherd
        return length_mm * (sherd.px_per_mm if sherd and sherd.px_per_mm else PX_PER_MM)

    def _resize(self, size_mm: float) -> None:
        self.sizes_mm[self._sized] = size_mm
        self._view.viewport().update()

    def _edit(self, tool: Tool, points: Array, radius_px: float = 0.0) -> None:
        if self._current.sherd is not None:
            self._current.add_edit(Edit(tool, points, radius_px))

    def _trace(self, path: Array) -> None:
        self._edit("brush", path, self._to_px(_TRACE_RADIUS_MM))

    def _snap(self, start: Array, end: Array) -> Array:
        extraction = self._current.extraction
        return (
            np.array([start, end]) if extraction is None else snap_to_ridge(extraction, start, end)
        )

    def _curve_near(self, point: Array, reach_px: float) -> Array | None:
        return (
            None
            if self._current.edited is None
            else self._current.edited.curve_near(point, reach_px)
        )

    def _reshape(self, change: Callable[[Sherds, int, Array], int | None], path: Array) -> None:
        """`change` may return a new sherd, which is then shown."""
        if (sherd := self._current.sherd) is None:
            return
        self._current.leave()
        sherds, made = self._session.project.sherds, []
        if self._session.change(lambda: made.append(change(sherds, sherd.id, path))):
            self.use("brush")
            self._current.select(made[0] or sherd.id)

    def _remove(self) -> None:
        self._current.leave()
        ids = self._selected()
        if self._session.change(lambda: self._session.project.sherds.remove(ids)):
            self._session.said.emit(f"Removed {counted(len(ids), 'sherd')}. That can be undone.")

    def _add_lamps(self) -> None:
        sherd_id, sherds = self._current.require().id, self._session.project.sherds
        title = "Photos of the same view, with the lamp moved"
        if paths := prompts.choose_files(self._view, title, [*PICTURE_SUFFIXES]):
            job = Job(
                lambda: sherds.add_lamps(sherd_id, paths),
                label="Adding photos",
                on_end=self._session.refresh,
            )
            self._session.tasks.start(job, "queue")

    def _extract_all_again(self) -> None:
        sherds = self._session.project.sherds
        if self._session.change(lambda: sherds.extract_again(sherds.ids())):
            self._session.said.emit(
                "Each sherd gets new curves when it is next shown or matched. Hand edits stay, "
                "and this can be undone."
            )

    def _turn_over(self) -> None:
        self._current.leave()
        work = partial(turn_over, self._session.project, *self._selected())
        job = Job(work, label="Turning the sherd over", on_end=self._session.refresh)
        self._session.tasks.start(job, "queue")

    def _travel(self, *, back: bool) -> None:
        self._view.cancel_tool()
        self._current.leave()
        project = self._session.project
        if (step := project.history.undo() if back else project.history.redo()) is None:
            return
        if step.sherd_id is not None and step.touches_only(step.sherd_id):
            self._session.sherd_changed.emit(step.sherd_id)
        else:
            self._session.changed.emit()
        if step.sherd_id is not None and project.sherds.exists(step.sherd_id):
            self._current.select(step.sherd_id)
        self._session.said.emit(f"{'Undid' if back else 'Redid'}: {step.label.lower()}.")

    def _show_history(self) -> None:
        history = self._session.project.history
        for name, steps in (("undo", history.done), ("redo", history.undone)):
            self._actions[name].setEnabled(bool(steps))
            self._actions[name].setText(
                f"{name.capitalize()} {steps[-1].label.lower()}" if steps else name.capitalize()
            )
