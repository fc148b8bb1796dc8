"""Step 2: refine a pose by point-to-line alignment, and see which regions it explains."""

import math

import numpy as np

from sherdstudio.curves import Array, Pose
from sherdstudio.matching.kernels import inlined, kernel
from sherdstudio.matching.oriented.lookup_maps import nearest_line
from sherdstudio.matching.oriented.probe import Probe
from sherdstudio.matching.oriented.regions import REGION_TAPS, blur_nodes

# In kernels a pose is a (2, 3) matrix that takes the probe's points to the design.

_ROUNDS = 6
PULL_MM, PULL_RAD = 1.0, 0.3  # how far off a line may be and still attract a point
FIT_MM, FIT_RAD = 0.8, 0.25  # the tighter tolerances with which the final pose is scored
_BASELINE_FIT = 0.3  # the fit that a point gets on average at a wrong pose
_STIFFNESS = 700.0  # the penalty on stretch, in mm² of misfit per unit of strain squared
# damping of the linear part and of the translation, which parallel lines leave unconstrained
_DAMPING = (20.0, 0.5)


@inlined
def bell(squared: float) -> float:
    """Close to exp(-squared / 2), but cheaper, and zero in the far tail."""
    root = max(1 - squared / 8, 0.0) ** 2
    return root * root


@inlined
def point_residual(
    pose: Array, probe: Probe, i: int, down: float, right: float, nearest: Array
) -> tuple[float, float, float, float, float]:
    """Return `nearest_line` for point i, and the squared sine of its angle with that line.

    The point is first mapped by `pose`, and then displaced by (`down`, `right`) mm.
    """
    row, column = probe.points[i, 0], probe.points[i, 1]
    across, normal_row, normal_column, squared = nearest_line(
        nearest,
        pose[0, 0] * row + pose[0, 1] * column + pose[0, 2] + down,
        pose[1, 0] * row + pose[1, 1] * column + pose[1, 2] + right,
    )
    row, column = probe.tangents[i, 0], probe.tangents[i, 1]
    sine = (pose[0, 0] * row + pose[0, 1] * column) * normal_row
    sine += (pose[1, 0] * row + pose[1, 1] * column) * normal_column
    return across, normal_row, normal_column, squared, sine * sine


@kernel
def refine_poses(poses: Array, probe: Probe, nearest: Array) -> Array:
    """Refine each pose in place, and return the geometric fit, (poses, points).

    A point's geometric fit is the mean closeness of the points around it to parallel design lines,
    less what a wrong pose would get, and at least 0.
    """
    count = len(probe.points)
    residuals, nodes = np.empty((count, 4)), np.empty(probe.grid.size, np.float32)
    scratch, evidence = np.empty_like(nodes), np.empty((len(poses), count), np.float32)
    system = np.empty((6, 7))
    for index in range(len(poses)):
        pose = poses[index]
        for round_number in range(_ROUNDS + 1):
            last = round_number == _ROUNDS
            by_distance = 1 / FIT_MM**2 if last else 1 / PULL_MM**2
            by_angle = 1 / FIT_RAD**2 if last else 1 / PULL_RAD**2
            nodes[:] = 0
            for i in range(count):
                residuals[i, 1], residuals[i, 2], residuals[i, 3], squared, angle_error = (
                    point_residual(pose, probe, i, 0.0, 0.0, nearest)
                )
                residuals[i, 0] = bell(squared * by_distance + angle_error * by_angle)
                nodes[probe.grid.of_points[i]] += residuals[i, 0] - _BASELINE_FIT
            blur_nodes(nodes, 1, probe.grid.width, REGION_TAPS, scratch)
            for i in range(count):
                evidence[index, i] = max(nodes[probe.grid.of_points[i]] / probe.crowding[i], 0)
            if not last:
                _improve(pose, probe.points, residuals, evidence[index], system)
    return evidence


@inlined
def _improve(pose: Array, points: Array, residuals: Array, evidence: Array, system: Array) -> None:
    """One Gauss-Newton step. Only points that fit, in regions that fit, get weight."""
    system[:] = 0
    for i in range(len(points)):
        weight = residuals[i, 0] * min(4 * evidence[i], 1.0)
        if weight > 0.02:
            row, column, down, right = points[i, 0], points[i, 1], residuals[i, 2], residuals[i, 3]
            terms = (
                down * row,
                down * column,
                down,
                right * row,
                right * column,
                right,
                residuals[i, 1],
            )
            for u in range(6):
                for v in range(u, 7):
                    system[u, v] += weight * terms[u] * terms[v]
    # Regularise towards the nearest pure rotation, and leave the angle itself free.
    angle = math.atan2(pose[0, 1] - pose[1, 0], pose[0, 0] + pose[1, 1])
    cos, sin = math.cos(angle), math.sin(angle)
    rotation, rotation_derivative = (
        (cos, sin, 0.0, -sin, cos, 0.0),
        (-sin, cos, 0.0, -cos, -sin, 0.0),
    )
    for u in range(6):
        if u % 3 == 2:
            system[u, u] += _DAMPING[1]
            continue
        system[u, u] += _STIFFNESS + _DAMPING[0]
        system[u, 6] += _STIFFNESS * (rotation[u] - pose[u // 3, u % 3])
        for v in range(u, 6):
            system[u, v] -= _STIFFNESS * rotation_derivative[u] * rotation_derivative[v] / 2
    _solve(system)
    for u in range(6):
        pose[u // 3, u % 3] += system[u, 6]


@inlined
def _solve(system: Array) -> None:
    """Solve a symmetric system from its upper half. The last column becomes the solution."""
    for i in range(6):
        for j in range(i + 1, 6):
            factor = system[i, j] / system[i, i]
            for k in range(j, 7):
                system[j, k] -= factor * system[i, k]
    for i in range(5, -1, -1):
        for j in range(i + 1, 6):
            system[i, 6] -= system[i, j] * system[j, 6]
        system[i, 6] /= system[i, i]


def to_matrix(pose: Pose, probe: Probe) -> Array:
    return np.column_stack([pose.matrix(), pose.to_design(probe.middle)])


def to_pose(matrix: Array, probe: Probe, held: Array) -> Pose:
    """The rigid pose that comes closest to the affine `matrix` on the inlier points, `held`."""
    own = probe.points[held] if held.sum() > 2 else probe.points
    centre = own.mean(axis=0)
    spread = matrix[:, :2] @ (own - centre).T @ (own - centre)
    angle = math.degrees(math.atan2(spread[0, 1] - spread[1, 0], spread[0, 0] + spread[1, 1])) % 360
    row, column = matrix @ (*centre, 1) - Pose(angle, 0, 0).to_design(centre + probe.middle)
    return Pose(angle, float(row), float(column))
