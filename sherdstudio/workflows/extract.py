"""From input files to named sherds with their curves. No file's failure stops the others."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from sherdstudio.errors import InputError, UnitsError, naming
from sherdstudio.extraction import (
    Extraction,
    ExtractionSettings,
    InputOptions,
    SherdView,
    Source,
    extract_curves,
    open_sherds,
    sherd_names,
)
from sherdstudio.faults import blaming, going_on
from sherdstudio.reading import INPUT_SUFFIXES, list_files

# A callback that receives a list of problems and a list of notes.
Report: TypeAlias = Callable[[Sequence[str], Sequence[str]], object]

_COMPANION_SUFFIXES = frozenset({".lp", ".mtl", ".bin"})  # of RTI photos, OBJ and glTF


@dataclass(frozen=True)
class NamedSherd:
    """A sherd with its name. `label` is for messages: its file, and its name if that differs."""

    name: str
    path: Path
    view: SherdView

    @property
    def label(self) -> str:
        return str(self.path) if self.name == self.path.stem else f"{self.path}: {self.name}"


@dataclass(frozen=True)
class ExtractedSherd(NamedSherd):
    extraction: Extraction


def extract_sherds(
    sources: Iterable[Source], options: InputOptions, settings: ExtractionSettings, report: Report
) -> Iterator[ExtractedSherd]:
    """Yield each sherd that gives curves, uniquely named. Failures and notes go to `report`."""
    taken: set[str] = set()
    for source in sources:
        try:
            views = open_source(source, options)
            if views[0].px_per_mm is None:
                raise InputError(
                    f"{source.path}: it has no scale. Give --px-per-mm, --dpi or --scale-bar-mm."
                )
        except InputError as error:
            report([f"{error} Give --units." if isinstance(error, UnitsError) else str(error)], [])
            continue
        said: set[str] = set()
        for sherd in name_sherds(source, views, taken):
            problems: list[str] = []
            if (extraction := try_extraction(sherd.view, settings, sherd.label, problems)) is None:
                report(problems, [])
                continue
            notes = [note for note in sherd.view.notes + extraction.notes if note not in said]
            report([], [f"{source.path}: {note}" for note in notes])
            said.update(notes)
            yield ExtractedSherd(sherd.name, sherd.path, sherd.view, extraction)


def open_source(source: Source, options: InputOptions) -> list[SherdView]:
    """Return the source's sherds. Any failure, or no sherd, is an InputError naming the file."""
    try:
        with blaming(source.path):
            views = open_sherds(source.path, options, source.other_lamps)
    except UnitsError as error:
        if options.mm_per_unit is None:
            raise
        said = str(error).removesuffix(UnitsError.QUESTION)
        raise InputError(f"{said}That is in the units that were given.") from error
    if not views:
        raise InputError(f"{source.path}: no sherd was found in it.")
    return views


def name_sherds(source: Source, views: Sequence[SherdView], taken: set[str]) -> list[NamedSherd]:
    """Give the sherds names that are not in `taken` (case-folded names), and add them to it."""
    names = sherd_names(source.name, len(views), taken)
    return [NamedSherd(name, source.path, view) for name, view in zip(names, views, strict=True)]


def try_extraction(
    view: SherdView, settings: ExtractionSettings, label: str, problems: list[str]
) -> Extraction | None:
    """Extract the sherd's curves. On failure, add a message to `problems` and return None."""
    with going_on(label, problems), naming(label):
        return extract_curves(view, settings)
    return None


def input_files(inputs: Sequence[Path], sources: Sequence[Source]) -> set[Path]:
    """The sources' files, and in a folder also those that were passed over, such as textures."""
    files = {path for source in sources for path in source.files}
    folders = {*filter(os.path.isdir, inputs), *(path.parent for path in files - {*inputs})}
    for folder in folders:
        with suppress(InputError):  # already reported when the sources were listed
            files.update(list_files(folder, INPUT_SUFFIXES | _COMPANION_SUFFIXES))
    return files
