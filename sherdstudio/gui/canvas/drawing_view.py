"""A design's picture with its thinned curves, and the brush, eraser and ruler on it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.export import paths_mm
from sherdstudio.gui.canvas import tools
from sherdstudio.gui.canvas.items import Lines, Pyramid
from sherdstudio.gui.canvas.view import PictureView
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session
from sherdstudio.project import DesignRecord, Edit, Tool

_CURVES = (255, 110, 40)
_USUAL_WIDTH_MM = 100  # of a paddle, for the brush on a design that has no size yet


class DrawingView(PictureView):
    """`size_mm` gives the width of the brush or the eraser, by its name."""

    drawn = Signal()
    failed = Signal(str)
    measured = Signal(object)
    tool_changed = Signal(str)

    def __init__(self, session: Session, size_mm: Callable[[str], float]) -> None:
        super().__init__((70, 71, 76))
        self._session, self._loading, self._size_mm = session, session.new_lane(), size_mm
        self.design: DesignRecord | None = None
        self.shown: Pyramid | None = None
        self.tools: dict[str, tools.Tool] = {
            "brush": self._brush("brush", "Paint over a gap in a line.", (255, 110, 220)),
            "erase": self._brush(
                "erase", "Paint over marks that are not the design.", (150, 150, 150)
            ),
            "ruler": tools.Ruler("Drag along a known length in the drawing.", self.measured.emit),
        }
        self.eraser_end = self.tools["erase"]

    def use(self, name: str) -> None:
        """No name puts the tool away."""
        self.set_tool(self.tools.get(name))
        self.tool_changed.emit(name)

    def show_design(self, design: DesignRecord | None) -> None:
        """A change to the one that is shown leaves the zoom as it is."""
        was, self.design = self.design, design
        if design == was and design is not None:
            return
        self._loading.cancel()
        if was is None or design is None or (was.id, was.image) != (design.id, design.image):
            self._draw((None, []))
        if self.tool is self.tools["ruler"]:
            self.use("")
        if design is not None:
            designs = self._session.project.designs

            def load() -> tuple[Pyramid, list[Array]]:
                paths = paths_mm(designs.curves(design.id)) if design.px_per_mm else []
                return Pyramid(designs.picture(design).pixels), paths

            job = Job(load, self._draw, on_error=lambda error: self.failed.emit(str(error)))
            self._loading.start(job)

    def _draw(self, loaded: tuple[Pyramid | None, list[Array]]) -> None:
        was, (self.shown, paths) = self.shown, loaded
        self.units_per_mm = self.design.px_per_mm if self.design else None
        scale = self.units_per_mm or 1
        self.picture.show_picture(self.shown)
        self.show_lines("lines", [Lines([p * scale for p in paths], _CURVES)], scale / PX_PER_MM)
        if self.shown is not None and was is None:
            self.fit(self.shown.bounds)
        self.drawn.emit()

    def _brush(self, tool: Tool, hint: str, colour: tuple[int, int, int]) -> tools.Brush:
        return tools.Brush(hint, partial(self._paint, tool), partial(self._radius_px, tool), colour)

    def _radius_px(self, tool: str) -> float:
        width_px = self.shown.bounds.width() if self.shown else 0
        return self._size_mm(tool) / 2 * (self.units_per_mm or width_px / _USUAL_WIDTH_MM)

    def _paint(self, tool: Tool, path: Array) -> None:
        if self.design is not None and self.shown is not None:
            edit = Edit(tool, path, self._radius_px(tool))
            work = partial(self._session.project.designs.add_edit, self.design.id, edit)
            job = Job(work, label="Thinning the design", on_end=self._session.refresh)
            self._session.tasks.start(job, "queue")
