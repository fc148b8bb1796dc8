"""The ways in which some of a sherd fits a drawing, scored as links are."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves, Pose
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.grouping.pairs import (
    Meeting,
    Ready,
    distinct,
    lay_on,
    measure_meeting,
    weigh_meeting,
)
from sherdstudio.grouping.rebuilding.pieces import CELL_MM, Piece, Tracing, rigid_fit
from sherdstudio.matching.oriented.alignment import refine_poses, to_matrix
from sherdstudio.matching.oriented.candidates import Candidates

_PEAKS = 32
_HELD_REACH_MM = 4.0
_LEAST_LINES_MM = 30  # that are worth a place of their own
_NUDGES_MM = np.reshape(np.mgrid[-6:6.1:2, -6:6.1:2], (2, -1)).T
_NUDGES_DEG = (-12, -6, 0, 6, 12)


class Fit(NamedTuple):
    """`matrix` is (2, 3), from the sherd to the table, with its stretch; `held` are its points that fit."""

    score: float
    matrix: Array
    held: Array

    def piece(self, sherd: str, tracing: Tracing) -> Piece:
        """It is believed where it fits."""
        held = np.zeros(tracing.shape, bool)
        held[tuple((self.held // CELL_MM).astype(int).T)] = True
        belief = px.grown(held, _HELD_REACH_MM / CELL_MM) & tracing.face
        return self.apply(Piece.of(sherd, belief, Pose(0, 0, 0)), tracing)

    def apply(self, piece: Piece, tracing: Tracing) -> Piece:
        centres = tracing.centres()
        placed = centres @ self.matrix[:, :2].T + self.matrix[:, 2]
        pose = rigid_fit(centres, placed, piece.belief.ravel())
        warp = (pose.to_sherd(placed) - centres).reshape(piece.warp.shape)
        return replace(piece, pose=pose, warp=warp.astype(np.float32), placed=True, out=False)


def ready_if_enough(curves: Curves, *, finder: bool = True) -> Ready | None:
    if len(curves) < _LEAST_LINES_MM * PX_PER_MM:
        return None
    try:
        ready = Ready(curves)
        _ = ready.finder if finder else ready.prepared
    except InputError:
        return None
    return ready


def find_fits(sherd: Ready, target: Ready, to_table: Pose) -> list[Fit]:
    """The best few, best first. `to_table` is the target's pose."""
    return _scored(lay_on(sherd.finder, target.prepared, _PEAKS), sherd, target, to_table)


def nearby_fits(sherd: Ready, target: Ready, to_table: Pose, pose: Pose) -> list[Fit]:
    """As `find_fits`, but within a few millimetres and degrees of `pose`."""
    probe = sherd.finder.probe
    start = to_matrix(pose.then(to_table.inverse()), probe)
    turned = [Pose(angle, 0, 0).matrix() @ start[:, :2] for angle in _NUDGES_DEG]
    poses = np.array(
        [np.column_stack([each, start[:, 2] + nudge]) for each in turned for nudge in _NUDGES_MM]
    )
    found = Candidates(poses, refine_poses(poses, probe, target.prepared.nearest))
    return _scored(distinct(found, probe), sherd, target, to_table)


def _scored(found: Candidates | None, sherd: Ready, target: Ready, to_table: Pose) -> list[Fit]:
    if found is None or not found.fits.any():
        return []
    probe, fits = sherd.finder.probe, []
    meeting = measure_meeting(found, probe, target.prepared)
    for index in range(len(meeting.poses)):
        alone = Meeting(
            meeting.poses[index : index + 1], meeting.features[index : index + 1], meeting.context
        )
        weighed = weigh_meeting(alone, probe, target.prepared)
        linear, shift = weighed.pose[:, :2], weighed.pose[:, 2] - weighed.pose[:, :2] @ probe.middle
        matrix = np.column_stack([to_table.matrix() @ linear, to_table.to_design(shift)])
        fits.append(Fit(weighed.score, matrix, (probe.points + probe.middle)[weighed.held]))
    return sorted(fits, key=lambda each: -each.score)
