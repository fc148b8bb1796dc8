"""3D scans to flat height maps: one for each sherd, levelled and unrolled, never mirrored."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError, UnitsError
from sherdstudio.extraction.scans.depth import off_the_tray
from sherdstudio.extraction.scans.faces import shows_inner_side, upper_face, upper_is_stamped
from sherdstudio.extraction.scans.mesh_parts import Mesh, cover_faces, separate_solids, welded
from sherdstudio.extraction.scans.standing import off_the_table
from sherdstudio.extraction.scans.unrolling import (
    SMALLEST_MM,
    check_units,
    grid_cells,
    level,
    plane_normal,
    point_spacing_mm,
    unroll,
)
from sherdstudio.extraction.scene.separation import in_reading_order, separate
from sherdstudio.reading import Scan

_LARGEST_TRAY_MM = 1000.0
_WIDEST_SPACING_MM = 1.5  # between points; beyond it no stamped line could show
_COARSE_FROM_MM = 1.0  # between points; beyond it the lines show badly
_SKIN_MM = 1.5  # points this far under the top of their cell belong to the other side
_MOST_TOP_VIEW_CELLS = 700
_TURNED_OVER = (1, -1, -1)  # a rotation of 180 degrees about x, which does not mirror
_FINER = "Export it with a point every 0.5 mm or closer."


@dataclass(frozen=True, eq=False)
class Unrolled:
    """A sherd's heights over its own curvature, in mm at `PX_PER_MM`, and NaN around it."""

    heights: Array
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class _Face:
    """The side of a sherd that is to be unrolled, facing up.

    vertices: how many of the points are a mesh's own; None for a cloud.
    """

    points: Array
    vertices: int | None
    notes: tuple[str, ...] = ()


def unroll_scan(scan: Scan, mm_per_unit: float, *, z_is_up: bool = False) -> list[Array]:
    """Each sherd's heights over its own curvature, in mm at `PX_PER_MM`, and NaN around it."""
    return [each.heights for each in unroll_sherds(scan, mm_per_unit, z_is_up=z_is_up)]


def unroll_sherds(
    scan: Scan, mm_per_unit: float, *, z_is_up: bool = False, turn_over: bool = False
) -> list[Unrolled]:
    """Unroll each sherd of a scan. `turn_over` takes each one's other side; their order stays."""
    points = scan.points * mm_per_unit
    check_units(size_across(points), _LARGEST_TRAY_MM)
    parts: list[Mesh | Array] = [points]
    if scan.faces is not None:
        parts = [*separate_solids(welded(points, scan.faces))]
    sherds, too_coarse_mm = [], []
    for face in (face for part in parts for face in _faces(part, z_is_up, turn_over)):
        heights, notes = unroll(face.points), face.notes
        area_mm2 = np.isfinite(heights).sum() / PX_PER_MM**2
        spacing_mm = 0 if face.vertices is None else math.sqrt(area_mm2 / max(face.vertices, 1))
        if spacing_mm > _WIDEST_SPACING_MM:
            too_coarse_mm.append(spacing_mm)
            continue
        if spacing_mm > _COARSE_FROM_MM:
            notes += (f"The mesh is coarse, with points {spacing_mm:.1f} mm apart. {_FINER}",)
        sherds.append(Unrolled(heights, notes))
    if too_coarse_mm and not sherds:
        raise InputError(
            f"the mesh is too coarse to show stamped lines: its points lie {min(too_coarse_mm):.1f} "
            f"mm apart. {_FINER}"
        )
    if not sherds:
        raise InputError("no sherd was found in the scan.")
    if too_coarse_mm:
        note = f"{len(too_coarse_mm)} more in the file were too coarse to show stamped lines."
        return [replace(sherd, notes=(*sherd.notes, note)) for sherd in sherds]
    return sherds


def size_across(points: Array) -> float:
    """The longest side of the rectangle round the points, ignoring outliers."""
    low, high = _bounds(points)
    return float((high - low).max())


def is_sherd_sized(size_mm: float) -> bool:
    return SMALLEST_MM <= size_mm <= _LARGEST_TRAY_MM


