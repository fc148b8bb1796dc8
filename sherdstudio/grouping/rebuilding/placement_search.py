"""Search for the poses at which some of a sherd fits a drawing or another sherd."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves, Pose
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.grouping.rebuilding.drawing import draft
from sherdstudio.grouping.rebuilding.pieces import CELL_MM, Piece, Tracing, rigid_fit
from sherdstudio.grouping.rebuilding.placement_scores import Pattern, shortlist
from sherdstudio.matching.oriented.alignment import refine_poses, to_matrix
from sherdstudio.matching.oriented.candidates import Candidates
from sherdstudio.matching.oriented.partial_overlap import distinct, search_poses

PEAKS = 48
EVEN_ODDS = 3.0  # the score that means even odds; a score of 0 means odds of about 1 in 20
_INLIER_REACH_MM = 4.0
_LEAST_LINES_MM = 30  # a pattern with less line than this is not placed
_NUDGES_MM = np.reshape(np.mgrid[-6:6.1:2, -6:6.1:2], (2, -1)).T
_NUDGES_DEG = (-12, -6, 0, 6, 12)


class Fit(NamedTuple):
    """One candidate placement.

    matrix: the (2, 3) affine map from the sherd to the light table.
    held: the sherd's inlier points, in mm.
    """

    score: float
    matrix: Array
    held: Array

    def piece(self, sherd: str, tracing: Tracing) -> Piece:
        """Make a piece at this placement, whose region is the area around the inliers."""
        held = np.zeros(tracing.shape, bool)
        held[tuple((self.held // CELL_MM).astype(int).T)] = True
        belief = px.grown(held, _INLIER_REACH_MM / CELL_MM) & tracing.face
        return self.apply(Piece.of(sherd, belief, Pose(0, 0, 0)), tracing)

    def apply(self, piece: Piece, tracing: Tracing) -> Piece:
        centres = tracing.centres()
        placed = centres @ self.matrix[:, :2].T + self.matrix[:, 2]
        pose = rigid_fit(centres, placed, piece.belief.ravel())
        warp = (pose.to_sherd(placed) - centres).reshape(piece.warp.shape)
        return replace(piece, pose=pose, warp=warp.astype(np.float32), placed=True, out=False)


def pattern_if_enough(curves: Curves, *, is_drawing: bool = False) -> Pattern | None:
    if len(curves) < _LEAST_LINES_MM * PX_PER_MM:
        return None
    try:
        pattern = Pattern(curves, is_drawing=is_drawing)
        _ = pattern.prepared if is_drawing else pattern.finder
    except InputError:
        return None
    return pattern


def target_of(
    pieces: Sequence[Piece], tracings: Mapping[str, Tracing]
) -> tuple[Pattern, Pose] | None:
    """Return these pieces' draft drawing and its pose, or None if it has too few lines."""
    if not pieces:
        return None
    drawing = draft(pieces, tracings)
    pattern = pattern_if_enough(drawing.curves, is_drawing=True)
    return (pattern, drawing.to_table) if pattern else None


def find_fits(sherd: Pattern, target: Pattern, to_table: Pose) -> list[Fit]:
    """Return the best few fits, best first. `to_table` is the target's pose."""
    return _scored(search_poses(sherd.finder, target.prepared, PEAKS), sherd, target, to_table)


def nearby_fits(sherd: Pattern, target: Pattern, to_table: Pose, pose: Pose) -> list[Fit]:
    """As `find_fits`, but within a few millimetres and degrees of `pose`."""
    probe = sherd.finder.probe
    start = to_matrix(pose.then(to_table.inverse()), probe)
    turned = [Pose(angle, 0, 0).matrix() @ start[:, :2] for angle in _NUDGES_DEG]
    poses = np.array(
        [np.column_stack([each, start[:, 2] + nudge]) for each in turned for nudge in _NUDGES_MM]
    )
    found = Candidates(poses, refine_poses(poses, probe, target.prepared.nearest))
    return _scored(distinct(found, probe), sherd, target, to_table)


def _scored(found: Candidates | None, sherd: Pattern, target: Pattern, to_table: Pose) -> list[Fit]:
    if found is None or not found.fits.any():
        return []
    fits = [
        Fit(
            each.log_odds() + EVEN_ODDS,
            to_table.affine() @ np.vstack([each.alignment.matrix, (0, 0, 1)]),
            each.alignment.inliers,
        )
        for each in shortlist(found, sherd, target)
    ]
    return sorted(fits, key=lambda each: -each.score)
