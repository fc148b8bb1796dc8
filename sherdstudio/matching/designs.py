"""Design folders: pictures, and a table of their sizes."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from sherdstudio.curves import Curves
from sherdstudio.errors import InputError, naming
from sherdstudio.extraction import Ink, drawing_curves
from sherdstudio.faults import blaming
from sherdstudio.files import protect
from sherdstudio.matching import cache
from sherdstudio.matching.drawings import (
    SIZES_AGREE_WITHIN,
    DesignFile,
    Drawing,
    part_names,
    read_drawings,
)
from sherdstudio.matching.types import Design
from sherdstudio.reading import (
    INPUT_SUFFIXES,
    SCAN_SUFFIXES,
    TABLE_SUFFIXES,
    FileIndex,
    Row,
    fold,
    list_files,
    parse_length_mm,
    parse_px_per_mm,
    read_table,
    reading,
    unique_name,
)
from sherdstudio.reading.pages import VECTOR_SUFFIXES
from sherdstudio.work import Progress, Work, map_on_threads

# the quote that our exports add, so that a spreadsheet does not run the cell
_GUARDED = re.compile("^'(?=[=+@-])")
_WIDTH_UNITS = {"width_mm": "mm", "width_cm": "cm", "width_in": "in"}
_COLUMNS = {
    "file": ("filename", "image"),
    "name": (),
    "px_per_mm": ("pixels per mm",),
    "dpi": (),
    "ink": (),
    "plate": (),
    **dict.fromkeys(_WIDTH_UNITS, ()),
}


@dataclass(frozen=True)
class Library:
    """A folder's usable designs. `problems` has a line for each that was left out."""

    designs: tuple[Design, ...]
    problems: tuple[str, ...]
    notes: tuple[str, ...]
    guessed_encoding: str | None = None


def is_design_folder(path: Path) -> bool:
    try:
        return bool(_tables(path))
    except InputError:
        return False


@dataclass(frozen=True)
class DesignListing:
    """Every drawing in a folder, with or without a size, and the table that was read, if any."""

    files: list[DesignFile]
    problems: list[str]
    notes: list[str]
    table: Path | None
    guessed_encoding: str | None


def list_designs(
    folder: Path, encoding: str | None = None
) -> tuple[list[DesignFile], list[str], list[str]]:
    """Every drawing in the folder, with or without a size; then the problems, and the notes."""
    listing = read_design_folder(folder, encoding)
    return listing.files, listing.problems, listing.notes


def read_design_folder(folder: Path, encoding: str | None = None) -> DesignListing:
    """`encoding` is the table's, as for `read_table`."""
    pictures = list_files(folder, INPUT_SUFFIXES - SCAN_SUFFIXES | VECTOR_SUFFIXES)
    tables = _tables(folder)
    protect(*pictures, *tables)
    chosen = guess = None
    listed: dict[Path, DesignFile] = {}
    disputed: set[Path] = set()
    problems, notes = [], []
    if tables:
        chosen = min(tables, key=lambda path: TABLE_SUFFIXES.index(path.suffix.lower()))
        table = read_table(chosen, _COLUMNS, [["file"]], encoding)
        problems, notes, guess = list(table.problems), list(table.notes), table.guessed_encoding
        notes += [f"{path}: not read; {chosen.name} was." for path in tables if path != chosen]
        index = FileIndex(pictures)
        for row in table.rows:
            try:
                protect(path := index.find(row.get("file"), folder))
                entry = _entry(path, row)
                if entry.path in listed:
                    if listed[entry.path] != entry:
                        disputed.add(entry.path)
                    raise InputError(f"{entry.path.name} is listed twice.")
                listed[entry.path] = entry
            except InputError as error:
                problems.append(f"{row.place}: {error}")
    listed |= {path: DesignFile(path, path.stem) for path in disputed}
    entries = [*listed.values(), *(DesignFile(p, p.stem) for p in pictures if p not in listed)]
    if not entries:
        raise InputError(f"{folder}: it holds no design pictures.")
    taken: set[str] = set()
    for position, entry in enumerate(entries):
        if (name := unique_name(entry.name, taken)) != entry.name:
            problems.append(f"{entry.path}: the name '{entry.name}' is taken, so it is '{name}'.")
            entries[position] = replace(entry, name=name)
    return DesignListing(entries, problems, notes, chosen, guess)


