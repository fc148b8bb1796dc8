"""From the files and folders that the user names to the sources of sherds in them."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from sherdstudio.errors import InputError
from sherdstudio.reading import fold, list_files, list_folders
from sherdstudio.reading.companions import companions_of
from sherdstudio.reading.lights import LIGHT_SUFFIX, Capture, capture_of, find_capture
from sherdstudio.reading.paths import MESH_SUFFIXES

_FOLDERS_NAMED = 3
# These files mark a subfolder as a project or a design folder, whose pictures are not new sherds.
_MARKS_OF_OTHER_FOLDERS = {
    "project.sqlite",
    "designs.csv",
    "designs.xlsx",
    "designs.tsv",
    "designs.txt",
}


@dataclass(frozen=True)
class Source:
    """An input file, and any photos of the same view under other lamps.

    prefix: its subfolders, where the file's own name would not tell it from another.
    """

    path: Path
    other_lamps: tuple[Path, ...] = ()
    prefix: str = ""

    @property
    def name(self) -> str:
        return self.prefix + self.path.stem

    @property
    def files(self) -> tuple[Path, ...]:
        return self.path, *self.other_lamps


@dataclass
class Listing:
    """What the inputs hold.

    passed_over: for each folder with inputs in subfolders that were not opened, a message that says
        so.
    companions: the textures and other files that belong to a mesh.
    """

    sources: list[Source] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    passed_over: dict[Path, str] = field(default_factory=dict)
    companions: set[Path] = field(default_factory=set)


def list_sources(
    inputs: Sequence[Path], *, combine: bool = False, recursive: bool = False
) -> tuple[list[Source], list[str]]:
    """The files and the folders' files, each once; and a message for each folder with none.

    combine: each folder's files are one view under several lamps, and so are the loose files.
    recursive: subfolders are opened too.
    """
    listing = find_sources(inputs, combine=combine, recursive=recursive)
    return listing.sources, listing.problems


def find_sources(
    inputs: Sequence[Path], *, combine: bool = False, recursive: bool = False
) -> Listing:
    """As `list_sources`, with the notes too. A light file's photos are always combined."""
    listing = Listing()
    # `Path.is_dir` raises for an impossible name.
    folders = set(filter(os.path.isdir, inputs))
    loose = _without_companions([path for path in inputs if path not in folders], listing)
    together = [path for path in loose if combine and path.suffix.lower() != LIGHT_SUFFIX]
    kept = set(loose)
    lit: set[str] = set()  # the photos of light files that were themselves named
    for path in inputs:
        try:
            if path in folders:
                listing.sources += _in_tree(path, combine, recursive, listing)
            elif path.suffix.lower() == LIGHT_SUFFIX:
                listing.sources.append(_captured(capture := capture_of(path)))
                lit.update(map(os.path.realpath, capture.lights))
            elif path in together[:1]:
                listing.sources.append(Source(path, tuple(together[1:])))
            elif not combine and path in kept:
                listing.sources.append(Source(path))
        except InputError as error:
            listing.problems.append(str(error))
    once = {
        real: source
        for source in listing.sources
        if (real := os.path.realpath(source.path)) not in lit or source.other_lamps or len(lit) == 1
    }
    listing.sources = list(once.values())
    return listing


def _in_tree(top: Path, combine: bool, recursive: bool, listing: Listing) -> list[Source]:
    sources = _in_folder(top, combine, listing)
    if not recursive:
        if skipped := [
            each.name for each in list_folders(top) if _holds_inputs(each, top, listing)
        ]:
            names = ", ".join(skipped[:_FOLDERS_NAMED]) + ", ..." * (len(skipped) > _FOLDERS_NAMED)
            what = "1 subfolder was" if len(skipped) == 1 else f"{len(skipped)} subfolders were"
            listing.passed_over[top] = f"{top}: {what} passed over ({names})."
    else:
        for folder in _below(top, {os.path.realpath(top)}, listing):
            try:
                sources += _in_folder(folder, combine, listing)
            except InputError as error:
                listing.problems.append(str(error))
    if not sources:
        itself = " of its own" if top in listing.passed_over else ""
        raise InputError(f"{top}: it holds no pictures or scans{itself}.")
    places = Counter(stem for stem, _ in {(fold(s.path.stem), s.path.parent) for s in sources})
    return [
        replace(
            source, prefix="".join(f"{part}-" for part in source.path.parent.relative_to(top).parts)
        )
        if places[fold(source.path.stem)] > 1
        else source
        for source in sources
    ]


def _in_folder(folder: Path, combine: bool, listing: Listing) -> list[Source]:
    files = _without_companions(list_files(folder), listing)
    try:
        capture = find_capture(folder)
    except InputError:
        capture = None  # opening a photo says what is wrong with its light file
    if capture is not None:
        rest = [file for file in files if file not in capture.lights]
        if not combine:
            return [_captured(capture), *map(Source, rest)]
        if rest:
            listing.notes.append(
                f"{folder}: {len(rest)} files that {capture.light_file.name} does not list were left out."
            )
        return [_captured(capture)]
    return [Source(files[0], tuple(files[1:]))] if combine and files else [*map(Source, files)]


def _captured(capture: Capture) -> Source:
    first, *others = capture.lights
    return Source(first, tuple(others))


def _without_companions(files: list[Path], listing: Listing) -> list[Path]:
    for mesh in files:
        if mesh.suffix.lower() in MESH_SUFFIXES:
            listing.companions.update(Path(os.path.realpath(each)) for each in companions_of(mesh))
    if not listing.companions:
        return files
    return [file for file in files if Path(os.path.realpath(file)) not in listing.companions]


def _below(folder: Path, seen: set[str], listing: Listing) -> Iterator[Path]:
    """Yield each subfolder once, even if symbolic links form a loop, and parents first."""
    for child in list_folders(folder):
        if _may_enter(child, seen, listing):
            yield child
            yield from _below(child, seen, listing)


def _may_enter(folder: Path, seen: set[str], listing: Listing) -> bool:
    real = os.path.realpath(folder)
    if real in seen or Path(real) in Path(os.path.realpath(folder.parent)).parents:
        return False
    seen.add(real)
    try:
        names = {fold(each.name) for each in folder.iterdir()}
    except OSError as error:
        listing.problems.append(f"{folder}: cannot be listed ({error.strerror}).")
        return False
    if names & _MARKS_OF_OTHER_FOLDERS:
        listing.notes.append(f"{folder}: it is a project or a design folder, and was passed over.")
    return not names & _MARKS_OF_OTHER_FOLDERS


def _holds_inputs(folder: Path, top: Path, listing: Listing) -> bool:
    """Whether a subfolder holds any input. Problems in it are not reported."""
    aside, seen = Listing(companions=set(listing.companions)), {os.path.realpath(top)}

    def has_some(each: Path) -> bool:
        return bool(_without_companions(list_files(each), aside))

    try:
        if not _may_enter(folder, seen, aside):
            return False
        return has_some(folder) or any(map(has_some, _below(folder, seen, aside)))
    except InputError:
        return False
