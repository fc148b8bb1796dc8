"""How much of a reconstruction is true, and how much of the design it has."""

import numpy as np
from scipy.spatial import KDTree

from sherdstudio.curves import Curves, Pose
from sherdstudio.grouping.rebuilding.pieces import rigid_fit
from sherdstudio.matching.oriented.alignment import to_pose
from sherdstudio.matching.oriented.candidates import PoseFinder
from sherdstudio.matching.oriented.prepared import prepare_design

WITHIN_MM = 0.8
_STARTS, _ROUNDS = 6, 25


def true_and_found(rebuilt: Curves, design: Curves) -> tuple[float, float, Pose]:
    """After one rigid fit: the share of its lines on the design's, the reverse, and that fit."""
    finder, points, theirs = PoseFinder(rebuilt), rebuilt.points_mm(), design.points_mm()
    tree, some = KDTree(theirs), points[::5]
    starts = finder.peaks(prepare_design(design), 4 * _STARTS)

    def settle(pose: Pose) -> tuple[float, Pose]:
        for _ in range(_ROUNDS):
            gaps, nearest = tree.query(pose.to_design(some))
            pose = rigid_fit(some, theirs[nearest], np.exp(-((gaps / WITHIN_MM) ** 2) / 2))
        return float(np.mean(tree.query(pose.to_design(points))[0] <= WITHIN_MM)), pose

    best_first = np.argsort(-starts.fits.sum(axis=1))[:_STARTS]
    poses = [
        to_pose(starts.poses[each], finder.probe, starts.fits[each] > 0) for each in best_first
    ]
    true, pose = max(map(settle, poses), key=lambda each: each[0])
    return true, float(np.mean(KDTree(pose.to_design(points)).query(theirs)[0] <= WITHIN_MM)), pose
