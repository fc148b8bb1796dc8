"""The network's input: how well a sherd and a design agree at one pose, region by region.

The design may be another sherd. Each measure is summed at the nodes of a 3 mm grid, and blurred at
two Gaussian scales ("near" and "wide"). Line measures are then divided by the number of sherd
points in the region, and relief measures by the number of relief samples ("cells").
"""

import math
from typing import NamedTuple

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.matching.kernels import inlined, kernel
from sherdstudio.matching.oriented.alignment import FIT_MM, FIT_RAD, bell, point_residual
from sherdstudio.matching.oriented.line_traits import TRAIT
from sherdstudio.matching.oriented.lookup_maps import FAR_MM, nearest_line
from sherdstudio.matching.oriented.prepared import Prepared
from sherdstudio.matching.oriented.probe import Probe
from sherdstudio.matching.oriented.regions import NODE_MM, blur_nodes, gaussian_taps
from sherdstudio.matching.oriented.reliefs import height_at
from sherdstudio.matching.oriented.warp import fit_warp


class Measures(NamedTuple):
    """The channel index of each measure.

    `fit` is a point's match score: near 1 if it lies on a parallel line of the other pattern.
    `x_fit` is the attribute x (see `line_traits.Traits`) times that score, and `x_missed` is x
    times one minus that score. Names with `their_` are about the design.
    """

    # Attributes of the sherd's points, which do not depend on the design.
    points: int
    unlike: int
    bent: int
    long: int
    strong: int
    rim: int
    towards_lamp: int
    # Measured at the sherd's points, mapped onto the design.
    unlike_fit: int
    bent_fit: int
    long_fit: int
    strong_fit: int
    rim_fit: int
    unwarped_fit: int
    fit: int
    tight_fit: int
    loose_fit: int
    parallel: int
    crossing: int
    far: int
    warped: int
    run: int
    on_design: int
    missed_height: int  # the design's relief height under sherd points that match no line
    # unmatched points whose line the light would hide, if the design is a sherd's photo
    missed_unlit: int
    # Measured at the design's points, mapped onto the sherd.
    their_points: int
    their_fit: int
    their_far: int
    their_crossing: int
    their_offset: int
    their_unlike: int
    their_unlike_fit: int
    their_bent: int
    their_bent_fit: int
    their_long_missed: int
    their_strong_missed: int
    their_missed_height: int  # the sherd's relief there: a line too faint to trace is still raised
    their_missed_unlit: int
    # Measured at samples of the sherd's relief. `spots` are raised, but lie on no traced line.
    cells: int
    energy: int
    spots: int
    cells_on_design: int
    shared_energy: int
    their_energy: int
    product: int
    spots_fit: int
    their_spots_missed: int


class WholePose(NamedTuple):
    """The indices of the features that come after the near and wide measures.

    The first two vary by region. The others describe the whole pose, and are equal in all regions.
    """

    near_correlation: int
    wide_correlation: int
    stretch: int
    growth: int
    mean_fit: int
    fit_where_known: int
    correlation: int
    held_in_place: int  # how well translation is constrained; parallel lines can slide
    held_from_turning: int  # how well rotation is constrained; concentric rings can rotate
    their_relief_measured: int
    relief_measured: int
    one_lamp: int
    size: int


_MEASURES = len(Measures._fields)
AT = Measures(*range(_MEASURES))
FEATURES = 2 * _MEASURES + len(WholePose._fields)
WHOLE = WholePose(*range(2 * _MEASURES, FEATURES))
FEATURE_NAMES = (
    *(f"{reach}_{name}" for reach in ("near", "wide") for name in Measures._fields),
    *WholePose._fields,
)
_OWN = (*range(AT.unlike_fit), AT.cells, AT.energy, AT.spots)
# The features that do not depend on the design. The chance score is predicted from these.
OWN_FEATURES = (
    *_OWN,
    *(_MEASURES + each for each in _OWN),
    *(WHOLE.relief_measured, WHOLE.one_lamp, WHOLE.size),
)

