"""Point clouds as lines of text."""

import itertools
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.reading.text import marked_encoding

_LINES_AT_ONCE = 200_000
_HEADER_WITHIN_LINES = 200
_COMMENTS = ("#", "//", "%")
# What C on Windows prints for "not a number": -nan(ind), 1.#QNAN, -1.#IND00.
_WINDOWS_NAN = re.compile(r"[+-]?(nan\(\w*\)|1\.#(qnan|snan|ind|inf)\d*)", re.IGNORECASE)
# A .pts file of several scans gives a count before each.
_COUNT_LINE = re.compile(r"^[ \t]*\d+[ \t]*$", re.MULTILINE)


def is_cloud(path: Path, *, may_be_table: bool = False) -> bool:
    """Whether a text file goes on and on with lines of nothing but three or more numbers.

    may_be_table: then some must have fractions, which a catalogue's numbers have not.
    """
    try:
        with _open_text(path) as stream:
            lines = stream.read(1 << 17).split("\n")[: 2 * _HEADER_WITHIN_LINES]
    except OSError:
        return False
    points = [line for line in lines if _is_point(line, tuple(range(max(len(_fields(line)), 3))))]
    if may_be_table and sum("." in "".join(_fields(line)) for line in points) < len(points) / 2:
        return False
    return len(points) >= _HEADER_WITHIN_LINES // 2


def plain_numbers(text: str) -> str:
    """With each spelling of "not a number" as Python has it."""
    return _WINDOWS_NAN.sub("nan", text) if "(" in text or ".#" in text else text


def _open_text(path: Path) -> TextIO:
    with path.open("rb") as raw:
        encoding = marked_encoding(raw.read(400)) or "latin-1"
    return path.open(encoding=encoding, errors="replace")


def read_cloud(path: Path) -> Array:
    """(n, 3) points, of which some may be NaN."""
    with _open_text(path) as stream:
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
    return np.concatenate(blocks)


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
    return plain_numbers(text).replace(";", " ").replace('"', " ").replace("\x1a", "")


def _fields(line: str) -> list[str]:
    return _spaced(line, _has_decimal_comma(line)).split("#")[0].split()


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
    spaced = _COUNT_LINE.sub("", text).split("\n")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a block of nothing but comments is no fault
            return np.loadtxt(spaced, usecols=columns, ndmin=2).reshape(-1, 3)
    except ValueError as error:
        for number, line in enumerate(spaced, first_number):
            if _fields(line) and not _is_point(line, columns):
                raise InputError(
                    f"{path}, line {number}: '{' '.join(line.split())[:40]}' is not x, y and z."
                ) from error
        raise
