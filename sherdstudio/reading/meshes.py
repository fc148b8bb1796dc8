"""OBJ and STL files to (n, 3) points and (m, 3) triangles."""

import re
import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.reading.clouds import plain_numbers
from sherdstudio.reading.text import marked_encoding

_STL_HEADER_BYTES = 84
_STL_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_ASCII_STL = re.compile(rb"\s*solid\b.*?\b(facet\s+normal|endsolid)", re.IGNORECASE | re.DOTALL)


def read_obj(path: Path) -> tuple[Array, Array]:
    vertices: list[str] = []
    polygons: list[str] = []
    vertices_so_far = []
    for line in re.sub(r"\\[ \t]*\n", " ", mesh_text(path.read_bytes())).split("\n"):
        start = (line := line.lstrip())[:2]
        if start in ("v ", "v\t"):
            vertices.append(line[2:])
        elif start in ("f ", "f\t"):
            polygons.append(line[2:])
            vertices_so_far.append(len(vertices))
    # A corner is "point/texture/normal".
    rows = re.sub(r"/\S*|#.*", "", "\n".join(polygons)).split("\n") if polygons else []
    sizes = np.array([len(row.split()) for row in rows], np.int64)
    corners = np.array(" ".join(rows).split(), np.int64)
    # They count from 1, or backwards from the last point before the face.
    before = np.repeat(np.array(vertices_so_far, np.int64), sizes)
    corners = np.where(corners < 0, corners + before, corners - 1)
    return columns_of(vertices, (0, 1, 2)), triangles_of(corners, sizes)


def read_stl(path: Path) -> tuple[Array, Array]:
    content = path.read_bytes()
    if count := binary_stl_triangles(content[: 1 << 16], len(content)):
        triangles = np.frombuffer(content, _STL_TRIANGLE, count, _STL_HEADER_BYTES)
        points = triangles["corners"].reshape(-1, 3).astype(np.float64)
    else:
        rows = re.findall(
            r"\bvertex\s+(\S+\s+\S+\s+\S+)", text := mesh_text(content), re.IGNORECASE
        )
        if len(rows) % 3 or not re.search("endsolid|endfacet\\s*$", text[-4096:], re.IGNORECASE):
            raise ValueError("it is cut short")
        points = columns_of([row.replace("\n", " ") for row in rows], (0, 1, 2))
    return points, np.arange(len(points)).reshape(-1, 3)


def binary_stl_triangles(head: bytes, size_bytes: int) -> int:
    """0 unless it is a whole binary file. That may begin with "solid" too, and may be padded."""
    if len(head) < _STL_HEADER_BYTES:
        return 0
    declared: int = struct.unpack_from("<I", head, _STL_HEADER_BYTES - 4)[0]
    room, spare = divmod(size_bytes - _STL_HEADER_BYTES, _STL_TRIANGLE.itemsize)
    if (declared, spare) == (room, 0):
        return declared
    if _ASCII_STL.match(head) or marked_encoding(head[:4]) in ("utf-8-sig", "utf-16"):
        return 0
    if declared == 0 and spare == 0:
        return room  # a writer that streams never goes back to fill in the count
    return declared if declared <= room else 0


def mesh_text(content: bytes) -> str:
    """Only the numbers matter, so any code page will do; and a comma can only be a decimal one."""
    text = content.decode(marked_encoding(content[:400]) or "latin-1", errors="replace")
    return plain_numbers(text.replace("\r\n", "\n").replace("\r", "\n").replace(",", "."))


def columns_of(rows: Sequence[str], columns: Sequence[int]) -> Array:
    """These columns of lines of numbers, one row for each line."""
    if not rows:
        return np.empty((0, len(columns)))
    if not all(row.partition("#")[0].strip() for row in rows):
        raise ValueError("a line has no numbers")
    return np.loadtxt(rows, usecols=columns, ndmin=2)


def triangles_of(corners: Array, sizes: Array) -> Array:
    """Polygons as fans of triangles. `corners` holds each one's points in turn, `sizes` how many."""
    fans = np.maximum(sizes - 2, 0)
    first = np.repeat(np.cumsum(sizes) - sizes, fans)
    second = first + 1 + np.arange(fans.sum()) - np.repeat(np.cumsum(fans) - fans, fans)
    return np.column_stack([corners[first], corners[second], corners[second + 1]]).astype(np.int64)
