"""Design folders: pictures, and a table of their sizes."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from sherdstudio.curves import Curves
from sherdstudio.errors import InputError, naming
from sherdstudio.extraction import Ink, drawing_curves
from sherdstudio.faults import blaming
from sherdstudio.files import protect
from sherdstudio.matching import cache
from sherdstudio.matching.types import Design
from sherdstudio.reading import (
    INPUT_SUFFIXES,
    SCAN_SUFFIXES,
    TABLE_SUFFIXES,
    FileIndex,
    Row,
    check_px_per_mm,
    fold,
    list_files,
    parse_length_mm,
    parse_px_per_mm,
    read_picture,
    read_table,
    reading,
    unique_name,
)
from sherdstudio.work import Progress, Work, map_on_threads

_WIDTH_UNITS = {"width_mm": "mm", "width_cm": "cm", "width_in": "in"}
_COLUMNS = {
    "file": ("filename", "image"),
    "name": (),
    "px_per_mm": ("pixels per mm",),
    "dpi": (),
    "ink": (),
    **dict.fromkeys(_WIDTH_UNITS, ()),
}
_SIZES_AGREE_WITHIN = 0.02


@dataclass(frozen=True)
class DesignFile:
    """A drawing, and what its table says of it. `width_mm` is the whole picture's."""

    path: Path
    name: str
    px_per_mm: float | None = None
    width_mm: float | None = None
    ink: Ink = "auto"
    notes: dict[str, str] = field(default_factory=dict)

    @property
    def has_size(self) -> bool:
        return bool(self.px_per_mm or self.width_mm)

    def scale(self, width_px: int) -> float:
        """The px/mm of a design that has a size."""
        by_width = width_px / self.width_mm if self.width_mm else None
        if by_width and self.px_per_mm and abs(by_width / self.px_per_mm - 1) > _SIZES_AGREE_WITHIN:
            raise InputError(
                f"its width gives {by_width:.4g} px/mm, but px_per_mm says {self.px_per_mm:g}."
            )
        return check_px_per_mm(self.px_per_mm or by_width or 0)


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
    pictures = list_files(folder, INPUT_SUFFIXES - SCAN_SUFFIXES)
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

    def load(entry: DesignFile) -> Design | str:
        try:
            with blaming(entry.path):
                return Design(entry.name, design_curves(entry), made_from(entry.notes))
        except InputError as error:
            return str(error)

    designs = []
    for done, loaded in enumerate(map_on_threads(load, entries), 1):
        if isinstance(loaded, Design):
            designs.append(loaded)
        else:
            problems.append(loaded)
        yield Progress("Reading designs", done, len(entries))
    if not designs:
        raise InputError(f"{folder}: no design can be used. {problems[0]}")
    return Library(tuple(designs), tuple(problems), tuple(listing.notes), listing.guessed_encoding)


def design_curves(entry: DesignFile) -> Curves:
    """The thinned drawing, from the cache if it is there."""
    if not entry.has_size:
        raise InputError(f"{entry.path}: designs.csv gives it no size, so it is left out.")
    with reading(entry.path, "a picture"), entry.path.open("rb") as stream:
        content = hashlib.file_digest(stream, "sha256").hexdigest()
    key = f"curves {content} {entry.px_per_mm} {entry.width_mm} {entry.ink}"
    if (kept := cache.load(key)) is not None:
        with suppress(ValueError):
            return Curves.from_bytes(kept)
    picture = read_picture(entry.path)
    with naming(entry.path):
        curves = drawing_curves(picture, entry.scale(picture.shape[1]), ink=entry.ink)
    if not len(curves):
        raise InputError(f"{entry.path}: the picture shows no lines.")
    cache.store(key, curves.to_bytes())
    return curves


def made_from(notes: Mapping[str, str]) -> frozenset[str]:
    """From a design's further columns: the keys of the sherds in it, if it is a reconstruction."""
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
    if widths and max(widths) / min(widths) - 1 > _SIZES_AGREE_WITHIN:
        raise InputError("its widths disagree.")
    inks: dict[str, Ink] = {"": "auto", "auto": "auto", "dark": "dark", "light": "light"}
    if (ink := inks.get(fold(row.get("ink")))) is None:
        raise InputError(f"ink is '{row.get('ink')}'; it must be dark or light.")
    width = widths[0] if widths else None
    return DesignFile(
        path, row.get("name") or path.stem, row_px_per_mm(row), width, ink, row.others
    )
