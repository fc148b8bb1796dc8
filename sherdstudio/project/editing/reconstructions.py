"""A reconstruction's drawing, with the user's strokes applied to it. All lengths are mm."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves, trace_paths
from sherdstudio.curves import pixels as px
from sherdstudio.curves.runs import runs_where
from sherdstudio.extraction import Frame
from sherdstudio.project.editing.sherd_curves import Edit, EditedCurves
from sherdstudio.reading import encode_picture

if TYPE_CHECKING:
    from sherdstudio.grouping.rebuilding import Drawing

LINE_MM = 1.4
INFERRED_INK = (150, 20, 90)  # dark enough to be read as ink
_MARGIN_MM = 4.0
_DASH_PX, _DASH_PERIOD_PX, _BETWEEN_DASHES_MM = 10, 35, 0.3
_SEEN_WITHIN_MM = 0.5  # a stroke this near to a line from the sherds does not count as inferred


def dashes_of(paths: Sequence[Array]) -> list[Array]:
    """Cut paths into dashes. The paths must have one point for each pixel."""
    return [
        path[start : start + _DASH_PX]
        for path in paths
        for start in range(0, len(path), _DASH_PERIOD_PX)
    ]


class Redrawn:
    """A drawing after the user's strokes.

    `strokes` are in mm on the light table. `corner_mm` is the position on the light table of the
    top left corner of `curves`.
    """

    def __init__(self, drawing: "Drawing", strokes: Sequence[Edit] = ()) -> None:
        drawn = [each.points for each in strokes if each.tool == "brush"]
        bounds = np.array([drawing.corner_mm, drawing.corner_mm + drawing.curves.size_mm])
        corners = np.concatenate(
            [bounds, *(each + way * _MARGIN_MM for each in drawn for way in (-1, 1))]
        )
        self.corner_mm = np.floor(corners.min(axis=0))
        rows, columns = (
            int(side) for side in np.ceil((corners.max(axis=0) - self.corner_mm) * PX_PER_MM)
        )
        shift = np.round((drawing.corner_mm - self.corner_mm) * PX_PER_MM).astype(np.int16)
        automatic = Curves(drawing.curves.pixels + shift, (rows, columns))
        self.frame = Frame(float(self.corner_mm[0]), float(self.corner_mm[1]), 1.0, (rows, columns))
        edited = EditedCurves(automatic, self.frame, strokes)
        self.curves, self.inferred = edited.curves(), edited.by_hand
        if drawn:
            self.inferred &= ~px.grown(automatic.image(), _SEEN_WITHIN_MM * PX_PER_MM)

    def seen_and_inferred(self) -> tuple[list[Array], list[Array]]:
        """Return the lines seen on sherds and the hand-drawn ones, in the frame of `curves`."""
        paths = [(path + 0.5) / PX_PER_MM for path in trace_paths(self.curves.image(), joined=True)]
        inferred = self.inferred[tuple((self.all_points(paths) * PX_PER_MM).astype(int).T)]
        return runs_where(paths, ~inferred), runs_where(paths, inferred)

    @staticmethod
    def all_points(paths: Sequence[Array]) -> Array:
        return np.concatenate([np.empty((0, 2)), *paths])

    def picture(self) -> Array:
        """Render the drawing dark on white, at `PX_PER_MM`. Inferred lines are dashed."""
        picture = np.full((*self.curves.shape, 3), 255, np.uint8)
        seen, inferred = self.seen_and_inferred()
        # A thin line joins the dashes, so that the picture reads back as the same design.
        for paths, ink, width_mm in (
            (inferred, INFERRED_INK, _BETWEEN_DASHES_MM),
            (dashes_of(inferred), INFERRED_INK, LINE_MM),
            (seen, (0, 0, 0), LINE_MM),
        ):
            lines = [px.as_opencv_points(path * PX_PER_MM) for path in paths]
            cv2.polylines(
                picture,
                lines,
                False,
                ink,
                round(width_mm * PX_PER_MM),
                cv2.LINE_AA,
                px.SUBPIXEL_BITS,
            )
        return picture

    def png(self) -> bytes:
        return encode_picture(self.picture(), "PNG", px_per_mm=PX_PER_MM)
