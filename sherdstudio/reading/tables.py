"""CSV and xlsx tables as people save them. Every cell stays text."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sherdstudio.errors import InputError
from sherdstudio.files import protect
from sherdstudio.reading.paths import reading
from sherdstudio.reading.text import decode_text

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".txt")

_Lines = list[tuple[int, list[str]]]
_DELIMITERS = ",;\t|"
_HEADER_WITHIN_LINES = 50


@dataclass(frozen=True)
class Row:
    """`cells` holds the columns that were asked for and found, `others` the rest by heading."""

    place: str
    cells: dict[str, str]
    others: dict[str, str]

    def get(self, column: str) -> str:
        return self.cells.get(column, "")


@dataclass(frozen=True)
class Table:
    """`problems` names the lines that were left out; `notes` says what had to be guessed.

    guessed_encoding: the code page, if the file does not tell it and none was given.
    """

    rows: tuple[Row, ...]
    problems: tuple[str, ...]
    notes: tuple[str, ...]
    guessed_encoding: str | None = None


def read_table(
    path: Path,
    columns: Mapping[str, Sequence[str]],
    required: Sequence[Sequence[str]],
    encoding: str | None = None,
) -> Table:
    """Read the rows under the first line that is a header.

    columns: each column's name, and the other headings that it may have.
    required: groups of column names; a header has one of each group.
    encoding: the code page of a text file that is not Unicode. None guesses it.
    """
    protect(path)
    names = {_plain(heading): name for name in columns for heading in (name, *columns[name])}
    with reading(path, "a table"):
        for lines, guess in _readings(path, encoding):
            for index, (_, cells) in enumerate(lines[:_HEADER_WITHIN_LINES]):
                found = [names.get(_plain(cell)) for cell in cells]
                if all(set(group) & set(found) for group in required):
                    return _table(path, cells, found, lines[index + 1 :], guess)
    wanted = " and ".join(" or ".join(f"'{name}'" for name in group) for group in required)
    raise InputError(f"{path}: no header row with the columns {wanted}.")


def _table(
    path: Path, headings: list[str], found: list[str | None], lines: _Lines, guess: str | None
) -> Table:
    known = [name for name in found if name]
    for name in known:
        if known.count(name) > 1:
            raise InputError(f"{path}: two columns mean '{name}'; rename or remove one.")
    rows, problems = [], []
    for number, cells in lines:
        place = f"{path}, line {number}"
        if not any(cells) or cells == headings:
            continue
        if any(cells[len(headings) :]):
            problems.append(
                f"{place}: more cells than headings. Put quotes round a cell that holds a comma."
            )
            continue
        triples = list(zip(found, headings, cells, strict=False))
        asked = {name: cell for name, _, cell in triples if name}
        others = {heading: cell for name, heading, cell in triples if cell and not name}
        rows.append(Row(place, asked, others))
    note = f"{path}: not UTF-8, so it was read as {guess}. If names look wrong, save it as 'CSV UTF-8'."
    return Table(tuple(rows), tuple(problems), (note,) if guess else (), guess)


def _plain(heading: str) -> str:
    """So that "Width (mm)" is "width_mm", and "px/mm" is "px_per_mm"."""
    heading = unicodedata.normalize("NFKC", heading).casefold().replace("/", "per")
    return re.sub(r"[\W_]", "", heading)


def _readings(path: Path, encoding: str | None) -> Iterator[tuple[_Lines, str | None]]:
    """Each way of seeing the file as lines of cells: each sheet, or each delimiter."""
    content = path.read_bytes()
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old Excel file. Save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        yield from ((lines, None) for lines in _sheets(content))
        return
    text, guess = decode_text(content, encoding)
    text = text.rstrip("\x1a\0")
    for delimiter in sorted(_DELIMITERS, key=lambda each: -text[:2000].count(each)):
        try:
            yield _split(text, delimiter), guess
        except csv.Error:
            continue


def _split(text: str, delimiter: str) -> _Lines:
    stream = io.StringIO(text, newline=None)
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    return [(reader.line_num, [_trim(cell) for cell in cells]) for cells in reader]


def _trim(cell: str) -> str:
    cell = re.sub("[\0\u200b\ufeff]", "", cell).replace("\xa0", " ").strip()
    # ="007" and '=x are how a spreadsheet is told that a cell is text.
    guarded = re.fullmatch(r'="(.*)"|\'([=+@-].*)', cell, re.DOTALL)
    return (guarded[1] or guarded[2] or "") if guarded else cell


def _sheets(content: bytes) -> list[_Lines]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
    return [
        [(number, [_as_shown(cell) for cell in row]) for number, row in enumerate(sheet.rows, 1)]
        for sheet in book.worksheets
    ]


def _as_shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, int | float) and value == int(value):
        padded = re.fullmatch("0+", cell.number_format)  # a 7 that is shown as 007
        return str(int(value)).zfill(len(cell.number_format) if padded else 0)
    return "" if value is None else str(value).strip()
