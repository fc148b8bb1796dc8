"""Bring sherds into a project."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import product
from pathlib import Path

from sherdstudio.errors import InputError, UnitsError, naming
from sherdstudio.extraction import (
    ExtractionSettings,
    InputOptions,
    Source,
    find_scale_bar,
    kind_of,
    sherd_names,
)
from sherdstudio.extraction.light.captures import find_lights, read_photos
from sherdstudio.extraction.sources import scale_by_bar
from sherdstudio.faults import blaming
from sherdstudio.models import with_model
from sherdstudio.project.project import Project
from sherdstudio.project.records import Outcome, Sherd, lamps_to_json, points_to_bytes, to_json
from sherdstudio.project.storage.history import Step
from sherdstudio.project.storage.images import digest_of, digest_of_file
from sherdstudio.project.tables.origins import known_sherds, origin_of, reading_of, source_image
from sherdstudio.reading import read_picture
from sherdstudio.work import Progress, Work, map_on_threads
from sherdstudio.workflows.add.analysis import AnalysedFile, FoundSherd, analyse_file
from sherdstudio.workflows.add.rereading import read_as, restore_heights

KNOWN_ALREADY = "it is in the project already"


def add_sherds(
    project: Project,
    sources: Sequence[Source],
    options: InputOptions | None = None,
    settings: ExtractionSettings | None = None,
    *,
    note: str = "",
    scheduler: str | None = None,
) -> Work[Outcome]:
    """Add the sherds in these files, using all cores.

    Each file is committed as it is done, so that adding again resumes.

    Content that is in the project already is not added twice, whatever its file is called now.
    note: shown with each of these sherds.
    scheduler: a Dask scheduler's address, whose workers then find the sherds and their curves.
    """
    project.check_writable()
    with project.history.long_step("Add sherds") as step:
        adding = _Import(project, options or InputOptions(), settings or ExtractionSettings(), step)
        work = _add_all(adding, sources, note, scheduler)
        return (yield from with_model(project.model.in_use(), work))


def _add_all(
    adding: "_Import", sources: Sequence[Source], note: str, scheduler: str | None
) -> Work[Outcome]:
    outcome, ids = adding.outcome, dict[int, None]()
    yield Progress("Opening files", 0, len(sources))
    with closing(adding.analyse_all(sources, scheduler)) as answers:
        for done, (source, analysed) in enumerate(zip(sources, answers, strict=True), 1):
            try:
                with blaming(source.path):
                    ids |= dict.fromkeys(adding.add(source, analysed, note))
            except InputError as error:
                outcome.problems.append(str(error))
                if isinstance(error, UnitsError):
                    outcome.need_units[source.path] = str(error)
            yield Progress("Opening files", done, len(sources), next(reversed(ids), None))
    outcome.ids = list(ids)
    return outcome


class _Import:
    def __init__(
        self, project: Project, options: InputOptions, settings: ExtractionSettings, step: Step
    ) -> None:
        self._project, self._options, self._settings, self._step = project, options, settings, step
        self._taken = project.sherds.folded_names()
        self.outcome = Outcome()

    def analyse_all(
        self, sources: Sequence[Source], scheduler: str | None
    ) -> Generator[AnalysedFile | InputError | None, None, None]:
        """Yield each source's analysis or error, or None if it is in the project already."""
        if scheduler is None:
            yield from map_on_threads(self._analyse, sources)
        else:
            from sherdstudio.workflows.add.cluster import analyse_on_cluster

            told = self._options, self._settings
            yield from analyse_on_cluster(scheduler, sources, self._is_new, *told)

    def add(
        self, source: Source, analysed: AnalysedFile | InputError | None, note: str
    ) -> list[int]:
        if isinstance(analysed, InputError):
            raise analysed
        project, kind = self._project, kind_of(source.path, self._options)
        used = [source.files[place] for place in analysed.lamps] if analysed else source.files
        stored = [project.images.add_file(path) for path in used]
        if known := known_sherds(project, [digest_of(name) for name in stored], kind):
            self._update(known, source, dict(zip(used, stored, strict=True)))
            return known
        if analysed is None:  # it was removed meanwhile
            return self.add(source, analyse_file(source, self._options, self._settings), note)
        shared = {
            "source_name": source.path.name,
            "source_image": stored[0],
            "origin": origin_of(digest_of(stored[0]), kind),
            "lamps": lamps_to_json(dict(zip(stored, analysed.lamps.values(), strict=True))),
            "extraction": to_json(self._settings),
        }
        names, rows = sherd_names(source.name, len(analysed.sherds), self._taken), []
        for name, found in zip(names, analysed.sherds, strict=True):
            images = [project.images.add(found.heights, ".tif")] if found.heights else stored
            row = {
                "name": name,
                "kind": found.kind,
                "images": to_json(images),
                "px_per_mm": found.reading.px_per_mm,
                "input_options": found.reading.to_json(),
                "notes": to_json([*found.notes, note] if note else found.notes),
                "outline": points_to_bytes(found.outline),
            }
            rows.append((shared | row, found))
            said = found.notes + (found.automatic.notes if found.automatic else ())
            self.outcome.notes += [f"{name}: {each}" for each in said]
            self.outcome.problems += found.problems
        return project.history.record(self._step, lambda: [self._insert(*each) for each in rows])

    def _is_new(self, source: Source) -> bool:
        digests = [digest_of_file(path) for path in source.files]
        return not known_sherds(self._project, digests, kind_of(source.path, self._options))

    def _analyse(self, source: Source) -> AnalysedFile | InputError | None:
        try:
            with blaming(source.path):
                is_new = self._is_new(source)
                return analyse_file(source, self._options, self._settings) if is_new else None
        except InputError as error:
            return error

    def _insert(self, row: Mapping[str, object], found: FoundSherd) -> int:
        sherds, sherd_id = self._project.sherds, self._project.history.insert("sherds", row)
        sherds.keep_thumbnail(sherd_id, found.thumbnail)
        if found.automatic is not None:
            sherds.store_automatic(sherds.get(sherd_id), found.automatic)
        return sherd_id

    def _update(self, ids: list[int], source: Source, stored: Mapping[Path, str]) -> None:
        """Apply the present options and settings to sherds that are in the project already."""
        project, notes = self._project, self.outcome.notes
        first = project.sherds.get(ids[0])
        as_name = "" if first.source_name == source.path.name else f", as {first.source_name}"
        notes.append(f"{source.path}: {KNOWN_ALREADY}{as_name}.")
        self.outcome.known += 1
        for name, copy in product(
            (*first.images, source_image(project, first.id)), stored.values()
        ):
            project.images.mend(name, copy)
        for sherd in map(project.sherds.get, ids):
            if sherd.computed and not project.images.is_whole(sherd.images[0]):
                restore_heights(project, sherd.id, self._options)
        scale = self._scale_now(first, source)
        if first.kind in ("scan", "depth"):
            if read_as(project, ids, replace(self._options, px_per_mm=scale)):
                notes.append(f"{source.path}: it was read again, as you now asked.")
        elif scale and scale != first.px_per_mm and first.straightening is None:
            project.sherds.set_scale(ids, scale)
            notes.append(f"{source.path}: its scale is now {scale:.4g} px/mm.")
        if first.kind == "photo":
            self._update_lamps(first, stored)
        if self._settings != ExtractionSettings():
            for sherd_id in ids:
                project.sherds.set_extraction(sherd_id, self._settings)

    def _scale_now(self, sherd: Sherd, source: Source) -> float | None:
        """A bar is not measured again for the same length, so that resuming is quick."""
        length_mm, reading = self._options.scale_bar_mm, reading_of(self._project, sherd.id)
        if length_mm is None or sherd.kind == "scan":
            return self._options.px_per_mm
        if reading and reading.options.scale_bar_mm == length_mm:
            return reading.options.px_per_mm
        picture = read_picture(source.path)
        with naming(source.path):
            return scale_by_bar(find_scale_bar(picture), length_mm)

    def _update_lamps(self, sherd: Sherd, stored: Mapping[Path, str]) -> None:
        """Add any new photos of the view, and take their light directions from a light file."""
        project, (path, *others) = self._project, stored
        held = {digest_of(name): name for name in sherd.images}
        if all(digest_of(name) in held for name in stored.values()) and not find_lights([path])[0]:
            return
        photos = read_photos(path, others)
        if new := [each for each in photos if digest_of(stored[each]) not in held]:
            project.sherds.add_lamps(sherd.id, new)
        told = {
            held.get(digest_of(stored[each]), stored[each]): photo.lamp_deg
            for each, photo in photos.items()
            if photo.lamp_deg is not None
        }
        lamps = lamps_to_json({**sherd.lamps, **told})
        same_view = project.sherds.in_same_picture(sherd.id)
        project.history.update_all(self._step, "sherds", same_view, lamps=lamps)
