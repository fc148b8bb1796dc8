"""Point clouds and meshes."""

import itertools
import re
import struct
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.limits import MAX_SCAN_POINTS
from sherdstudio.reading.paths import MESH_SUFFIXES, reading
from sherdstudio.reading.text import marked_encoding

_LINES_AT_ONCE = 200_000
_HEADER_WITHIN_LINES = 200
_COMMENTS = ("#", "//", "%")
_STL_HEADER_BYTES, _STL_TRIANGLE_BYTES = 84, 50


@dataclass(frozen=True, eq=False)
class Scan:
    """`points` is (n, 3): x, y, z in the file's units. A mesh has (m, 3) `faces` as well."""

    points: Array
    faces: Array | None = None


def read_scan(path: Path) -> Scan:
    """Read PLY, OBJ or STL by the suffix, and anything else as lines of x, y, z."""
    with reading(path, "a 3D scan"):
        count = _count_points(path)
        if count > MAX_SCAN_POINTS:
            raise InputError(
                f"{path}: about {count:,} points, over the limit of {MAX_SCAN_POINTS:,}. "
                "Thin it to a point every 0.1 mm, or save each sherd by itself."
            )
        scan = _read_mesh(path) if path.suffix.lower() in MESH_SUFFIXES else _read_cloud(path)
    if len(scan.points) < 3:
        raise InputError(f"{path}: it holds no surface, only {len(scan.points)} points.")
    return scan


def _count_points(path: Path) -> int:
    """From the header, or by counting lines, so that no memory is taken."""
    suffix = path.suffix.lower()
    with path.open("rb") as stream:
        head = stream.read(1 << 16)
        if suffix == ".ply":
            declared = re.search(rb"element\s+vertex\s+(\d+)", head)
            return int(declared[1]) if declared else 0
        if suffix == ".stl" and len(head) >= _STL_HEADER_BYTES:
            triangles: int = struct.unpack_from("<I", head, _STL_HEADER_BYTES - 4)[0]
            if path.stat().st_size == _STL_HEADER_BYTES + triangles * _STL_TRIANGLE_BYTES:
                return 3 * triangles
        line_end = b"\n" if b"\n" in head else b"\r"
        mark = {".obj": line_end + b"v ", ".stl": b"vertex"}.get(suffix, line_end)
        blocks = itertools.chain([head], iter(lambda: stream.read(1 << 22), b""))
        return sum(block.count(mark) for block in blocks)


def _read_mesh(path: Path) -> Scan:
    import trimesh

    with path.open("rb") as stream:
        scene = trimesh.load_scene(
            stream, file_type=path.suffix.lower()[1:], process=False, skip_materials=True
        )
    points, faces, count = [np.empty((0, 3))], [], 0
    for part in scene.geometry.values():
        points.append(np.asarray(part.vertices))
        if len(getattr(part, "faces", ())):
            faces.append(np.asarray(part.faces) + count)
        count += len(part.vertices)
    vertices = np.concatenate(points)
    known = np.isfinite(vertices).all(axis=1)
    if not faces or not known.all():
        return Scan(vertices[known])
    if max(part.max() for part in faces) >= count:
        raise ValueError("a face names a point that is not there")
    return Scan(vertices, np.concatenate(faces))


def _read_cloud(path: Path) -> Scan:
    with path.open("rb") as raw:
        encoding = marked_encoding(raw.read(400)) or "latin-1"
    with path.open(encoding=encoding) as stream:
        header = list(itertools.islice(stream, _HEADER_WITHIN_LINES))
        start = next((i for i, line in enumerate(header) if _is_point(line)), None)
        if start is None:
            raise InputError(f"{path}: no lines of x, y and z were found.")
        columns = _xyz_columns(header[:start], len(_fields(header[start])))
        decimal_comma = any(_has_decimal_comma(line) for line in header[start:])
        blocks = [
            _parse(path, lines, start + 1 + index * _LINES_AT_ONCE, columns, decimal_comma)
            for index, lines in enumerate(_blocks(header[start:], stream))
        ]
    points = np.concatenate(blocks)
    return Scan(points[np.isfinite(points).all(axis=1)])


def _blocks(first: Iterable[str], rest: TextIO) -> Iterator[list[str]]:
    lines = itertools.chain(first, rest)
    while block := list(itertools.islice(lines, _LINES_AT_ONCE)):
        yield block


def _has_decimal_comma(line: str) -> bool:
    """Commas are decimal only where something else parts three numbers."""
    fields = re.split(r"[;\s]+", line.replace('"', " ").strip())
    numbers = [re.fullmatch(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?", field) for field in fields[:3]]
    return "," in line and len(numbers) == 3 and all(numbers)


def _spaced(text: str, decimal_comma: bool) -> str:
    text = text.replace(",", "." if decimal_comma else " ")
    return text.replace(";", " ").replace('"', " ").replace("\x1a", "")


def _fields(line: str) -> list[str]:
    return _spaced(line.split("#")[0], _has_decimal_comma(line)).split()


def _is_point(line: str, columns: tuple[int, ...] = (0, 1, 2)) -> bool:
    fields = _fields(line)
    try:
        return bool([float(fields[column]) for column in columns])
    except (ValueError, IndexError):
        return False


def _xyz_columns(header: list[str], count: int) -> tuple[int, ...]:
    """The first three, unless a header line names x, y and z elsewhere."""
    for line in reversed(header):
        names = re.findall(r"[a-z_]\w*", re.sub(r"[(\[].*?[)\]]", "", line.lower()))
        if len(names) == count and {"x", "y", "z"} <= set(names):
            return tuple(names.index(axis) for axis in "xyz")
    return 0, 1, 2


def _parse(
    path: Path, lines: list[str], first_number: int, columns: tuple[int, ...], decimal_comma: bool
) -> Array:
    text = _spaced("".join(lines), decimal_comma)
    for comment in _COMMENTS:
        text = text.replace(comment, "#")
    spaced = text.split("\n")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a block of nothing but comments is no fault
            return np.loadtxt(spaced, usecols=columns, ndmin=2).reshape(-1, 3)
    except ValueError as error:
        for number, line in enumerate(spaced, first_number):
            if _fields(line) and not _is_point(line, columns):
                raise InputError(
                    f"{path}, line {number}: '{line.strip()[:40]}' is not x, y and z."
                ) from error
        raise