_NEAR_TAPS, _WIDE_TAPS = gaussian_taps(2.5), gaussian_taps(6.5)
_RUN_DECAY = 0.8  # the decay per point, in measuring runs of matched points along a line
# Tolerances of the match score, in mm and radians.
_USUAL, _TIGHT, _LOOSE = (0.75, 0.33), (0.4, 0.2), (1.3, 0.45)
_PARALLEL_RAD, _UNLIT_RAD = 0.3, 0.35
_USUAL_POINTS = 200


@kernel
def measure_poses(poses: Array, probe: Probe, design: Prepared) -> Array:
    """Compute the features at each pose, as (poses, FEATURES, probe.nodes) float32."""
    features = np.empty((len(poses), FEATURES, len(probe.nodes)), np.float32)
    near = np.empty((probe.grid.size, _MEASURES), np.float32)
    scratch, fits = np.empty(near.size, np.float32), np.empty(len(probe.points))
    for index in range(len(poses)):
        pose, own = poses[index], features[index]
        displacements = fit_warp(pose, probe, design.nearest)
        near[:] = 0
        known = _measure_sherd(pose, displacements, probe, design, near, fits)
        _measure_runs(probe, fits, near)
        _measure_design(pose, displacements, probe, design, near)
        correlation = _measure_relief(pose, displacements, probe, design, near)
        wide = near.copy()
        blur_nodes(near.ravel(), _MEASURES, probe.grid.width, _NEAR_TAPS, scratch)
        blur_nodes(wide.ravel(), _MEASURES, probe.grid.width, _WIDE_TAPS, scratch)
        _normalise(near, probe.nodes, own, 0, WHOLE.near_correlation)
        _normalise(wide, probe.nodes, own, _MEASURES, WHOLE.wide_correlation)
        translation, rotation = _pose_constraints(probe, fits)
        own[WHOLE.stretch] = 5 * math.hypot(pose[0, 0] - pose[1, 1], pose[0, 1] + pose[1, 0])
        own[WHOLE.growth] = 5 * abs(
            math.hypot(pose[0, 0] + pose[1, 1], pose[0, 1] - pose[1, 0]) - 2
        )
        own[WHOLE.mean_fit] = fits.mean()
        own[WHOLE.fit_where_known] = fits.sum() / (known + 5)
        own[WHOLE.correlation] = correlation
        own[WHOLE.held_in_place], own[WHOLE.held_from_turning] = translation, rotation
        own[WHOLE.their_relief_measured] = design.sight[0]
        own[WHOLE.relief_measured] = probe.sight[0]
        own[WHOLE.one_lamp] = probe.sight[1] ** 2 + probe.sight[2] ** 2
        own[WHOLE.size] = math.log(len(probe.points) / _USUAL_POINTS)
    return features


@inlined
def _normalise(sums: Array, nodes: Array, features: Array, first: int, correlation: int) -> None:
    for index in range(len(nodes)):
        node = nodes[index]
        per_point = 1 / (sums[node, AT.points] + np.float32(0.2))
        per_cell = 1 / (sums[node, AT.cells] + np.float32(1))
        for measure in range(AT.cells):
            features[first + measure, index] = sums[node, measure] * per_point
        for measure in range(AT.cells, _MEASURES):
            features[first + measure, index] = sums[node, measure] * per_cell
        features[first + AT.points, index] = math.log(sums[node, AT.points])
        energies = sums[node, AT.shared_energy] * sums[node, AT.their_energy]
        features[correlation, index] = sums[node, AT.product] / math.sqrt(
            energies + np.float32(0.5)
        )


@inlined
def _match_score(squared: float, angle_error: float, reach: tuple[float, float]) -> float:
    return bell(squared * (1 / reach[0] ** 2) + angle_error * (1 / reach[1] ** 2))


@inlined
def _unlit(down: float, right: float, viewing: Array) -> float:
    """1 for a line of this direction that runs straight towards the lamp, if there is one."""
    across = down * viewing[2] - right * viewing[1]
    return float(bell(across * across * (1 / _UNLIT_RAD**2)) * (viewing[1] ** 2 + viewing[2] ** 2))


