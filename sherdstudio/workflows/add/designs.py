"""Bring designs into a project."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from sherdstudio.errors import InputError, naming
from sherdstudio.extraction.drawings.ink import dark_on_light
from sherdstudio.faults import blaming
from sherdstudio.matching import DesignFile
from sherdstudio.matching.cache import reader_version
from sherdstudio.matching.designs import read_design_folder
from sherdstudio.matching.drawings import Drawing, read_drawings
from sherdstudio.project.editing.designs import painted
from sherdstudio.project.editing.sherd_curves import Edit
from sherdstudio.project.project import Project
from sherdstudio.project.records import DesignRecord, Outcome, to_json
from sherdstudio.project.storage.history import Step
from sherdstudio.project.storage.images import digest_of, digest_of_file
from sherdstudio.project.storage.own_files import remember_original, was_original
from sherdstudio.project.tables.designs import drawn_columns
from sherdstudio.reading import Picture, encode_picture, fold, unique_name
from sherdstudio.work import Progress, Work, map_on_threads
from sherdstudio.workflows.add.design_updates import keep_edits, moved_edits

Item = TypeVar("Item", DesignFile, Drawing)


class _Prepared(NamedTuple):
    """old: the library's design that this one replaces. edits: its strokes, on the new picture."""

    drawing: Drawing
    columns: dict[str, Any]
    old: DesignRecord | None
    edits: list[Edit]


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

        def prepare(item: Item) -> list[_Prepared] | str:
            try:
                with blaming((item.entry if isinstance(item, Drawing) else item).path):
                    drawings = read(item)
                    earlier = () if isinstance(item, Drawing) else self._earlier(item, drawings)
                    return [self._prepare(*each) for each in zip_longest(drawings, earlier)]
            except InputError as error:
                return str(error)

        with project.history.long_step("Add designs") as step:
            for done, prepared in enumerate(map_on_threads(prepare, items)):
                yield Progress("Adding designs", done, len(items))
                if isinstance(prepared, str):
                    outcome.problems.append(prepared)
                    continue
                for each in prepared:
                    path = each.drawing.entry.path
                    outcome.notes += [f"{path}: {note}" for note in each.drawing.notes]
                    outcome.ids.append(self._keep(each, taken, step))
            if self._instead and outcome.ids:
                project.designs.remove([d for d in self._before if d.id not in outcome.ids], step)
            self._give_names(step)
        return outcome

    def _earlier(self, entry: DesignFile, drawings: Sequence[Drawing]) -> list[DesignRecord]:
        """The designs that this very file gave before, in the order of the drawings that they are.

        An earlier release may have made other pictures of them, or have read fewer pages.
        """
        digest, names = digest_of_file(entry.path), [each.entry.name for each in drawings]
        own = [each for each in self._before if each.source_name == entry.path.name]
        if not was_original(self._project.database, entry.path):
            own = [each for each in own if digest_of(each.original or each.image) == digest]
        by_name = {each.listed_name or each.name: each for each in own}
        if entry.name in by_name and drawings[0].page == 0:
            return [by_name[entry.name]]
        return [by_name[name] for name in names] if by_name.keys() == set(names) else []

    def _prepare(self, drawing: Drawing, earlier: DesignRecord | None) -> _Prepared:
        entry, picture, images = drawing.entry, drawing.picture, self._project.images
        columns = {"original": "", "page": drawing.page or 0, "read_with": reader_version()}
        if drawing.is_whole_file:
            image, ink = images.add_file(entry.path), entry.ink
        else:
            remember_original(self._project.database, entry.path)
            picture, ink = Picture(dark_on_light(picture, entry.ink)), "dark"
            image = images.add(encode_picture(picture.pixels, "PNG"), ".png")
            if drawing.page is not None:  # kept, so that a later release can read it better
                columns["original"] = images.add_file(entry.path)
        with naming(entry.path):
            if same := self._find(drawing, image):  # its ink may have been swapped
                ink = same.ink if entry.ink == "auto" else ink
            edits = moved_edits(self._project, old, picture) if (old := same or earlier) else []
            columns |= drawn_columns(painted(picture, ink, edits), drawing.px_per_mm, ink)
        return _Prepared(drawing, {"image": image, **columns}, old, edits)

    def _keep(self, prepared: _Prepared, taken: set[str], step: Step) -> int:
        drawing, columns, old, edits = prepared
        entry, history, notes = drawing.entry, self._project.history, self._outcome.notes
        listed = {"listed_name": entry.name}
        if old is None:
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
            history.record(step, partial(self._update, old, changed, edits))
        if digest_of(old.image) != digest_of(changed.get("image", old.image)):
            notes.append(f"design {old.name}: it was read again, as this release reads it.")
        elif old.px_per_mm and drawing.px_per_mm not in (None, old.px_per_mm):
            change = f"from {old.px_per_mm:.4g} to {drawing.px_per_mm:.4g} px/mm"
            notes.append(f"design {old.name}: the table changed its scale {change}.")
        return old.id

    def _update(self, old: DesignRecord, changed: dict[str, Any], edits: list[Edit]) -> None:
        self._project.history.update("designs", old.id, **changed)
        if "image" in changed:
            keep_edits(self._project, old, edits)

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
