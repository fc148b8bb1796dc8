"""PLY files, text or binary, to (n, 3) points and (m, 3) triangles."""

import re
import struct
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.reading.meshes import columns_of, mesh_text, triangles_of

_TYPES = {
    name: code
    for code, names in {
        "b": "char int8",
        "B": "uchar uint8",
        "h": "short int16",
        "H": "ushort uint16",
        "i": "int int32",
        "I": "uint uint32",
        "q": "int64",
        "Q": "uint64",
        "e": "float16",
        "f": "float float32",
        "d": "double float64",
    }.items()
    for name in names.split()
}
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_CORNERS = ("vertex_indices", "vertex_index")


@dataclass(frozen=True)
class _Property:
    """`code` is a type as `struct` spells it. A list has the type of its length too."""

    name: str
    code: str
    length_code: str | None = None


@dataclass
class _Element:
    name: str
    count: int
    properties: list[_Property] = field(default_factory=list)

    def wanted(self) -> list[str]:
        names = {"vertex": ("x", "y", "z"), "face": _CORNERS}.get(self.name, ())
        return [each.name for each in self.properties if each.name in names]


# By property: all of its numbers in a row, and how many of them each record has.
_Columns = dict[str, tuple[Array, Array]]


def read_ply(path: Path) -> tuple[Array, Array]:
    content = path.read_bytes()
    order, elements, at = _header(content)
    while elements and not elements[-1].wanted():
        elements.pop()  # such as a scanner's range grid
    lines = [] if order else [line for line in mesh_text(content[at:]).split("\n") if line.strip()]
    columns: _Columns = {}
    first_line = 0
    for element in elements:
        if order:
            found, at = _binary_element(content, at, element, order)
        else:
            found = _text_element(lines[first_line : first_line + element.count], element)
            first_line += element.count
        columns |= found
    if not all(axis in columns for axis in "xyz"):
        raise ValueError("its points have no x, y and z")
    points = np.column_stack([columns[axis][0] for axis in "xyz"]).astype(np.float64)
    no_faces = np.empty(0, np.int64), np.empty(0, np.int64)
    return points, triangles_of(*next((columns[n] for n in _CORNERS if n in columns), no_faces))


def _header(content: bytes) -> tuple[str, list[_Element], int]:
    """The byte order, which is "" for text; the elements; and where their data begins."""
    start = re.match(rb"(?:\xef\xbb\xbf)?\s*ply[ \t]*(\r\n|\n|\r)", content, re.IGNORECASE)
    end = re.search(rb"[\r\n][ \t]*end_header[ \t]*(\r\n|\n|\r)", content)
    if start is None or end is None:
        raise ValueError("it has no PLY header")
    order, elements = None, list[_Element]()
    for line in content[: end.start()].splitlines():
        match line.decode("latin-1").lower().split():
            case ["format", name, *_]:
                order = _BYTE_ORDERS.get(name)
            case ["element", name, count] if count.isdecimal():
                elements.append(_Element(name, int(count)))
            case ["property", "list", length, kind, name] if elements and {length, kind} <= {
                *_TYPES
            }:
                elements[-1].properties.append(_Property(name, _TYPES[kind], _TYPES[length]))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append(_Property(name, _TYPES[kind]))
            case ["element" | "property", *_] as words:
                raise ValueError(f"its header says '{' '.join(words)}'")
    if order is None:
        raise ValueError("its header names no format")
    # After a header of old Mac lines, a line feed is already data.
    return order, elements, end.end() - (start[1] == b"\r" and end[1] == b"\r\n")


def _text_element(lines: list[str], element: _Element) -> _Columns:
    if len(lines) < element.count:
        raise ValueError("it is cut short")
    if not (wanted := element.wanted()):
        return {}
    if not any(each.length_code for each in element.properties):
        names = [each.name for each in element.properties]
        table = columns_of(lines, [names.index(name) for name in wanted])
        return {name: (table[:, i], np.ones(len(table), int)) for i, name in enumerate(wanted)}
    words: dict[str, list[str]] = {name: [] for name in wanted}
    sizes: dict[str, list[int]] = {name: [] for name in wanted}
    for line in lines:
        fields, at = line.split(), 0
        for each in element.properties:
            size, at = (int(fields[at]), at + 1) if each.length_code else (1, at)
            if each.name in words:
                if not 0 <= size <= len(fields) - at:
                    raise ValueError("a line is cut short")
                words[each.name] += fields[at : at + size]
                sizes[each.name].append(size)
                if each.name == wanted[-1]:
                    break
            at += size
    return {name: (np.array(words[name], float), np.array(sizes[name], int)) for name in wanted}


def _binary_element(content: bytes, at: int, element: _Element, order: str) -> tuple[_Columns, int]:
    """The wanted properties, and where the next element begins."""
    if not element.count or not element.properties:
        return {name: (np.empty(0), np.empty(0, int)) for name in element.wanted()}, at
    if element.count > len(content) - at:
        raise ValueError("it is cut short")
    # Mostly each record's lists are as long as the first one's, and all can be read at once.
    first = _record(content, at, element, order)[0]
    fields: list[tuple[str, str, tuple[int, ...]]] = []
    for i, each in enumerate(element.properties):
        if each.length_code:
            fields.append((f"length{i}", order + each.length_code, ()))
        fields.append((f"numbers{i}", order + each.code, (len(first[i]),)))
    layout = np.dtype(fields)
    lists = [i for i, each in enumerate(element.properties) if each.length_code]
    wanted = {
        each.name: i for i, each in enumerate(element.properties) if each.name in element.wanted()
    }
    if (end := at + element.count * layout.itemsize) <= len(content):
        table = np.frombuffer(content, layout, element.count, at)
        if all((table[f"length{i}"] == len(first[i])).all() for i in lists):
            return {
                name: (table[f"numbers{i}"].ravel(), np.full(element.count, len(first[i])))
                for name, i in wanted.items()
            }, end
    elif not lists:
        raise ValueError("it is cut short")
    numbers: dict[str, list[float]] = {name: [] for name in wanted}
    sizes: dict[str, list[int]] = {name: [] for name in wanted}
    for _ in range(element.count):
        record, at = _record(content, at, element, order)
        for name, i in wanted.items():
            numbers[name] += record[i]
            sizes[name].append(len(record[i]))
    return {name: (np.array(numbers[name]), np.array(sizes[name])) for name in wanted}, at


def _record(
    content: bytes, at: int, element: _Element, order: str
) -> tuple[list[tuple[float, ...]], int]:
    record = []
    try:
        for each in element.properties:
            size = 1
            if each.length_code:
                (size,) = struct.unpack_from(order + each.length_code, content, at)
                at += struct.calcsize(order + each.length_code)
            record.append(struct.unpack_from(layout := f"{order}{size}{each.code}", content, at))
            at += struct.calcsize(layout)
    except struct.error as error:
        raise ValueError("it is cut short") from error
    return record, at
