"""A smooth warp on top of a pose: clay bends, and a design is drawn by hand."""

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.matching.kernels import kernel
from sherdstudio.matching.oriented.alignment import PULL_MM, PULL_RAD, bell, point_residual
from sherdstudio.matching.oriented.probe import Probe
from sherdstudio.matching.oriented.regions import blur_nodes, gaussian_taps

_ROUNDS = 3
_TAPS = gaussian_taps(5.0)  # mm over which the warp is smooth
_STIFFNESS = 0.15  # the pull towards no displacement; a node has about 1.5 matched points


@kernel
def fit_warp(pose: Array, probe: Probe, nearest: Array) -> Array:
    """Fit a displacement field, (nodes, 2) in mm on the design, that puts the points on lines."""
    displacements = np.zeros((probe.grid.size, 2), np.float32)
    sums = np.empty((probe.grid.size, 5), np.float32)
    scratch = np.empty(sums.size, np.float32)
    for _ in range(_ROUNDS):
        sums[:] = 0
        for i in range(len(probe.points)):
            node = probe.grid.of_points[i]
            down, right = float(displacements[node, 0]), float(displacements[node, 1])
            across, normal_row, normal_column, squared, angle_error = point_residual(
                pose, probe, i, down, right, nearest
            )
            weight = bell(squared / PULL_MM**2 + angle_error / PULL_RAD**2)
            wanted = across + normal_row * down + normal_column * right
            sums[node, 0] += weight * normal_row * normal_row
            sums[node, 1] += weight * normal_row * normal_column
            sums[node, 2] += weight * normal_column * normal_column
            sums[node, 3] += weight * normal_row * wanted
            sums[node, 4] += weight * normal_column * wanted
        blur_nodes(sums.ravel(), 5, probe.grid.width, _TAPS, scratch)
        for node in range(probe.grid.size):
            if probe.within[node]:
                a, b, c = sums[node, 0] + _STIFFNESS, sums[node, 1], sums[node, 2] + _STIFFNESS
                displacements[node, 0] = (c * sums[node, 3] - b * sums[node, 4]) / (a * c - b * b)
                displacements[node, 1] = (a * sums[node, 4] - b * sums[node, 3]) / (a * c - b * b)
    return displacements
