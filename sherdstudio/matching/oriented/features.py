"""What is measured of a pose, region by region, for the network to weigh.

Both ways are measured: how the sherd's points meet the design, and how the design's meet the sherd.
The network's weights belong to these exact measures; a change here needs a new training.
"""

import math

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.matching.kernels import inlined, kernel
from sherdstudio.matching.oriented.alignment import FIT_MM, FIT_RAD, bell, meet
from sherdstudio.matching.oriented.fields import FAR_MM, nearest_line
from sherdstudio.matching.oriented.prepared import Prepared
from sherdstudio.matching.oriented.probe import Probe
from sherdstudio.matching.oriented.regions import NODE_MM, blur_nodes, gaussian_taps
from sherdstudio.matching.oriented.warp import fit_warp

_SHERD_MEASURES, _DESIGN_MEASURES = 18, 10
_MEASURES = _SHERD_MEASURES + _DESIGN_MEASURES
FEATURES = 2 * _MEASURES + 4  # near and wide, then four of the whole pose
# Those that no design has a part in: the count of points and their traits, and the sherd's size.
OWN_FEATURES = (*range(5), *range(_MEASURES, _MEASURES + 5), FEATURES - 1)

_NEAR_TAPS, _WIDE_TAPS = gaussian_taps(2.5), gaussian_taps(6.5)
_RUN_KEPT = 0.8  # of a run of fitting points, from one point to the next


@kernel
def measure_poses(poses: Array, probe: Probe, design: Prepared) -> Array:
    """(poses, FEATURES, probe.nodes) float32."""
    features = np.empty((len(poses), FEATURES, len(probe.nodes)), np.float32)
    near = np.empty((probe.grid.size, _MEASURES), np.float32)
    scratch = np.empty(near.size, np.float32)
    for index in range(len(poses)):
        pose, own = poses[index], features[index]
        nudges = fit_warp(pose, probe, design.nearest)
        near[:] = 0
        mean_fit = _measure_sherd(pose, nudges, probe, design.nearest, near)
        _measure_design(pose, nudges, probe, design, near)
        wide = near.copy()
        blur_nodes(near.ravel(), _MEASURES, probe.grid.width, _NEAR_TAPS, scratch)
        blur_nodes(wide.ravel(), _MEASURES, probe.grid.width, _WIDE_TAPS, scratch)
        _per_point(near, probe.nodes, own, 0)
        _per_point(wide, probe.nodes, own, _MEASURES)
        stretch = math.hypot(pose[0, 0] - pose[1, 1], pose[0, 1] + pose[1, 0]) / 2
        growth = math.hypot(pose[0, 0] + pose[1, 1], pose[0, 1] - pose[1, 0]) / 2 - 1
        for node in range(len(probe.nodes)):
            own[-4, node], own[-3, node] = 10 * stretch, 10 * abs(growth)
            own[-2, node], own[-1, node] = mean_fit, math.log(len(probe.points) / 200)
    return features


@inlined
def _per_point(sums: Array, nodes: Array, features: Array, first: int) -> None:
    for index in range(len(nodes)):
        node = nodes[index]
        features[first, index] = math.log(sums[node, 0])
        share = 1 / (sums[node, 0] + np.float32(0.2))
        for measure in range(1, _MEASURES):
            features[first + measure, index] = sums[node, measure] * share


@kernel
def _measure_sherd(pose: Array, nudges: Array, probe: Probe, nearest: Array, sums: Array) -> float:
    count = len(probe.points)
    fits, runs = np.empty(count), np.empty(count)
    run = total = 0.0
    for i in range(count):
        node = probe.grid.of_points[i]
        _, _, _, squared, turned = meet(pose, probe, i, 0.0, 0.0, nearest)
        unwarped = bell(squared / FIT_MM**2 + turned / FIT_RAD**2)
        down, right = float(nudges[node, 0]), float(nudges[node, 1])
        _, _, _, squared, turned = meet(pose, probe, i, down, right, nearest)
        fit = fits[i] = bell(squared / 0.75**2 + turned / 0.33**2)
        off_design = 1.0 if squared >= FAR_MM**2 else 0.0
        parallel = bell(turned / 0.3**2) * (1 - off_design)
        run = runs[i] = fit * (
            1 + _RUN_KEPT * run * (i > 0 and probe.paths[i] == probe.paths[i - 1])
        )
        total += fit
        sums[node, 0] += 1
        for trait in range(4):
            sums[node, 1 + trait] += probe.traits[i, trait]
            sums[node, 5 + trait] += probe.traits[i, trait] * fit
        sums[node, 9] += unwarped
        sums[node, 10] += fit
        sums[node, 11] += bell(squared / 0.4**2 + turned / 0.2**2)
        sums[node, 12] += bell(squared / 1.3**2 + turned / 0.45**2)
        sums[node, 13] += parallel
        sums[node, 14] += bell(squared / FIT_MM**2) * (1 - parallel)
        sums[node, 15] += off_design
        sums[node, 16] += 1 - bell(down * down + right * right)
    for i in range(count - 1, -1, -1):
        run = fits[i] * (
            1 + _RUN_KEPT * run * (i < count - 1 and probe.paths[i] == probe.paths[i + 1])
        )
        sums[probe.grid.of_points[i], 17] += (runs[i] + run - fits[i]) * (1 - _RUN_KEPT)
    return total / count


@kernel
def _measure_design(
    pose: Array, nudges: Array, probe: Probe, design: Prepared, sums: Array
) -> None:
    grid = probe.grid
    scale = 1 / (pose[0, 0] * pose[1, 1] - pose[0, 1] * pose[1, 0])
    a, b, c, d = pose[1, 1] * scale, -pose[0, 1] * scale, -pose[1, 0] * scale, pose[0, 0] * scale
    height = grid.size // grid.width
    for j in range(len(design.points)):
        down, right = design.points[j, 0] - pose[0, 2], design.points[j, 1] - pose[1, 2]
        row, column = a * down + b * right, c * down + d * right
        node_row, node_column = (row - grid.top_mm) / NODE_MM, (column - grid.left_mm) / NODE_MM
        if not (0 <= node_row < height and 0 <= node_column < grid.width):
            continue
        node = int(node_row) * grid.width + int(node_column)
        if not probe.within[node]:
            continue
        row += probe.middle[0] - a * nudges[node, 0] - b * nudges[node, 1]
        column += probe.middle[1] - c * nudges[node, 0] - d * nudges[node, 1]
        across, normal_row, normal_column, squared = nearest_line(probe.nearest, row, column)
        down, right = design.tangents[j, 0], design.tangents[j, 1]
        turned = ((a * down + b * right) * normal_row + (c * down + d * right) * normal_column) ** 2
        fit = bell(squared / 0.75**2 + turned / 0.33**2)
        beside = bell(max(squared - across * across, 0.0))  # not past the end of a sherd's line
        parallel = bell(turned / 0.3**2)
        own = sums[node, _SHERD_MEASURES:]
        own[0] += 1
        own[1] += fit
        own[2] += squared >= FAR_MM**2
        own[3] += beside * (1 - parallel)
        own[4] += beside * parallel * (1 - bell(squared / FIT_MM**2))
        own[5] += design.traits[j, 0]
        own[6] += design.traits[j, 0] * fit
        own[7] += design.traits[j, 1]
        own[8] += design.traits[j, 1] * fit
        own[9] += design.traits[j, 2] * (1 - fit)