def load_designs(folder: Path, encoding: str | None = None) -> Work[Library]:
    """Read and thin a folder's designs. Raises InputError if none can be used."""
    listing = read_design_folder(folder, encoding)
    entries, problems = listing.files, listing.problems
    if not any(entry.has_size for entry in entries):
        cause = (
            problems[0] if problems else "List each file's px_per_mm or width_mm in designs.csv."
        )
        raise InputError(f"{folder}: no design has a size. {cause}")

    def load(entry: DesignFile) -> tuple[list[Design], list[str]] | str:
        try:
            with blaming(entry.path):
                return _designs_and_notes(entry)
        except InputError as error:
            return str(error)

    designs, notes = [], listing.notes
    taken = {fold(entry.name) for entry in entries}
    for done, loaded in enumerate(map_on_threads(load, entries)):
        if isinstance(loaded, str):
            problems.append(loaded)
        else:
            own, notes = loaded[0], notes + loaded[1]
            designs += (
                [replace(d, name=unique_name(d.name, taken)) for d in own] if own[1:] else own
            )
        yield Progress("Reading designs", done + 1, len(entries))
    if not designs:
        raise InputError(f"{folder}: no design can be used. {problems[0]}")
    return Library(tuple(designs), tuple(problems), tuple(notes), listing.guessed_encoding)


def design_curves(entry: DesignFile) -> Curves:
    """The whole picture, thinned."""
    return designs_in(replace(entry, plate=False))[0].curves


def designs_in(entry: DesignFile) -> list[Design]:
    """The thinned drawing, or each of a plate's; from the cache if they are there."""
    return _designs_and_notes(entry)[0]


def _designs_and_notes(entry: DesignFile) -> tuple[list[Design], list[str]]:
    if not entry.has_size:
        raise InputError(f"{entry.path}: designs.csv gives it no size, so it is left out.")
    with reading(entry.path, "a picture"), entry.path.open("rb") as stream:
        content = hashlib.file_digest(stream, "sha256").hexdigest()
    told = entry.px_per_mm, entry.width_mm, entry.ink, entry.plate
    key = f"curves {cache.reader_version()} {content} {told}"
    if (kept := _cached(key)) is None:
        drawings = read_drawings(entry)
        kept = [thin_drawing(each) for each in drawings], list(drawings[0].notes)
        for number, curves in enumerate(kept[0]):
            cache.store(f"{key} {number}", curves.to_bytes())
        cache.store(key, json.dumps([len(drawings), kept[1]]).encode())
    named = zip(part_names(entry, len(kept[0])), kept[0], strict=True)
    designs = [Design(*each, made_from(entry.notes)) for each in named]
    return designs, [f"{entry.path}: {note}" for note in kept[1]]


def thin_drawing(drawing: Drawing) -> Curves:
    with naming(drawing.entry.path):
        curves = drawing_curves(drawing.picture, drawing.px_per_mm or 0, ink=drawing.entry.ink)
        if not len(curves):
            raise InputError("the picture shows no lines.")
    return curves


def _cached(key: str) -> tuple[list[Curves], list[str]] | None:
    try:
        count, notes = json.loads(cache.load(key) or b"")
        return [Curves.from_bytes(cache.load(f"{key} {n}") or b"") for n in range(count)], notes
    except ValueError:
        return None


def made_from(notes: Mapping[str, str]) -> frozenset[str]:
    """Read from a design's notes the curve keys of the sherds it was reconstructed from, if any."""
    return frozenset(notes.get("made_from", "").split())


def row_px_per_mm(row: Row) -> float | None:
    """The scale in a row's `px_per_mm` or `dpi` cell."""
    if row.get("px_per_mm"):
        return parse_px_per_mm(row.measure("px_per_mm"))
    return parse_px_per_mm(row.measure("dpi"), "dpi") if row.get("dpi") else None


def _tables(folder: Path) -> list[Path]:
    return [path for path in list_files(folder, TABLE_SUFFIXES) if fold(path.stem) == "designs"]


def _entry(path: Path, row: Row) -> DesignFile:
    widths = [
        parse_length_mm(row.measure(column), unit)
        for column, unit in _WIDTH_UNITS.items()
        if row.get(column)
    ]
    if widths and max(widths) / min(widths) - 1 > SIZES_AGREE_WITHIN:
        raise InputError("its widths disagree.")
    inks: dict[str, Ink] = {"": "auto", "auto": "auto", "dark": "dark", "light": "light"}
    if (ink := inks.get(fold(row.get("ink")))) is None:
        raise InputError(f"ink is '{row.get('ink')}'; it must be dark or light.")
    width = widths[0] if widths else None
    # Other people's tables have a column of this name for a plate's number, which is a note.
    plate = {"yes": True, "no": False}.get(fold(row.get("plate")))
    notes = row.others | ({"plate": row.get("plate")} if plate is None and row.get("plate") else {})
    name = _GUARDED.sub("", row.get("name")) or path.stem
    return DesignFile(path, name, row_px_per_mm(row), width, ink, notes, plate)
