"""A table's file as numbered lines of cells, before any is known to be the header."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

_QUOTE_LEFT_OPEN = "a quote is opened and never closed. Close it, or remove it."


@dataclass(frozen=True)
class Line:
    """The dictionaries are by column, and only a workbook fills them.

    problem: why the line cannot be read. doubt: why it may have been misread.
    stored: numbers with all their digits, where `cells` shows them rounded or grouped.
    spread: cells that a merged one to their left covers.
    uncomputed: the names, such as B7, of cells that hold a formula but no value.
    """

    number: int
    cells: list[str]
    problem: str = ""
    doubt: str = ""
    stored: dict[int, str] = field(default_factory=dict)
    spread: dict[int, str] = field(default_factory=dict)
    uncomputed: dict[int, str] = field(default_factory=dict)


def split_text(text: str, delimiter: str) -> Iterator[Line]:
    """A quoted cell may span lines, but a quote that is left open spoils only its own."""
    texts = re.split(r"\r\n|\r|\n", text)
    start = 0
    while start < len(texts):
        cells, count = _record(texts, start, delimiter)
        spanned = texts[start : start + count]
        if cells is None or (count > 1 and not _is_well_quoted("\n".join(spanned), delimiter)):
            yield Line(start + 1, [], _QUOTE_LEFT_OPEN)
            start += 1
            continue
        doubt = ""
        if count > 1 and {each.count(delimiter) for each in spanned} == {max(len(cells) - 1, 1)}:
            doubt = f"its quotes make one cell of all up to line {start + count}. Is that meant?"
        yield Line(start + 1, [trim(cell) for cell in cells], doubt=doubt)
        start += count


def trim(cell: str) -> str:
    cell = re.sub("[\0\u200b\ufeff]", "", cell).replace("\xa0", " ").strip()
    # ="007" and '=x are how a spreadsheet is told that a cell is text.
    guarded = re.fullmatch(r'="(.*)"|\'([=+@-].*)', cell, re.DOTALL)
    return (guarded[1] or guarded[2] or "") if guarded else cell


def _record(texts: list[str], start: int, delimiter: str) -> tuple[list[str] | None, int]:
    """The cells of the record that starts here, or None if it never ends; and its lines' count."""
    # One more line follows the last, which only an open quote reads on into.
    rest = (texts[at] + "\n" if at < len(texts) else "\n" for at in range(start, len(texts) + 1))
    reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error:  # the cell has outgrown any real one
        return None, 1
    return (None if start + reader.line_num > len(texts) else cells), reader.line_num


def _is_well_quoted(record: str, delimiter: str) -> bool:
    """An open quote that ends at a later cell's opening one leaves text straight after it."""
    apart = re.escape(delimiter)
    cell = rf' *+(?:"(?:[^"]|"")*+" *|(?!")[^{apart}\n]*)'
    return re.fullmatch(f"{cell}(?:{apart}{cell})*", record) is not None
