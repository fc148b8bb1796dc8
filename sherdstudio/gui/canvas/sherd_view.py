"""The current sherd's picture, with its outline, curves and the chosen match."""

from functools import partial

import numpy as np
from PySide6.QtCore import QRectF

from sherdstudio.curves import PX_PER_MM, Array, trace_paths
from sherdstudio.curves.runs import runs_of
from sherdstudio.export import Overlay, Role
from sherdstudio.export.overlay import COLOURS, STAMP_ROLES
from sherdstudio.gui.canvas.items import Lines, Outlined, Pyramid, bounds_of
from sherdstudio.gui.canvas.view import PictureView
from sherdstudio.gui.choice import Choice
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.jobs import Job, Lane
from sherdstudio.project import Edit, EditedCurves

AUTOMATIC, BY_HAND = (90, 255, 190), (255, 110, 220)
BACKGROUND = (38, 39, 43)
_THIN, _THICK = 1.8, 3.4  # automatic and hand-drawn curves, on screen


class SherdView(PictureView):
    def __init__(self, current: CurrentSherd, choice: Choice, tracing: Lane) -> None:
        super().__init__(BACKGROUND, ("outline", "design", "curves", "pending"))
        self._tracing = tracing
        self._drawn: object = None
        self._current, self._choice = current, choice
        self.colour_by_match = True
        self._stamp: int | None = None
        self._stage = ""
        self._relit: Array | None = None
        current.selected.connect(self._on_selected)
        current.picture_changed.connect(self._draw_picture)
        current.details_changed.connect(self._draw_outline)
        current.curves_changed.connect(self.draw_curves)
        current.stroke_kept.connect(self._show_pending)
        choice.overlay_changed.connect(self.draw_curves)
        self.stepped.connect(lambda step: choice.pick(choice.row + step))

    def fit_sherd(self) -> None:
        """The whole picture until it has a scale, since the ruler is needed; then the sherd."""
        sherd, picture = self._current.sherd, self._current.picture
        if sherd is not None:
            bounds = bounds_of(sherd.outline)
            margin = 0.06 * max(bounds.width(), bounds.height(), 1)
            bounds = bounds.adjusted(-margin, -margin, margin, margin)
            whole = bounds if picture is None else picture.bounds
            self.fit(bounds if sherd.px_per_mm else whole, whole)

    def fit_picture(self) -> None:
        if self._current.picture is not None:
            self.fit(self._current.picture.bounds)

    def show_stage(self, title: str) -> None:
        """A step of the extraction in place of the photo; none if `title` is empty."""
        self._stage = title
        self._draw_stage()

    def show_relit(self, pixels: Array | None) -> None:
        """The relief under a virtual lamp, in place of the photo."""
        self._relit = pixels
        self._draw_stage()

    def show_stamp(self, stamp: int | None, opacity: float) -> None:
        """Lay the design's lines on the photo, where one stamp left them."""
        self.layers["design"].setOpacity(opacity)
        if stamp != self._stamp:
            self._stamp = stamp
            self._draw_stamp()

    def draw_curves(self) -> None:
        """They are traced on a worker, so that the end of a stroke does not hold the window."""
        self._draw_stage()
        self._draw_stamp()
        edited = self._current.edited and self._current.edited.snapshot()
        wanted = edited, self._choice.placed if self.colour_by_match else None
        if wanted == self._drawn:
            return
        self._drawn = wanted
        if edited is None:
            self._tracing.cancel()
            self._show_curves(Outlined.of([], 1))
        else:
            self._tracing.start(Job(partial(_outlined, edited, wanted[1]), self._show_curves))

    def _show_pending(self, edit: Edit) -> None:
        """Keep a finished stroke in view until the curves show it."""
        if edit.tool == "brush" and (edited := self._current.edited) is not None:
            frame = edited.frame
            on_pixels = frame.to_picture(np.floor(frame.to_curves(edit.points)) + 0.5)
            stroke = Lines([on_pixels], BY_HAND, _THICK, cased=True)
            self.show_lines("pending", [*self.layers["pending"].lines, stroke], 1 / frame.zoom)

    def _show_curves(self, outlined: Outlined) -> None:
        self.layers["curves"].show_outlined(outlined)
        self.show_lines("pending", [], 1)

    def _on_selected(self) -> None:
        self.cancel_tool()
        self._drawn = None
        self._show_curves(Outlined.of([], 1))
        self.fit_sherd()

    def _draw_picture(self) -> None:
        self.picture.show_picture(self._current.picture)
        self.fit_sherd()

    def _draw_outline(self) -> None:
        sherd = self._current.sherd
        self.units_per_mm = sherd.px_per_mm if sherd else None
        self.placeholder = "" if sherd else "Open a photo, or drop one here."
        rings = [np.concatenate([each, each[:1]]) for each in self._current.outlines()]
        own, others = rings[:1], rings[1:]
        lines = [
            Lines(others, (170, 170, 170), 1, dashed=True),
            Lines(own, (255, 255, 255), 2 if others else 1, cased=bool(others), dashed=not others),
        ]
        self.show_lines("outline", lines, 1)
        self.viewport().update()

    def _draw_stage(self) -> None:
        extraction = self._current.extraction
        shown = extraction.stages.get(self._stage, self._relit) if extraction else None
        if extraction is None or shown is None:
            self.stage.show_picture(None)
            return
        bounds: QRectF = bounds_of(
            extraction.frame.to_picture(np.array([(0, 0), extraction.frame.shape]))
        )
        self.stage.show_picture(Pyramid(shown), bounds)

    def _draw_stamp(self) -> None:
        overlay: Overlay | None = self._choice.overlay
        edited, stamp = self._current.edited, self._stamp
        if overlay is None or edited is None or stamp is None or stamp >= len(overlay.match.poses):
            self.show_lines("design", [], 1)
            return
        paths = [
            edited.frame.to_picture(path * PX_PER_MM) for path in overlay.design_on_sherd[stamp]
        ]
        lines = Lines(
            paths, COLOURS[STAMP_ROLES[stamp]], 1.2 * edited.frame.px_per_mm, to_scale=True
        )
        self.show_lines("design", [lines], 1 / edited.frame.zoom)


def _outlined(edited: EditedCurves, overlay: Overlay | None) -> Outlined:
    # A pixel's style is twice its role, plus one if it is by hand.
    styles = np.full(edited.frame.shape, 2 * len(Role), np.uint8)
    if overlay is not None and overlay.sherd.shape == styles.shape:
        styles[tuple(overlay.sherd.pixels.T)] = 2 * overlay.roles
    styles += edited.by_hand
    runs: dict[int, list[Array]] = {}
    for path in trace_paths(edited.lines, joined=True):
        for style, run in runs_of(path, styles[tuple(path.T)]):
            runs.setdefault(style, []).append(edited.frame.to_picture(run + 0.5))
    lines = [Lines(edited.left_out_regions, (220, 220, 220), 1, dashed=True, hatched=True)]
    for style, paths in sorted(runs.items()):
        role, by_hand = divmod(style, 2)
        colour = COLOURS[Role(role)] if role < len(Role) else BY_HAND if by_hand else AUTOMATIC
        lines.append(Lines(paths, colour, _THICK if by_hand else _THIN, cased=True))
    return Outlined.of(lines, 1 / edited.frame.zoom)
