"""Straighten a project's slanted photos. The stored photo stays; outlines and hand edits follow."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.errors import InputError, naming
from sherdstudio.extraction import check_size, display_pixels
from sherdstudio.extraction.scene.straightening import (
    as_shown,
    straightening_for,
    table_from_rectangle,
    transformed,
    zoom_at,
)
from sherdstudio.faults import going_on
from sherdstudio.project.project import Project
from sherdstudio.project.records import Outcome, Sherd, points_to_bytes
from sherdstudio.project.storage.history import Step
from sherdstudio.work import Progress, Work
from sherdstudio.workflows.add.analysis import thumbnail_of

_LABEL = "Straighten photo"


def straighten(
    project: Project, sherd_id: int, corners: Array, sides_mm: tuple[float, float]
) -> None:
    """Straighten the sherd's photo and set its scale, as one undo step.

    corners, sides_mm: as for `table_from_rectangle`, in the picture as it is shown now.
    """
    sherd = project.sherds.get(sherd_id)
    to_table = table_from_rectangle(corners, sides_mm) @ as_shown(sherd.straightening)
    _apply(project, sherd, to_table, None, Step(_LABEL, sherd_id))


def straighten_like(project: Project, done_id: int, sherd_ids: Sequence[int]) -> Work[Outcome]:
    """Straighten photos from the same stand as one that is straightened, as one undo step."""
    like, outcome = (model := project.sherds.get(done_id)).straightening, Outcome()
    if like is None:
        raise InputError("straighten one photo first.")
    # Its scale may have been corrected since.
    to_table = replace(like, px_per_mm=model.px_per_mm or like.px_per_mm).to_table
    seen = set(project.sherds.in_same_picture(done_id))
    with project.history.long_step(f"{_LABEL}s") as step:
        for done, sherd in enumerate(map(project.sherds.get, sherd_ids)):
            yield Progress("Straightening photos", done, len(sherd_ids))
            if sherd.id not in seen:
                seen.update(project.sherds.in_same_picture(sherd.id))
                with going_on(sherd.source_name, outcome.problems), naming(sherd.source_name):
                    _apply(project, sherd, to_table, like.photo_shape, step)
                    outcome.ids.append(sherd.id)
    return outcome


def _apply(
    project: Project, sherd: Sherd, to_table: Array, shape: tuple[int, int] | None, step: Step
) -> None:
    """`shape` is the one that the photo must have."""
    if sherd.kind != "photo":
        raise InputError("only a photo can be straightened.")
    photo, back = project.images.read(sherd.images[0]), np.linalg.inv(as_shown(sherd.straightening))
    if shape not in (None, photo.shape):
        raise InputError("it has another size in pixels, so it is not from the same stand.")
    sherds = [project.sherds.get(each) for each in project.sherds.in_same_picture(sherd.id)]
    outlines = [transformed(each.outline, back) for each in sherds]
    straightening = straightening_for(to_table, photo.shape, outlines)
    move, scale = np.array(straightening.matrix) @ back, straightening.px_per_mm
    check_size(tuple(np.ptp(transformed(sherd.outline, move), axis=0)), scale, "sherd")

    def action() -> None:
        for each in sherds:
            outline = points_to_bytes(transformed(each.outline, move))
            told = {"straightening": straightening.to_json(), "px_per_mm": scale}
            project.history.update("sherds", each.id, outline=outline, **told)
            for edit_id, edit in project.sherds.edits(each.id).items():
                points = points_to_bytes(transformed(edit.points, move))
                radius_px = edit.radius_px * zoom_at(move, edit.points.mean(axis=0))
                project.history.update("edits", edit_id, points=points, radius_px=radius_px)

    project.history.record(step, action)
    pixels = display_pixels(project.sherds.view(project.sherds.get(sherd.id)))
    for each in sherds:
        project.sherds.keep_thumbnail(
            each.id, thumbnail_of(pixels, transformed(each.outline, move))
        )