def _bounds(points: Array) -> Array:
    return np.quantile(points[:: len(points) // 100_000 + 1], [0.001, 0.999], axis=0)


def _faces(part: Mesh | Array, z_is_up: bool, turn_over: bool) -> Iterator[_Face]:
    """Yield the face to unroll of each sherd, in reading order."""
    mesh, scanned = (part, part.points) if isinstance(part, Mesh) else (None, part)
    points = scanned if mesh is None else cover_faces(mesh)
    low, high = _bounds(scanned)
    slack = 0.1 * (high - low).max()  # a scanner's stray points would blow up the grid
    near = ((points >= low - slack) & (points <= high + slack)).all(axis=1)
    points, is_vertex = points[near], np.flatnonzero(near) < len(scanned)
    closed = mesh is not None and mesh.is_closed()
    if not z_is_up and not closed and (standing := off_the_table(points)):
        each_alone = (_faces_in(own, is_vertex[at], turn_over=turn_over) for at, own in standing)
        faces = [face for own in each_alone for face in own]
    else:
        outwards = None if mesh is None else mesh.outwards()
        faces = [*_faces_in(points, is_vertex, outwards, closed, z_is_up, turn_over=turn_over)]
    yield from (replace(face, vertices=None) if mesh is None else face for face in faces)


def _faces_in(
    points: Array,
    is_vertex: Mask,
    outwards: Array | None = None,
    closed: bool = False,
    z_is_up: bool = False,
    *,
    turn_over: bool,
) -> Iterator[_Face]:
    """`outwards` is a mesh's mean normal."""
    up, points = plane_normal(points), level(points)
    heights, known, cells, cell_mm = _top_view(points)
    foreground, side = off_the_tray(heights, known)
    outwards_z = 0.0 if outwards is None else float(outwards @ up)
    if not z_is_up and (
        side < 0 or (side == 0 and shows_inner_side(points, up[2] >= 0.5, outwards_z))
    ):
        points = points * _TURNED_OVER
        heights, known, cells, cell_mm = _top_view(points)
        foreground, side = off_the_tray(heights, known)
    if closed and (side < 0 or _is_only_relief(heights, known, foreground)):
        foreground, side = known, 0
    masks = separate(px.closed(foreground, 1.5), part_touching=side != 0)
    masks = [mask for mask in masks if mask.sum() * cell_mm**2 > SMALLEST_MM**2 / 2]
    on_top = _on_top(points, heights, cells, cell_mm)
    for mask in in_reading_order(masks):
        own = mask.ravel()[cells]
        both = level(points[own]) if side == 0 and not z_is_up else None
        if both is not None and (upper := upper_face(both, closed=closed)) is not None:
            face = _one_of_two(both, upper, is_vertex[own], turn_over)
        else:
            own &= on_top
            face = _Face(
                points[own] * (_TURNED_OVER if turn_over else 1), int(is_vertex[own].sum())
            )
        yield face


def _is_only_relief(heights: Array, known: Mask, foreground: Mask) -> bool:
    """Whether what rises from a solid's flat top is too thin to be a sherd on a tray."""
    rest = known & ~foreground
    return bool(
        rest.any() and np.median(heights[foreground]) - np.median(heights[rest]) < 2 * _SKIN_MM
    )


def _one_of_two(levelled: Array, upper: Mask, is_vertex: Mask, turn_over: bool) -> _Face:
    take_upper = upper_is_stamped(levelled, upper) != turn_over
    taken = upper if take_upper else ~upper
    points = levelled[taken] * (1 if take_upper else _TURNED_OVER)
    heights, _, cells, cell_mm = _top_view(points)
    note = (
        "Of its two faces, that with the stronger relief was taken. If it is wrong, turn it over."
    )
    if turn_over:
        note = "It was turned over, to the face with the weaker relief."
    on_top = _on_top(points, heights, cells, cell_mm)
    return _Face(points[on_top], int(is_vertex[taken][on_top].sum()), (note,))


def _on_top(points: Array, heights: Array, cells: Array, cell_mm: float) -> Mask:
    return np.asarray(points[:, 2] > heights.ravel()[cells] - _SKIN_MM - cell_mm)


def _top_view(points: Array) -> tuple[Array, Mask, Array, float]:
    """Return a coarse map of the top heights, its mask, each point's cell, and the cell size."""
    size_mm, spacing_mm = float(np.ptp(points[:, :2], axis=0).max()), point_spacing_mm(points)
    if spacing_mm > _WIDEST_SPACING_MM or len(points) < 1000:
        raise UnitsError(
            f"its points lie too far apart to show stamped lines. {UnitsError.QUESTION}"
        )
    cell_mm = max(0.5, 2 * spacing_mm, size_mm / _MOST_TOP_VIEW_CELLS)
    cells, shape = grid_cells(points, cell_mm, 2)
    tops = np.full(math.prod(shape), -np.inf)
    np.maximum.at(tops, cells, points[:, 2])
    known = np.isfinite(tops).reshape(shape)
    return np.where(known, tops.reshape(shape), 0), known, cells, cell_mm
