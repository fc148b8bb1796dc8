"""Bring designs into a project."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from sherdstudio.errors import InputError, naming
from sherdstudio.extraction.drawings.ink import dark_on_light
from sherdstudio.faults import blaming
from sherdstudio.matching import DesignFile
from sherdstudio.matching.designs import plate_note, read_design_folder
from sherdstudio.matching.drawings import Drawing, read_drawings
from sherdstudio.project.project import Project
from sherdstudio.project.records import DesignRecord, Outcome, to_json
from sherdstudio.project.storage.history import Step
from sherdstudio.project.storage.images import digest_of
from sherdstudio.project.storage.own_files import remember_original
from sherdstudio.project.tables.designs import drawn_columns
from sherdstudio.reading import Picture, encode_picture, fold, unique_name
from sherdstudio.work import Progress, Work, map_on_threads

Item = TypeVar("Item", DesignFile, Drawing)


def add_design_folder(
    project: Project, folder: Path, *, instead: bool = False, encoding: str | None = None
) -> Work[Outcome]:
    """Add a design folder. A drawing that has no size is added too, and reported."""
    try:
        listing = read_design_folder(folder, encoding)
    except InputError as error:
        return Outcome(problems=[str(error)])
    outcome = yield from add_designs(project, listing.files, instead=instead)
    if listing.table:
        remember_original(project.database, listing.table)
    unsized = [
        f"{folder / design.source_name}: it has no size, so it will not be matched."
        for design in project.designs.records()
        if design.px_per_mm is None and design.id in outcome.ids
    ]
    return Outcome(
        outcome.ids,
        listing.problems + unsized + outcome.problems,
        listing.notes + outcome.notes,
        guessed_encoding=listing.guessed_encoding,
        table=listing.table,
    )


def add_designs(
    project: Project, files: Sequence[DesignFile], *, instead: bool = False
) -> Work[Outcome]:
    """Add designs. A picture that is in the library already only has its size and name updated.

    instead: also remove the library's designs that are not among these.
    """
    listed = {entry.path.name for entry in files}
    return _Import(project, listed, instead=instead).run(files, read_drawings)


def add_drawings(project: Project, drawings: Sequence[Drawing]) -> Work[Outcome]:
    """Like `add_designs`, for drawings that were cut from a plate."""
    listed = {each.entry.path.name for each in drawings}
    return _Import(project, listed, instead=False).run(drawings, lambda each: [each])


class _Import:
    def __init__(self, project: Project, listed: set[str], *, instead: bool) -> None:
        self._project, self._listed, self._instead = project, listed, instead
        self._before: list[DesignRecord] = []
        self._by_content: dict[str, list[DesignRecord]] = {}
        self._names: dict[int, tuple[str, Path]] = {}  # the names still to assign, by design id
        self._outcome = Outcome()

    def run(self, items: Sequence[Item], read: Callable[[Item], list[Drawing]]) -> Work[Outcome]:
        project, outcome = self._project, self._outcome
        project.check_writable()
        self._before = project.designs.records()
        for record in self._before:
            self._by_content.setdefault(digest_of(record.image), []).append(record)
        taken = {fold(record.name) for record in self._before}

        def prepare(item: Item) -> list[tuple[Drawing, dict[str, Any]]] | str:
            try:
                with blaming((item.entry if isinstance(item, Drawing) else item).path):
                    return [(each, self._columns(each)) for each in read(item)]
            except InputError as error:
                return str(error)

        with project.history.long_step("Add designs") as step:
            for done, prepared in enumerate(map_on_threads(prepare, items)):
                yield Progress("Adding designs", done, len(items))
                if isinstance(prepared, str):
                    outcome.problems.append(prepared)
                    continue
                if len(prepared) > 1:
                    outcome.notes.append(plate_note(prepared[0][0].entry, len(prepared)))
                for drawing, columns in prepared:
                    outcome.ids.append(self._keep(drawing, columns, taken, step))
            if self._instead and outcome.ids:
                project.designs.remove([d for d in self._before if d.id not in outcome.ids], step)
            self._give_names(step)
        return outcome

    def _columns(self, drawing: Drawing) -> dict[str, Any]:
        entry, picture, images = drawing.entry, drawing.picture, self._project.images
        if drawing.is_whole_file:
            image, ink = images.add_file(entry.path), entry.ink
        else:
            remember_original(self._project.database, entry.path)
            picture, ink = Picture(dark_on_light(picture, entry.ink)), "dark"
            image = images.add(encode_picture(picture.pixels, "PNG"), ".png")
        with naming(entry.path):
            if old := self._find(drawing, image):
                # Its ink may have been swapped, and its lines mended.
                ink = old.ink if entry.ink == "auto" else ink
                picture = self._project.designs.picture(replace(old, image=image, ink=ink))
            return {"image": image, **drawn_columns(picture, drawing.px_per_mm, ink)}

    def _keep(self, drawing: Drawing, columns: dict[str, Any], taken: set[str], step: Step) -> int:
        entry, history, notes = drawing.entry, self._project.history, self._outcome.notes
        listed = {"listed_name": entry.name}
        if (old := self._find(drawing, columns["image"])) is None:
            row = {
                "name": unique_name(entry.name, taken),
                "source_name": entry.path.name,
                "notes": to_json(entry.notes),
            }
            design_id = history.record(
                step, partial(history.insert, "designs", row | listed | columns)
            )
            if row["name"] != entry.name:  # it may be free by the end
                self._names[design_id] = entry.name, entry.path
            return design_id
        if old.source_name != entry.path.name:
            notes.append(f"{entry.path}: it is in the library already, as {old.name}.")
        # A name that the user typed in the project is kept, unless the table's name has changed.
        is_given = entry.name != entry.path.stem
        if is_given and entry.name not in (old.listed_name, old.name):
            self._names[old.id] = entry.name, entry.path
            notes.append(f"design {old.name}: the table changed its name to {entry.name}.")
        changed = (listed if is_given else {}) | (
            {"notes": to_json(entry.notes)} if entry.notes else {}
        )
        if changed := changed | (columns if drawing.px_per_mm else {}):
            history.update_all(step, "designs", [old.id], **changed)
        if old.px_per_mm and drawing.px_per_mm not in (None, old.px_per_mm):
            change = f"from {old.px_per_mm:.4g} to {drawing.px_per_mm:.4g} px/mm"
            notes.append(f"design {old.name}: the table changed its scale {change}.")
        return old.id

    def _give_names(self, step: Step) -> None:
        """Assign the new names all at once, since two designs may have swapped names."""
        history, records = self._project.history, self._project.designs.records()
        taken = {fold(each.name) for each in records if each.id not in self._names}
        names = {}
        for design_id, (wanted, path) in self._names.items():
            if (name := unique_name(wanted, taken)) != wanted:
                self._outcome.notes.append(f"{path}: the name is taken, so it is '{name}'.")
            names[design_id] = {"name": name}
        history.update_each(step, "designs", names)

    def _find(self, drawing: Drawing, image: str) -> DesignRecord | None:
        """Find this drawing in the library by its content.

        Under another file name it must also have the same size, since one drawing at two sizes is
        two paddles.
        """
        same, scale = self._by_content.get(digest_of(image), []), drawing.px_per_mm
        named = [record for record in same if record.source_name == drawing.entry.path.name]
        renamed = [
            record
            for record in same
            if not self._instead and record.source_name not in self._listed
            if None in (scale, record.px_per_mm) or scale == record.px_per_mm
        ]
        return next(iter(named + renamed), None)
