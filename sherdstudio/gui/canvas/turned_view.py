"""The design beside its sherd: at one scale, turned to match, and moving with it."""

from collections.abc import Callable

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.export import Overlay
from sherdstudio.export.overlay import PAPER
from sherdstudio.export.turned import turned_strokes
from sherdstudio.gui.canvas.items import Lines
from sherdstudio.gui.canvas.view import PictureView


class TurnedView(PictureView):
    def __init__(self, sherd_view: PictureView) -> None:
        super().__init__(PAPER)
        self._sherd_view, self._blinking = sherd_view, False
        self._lines: list[Lines] = []
        self.overlay: Overlay | None = None
        self.set_tool(None)
        self.follow(sherd_view)

    def show_stamp(
        self,
        overlay: Overlay | None,
        stamp: int = 0,
        from_mm: Callable[[Array], Array] = lambda points: points,
        units_per_mm: float = 1.0,
    ) -> None:
        """`from_mm` takes points in the frame of the sherd's curves to those of its view."""
        self.overlay = overlay
        strokes = turned_strokes(overlay, stamp) if overlay and overlay.match.poses else []
        self._lines = [
            Lines([from_mm(path) for path in paths], colour, width * units_per_mm, to_scale=True)
            for paths, colour, width in strokes
        ]
        self.units_per_mm = units_per_mm if strokes else None
        self.show_lines("lines", self._lines, units_per_mm / PX_PER_MM)
        self.blink(self._blinking)
        self.viewport().update()

    def blink(self, on: bool) -> None:
        """Show the design in the sherd's own place, or the sherd again."""
        self._blinking = on
        tolerance = (self.units_per_mm or 1) / PX_PER_MM
        self._sherd_view.show_instead(self._lines if on else [], tolerance, PAPER)
