"""Bring sherds into a project."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError, UnitsError
from sherdstudio.extraction import (
    Extraction,
    ExtractionSettings,
    InputOptions,
    SherdView,
    Source,
    display_pixels,
)
from sherdstudio.faults import blaming
from sherdstudio.project.batch import name_sherds, open_source, try_extraction
from sherdstudio.project.history import Step
from sherdstudio.project.images import digest_of
from sherdstudio.project.origins import known_sherds, origin_of
from sherdstudio.project.project import Project
from sherdstudio.project.records import Outcome, points_to_bytes, to_json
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
    """Each file is committed as it is done.

    Content that is in the project already is not added twice, whatever its file is called now.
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
                    added = adding.add(source, note)
                    outcome.ids += [each for each in added if each not in outcome.ids]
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
        digests = [digest_of(name) for name in stored]
        if known := known_sherds(project, digests, views, self._options):
            self._update(known, source, views[0], stored)
            return known

        origin = origin_of(digests[0], views[0], self._options)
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

    def _update(self, ids: list[int], source: Source, view: SherdView, stored: list[str]) -> None:
        """Sherds that are in the project already take what is asked for now."""
        sherds, notes, scale = self._project.sherds, self.outcome.notes, view.px_per_mm
        first = sherds.get(ids[0])
        as_name = "" if first.source_name == source.path.name else f", as {first.source_name}"
        notes.append(f"{source.path}: it is in the project already{as_name}.")
        for name, copy in product(first.images, stored):
            self._project.images.mend(name, copy)
        held = {digest_of(name) for name in first.images}
        is_as_read = not view.computed and not held.isdisjoint(map(digest_of, stored))
        if scale and scale != first.px_per_mm and is_as_read:
            sherds.set_scale(ids, scale)
            notes.append(f"{source.path}: its scale is now {scale:.4g} px/mm.")
        files = zip((source.path, *source.other_lamps), stored, strict=True)
        if source.other_lamps and (
            lamps := [p for p, name in files if digest_of(name) not in held]
        ):
            sherds.add_lamps(ids[0], lamps)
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
