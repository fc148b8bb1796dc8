"""Read a project's designs again when the reader has been mended. Their hand edits stay."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.errors import InputError, naming
from sherdstudio.extraction.drawings.ink import dark_on_light
from sherdstudio.faults import blaming
from sherdstudio.matching.cache import reader_version
from sherdstudio.project.editing.designs import painted
from sherdstudio.project.editing.sherd_curves import Edit
from sherdstudio.project.project import Project
from sherdstudio.project.records import DesignRecord, Outcome, points_to_bytes
from sherdstudio.project.storage.history import Step
from sherdstudio.project.tables.designs import drawn_columns
from sherdstudio.reading import Picture, encode_picture
from sherdstudio.reading.pages import VECTOR_SUFFIXES, count_pages, read_page
from sherdstudio.work import Progress, Work, map_on_threads

Columns = dict[str, Any]


def stale_designs(project: Project) -> list[DesignRecord]:
    """Those that another release read. A project that cannot be changed has none."""
    records = [] if project.database.why_read_only else project.designs.records()
    return [each for each in records if each.read_with != reader_version()]


def update_designs(project: Project) -> Work[Outcome]:
    """Read the `stale_designs` again. The outcome has those whose curves changed.

    This is no step to undo: like a cache, the curves follow from what the user gave and did.
    """
    outcome, stale = Outcome(), stale_designs(project)

    def read(design: DesignRecord) -> tuple[Columns, list[Edit], str] | str:
        try:
            with blaming(f"design {design.name}"), naming(f"design {design.name}"):
                return *_read_again(project, design), _what_is_lost(project, design)
        except InputError as error:
            return f"{error} It keeps the curves that it had."

    for done, (design, result) in enumerate(zip(stale, map_on_threads(read, stale), strict=True)):
        yield Progress("Reading designs again", done, len(stale))
        if isinstance(result, str):
            outcome.notes.append(result)
            continue
        if _store(project, design, *result[:2]):
            outcome.ids.append(design.id)
            outcome.notes.append(f"design {design.name}: this release reads it better.")
        outcome.notes += [f"design {design.name}: {result[2]}"] * bool(result[2])
    return outcome


def moved_edits(project: Project, design: DesignRecord, picture: Picture) -> list[Edit]:
    """The design's hand edits, on a new picture of the same drawing."""
    if not (edits := project.designs.edits(design)):
        return []
    zoom = np.divide(picture.shape, project.images.read(design.image).shape)
    return [Edit(each.tool, each.points * zoom, each.radius_px * zoom[1]) for each in edits]


def keep_edits(project: Project, design: DesignRecord, edits: list[Edit]) -> None:
    """Within `History.record`."""
    for edit_id, edit in zip(design.edit_ids, edits, strict=True):
        moved = {"points": points_to_bytes(edit.points), "radius_px": float(edit.radius_px)}
        project.history.update("design_edits", edit_id, **moved)


def _read_again(project: Project, design: DesignRecord) -> tuple[Columns, list[Edit]]:
    source = design.original or design.image
    page = read_page(project.images.path_of(source), design.page, as_plate=False)
    picture, scale, image, ink = page.picture, design.px_per_mm, design.image, design.ink
    if design.original or not page.is_as_stored:
        before = project.images.read(design.image)
        if design.original:  # its stored picture is dark on light, whatever the original is
            picture = Picture(_as_before(picture, before))
        else:
            picture, ink = Picture(dark_on_light(picture, ink)), "dark"
        scale = scale and scale * picture.shape[1] / before.shape[1]
        image = project.images.add(encode_picture(picture.pixels, "PNG"), ".png")
    edits = moved_edits(project, design, picture)
    columns = {"image": image, "original": "" if image == source else source}
    return columns | drawn_columns(painted(picture, ink, edits), scale, ink), edits


def _as_before(picture: Picture, before: Picture) -> Array:
    """In grey, inverted if it was before, as the table's `ink` may have asked."""
    grey = dark_on_light(picture, "dark")
    return min((grey, 255 - grey), key=lambda each: abs(each.mean() - before.pixels.mean()))


def _what_is_lost(project: Project, design: DesignRecord) -> str:
    """What an earlier release may have left out, which only the user's own file can bring."""
    if design.read_with:
        return ""
    is_vector = Path(design.source_name).suffix.lower() in VECTOR_SUFFIXES
    if not is_vector and count_pages(project.images.path_of(design.image)) == 1:
        return ""
    return (
        f"an earlier release read {design.source_name}, and may have lost pages or lines. Add that "
        "file again; the design keeps its name, verdicts and hand edits."
    )


def _store(project: Project, design: DesignRecord, columns: Columns, edits: list[Edit]) -> bool:
    """Whether its curves changed. If the user has changed the design meanwhile, it is left."""

    def action() -> bool:
        now = project.designs.get(design.id)
        if replace(now, name=design.name) != design:
            return False
        query = "SELECT curves_key FROM designs WHERE id = ?"
        before = project.database.rows(query, design.id)[0][0]
        project.history.update("designs", design.id, read_with=reader_version(), **columns)
        keep_edits(project, design, edits)
        return bool(before != columns["curves_key"])

    return project.history.record(Step("", under_way=True), action)
