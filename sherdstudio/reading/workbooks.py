"""The sheets of an xlsx file, with each cell as Excel shows it."""

import datetime
import io
import re
import warnings
from contextlib import closing
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils.cell import get_column_letter, range_boundaries
from xlfmt import format_value

from sherdstudio.reading.table_lines import Line, trim

# Excel shows these two as the computer's region has it, which the file does not tell.
_REGIONAL_DATES = {"mm-dd-yy": "yyyy-mm-dd", "m/d/yy h:mm": "yyyy-mm-dd hh:mm"}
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
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        with closing(book):
            return [
                Sheet(sheet.title, sheet.sheet_state == "visible", _lines(sheet))
                for sheet in book.worksheets
            ]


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
