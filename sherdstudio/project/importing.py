"""Bring sherds into a project."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.errors import InputError, UnitsError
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
from sherdstudio.project.history import Step
from sherdstudio.project.project import Project
from sherdstudio.project.records import Outcome, points_to_bytes, short_hash, to_json
from sherdstudio.reading import encode_picture
from sherdstudio.work import Progress, Work

_THUMBNAIL_PX = 112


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
    outcome, taken = Outcome(), project.sherds.folded_names()
    with project.history.long_step("Add sherds") as step:
        for done, source in enumerate(sources):
            latest = outcome.ids[-1] if outcome.ids else None
            yield Progress(f"Opening {source.path.name}", done, len(sources), latest)
            try:
                views = open_sherds(source.path, options, source.other_lamps)
                views = (
                    [replace(view, notes=(*view.notes, note)) for view in views] if note else views
                )
                # What is computed from a file depends on its scale and units, and cannot take others.
                origin = short_hash(
                    source.path.resolve(), views[0].kind, views[0].computed and options
                )
                if known := _open_again(project, source, origin, views[0], settings, outcome):
                    outcome.ids += known
                else:
                    outcome.ids += _add_source(
                        project, source, origin, views, settings, step, taken, outcome
                    )
            except InputError as error:
                outcome.problems.append(str(error))
                if isinstance(error, UnitsError):
                    outcome.need_units[source.path] = str(error)
    return outcome


def thumbnail_of(pixels: Array, outline: Array) -> bytes:
    top, left = np.clip(outline.min(axis=0), 0, np.subtract(pixels.shape[:2], 1)).astype(int)
    bottom, right = np.maximum(outline.max(axis=0), (top + 1, left + 1)).astype(int)
    return encode_picture(px.shrink(pixels[top:bottom, left:right], _THUMBNAIL_PX), "JPEG")


def _open_again(
    project: Project,
    source: Source,
    origin: str,
    view: SherdView,
    settings: ExtractionSettings,
    outcome: Outcome,
) -> list[int]:
    """The file's sherds, if it is in the project already. They take what is asked for now."""
    image = project.images.add_file(source.path)
    if view.computed:
        _store_heights(project, view)  # in case it was lost
    query = "SELECT id FROM sherds WHERE source_image = ? AND origin = ? AND NOT removed"
    if not (ids := [row[0] for row in project.database.rows(query, image, origin)]):
        return []
    outcome.notes.append(f"{source.path}: it is in the project already.")
    if (
        view.px_per_mm
        and view.px_per_mm != project.sherds.get(ids[0]).px_per_mm
        and not view.computed
    ):
        project.sherds.set_scale(ids, view.px_per_mm)
        outcome.notes.append(f"{source.path}: its scale is now {view.px_per_mm:.4g} px/mm.")
    if source.other_lamps:
        project.sherds.add_lamps(ids[0], source.other_lamps)
    for sherd_id in ids if settings != ExtractionSettings() else ():
        project.sherds.set_extraction(sherd_id, settings)
    return ids


def _add_source(
    project: Project,
    source: Source,
    origin: str,
    views: list[SherdView],
    settings: ExtractionSettings,
    step: Step,
    taken: set[str],
    outcome: Outcome,
) -> list[int]:
    stored = [project.images.add_file(path) for path in (source.path, *source.other_lamps)]
    images = [[_store_heights(project, view)] if view.computed else stored for view in views]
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
