"""Read a stored scan or depth map again, to turn it over or correct its size. Its id stays."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from sherdstudio.choices import MM_PER_UNIT
from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError, naming
from sherdstudio.extraction import InputOptions, SherdView, check_size, display_pixels, open_sherds
from sherdstudio.project.project import Project
from sherdstudio.project.records import Sherd, points_to_bytes, short_hash, to_json
from sherdstudio.project.storage.history import Step
from sherdstudio.project.tables.origins import Reading, from_same_file, reading_of, source_image
from sherdstudio.workflows.add.analysis import heights_of, thumbnail_of

_SAME_SIZE_WITHIN = 1.15  # two releases unroll one scan to about one size
_COMPARED_SHAPE = (64, 64)

Change = Callable[[InputOptions], InputOptions]


def turn_over(project: Project, sherd_id: int, *others: int) -> None:
    """Trace each sherd's other side. Its hand edits are removed; Undo restores side and edits."""
    for sherd in map(project.sherds.get, ids := (sherd_id, *others)):
        if sherd.kind not in ("scan", "depth"):
            raise InputError(f"{sherd.name}: only a scan or a depth map can be turned over.")
    _change(project, ids, lambda old: replace(old, turn_over=not old.turn_over), "Turn over")


def correct_scale(project: Project, sherd_id: int, px_per_mm: float) -> None:
    """Give the picture as it is shown this scale, and resize every sherd of its file to suit."""
    sherd = project.sherds.get(sherd_id)
    if not (sherd.computed and sherd.px_per_mm):
        project.sherds.set_scale([sherd_id], px_per_mm)
        return
    try:
        wanted = _reading(project, sherd).options_at(px_per_mm)
    except InputError:  # its file cannot be read as it was, but its picture can be resized
        project.sherds.set_scale([sherd_id], px_per_mm)
        return
    read_as(project, from_same_file(project, sherd_id), replace(wanted, turn_over=False))


def read_as(project: Project, sherd_ids: Sequence[int], told: InputOptions) -> bool:
    """Read the sherds again with any scale, units or side in `told`. Return whether any changed."""

    def change(old: InputOptions) -> InputOptions:
        return replace(
            old,
            px_per_mm=None if old.kind == "scan" else told.px_per_mm or old.px_per_mm,
            mm_per_unit=told.mm_per_unit or old.mm_per_unit,
            turn_over=told.turn_over or old.turn_over,
        )

    is_told = told.px_per_mm or told.mm_per_unit or told.turn_over
    return bool(is_told) and _change(project, sherd_ids, change, "Set scale")


def restore_heights(project: Project, sherd_id: int, told: InputOptions) -> None:
    """Compute a missing height map again. `told` is used if the sherd has no stored options."""
    reading = reading_of(project, sherd_id)
    path = project.images.path_of(source_image(project, sherd_id))
    for view in open_sherds(path, reading.options if reading else told):
        if view.computed:
            project.images.add(heights_of(view), ".tif")


def _change(project: Project, sherd_ids: Sequence[int], change: Change, label: str) -> bool:
    """Read the sherds again with changed options, as one undo step.

    A sherd with hand edits or a corrected outline is only resized, so that those are kept.
    """
    project.check_writable()
    opened = cache(open_sherds)
    rows: dict[int, tuple[dict[str, Any], bytes | None]] = {}
    for sherd in map(project.sherds.get, sherd_ids):
        with naming(sherd.name):
            reading = _reading(project, sherd)
            new = change(old := reading.options_at(sherd.px_per_mm))
            if _are_alike(old, new):
                continue
            if new.turn_over == old.turn_over and _is_worked_on(project, sherd, reading):
                rows[sherd.id] = _resized(sherd, old, new), None
                continue
            views = opened(project.images.path_of(source_image(project, sherd.id)), new)
            if len(views) != reading.parts:
                raise InputError(
                    f"read in that way its file shows {len(views)} sherds, not {reading.parts}. "
                    "Remove them, and open the file again."
                )
            view = views[reading.part]
            thumbnail = thumbnail_of(display_pixels(view), view.outline)
            rows[sherd.id] = _row(project, sherd, views, reading.part), thumbnail

    def action() -> None:
        for sherd_id, (row, thumbnail) in rows.items():
            project.history.update("sherds", sherd_id, **row)
            if thumbnail is not None:
                project.sherds.keep_thumbnail(sherd_id, thumbnail)
                for edit_id in project.sherds.edits(sherd_id):
                    project.history.update("edits", edit_id, removed=1)

    project.history.record(step := Step(label, sherd_ids[0]), action)
    return bool(step.changes)


