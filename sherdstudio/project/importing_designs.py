"""Bring designs into a project."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from sherdstudio.errors import InputError, naming
from sherdstudio.faults import blaming
from sherdstudio.matching import DesignFile
from sherdstudio.matching.designs import read_design_folder
from sherdstudio.project.images import digest_of
from sherdstudio.project.library import drawn_columns
from sherdstudio.project.own_files import remember_table
from sherdstudio.project.project import Project
from sherdstudio.project.records import DesignRecord, Outcome, to_json
from sherdstudio.reading import fold, read_picture, unique_name
from sherdstudio.work import Progress, Work, map_on_threads


def add_design_folder(
    project: Project, folder: Path, *, instead: bool = False, encoding: str | None = None
) -> Work[Outcome]:
    """A drawing that the table gives no size is added too, and flagged."""
    try:
        listing = read_design_folder(folder, encoding)
    except InputError as error:
        return Outcome(problems=[str(error)])
    outcome = yield from add_designs(project, listing.files, instead=instead)
    if listing.table:
        remember_table(project.database, listing.table)
    unsized = [
        f"{folder / design.source_name}: it has no size, so it will not be matched."
        for design in project.designs.records()
        if design.px_per_mm is None and design.id in outcome.ids
    ]
    problems, notes = listing.problems + unsized + outcome.problems, listing.notes + outcome.notes
    return Outcome(outcome.ids, problems, notes, guessed_encoding=listing.guessed_encoding)


def add_designs(
    project: Project, files: Sequence[DesignFile], *, instead: bool = False
) -> Work[Outcome]:
    """A picture that is in the library already keeps its name, and takes the size given now.

    instead: remove the designs that are not among these.
    """
    project.check_writable()
    outcome, history, before = Outcome(), project.history, project.designs.records()
    known = _KnownDesigns(before, files, renamed_too=not instead)
    taken = set() if instead else {fold(record.name) for record in before}

    def columns_of(entry: DesignFile) -> dict[str, Any]:
        picture, image = read_picture(entry.path), project.images.add_file(entry.path)
        with naming(entry.path):
            px_per_mm = entry.scale(picture.shape[1]) if entry.has_size else None
            old = known.find(entry, image, px_per_mm)
            ink = old.ink if old and entry.ink == "auto" else entry.ink  # it may have been swapped
            return {"image": image, **drawn_columns(picture, px_per_mm, ink)}

    def read(entry: DesignFile) -> dict[str, Any] | str:
        try:
            with blaming(entry.path):
                return columns_of(entry)
        except InputError as error:
            return str(error)

    with history.long_step("Add designs") as step:
        for done, (entry, columns) in enumerate(
            zip(files, map_on_threads(read, files), strict=True)
        ):
            yield Progress("Adding designs", done, len(files))
            if isinstance(columns, str):
                outcome.problems.append(columns)
            elif old := known.find(entry, columns["image"], columns["px_per_mm"]):
                taken.add(fold(old.name))
                outcome.ids.append(old.id)
                if old.source_name != entry.path.name:
                    outcome.notes.append(
                        f"{entry.path}: it is in the library already, as {old.name}."
                    )
                if entry.has_size:
                    history.update_all(step, "designs", [old.id], **columns)
                if old.px_per_mm and columns["px_per_mm"] not in (None, old.px_per_mm):
                    change = f"from {old.px_per_mm:.4g} to {columns['px_per_mm']:.4g} px/mm"
                    outcome.notes.append(
                        f"design {old.name}: the table changed its scale {change}."
                    )
            else:
                if (name := unique_name(entry.name, taken)) != entry.name:
                    outcome.notes.append(f"{entry.path}: the name is taken, so it is '{name}'.")
                row = {"name": name, "source_name": entry.path.name, "notes": to_json(entry.notes)}
                outcome.ids.append(
                    history.record(step, partial(history.insert, "designs", row | columns))
                )
        if instead and outcome.ids:
            project.designs.remove([each for each in before if each.id not in outcome.ids], step)
    return outcome


class _KnownDesigns:
    def __init__(
        self, records: Sequence[DesignRecord], files: Sequence[DesignFile], *, renamed_too: bool
    ) -> None:
        self._renamed_too = renamed_too
        self._listed = {entry.path.name for entry in files}
        self._by_content: dict[str, list[DesignRecord]] = {}
        for record in records:
            self._by_content.setdefault(digest_of(record.image), []).append(record)

    def find(self, entry: DesignFile, image: str, px_per_mm: float | None) -> DesignRecord | None:
        """A renamed file must keep its size, since one drawing at two sizes is two paddles."""
        same = self._by_content.get(digest_of(image), [])
        named = [record for record in same if record.source_name == entry.path.name]
        renamed = [
            record
            for record in same
            if self._renamed_too and record.source_name not in self._listed
            if None in (px_per_mm, record.px_per_mm) or px_per_mm == record.px_per_mm
        ]
        return next(iter(named + renamed), None)