@kernel
def _measure_sherd(
    pose: Array, displacements: Array, probe: Probe, design: Prepared, sums: Array, fits: Array
) -> float:
    """Sum the measures at the sherd's points, and fill `fits` with their match scores.

    Returns how many of the points fall where the design's relief has data.
    """
    nearest, traits, all_known = design.nearest, probe.traits, 0.0
    for i in range(len(probe.points)):
        node = probe.grid.of_points[i]
        _, _, _, squared, angle_error = point_residual(pose, probe, i, 0.0, 0.0, nearest)
        sums[node, AT.unwarped_fit] += _match_score(squared, angle_error, (FIT_MM, FIT_RAD))
        down, right = float(displacements[node, 0]), float(displacements[node, 1])
        _, _, _, squared, angle_error = point_residual(pose, probe, i, down, right, nearest)
        fit = fits[i] = _match_score(squared, angle_error, _USUAL)
        far = 1.0 if squared >= FAR_MM**2 else 0.0
        parallel = bell(angle_error * (1 / _PARALLEL_RAD**2)) * (1 - far)
        row, column = probe.points[i, 0], probe.points[i, 1]
        height, known = height_at(
            design.relief,
            pose[0, 0] * row + pose[0, 1] * column + pose[0, 2] + down,
            pose[1, 0] * row + pose[1, 1] * column + pose[1, 2] + right,
        )
        all_known += known
        row, column = probe.tangents[i, 0], probe.tangents[i, 1]
        sums[node, AT.points] += 1
        for trait in range(len(TRAIT)):  # the measures are in the traits' order
            sums[node, AT.unlike + trait] += traits[i, trait]
            sums[node, AT.unlike_fit + trait] += traits[i, trait] * fit
        sums[node, AT.towards_lamp] += _unlit(row, column, probe.sight)
        sums[node, AT.fit] += fit
        sums[node, AT.tight_fit] += _match_score(squared, angle_error, _TIGHT)
        sums[node, AT.loose_fit] += _match_score(squared, angle_error, _LOOSE)
        sums[node, AT.parallel] += parallel
        sums[node, AT.crossing] += bell(squared * (1 / FIT_MM**2)) * (1 - parallel)
        sums[node, AT.far] += far
        sums[node, AT.warped] += 1 - bell(down * down + right * right)
        sums[node, AT.on_design] += known
        sums[node, AT.missed_height] += height * (1 - fit)
        down, right = pose[0, 0] * row + pose[0, 1] * column, pose[1, 0] * row + pose[1, 1] * column
        sums[node, AT.missed_unlit] += known * (1 - fit) * _unlit(down, right, design.sight)
    return all_known


@kernel
def _measure_runs(probe: Probe, fits: Array, sums: Array) -> None:
    """Measure how far each point's line goes on matching, to both sides."""
    count, run = len(fits), 0.0
    for i in range(count):
        run = fits[i] * (1 + _RUN_DECAY * run * (i > 0 and probe.paths[i] == probe.paths[i - 1]))
        sums[probe.grid.of_points[i], AT.run] += (run - fits[i]) * (1 - _RUN_DECAY)
    for i in range(count - 1, -1, -1):
        goes_on = i < count - 1 and probe.paths[i] == probe.paths[i + 1]
        run = fits[i] * (1 + _RUN_DECAY * run * goes_on)
        sums[probe.grid.of_points[i], AT.run] += run * (1 - _RUN_DECAY)


