"""CSV files, the same bytes in every locale, that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from sherdstudio.files import whole_file

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

Cells = Mapping[str, str | float | bool | None]


@contextmanager
def table_writer(path: Path, columns: Sequence[str]) -> Iterator[Callable[[Iterable[Cells]], None]]:
    """Gives a function that appends rows. The file appears, whole, at the end."""
    with whole_file(path) as stream:

        def write(lines: Iterable[Iterable[str]]) -> None:
            text = io.StringIO()
            csv.writer(text).writerows(lines)
            stream.write(text.getvalue().encode(errors="replace"))

        stream.write("\ufeff".encode())  # or Excel takes it for a code page
        write([map(_cell, columns)])
        yield lambda rows: write([_cell(row.get(column)) for column in columns] for row in rows)


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Cells]) -> None:
    with table_writer(path, columns) as append:
        append(rows)


def _cell(value: str | float | bool | None) -> str:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{round(value, 5) + 0:.5f}".rstrip("0").rstrip(".")
