"""Hand edits (step 8 of the paper's extraction), and how they change the automatic curves."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves, Mask, thin_lines, trace_paths
from sherdstudio.curves import pixels as px
from sherdstudio.extraction import Frame
from sherdstudio.project.editing.cues import cues_after_edits

Tool: TypeAlias = Literal["brush", "erase", "remove", "clear", "leave_out"]

# A removed curve stays removed when a new extraction moves it by up to this much.
_REMOVAL_REACH_MM = 0.6


@dataclass(frozen=True, eq=False)
class Edit:
    """`points` is (n, 2) in the source picture's pixels: a path, or a polygon for a region.

    brush: add the path's centre line, merged with any line under the brush.
    erase, clear: take away what lies under the path, or in the polygon.
    remove: take away the curve along the path, but not those that meet its ends.
    leave_out: nothing in the polygon counts, whatever is drawn there later.
    """

    tool: Tool
    points: Array
    radius_px: float = 0.0


class EditedCurves:
    """The automatic curves with the edits applied to them, in order."""

    def __init__(self, automatic: Curves, frame: Frame, edits: Iterable[Edit] = ()) -> None:
        self.frame = frame
        self.lines, self._automatic = automatic.image(), automatic
        self.by_hand = np.zeros(frame.shape, bool)
        self.left_out = np.zeros(frame.shape, bool)
        self.left_out_regions: list[Array] = []
        self._paths: list[Array] | None = None
        self._curves: Curves | None = None
        self._snapshot: Self | None = None
        self._changed = False
        for edit in edits:
            self.apply(edit)

    def snapshot(self) -> Self:
        """A copy that later edits leave alone, for another thread."""
        if self._snapshot is None:
            own = self._snapshot = copy.copy(self)
            for name in ("lines", "by_hand", "left_out", "left_out_regions"):
                setattr(own, name, getattr(self, name).copy())
        return self._snapshot

    def curves(self) -> Curves:
        if self._curves is None:
            self._curves = self._with_cues()
        return self._curves

    def _with_cues(self) -> Curves:
        cues = self._automatic.cues
        if cues is not None and self._changed:
            cues = cues_after_edits(self._automatic, self.lines, self.by_hand, self.left_out)
        return Curves.from_image(self.lines, cues)

    def changed(self) -> Mask:
        """Where the edits have drawn lines, or taken them away."""
        return np.asarray(self.by_hand | (self._automatic.image() & ~self.lines))

    def apply(self, edit: Edit) -> bool:
        """Returns whether the edit changed anything."""
        points = self.frame.to_curves(edit.points)
        radius = (
            _REMOVAL_REACH_MM * PX_PER_MM
            if edit.tool == "remove"
            else edit.radius_px * self.frame.zoom
        )
        low = np.maximum(points.min(axis=0) - radius - 4, 0).astype(int)
        high = np.minimum(points.max(axis=0) + radius + 5, self.frame.shape).astype(int)
        if (high <= low).any():
            return False
        bounds = np.s_[low[0] : high[0], low[1] : high[1]]
        before = self.lines[bounds].copy()
        area = _area(edit.tool, points - low, radius, before.shape)
        if edit.tool == "brush":
            after = thin_lines(before | area)
            self.by_hand[bounds] |= area
        else:
            after = thin_lines(before & ~area)
        if edit.tool == "leave_out":
            self.left_out[bounds] |= area
            self.left_out_regions.append(edit.points)
        self.lines[bounds] = after & ~self.left_out[bounds]
        self._paths = self._curves = self._snapshot = None
        self._changed = True
        return edit.tool == "leave_out" or not np.array_equal(before, self.lines[bounds])

    def paths(self) -> list[Array]:
        """Each curve from junction to junction, as (n, 2) pixel indices."""
        if self._paths is None:
            self._paths = trace_paths(self.lines)
        return self._paths

    def curve_near(self, point: Array, reach_px: float) -> Array | None:
        """Return the path of the nearest curve within `reach_px`.

        All are in the picture's pixels.
        """
        if not (paths := self.paths()):
            return None
        offsets = np.concatenate(paths) + 0.5 - self.frame.to_curves(point)
        distances = np.hypot(*offsets.T)
        if distances.min() > reach_px * self.frame.zoom:
            return None
        ends = np.cumsum([len(path) for path in paths])
        return self.frame.to_picture(
            paths[np.searchsorted(ends, distances.argmin(), "right")] + 0.5
        )


def _area(tool: Tool, points: Array, radius: float, shape: tuple[int, ...]) -> Mask:
    if tool in ("clear", "leave_out"):
        return px.polygon_mask(points, shape)
    # Drawn with a margin, since a stroke that runs just outside may still reach in.
    margin = int(radius) + 2
    centre = np.zeros(np.add(shape, 2 * margin), np.uint8)
    cells = np.floor(np.concatenate([points[:1], points]) + margin)
    cv2.polylines(centre, [np.clip(cells[:, ::-1], -1e6, 1e6).astype(np.int32)], False, (1,))
    area = px.grown(centre > 0, radius)
    if tool == "remove":
        rows, columns = np.indices(area.shape)
        for end in cells[[0, -1]]:
            area &= np.hypot(rows - end[0], columns - end[1]) > 2 * radius
        area |= centre > 0
    return area[margin:-margin, margin:-margin]
