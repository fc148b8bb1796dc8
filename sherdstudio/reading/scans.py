"""Point clouds and meshes."""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.errors import InputError
from sherdstudio.limits import MAX_SCAN_POINTS
from sherdstudio.reading.clouds import read_cloud
from sherdstudio.reading.gltf import count_gltf_points, read_gltf
from sherdstudio.reading.meshes import binary_stl_triangles, read_obj, read_stl
from sherdstudio.reading.paths import GLTF_SUFFIXES, reading
from sherdstudio.reading.ply import read_ply

_MESH_READERS = {".ply": read_ply, ".obj": read_obj, ".stl": read_stl}
_MESH_READERS |= dict.fromkeys(GLTF_SUFFIXES, read_gltf)
_MM_PER_GLTF_UNIT = 1000.0
_FARTHEST = 1e15  # in any unit; beyond it lie only a float's largest values, which mean "none"
# Zeros stand for missing points when there are this many, and this share of all.
_LEAST_ZEROS, _LEAST_SHARE_OF_ZEROS = 30, 0.0005


@dataclass(frozen=True, eq=False)
class Scan:
    """`points` is (n, 3): x, y, z in the file's units. A mesh has (m, 3) `faces` as well.

    mm_per_unit: only where the format lays its units down.
    """

    points: Array
    faces: Array | None = None
    mm_per_unit: float | None = None


def read_scan(path: Path) -> Scan:
    """Read PLY, OBJ, STL or glTF by the suffix, and anything else as lines of x, y, z."""
    suffix = path.suffix.lower()
    with reading(path, "a 3D scan"), np.errstate(invalid="ignore", over="ignore"):
        count = _count_points(path)
        if count > MAX_SCAN_POINTS:
            raise InputError(
                f"{path}: about {count:,} points, over the limit of {MAX_SCAN_POINTS:,}. "
                "Thin it to a point every 0.1 mm, or save each sherd by itself."
            )
        if suffix in _MESH_READERS:
            points, faces = _MESH_READERS[suffix](path)
        else:
            points, faces = read_cloud(path), np.empty((0, 3), np.int64)
        if len(faces) and not 0 <= faces.min() <= faces.max() < len(points):
            raise ValueError("a face names a point that is not there")
        measured = _measured(points, is_mesh=bool(len(faces)))
    if not measured.all():
        faces = (np.cumsum(measured) - 1)[faces[measured[faces].all(axis=1)]]
        points = points[measured]
    if len(points) < 3:
        raise InputError(f"{path}: it holds no surface, only {len(points)} points.")
    unit = _MM_PER_GLTF_UNIT if suffix in GLTF_SUFFIXES else None
    return Scan(points, faces if len(faces) else None, unit)


def _measured(points: Array, *, is_mesh: bool) -> Mask:
    """Where a scanner saw nothing it writes NaN, or 0 0 0, or its grid's x and y with a z of 0."""
    measured = np.asarray((np.abs(points) < _FARTHEST).all(axis=1))
    many = max(_LEAST_ZEROS, _LEAST_SHARE_OF_ZEROS * len(points) * is_mesh)
    if (at_origin := ~points.any(axis=1)).sum() >= many:
        measured &= ~at_origin
    level = measured & (points[:, 2] == 0)
    if not is_mesh and level.sum() >= many and (rest := points[measured & ~level]).size:
        low, high = np.quantile(rest[:: len(rest) // 100_000 + 1], [0.005, 0.995], axis=0)
        # A tray at 0 would have its sherds on it: neither under it, nor far above.
        if high[2] < -0.1 * (high - low)[2] or low[2] > 0.5 * (high - low).max():
            measured &= ~level
    return measured


def _count_points(path: Path) -> int:
    """From the header, or by counting lines, so that no memory is taken."""
    suffix = path.suffix.lower()
    if suffix in GLTF_SUFFIXES:
        return count_gltf_points(path)
    with path.open("rb") as stream:
        head = stream.read(1 << 16)
        if suffix == ".ply":
            declared = re.search(rb"element\s+vertex\s+(\d+)", head)
            return int(declared[1]) if declared else 0
        if suffix == ".stl" and (triangles := binary_stl_triangles(head, path.stat().st_size)):
            return 3 * triangles
        line_end = b"\n" if b"\n" in head else b"\r"
        marks = {".obj": [line_end + b"v ", line_end + b"v\t"], ".stl": [b"vertex", b"VERTEX"]}
        blocks = itertools.chain([head], iter(lambda: stream.read(1 << 22), b""))
        return sum(block.count(mark) for block in blocks for mark in marks.get(suffix, [line_end]))
