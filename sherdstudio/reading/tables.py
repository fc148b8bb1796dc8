"""CSV and xlsx tables as people save them. Every cell stays text."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from sherdstudio.errors import InputError, naming
from sherdstudio.files import protect
from sherdstudio.reading.paths import reading
from sherdstudio.reading.table_lines import Line, split_text
from sherdstudio.reading.text import decode_text

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".txt")

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_LINES = 50


@dataclass(frozen=True)
class Row:
    """`cells` holds the columns that were asked for and found, `others` the rest by heading.

    stored: those of `cells` that are numbers in a workbook, with all their digits.
    """

    place: str
    cells: dict[str, str]
    others: dict[str, str]
    stored: dict[str, str] = field(default_factory=dict)

    def get(self, column: str) -> str:
        return self.cells.get(column, "")

    def measure(self, column: str) -> str:
        """For a size or a scale, which must not be rounded or grouped as Excel shows it."""
        return self.stored.get(column) or self.get(column)


@dataclass(frozen=True)
class Table:
    """`problems` names what was left out; `notes` says what was guessed or passed over.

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
    *,
    choosing: bool = False,
) -> Table:
    """Read the rows under the first line that is a header, in every visible sheet that has one.

    columns: each column's name, and the other headings that it may have.
    required: groups of column names; a header has one of each group.
    encoding: the code page of a text file that is not Unicode. None guesses it.
    choosing: of different headings for one column, take the one that is listed first in `columns`.
    """
    protect(path)
    reader = _Reader(path, columns, required, choosing)
    with reading(path, "a table"):
        content = path.read_bytes()
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(
                f"{path}: an old Excel file, or one with a password. Save it as .xlsx or CSV."
            )
        if content.startswith(b"PK\x03\x04"):
            return reader.from_workbook(content)
        return reader.from_text(content, encoding)


class _Reader:
    def __init__(
        self,
        path: Path,
        columns: Mapping[str, Sequence[str]],
        required: Sequence[Sequence[str]],
        choosing: bool,
    ) -> None:
        self._path, self._required, self._choosing = path, required, choosing
        self._names = {_plain(each): name for name in columns for each in (name, *columns[name])}
        wanted = " and ".join(" or ".join(f"'{name}'" for name in group) for group in required)
        self._no_header = f"no header row with the columns {wanted}."
        self._rows: list[Row] = []
        self._problems: list[str] = []
        self._notes: list[str] = []

    def from_text(self, content: bytes, encoding: str | None) -> Table:
        with naming(self._path):
            text, guess = decode_text(content, encoding)
        if guess:
            self._notes.append(
                f"{self._path}: what is not UTF-8 was read as {guess}. If names look wrong, give "
                "its encoding, or save it as 'CSV UTF-8'."
            )
        text = text.rstrip("\x1a\0")
        for delimiter in sorted(_DELIMITERS, key=lambda each: -text[:2000].count(each)):
            if self._take(str(self._path), split_text(text, delimiter), delimited=True):
                return self._table(guess)
        raise InputError(f"{self._path}: {self._no_header}")

    def from_workbook(self, content: bytes) -> Table:
        from sherdstudio.reading.workbooks import read_sheets  # slow to load

        with naming(self._path):
            sheets = [sheet for sheet in read_sheets(content) if sheet.lines]
        taken = False
        for sheet in sheets:
            place = f"{self._path}, sheet '{sheet.title}'"
            if not sheet.visible:
                self._notes.append(f"{place}: not read; it is hidden.")
                continue
            try:
                if self._take(place if len(sheets) > 1 else str(self._path), sheet.lines):
                    taken = True
                else:
                    self._notes.append(f"{place}: not read; it has {self._no_header}")
            except InputError as error:
                self._problems.append(str(error))
        if taken:
            return self._table(None)
        hidden = "" if all(sheet.visible for sheet in sheets) else " Hidden sheets are not read."
        raise InputError(" ".join(self._problems) or f"{self._path}: {self._no_header}{hidden}")

    def _table(self, guess: str | None) -> Table:
        return Table(tuple(self._rows), tuple(self._problems), tuple(self._notes), guess)

    def _take(self, place: str, lines: Iterable[Line], *, delimited: bool = False) -> bool:
        """Whether there is a header. If so, the rows under it are added."""
        lines = iter(lines)
        for header in islice(lines, _HEADER_WITHIN_LINES):
            found = [self._names.get(_plain(cell)) for cell in header.cells]
            if all(set(group) & set(found) for group in self._required):
                break
        else:
            return False
        if self._choosing:
            listed, told = list(self._names), [_plain(cell) for cell in header.cells]
            best = {self._names[each]: each for each in reversed(listed) if each in told}
            found = [self._names[each] if each in best.values() else None for each in told]
        for name in filter(None, found):
            if found.count(name) > 1:
                raise InputError(f"{place}: two columns mean '{name}'; rename or remove one.")
        columns = {name: at for at, name in enumerate(found) if name}
        for line in lines:
            own_place = f"{place}, line {line.number}"
            if line.problem:
                self._problems.append(f"{own_place}: {line.problem}")
            elif delimited and any(line.cells[len(found) :]):
                self._problems.append(
                    f"{own_place}: more cells than headings. Put quotes round a cell that holds a comma."
                )
            else:
                self._add(own_place, line, header.cells, columns)
        return True

    def _add(self, place: str, line: Line, headings: list[str], columns: dict[str, int]) -> None:
        cells = dict(enumerate(line.cells)) | line.spread
        asked = {name: cells.get(at, "") for name, at in columns.items()}
        if all(asked[name] == headings[at] for name, at in columns.items()):
            return  # the header again
        if line.doubt:
            self._notes.append(f"{place}: {line.doubt}")
        for at, cell_name in line.uncomputed.items():
            said = self._problems if at in columns.values() else self._notes
            said.append(
                f"{place}: {cell_name} holds a formula with no value, so it counts as empty. "
                "Open the file in Excel and save it again."
            )
        if any(line.cells):
            others = {
                heading: cells[at]
                for at, heading in enumerate(headings)
                if cells.get(at) and at not in columns.values()
            }
            stored = {name: line.stored[at] for name, at in columns.items() if at in line.stored}
            self._rows.append(Row(place, asked, others, stored))


def _plain(heading: str) -> str:
    """So that "Width (mm)" is "width_mm", and "px/mm" is "px_per_mm"."""
    heading = unicodedata.normalize("NFKC", heading).casefold().replace("/", "per")
    return re.sub(r"[\W_]", "", heading)