@kernel
def _measure_design(
    pose: Array, displacements: Array, probe: Probe, design: Prepared, sums: Array
) -> None:
    grid, traits = probe.grid, design.traits
    scale = 1 / (pose[0, 0] * pose[1, 1] - pose[0, 1] * pose[1, 0])
    a, b, c, d = pose[1, 1] * scale, -pose[0, 1] * scale, -pose[1, 0] * scale, pose[0, 0] * scale
    node_rows = grid.size // grid.width
    for j in range(len(design.points)):
        down, right = design.points[j, 0] - pose[0, 2], design.points[j, 1] - pose[1, 2]
        row, column = a * down + b * right, c * down + d * right
        node_row, node_column = (row - grid.top_mm) / NODE_MM, (column - grid.left_mm) / NODE_MM
        if not (0 <= node_row < node_rows and 0 <= node_column < grid.width):
            continue
        node = int(node_row) * grid.width + int(node_column)
        if not probe.within[node]:
            continue
        row += probe.middle[0] - a * displacements[node, 0] - b * displacements[node, 1]
        column += probe.middle[1] - c * displacements[node, 0] - d * displacements[node, 1]
        height, known = height_at(probe.relief, row, column)
        if probe.sight[0] and not known:
            continue  # this part of the sherd is broken off, or was left out
        across, normal_row, normal_column, squared = nearest_line(probe.nearest, row, column)
        down, right = design.tangents[j, 0], design.tangents[j, 1]
        down, right = a * down + b * right, c * down + d * right
        angle_error = (down * normal_row + right * normal_column) ** 2
        fit = _match_score(squared, angle_error, _USUAL)
        beside = bell(max(squared - across * across, 0.0))  # not past the end of a sherd's line
        parallel = bell(angle_error * (1 / _PARALLEL_RAD**2))
        sums[node, AT.their_points] += 1
        sums[node, AT.their_fit] += fit
        sums[node, AT.their_far] += squared >= FAR_MM**2
        sums[node, AT.their_crossing] += beside * (1 - parallel)
        sums[node, AT.their_offset] += beside * parallel * (1 - bell(squared * (1 / FIT_MM**2)))
        sums[node, AT.their_unlike] += traits[j, TRAIT.unlike]
        sums[node, AT.their_unlike_fit] += traits[j, TRAIT.unlike] * fit
        sums[node, AT.their_bent] += traits[j, TRAIT.bent]
        sums[node, AT.their_bent_fit] += traits[j, TRAIT.bent] * fit
        sums[node, AT.their_long_missed] += traits[j, TRAIT.long] * (1 - fit)
        sums[node, AT.their_strong_missed] += traits[j, TRAIT.strong] * (1 - fit)
        sums[node, AT.their_missed_height] += height * (1 - fit)
        sums[node, AT.their_missed_unlit] += _unlit(down, right, probe.sight) * (1 - fit)


@kernel
def _measure_relief(
    pose: Array, displacements: Array, probe: Probe, design: Prepared, sums: Array
) -> float:
    """Sum the relief measures, and return the two reliefs' correlation over their overlap."""
    product = energy = their_energy = 0.0
    for i in range(len(probe.cell_nodes)):
        node = probe.cell_nodes[i]
        row, column, own, untraced = probe.cells[i]
        theirs, known = height_at(
            design.relief,
            pose[0, 0] * row + pose[0, 1] * column + pose[0, 2] + displacements[node, 0],
            pose[1, 0] * row + pose[1, 1] * column + pose[1, 2] + displacements[node, 1],
        )
        spot = untraced * max(own, 0.0)
        sums[node, AT.cells] += 1
        sums[node, AT.energy] += own * own
        sums[node, AT.spots] += spot
        sums[node, AT.cells_on_design] += known
        sums[node, AT.shared_energy] += own * own * known
        sums[node, AT.their_energy] += theirs * theirs
        sums[node, AT.product] += own * theirs
        sums[node, AT.spots_fit] += spot * theirs
        sums[node, AT.their_spots_missed] += max(theirs, 0.0) * max(-own, 0.0) * untraced
        product, energy = product + own * theirs, energy + own * own * known
        their_energy += theirs * theirs
    return product / math.sqrt(energy * their_energy + 100)


@kernel
def _pose_constraints(probe: Probe, fits: Array) -> tuple[float, float]:
    """Measure how well the matched lines constrain the pose, as two values of log(1 + x).

    The first x is the smallest eigenvalue of the information matrix of the translation. The second
    is the information on the rotation, with the translation left free.
    """
    a = b = c = by_row = by_column = turn = 0.0
    for i in range(len(fits)):
        down, right, weight = probe.tangents[i, 1], -probe.tangents[i, 0], fits[i] ** 2
        lever = (probe.points[i, 0] * right - probe.points[i, 1] * down) / 10
        a, b, c = a + weight * down * down, b + weight * down * right, c + weight * right * right
        by_row, by_column = by_row + weight * down * lever, by_column + weight * right * lever
        turn += weight * lever * lever
    loosest = (a + c) / 2 - math.hypot((a - c) / 2, b)
    a, c = a + 0.1, c + 0.1
    turn -= (c * by_row**2 - 2 * b * by_row * by_column + a * by_column**2) / (a * c - b * b)
    return math.log(1 + max(loosest, 0.0)), math.log(1 + max(turn, 0.0))
