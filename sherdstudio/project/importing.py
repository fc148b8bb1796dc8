"""Bring sherds into a project."""

from collections.abc import Mapping, Sequence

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
)
from sherdstudio.extraction import pixels as px
from sherdstudio.faults import blaming
from sherdstudio.project.batch import name_sherds, open_source, try_extraction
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
    with project.history.long_step("Add sherds") as step:
        adding = _Import(project, options or InputOptions(), settings or ExtractionSettings(), step)
        outcome = adding.outcome
        for done, source in enumerate(sources):
            yield Progress(
                "Opening files", done, len(sources), outcome.ids[-1] if outcome.ids else None
            )
            try:
                with blaming(source.path):
                    outcome.ids += adding.add(source, note)
            except InputError as error:
                outcome.problems.append(str(error))
                if isinstance(error, UnitsError):
                    outcome.need_units[source.path] = str(error)
    return outcome


def thumbnail_of(pixels: Array, outline: Array) -> bytes:
    top, left = np.clip(outline.min(axis=0), 0, np.subtract(pixels.shape[:2], 1)).astype(int)
    bottom, right = np.maximum(outline.max(axis=0), (top + 1, left + 1)).astype(int)
    return encode_picture(px.shrink(pixels[top:bottom, left:right], _THUMBNAIL_PX), "JPEG")


class _Import:
    def __init__(
        self, project: Project, options: InputOptions, settings: ExtractionSettings, step: Step
    ) -> None:
        self._project, self._options, self._settings, self._step = project, options, settings, step
        self._taken = project.sherds.folded_names()
        self.outcome = Outcome()

    def add(self, source: Source, note: str) -> list[int]:
        project = self._project
        views = open_source(source, self._options)
        stored = [project.images.add_file(path) for path in (source.path, *source.other_lamps)]
        images = [[self._store_heights(view)] if view.computed else stored for view in views]
        # What is computed from a file depends on its scale and units, and cannot take others.
        origin = short_hash(
            source.path.resolve(), views[0].kind, views[0].computed and self._options
        )
        query = "SELECT id FROM sherds WHERE source_image = ? AND origin = ? AND NOT removed"
        if known := [row[0] for row in project.database.rows(query, stored[0], origin)]:
            self._update(known, source, views[0])
            return known

        names = [sherd.name for sherd in name_sherds(source, views, self._taken)]
        shown = {view.pictures[0]: view for view in views}
        pixels = {picture: display_pixels(view) for picture, view in shown.items()}
        sherds = []
        for name, view, own_images in zip(names, views, images, strict=True):
            row = {
                "name": name,
                "source_name": source.path.name,
                "source_image": stored[0],
                "origin": origin,
                "kind": view.kind,
                "images": to_json(own_images),
                "px_per_mm": view.px_per_mm,
                "extraction": to_json(self._settings),
                "notes": to_json([*view.notes, note] if note else view.notes),
                "outline": points_to_bytes(view.outline),
            }
            thumbnail = thumbnail_of(pixels[view.pictures[0]], view.outline)
            sherds.append((row, thumbnail, self._try_extraction(name, view)))
        return project.history.record(self._step, lambda: [self._insert(*each) for each in sherds])

    def _insert(
        self, row: Mapping[str, object], thumbnail: bytes, extraction: Extraction | None
    ) -> int:
        sherds, sherd_id = self._project.sherds, self._project.history.insert("sherds", row)
        sherds.keep_thumbnail(sherd_id, thumbnail)
        if extraction is not None:
            sherds.store_automatic(sherds.get(sherd_id), extraction)
        return sherd_id

    def _update(self, ids: list[int], source: Source, view: SherdView) -> None:
        """Sherds that are in the project already take what is asked for now."""
        sherds, notes, scale = self._project.sherds, self.outcome.notes, view.px_per_mm
        notes.append(f"{source.path}: it is in the project already.")
        if scale and scale != sherds.get(ids[0]).px_per_mm and not view.computed:
            sherds.set_scale(ids, scale)
            notes.append(f"{source.path}: its scale is now {scale:.4g} px/mm.")
        if source.other_lamps:
            sherds.add_lamps(ids[0], source.other_lamps)
        if self._settings != ExtractionSettings():
            for sherd_id in ids:
                sherds.set_extraction(sherd_id, self._settings)

    def _store_heights(self, view: SherdView) -> str:
        heights = view.pictures[0].values
        assert heights is not None
        return self._project.images.add(encode_picture(heights, "TIFF"), ".tif")

    def _try_extraction(self, name: str, view: SherdView) -> Extraction | None:
        """A sherd whose curves cannot be had yet is still added, for the user to mend."""
        self.outcome.notes += [f"{name}: {note}" for note in view.notes]
        if view.px_per_mm is None:
            return None
        if extraction := try_extraction(view, self._settings, name, self.outcome.problems):
            self.outcome.notes += [f"{name}: {note}" for note in extraction.notes]
        return extraction
