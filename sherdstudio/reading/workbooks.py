"""The sheets of an xlsx file, with each cell as Excel shows it."""

import datetime
import io
import re
import warnings
import zipfile
from contextlib import closing
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils.cell import get_column_letter, range_boundaries
from xlfmt import format_value

from sherdstudio.errors import InputError
from sherdstudio.limits import MAX_WORKBOOK_BYTES
from sherdstudio.reading.table_lines import Line, trim

# Excel shows these two as the computer's region has it, which the file does not tell.
_REGIONAL_DATES = {"mm-dd-yy": "yyyy-mm-dd", "m/d/yy h:mm": "yyyy-mm-dd hh:mm"}
_STRICT = b"http://purl.oclc.org/ooxml/"
_STRICT_NAME = re.compile(re.escape(_STRICT) + rb"(\w+)/")
_USUAL_NAME = rb"http://schemas.openxmlformats.org/\1/2006/"
_ESCAPED = re.compile("_x(00[01][0-9A-Fa-f])_")  # how Excel stores a control character
_SHOWN_UNIT = re.compile(r"[\d.,\s]+(mm|cm|m|in|dpi|ppi)", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    """`lines` leaves out the empty ones."""

    title: str
    visible: bool
    lines: list[Line]


def read_sheets(content: bytes) -> list[Sheet]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        # Read-only, or every cell up to the last that was ever styled is made.
        book = openpyxl.load_workbook(_transitional(content), read_only=True, data_only=True)
        with closing(book):
            return [
                Sheet(sheet.title, sheet.sheet_state == "visible", _lines(sheet))
                for sheet in book.worksheets
            ]


def _transitional(content: bytes) -> io.BytesIO:
    """The workbook in the usual namespaces. Strict Open XML has its own, which openpyxl ignores."""
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        if sum(each.file_size for each in book.infolist()) > MAX_WORKBOOK_BYTES:
            raise InputError(f"it unpacks to over {MAX_WORKBOOK_BYTES / 1e6:g} MB.")
        if "_rels/.rels" not in book.namelist() or _STRICT not in book.read("_rels/.rels"):
            return io.BytesIO(content)
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
            for name in book.namelist():
                copy.writestr(name, _STRICT_NAME.sub(_USUAL_NAME, book.read(name)))
    return stream


def _lines(sheet: Any) -> list[Line]:
    sheet.reset_dimensions()  # some programs state too few, and the rest would be dropped
    merged, uncomputed = _structure(sheet)
    lines: dict[int, Line] = {}
    for number, cells in enumerate(sheet.rows, 1):
        if cells and (filled := [(at, c) for at, c in enumerate(cells) if c.value is not None]):
            line = lines[number] = Line(number, [])
            for at, cell in filled:
                _put(line, at, shown := _as_shown(cell.value, cell.number_format))
                if type(cell.value) in (int, float):
                    unit = _SHOWN_UNIT.fullmatch(shown)
                    line.stored[at] = f"{cell.value:.15g}{unit[1] if unit else ''}"
    for column, number in uncomputed:
        line = lines.setdefault(number, Line(number, []))
        line.uncomputed[column - 1] = f"{get_column_letter(column)}{number}"
    for area in merged:
        _fill_merged(lines, *area)
    return [lines[number] for number in sorted(lines)]


def _structure(sheet: Any) -> tuple[list[Any], list[Any]]:
    """The merged areas, and the formulas with no value, which a read-only sheet does not tell."""
    merged, uncomputed = [], []
    with sheet._get_source() as source:
        for _, element in ElementTree.iterparse(source):
            name = element.tag.rpartition("}")[2]
            if name == "mergeCell":
                merged.append(range_boundaries(element.attrib["ref"]))
            elif name == "c" and element.find("{*}f") is not None and "r" in element.attrib:
                value = element.findtext("{*}v")
                if value is None or (not value and element.get("t") != "str"):
                    uncomputed.append(range_boundaries(element.attrib["r"])[:2])
            elif name == "row":
                element.clear()
    return merged, uncomputed


def _fill_merged(lines: dict[int, Line], left: int, top: int, right: int, bottom: int) -> None:
    """A merged cell holds for each row that it covers, unless nothing else is in that row."""
    first, at = lines.get(top), left - 1
    if first is None or at >= len(first.cells):
        return
    covered = range(top, bottom + 1)
    for number in covered if len(covered) < len(lines) else lines:
        if number in covered and (line := lines.get(number)):
            _put(line, at, first.cells[at])
            line.spread.update(dict.fromkeys(range(left, right), first.cells[at]))
            if at in first.stored:
                line.stored[at] = first.stored[at]


def _put(line: Line, at: int, text: str) -> None:
    line.cells.extend([""] * (at + 1 - len(line.cells)))
    line.cells[at] = text


def _as_shown(value: Any, number_format: str) -> str:
    if isinstance(value, str):
        value = _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value).replace("\r\n", "\n")
    if isinstance(value, datetime.timedelta):
        value = value / datetime.timedelta(days=1)
    # With no format, the column's width decides how many digits show; an id needs them all.
    plain = f"{value:.15g}" if type(value) in (int, float) else str(value)
    if number_format in ("General", "@") and not isinstance(value, bool):
        return trim(plain)
    try:
        return trim(str(format_value(value, _REGIONAL_DATES.get(number_format, number_format))))
    except (ArithmeticError, LookupError, TypeError, ValueError):  # Excel would show ####
        return trim(plain)