def _are_alike(old: InputOptions, new: InputOptions) -> bool:
    sizes = (old.px_per_mm, new.px_per_mm), (old.mm_per_unit, new.mm_per_unit)
    return old.turn_over == new.turn_over and all(math.isclose(a or 0, b or 0) for a, b in sizes)


def _is_worked_on(project: Project, sherd: Sherd, reading: Reading) -> bool:
    is_reshaped = short_hash(points_to_bytes(sherd.outline)) != reading.outline_key
    return is_reshaped or bool(project.sherds.edits(sherd.id))


def _resized(sherd: Sherd, old: InputOptions, new: InputOptions) -> dict[str, Any]:
    scale = new.px_per_mm
    if sherd.px_per_mm and sherd.kind == "scan":
        scale = sherd.px_per_mm * (old.mm_per_unit or 1) / (new.mm_per_unit or 1)
    elif sherd.px_per_mm and scale and old.px_per_mm:
        scale *= sherd.px_per_mm / old.px_per_mm
    if scale:
        check_size(tuple(np.ptp(sherd.outline, axis=0)), scale, "sherd")
    return {"px_per_mm": scale}


def _row(project: Project, sherd: Sherd, views: Sequence[SherdView], part: int) -> dict[str, Any]:
    view, image = views[part], source_image(project, sherd.id)
    return {
        "images": to_json(
            [project.images.add(heights_of(view), ".tif") if view.computed else image]
        ),
        "px_per_mm": view.px_per_mm,
        "outline": points_to_bytes(view.outline),
        "notes": to_json(view.notes),
        "input_options": Reading.of(views, part).to_json(),
    }


def _reading(project: Project, sherd: Sherd) -> Reading:
    path = project.images.folder / source_image(project, sherd.id)
    return reading_of(project, sherd.id) or _recover_reading(project, sherd, path)


def _recover_reading(project: Project, sherd: Sherd, path: Path) -> Reading:
    """Recover input options that were not stored: try the likely ones, and compare pictures."""
    kept = project.sherds.view(sherd)
    for options in _likely_options(sherd):
        likeness = {}
        with suppress(InputError):
            for told in (options, replace(options, turn_over=True)):
                for part, view in enumerate(views := open_sherds(path, told)):
                    ratios = np.divide(view.pictures[0].shape, kept.pictures[0].shape)
                    if np.abs(np.log(ratios)).max() < np.log(_SAME_SIZE_WITHIN):
                        likeness[Reading.of(views, part)] = _appearance(view) @ _appearance(kept)
        if likeness:
            return max(likeness, key=likeness.__getitem__)
    raise InputError(
        "the project does not say how its file was read. Remove it, and open the file again."
    )


def _likely_options(sherd: Sherd) -> Iterator[InputOptions]:
    if sherd.kind == "scan":
        yield from (InputOptions("scan", mm_per_unit=mm) for mm in MM_PER_UNIT.values())
    else:
        yield InputOptions("depth", sherd.px_per_mm)


def _appearance(view: SherdView) -> Array:
    """Return a small shaded picture of the sherd as a unit vector, for correlation."""
    shown = display_pixels(view).astype(np.float32)
    inside = px.polygon_mask(view.outline, shown.shape)
    small = px.resize_to(np.where(inside, shown - shown[inside].mean(), 0), _COMPARED_SHAPE).ravel()
    return np.asarray(small / (np.linalg.norm(small) + 1e-9))
