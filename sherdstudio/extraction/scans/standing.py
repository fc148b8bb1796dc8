"""Sherds that were scanned standing on edge on a table, where a view from above shows no face."""

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scans.unrolling import SMALLEST_MM, grid_cells, plane_normal

_FLAT_MM = 0.3  # a table's points lie within this of its plane
_CLEAR_MM = 1.0  # and a sherd's this far above it
_LEAST_TABLE_SHARE, _MOST_SHARE_UNDER = 0.08, 0.01  # of all the points
_STANDING_DEG = 45.0
_TRIALS, _TRIAL_POINTS, _CELL_MM = 400, 3000, 2.0


def off_the_table(points: Array) -> list[tuple[Array, Array]]:
    """If any sherd stands on a table: each sherd's indices, and its points with the table level."""
    if (plane := _table(points)) is None:
        return []
    origin, up = plane
    across = (
        np.cross(up, np.eye(3)[np.abs(up).argmin()]) if up[2] < 0.9 else np.cross((0, 1, 0), up)
    )
    across /= np.linalg.norm(across)
    own = np.flatnonzero((points - origin) @ up > _CLEAR_MM)
    raised = (points[own] - origin) @ np.column_stack([across, np.cross(up, across), up])
    cells, shape = grid_cells(raised, _CELL_MM, 2)
    seen = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape) > 0
    labels = px.pieces(px.grown(seen, 1))[0].ravel()[cells]
    large = np.flatnonzero(np.bincount(labels) > max(1000, 0.01 * len(own)))
    sherds = [(own[labels == label], raised[labels == label]) for label in large]
    return sherds if any(_stands(each) for _, each in sherds) else []


def _stands(points: Array) -> bool:
    is_steep = plane_normal(points)[2] < np.cos(np.radians(_STANDING_DEG))
    return bool(is_steep and np.quantile(points[:, 2], 0.99) > SMALLEST_MM)


def _table(points: Array) -> tuple[Array, Array] | None:
    """A point and the normal of the fullest plane that has nearly all other points on one side."""
    rng = np.random.default_rng(0)
    some = points[rng.integers(len(points), size=_TRIAL_POINTS)]
    # Three points near each other lie on one surface far more often than any three.
    firsts = some[:_TRIALS]
    nearest = np.argsort(((firsts[:, None] - some) ** 2).sum(axis=2), axis=1)[:, 20:200]
    picked = np.take_along_axis(nearest, rng.integers(180, size=(_TRIALS, 2)), axis=1)
    normals = np.cross(*(some[picked] - firsts[:, None]).swapaxes(0, 1))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12
    heights = normals @ some.T - (normals * firsts).sum(axis=1, keepdims=True)
    one_sided = np.minimum(*((way * heights > 3 * _CLEAR_MM).mean(axis=1) for way in (1, -1)))
    flat = np.abs(heights) < _FLAT_MM
    best = flat[
        (flat.mean(axis=1) * (one_sided < _MOST_SHARE_UNDER) * normals.any(axis=1)).argmax()
    ]
    for _ in range(2):
        if best.mean() < _LEAST_TABLE_SHARE / 2:
            return None
        origin, up = some[best].mean(axis=0), plane_normal(some[best])
        best = np.abs(above := (some - origin) @ up) < _FLAT_MM
    side = np.sign(above.mean())
    is_table = (
        best.mean() > _LEAST_TABLE_SHARE and np.mean(side * above < -_CLEAR_MM) < _MOST_SHARE_UNDER
    )
    return (origin, side * up) if is_table and np.mean(side * above > SMALLEST_MM) > 0.02 else None
