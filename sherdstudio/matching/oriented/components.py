"""Which of a sherd's points each stamp explains."""

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.matching.kernels import kernel
from sherdstudio.matching.oriented.alignment import PULL_MM, bell, point_residual
from sherdstudio.matching.oriented.probe import Probe
from sherdstudio.matching.oriented.regions import blur_nodes, gaussian_taps
from sherdstudio.matching.oriented.warp import fit_warp

_TAPS = gaussian_taps(4.5)
_ANGLE_RAD = 0.45
_ALONG_POINTS = 2  # a point's fit is averaged with this many neighbours to either side on its line
_LEAST_FIT, _LEAST_REGION_FIT = 0.5, 0.4
_NEARLY_AS_GOOD = 0.93  # where two stamps fit a region this equally, a point may belong to both


@kernel
def held_points(poses: Array, probe: Probe, nearest: Array) -> Array:
    """The inliers, (poses, points) bool: on a design line, in a region that the pose fits best."""
    count = len(probe.points)
    own, region = np.empty((len(poses), count)), np.empty((len(poses), count))
    fits, sums = np.empty(count), np.empty((probe.grid.size, 2), np.float32)
    for index in range(len(poses)):
        displacements = fit_warp(poses[index], probe, nearest)
        sums[:] = 0
        for i in range(count):
            node = probe.grid.of_points[i]
            _, _, _, squared, angle_error = point_residual(
                poses[index],
                probe,
                i,
                float(displacements[node, 0]),
                float(displacements[node, 1]),
                nearest,
            )
            fits[i] = bell(squared / PULL_MM**2 + angle_error / _ANGLE_RAD**2)
            sums[node, 0] += fits[i]
            sums[node, 1] += 1
        blur_nodes(sums.ravel(), 2, probe.grid.width, _TAPS, np.empty(sums.size, np.float32))
        for i in range(count):
            total = number = 0.0
            for j in range(max(i - _ALONG_POINTS, 0), min(i + _ALONG_POINTS + 1, count)):
                if probe.paths[j] == probe.paths[i]:
                    total, number = total + fits[j], number + 1
            node = probe.grid.of_points[i]
            region[index, i] = sums[node, 0] / sums[node, 1]
            own[index, i] = total / number
    inliers = np.zeros((len(poses), count), np.bool_)
    for i in range(count):
        best = 0.0
        for index in range(len(poses)):
            inliers[index, i] = own[index, i] > _LEAST_FIT and region[index, i] > _LEAST_REGION_FIT
            best = max(best, region[index, i] * inliers[index, i])
        for index in range(len(poses)):
            inliers[index, i] &= region[index, i] >= _NEARLY_AS_GOOD * best
    return inliers


def placed_points(matrix: Array, probe: Probe, nearest: Array) -> Array:
    """Where the probe's points lie on the design, with the pose's stretch and the warp."""
    displacements = fit_warp(matrix, probe, nearest)[probe.grid.of_points]
    return np.asarray(probe.points @ matrix[:, :2].T + matrix[:, 2] + displacements)
