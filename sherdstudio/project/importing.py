"""Bring sherds and designs into a project."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.errors import InputError, UnitsError, naming
from sherdstudio.extraction import (
    Extraction,
    ExtractionSettings,
    InputOptions,
    SherdView,
    Source,
    display_pixels,
    extract_curves,
    open_sherds,
    sherd_names,
)
from sherdstudio.extraction import pixels as px
from sherdstudio.matching import DesignFile, list_designs
from sherdstudio.project.history import Step
from sherdstudio.project.library import drawn_columns
from sherdstudio.project.project import Project
from sherdstudio.project.records import points_to_bytes, short_hash, to_json
from sherdstudio.reading import encode_picture, fold, read_picture, unique_name
from sherdstudio.work import Progress, Work, map_on_threads

_THUMBNAIL_PX = 112


@dataclass
class Outcome:
    """What long work on many items came to. A failed item is a line in `problems`."""

    ids: list[int] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    need_units: dict[Path, str] = field(default_factory=dict)


def add_sherds(
    project: Project,
    sources: Sequence[Source],
    options: InputOptions | None = None,
    settings: ExtractionSettings | None = None,
    *,
    note: str = "",
) -> Work[Outcome]:
    """Each file is committed as it is done. One that is in the project already is not added twice.

    note: shown with each of these sherds.
    """
    project.check_writable()
    options, settings = options or InputOptions(), settings or ExtractionSettings()
    outcome, step, taken = Outcome(), Step("Add sherds"), project.sherds.folded_names()
    for done, source in enumerate(sources):
        yield Progress(
            f"Opening {source.path.name}",
            done,
            len(sources),
            outcome.ids[-1] if outcome.ids else None,
        )
        try:
            views = open_sherds(source.path, options, source.other_lamps)
            views = [replace(view, notes=(*view.notes, note)) for view in views] if note else views
            outcome.ids += _add_source(project, source, views, settings, step, taken, outcome)
        except InputError as error:
            outcome.problems.append(str(error))
            if isinstance(error, UnitsError):
                outcome.need_units[source.path] = str(error)
    return outcome


def add_designs(
    project: Project, files: Sequence[DesignFile], *, instead: bool = False
) -> Work[Outcome]:
    """A picture that is in the library already keeps its verdicts, and takes the size given now.

    instead: remove the designs that are not among these.
    """
    project.check_writable()
    outcome, step = Outcome(), Step("Add designs")
    before = project.designs.records()
    known = {(record.image, record.source_name): record for record in before}
    taken = set() if instead else {fold(record.name) for record in before}

    def read(entry: DesignFile) -> dict[str, Any] | str:
        try:
            picture = read_picture(entry.path)
            with naming(entry.path):
                px_per_mm = entry.scale(picture.shape[1]) if entry.has_size else None
                return drawn_columns(picture, px_per_mm, entry.ink)
        except InputError as error:
            return str(error)

    def store(entry: DesignFile, columns: dict[str, Any]) -> int:
        image = project.images.add_file(entry.path)
        if (old := known.get((image, entry.path.name))) is None:
            name = unique_name(entry.name, taken)
            row = {
                "name": name,
                "source_name": entry.path.name,
                "image": image,
                "notes": to_json(entry.notes),
            }
            if name != entry.name:
                outcome.notes.append(f"{entry.path}: the name is taken, so it is '{name}'.")
            return project.history.record(
                step, lambda: project.history.insert("designs", row | columns)
            )
        taken.add(fold(old.name))
        if entry.has_size:
            project.history.record(
                step, lambda: project.history.update("designs", old.id, **columns)
            )
        return old.id

    for done, (entry, columns) in enumerate(zip(files, map_on_threads(read, files), strict=True)):
        yield Progress("Adding designs", done, len(files))
        if isinstance(columns, str):
            outcome.problems.append(columns)
        else:
            outcome.ids.append(store(entry, columns))
    if instead and outcome.ids:
        project.designs.remove([each for each in before if each.id not in outcome.ids], step)
    return outcome


def add_design_folder(project: Project, folder: Path, *, instead: bool = False) -> Work[Outcome]:
    """A drawing that the table gives no size is added too, and flagged."""
    try:
        files, problems, notes = list_designs(folder)
    except InputError as error:
        return Outcome(problems=[str(error)])
    outcome = yield from add_designs(project, files, instead=instead)
    unsized = {
        design.id: design for design in project.designs.records() if design.px_per_mm is None
    }
    problems += [
        f"{folder / unsized[design_id].source_name}: it has no size, so it will not be matched."
        for design_id in outcome.ids
        if design_id in unsized
    ]
    return Outcome(outcome.ids, problems + outcome.problems, notes + outcome.notes)


def thumbnail_of(pixels: Array, outline: Array) -> bytes:
    top, left = np.clip(outline.min(axis=0), 0, np.subtract(pixels.shape[:2], 1)).astype(int)
    bottom, right = np.maximum(outline.max(axis=0), (top + 1, left + 1)).astype(int)
    return encode_picture(px.shrink(pixels[top:bottom, left:right], _THUMBNAIL_PX), "JPEG")


def _add_source(
    project: Project,
    source: Source,
    views: list[SherdView],
    settings: ExtractionSettings,
    step: Step,
    taken: set[str],
    outcome: Outcome,
) -> list[int]:
    stored = [project.images.add_file(path) for path in (source.path, *source.other_lamps)]
    images = [[_store_heights(project, view)] if view.unrolled else stored for view in views]
    origin = short_hash(source.path.resolve(), views[0].kind)
    query = "SELECT id, px_per_mm FROM sherds WHERE source_image = ? AND origin = ? AND NOT removed"
    if known := project.database.rows(query, stored[0], origin):
        outcome.notes.append(f"{source.path}: it is in the project already.")
        if views[0].px_per_mm not in (None, known[0]["px_per_mm"]) and not views[0].unrolled:
            project.sherds.set_scale([known[0]["id"]], views[0].px_per_mm or 0)
            outcome.notes.append(f"{source.path}: its scale is now {views[0].px_per_mm:.4g} px/mm.")
        return [row["id"] for row in known]

    names = sherd_names(source.path.stem, len(views), taken)
    extractions = [
        _try_extraction(name, view, settings, outcome)
        for name, view in zip(names, views, strict=True)
    ]
    shown = {id(view.pictures[0]): view for view in views}
    pixels = {key: display_pixels(view) for key, view in shown.items()}

    def action() -> list[int]:
        ids = []
        for name, view, own, extraction in zip(names, views, images, extractions, strict=True):
            row = {
                "name": name,
                "source_name": source.path.name,
                "source_image": stored[0],
                "origin": origin,
                "kind": view.kind,
                "images": to_json(own),
                "px_per_mm": view.px_per_mm,
                "extraction": to_json(settings),
                "notes": to_json(view.notes),
                "outline": points_to_bytes(view.outline),
            }
            ids.append(project.history.insert("sherds", row))
            project.sherds.keep_thumbnail(
                ids[-1], thumbnail_of(pixels[id(view.pictures[0])], view.outline)
            )
            if extraction is not None:
                project.sherds.store_automatic(project.sherds.get(ids[-1]), extraction)
        return ids

    return project.history.record(step, action)


def _store_heights(project: Project, view: SherdView) -> str:
    heights = view.pictures[0].values
    assert heights is not None
    return project.images.add(encode_picture(heights, "TIFF"), ".tif")


def _try_extraction(
    name: str, view: SherdView, settings: ExtractionSettings, outcome: Outcome
) -> Extraction | None:
    """A sherd whose curves cannot be had yet is still added, for the user to mend."""
    outcome.notes += [f"{name}: {note}" for note in view.notes]
    if view.px_per_mm is None:
        return None
    try:
        extraction = extract_curves(view, settings)
    except InputError as error:
        outcome.problems.append(f"{name}: {error}")
        return None
    outcome.notes += [f"{name}: {note}" for note in extraction.notes]
    return extraction
