"""A project's designs."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from sherdstudio.curves import Curves
from sherdstudio.errors import InputError, naming
from sherdstudio.extraction import Ink, detect_ink, drawing_curves
from sherdstudio.matching import Design
from sherdstudio.matching.designs import made_from
from sherdstudio.project.editing.designs import painted
from sherdstudio.project.editing.sherd_curves import Edit
from sherdstudio.project.records import DesignRecord, points_from_bytes, points_to_bytes, short_hash
from sherdstudio.project.storage.database import Database
from sherdstudio.project.storage.history import History, Step
from sherdstudio.project.storage.images import ImageStore
from sherdstudio.project.tables.sherds import check_new_name
from sherdstudio.reading import Picture, check_px_per_mm, fold, natural_key
from sherdstudio.work import Progress, Work, finish, map_on_threads


class DesignLibrary:
    """A design with no size has no curves, and is never matched."""

    def __init__(self, database: Database, history: History, images: ImageStore) -> None:
        self._database, self._history, self._images = database, history, images

    def records(self) -> list[DesignRecord]:
        return sorted(self._records("NOT removed"), key=lambda each: natural_key(each.name))

    def get(self, design_id: int) -> DesignRecord:
        return self._records("id = ?", design_id)[0]

    def named(self, name: str) -> DesignRecord:
        for record in self.records():
            if record.name == name:
                return record
        raise InputError(f"there is no design '{name}' in the library.")

    def has_sized(self) -> bool:
        return bool(
            self._database.rows("SELECT 1 FROM designs WHERE NOT removed AND px_per_mm LIMIT 1")
        )

    def count_unsized(self) -> int:
        return len(
            self._database.rows("SELECT 1 FROM designs WHERE NOT removed AND px_per_mm IS NULL")
        )

    def key(self) -> str:
        """A hash that changes with any change to the library that could change a ranking."""
        return self._key(self._sized("id, curves_key"))

    def for_matching(self) -> tuple[dict[int, Design], str]:
        """The designs that have a size, by id, and their `key`."""
        rows = self._sized("id, curves_key, name, notes")
        designs = {
            row["id"]: Design(
                row["name"], self.curves(row["id"]), made_from(json.loads(row["notes"]))
            )
            for row in rows
        }
        return designs, self._key(rows)

    def made_from(self) -> dict[str, list[int]]:
        """The sherds in each reconstruction that was made in this project."""
        query = "SELECT name, made_from FROM designs WHERE NOT removed AND made_from != '[]'"
        return {row[0]: json.loads(row[1]) for row in self._database.rows(query)}

    def curves(self, design_id: int) -> Curves:
        row = self._database.rows("SELECT * FROM designs WHERE id = ?", design_id)[0]
        with naming(f"design {row['name']}"):
            if row["px_per_mm"] is None:
                raise InputError("it has no size.")
            try:
                return Curves.from_bytes(row["curves"])
            except ValueError:
                picture = self._painted(self.get(design_id))
                return drawing_curves(picture, row["px_per_mm"], ink=row["ink"])

    def picture(self, design: DesignRecord) -> Picture:
        """Return the design's picture, with the user's strokes painted on it."""
        with naming(f"design {design.name}"):
            return self._painted(design)

    def edits(self, design: DesignRecord) -> list[Edit]:
        query = "SELECT tool, points, radius_px FROM design_edits WHERE id = ?"
        rows = (self._database.rows(query, each)[0] for each in design.edit_ids)
        return [Edit(tool, points_from_bytes(points), radius) for tool, points, radius in rows]

    def add_edit(self, design_id: int, edit: Edit) -> None:
        """A stroke of the brush or the eraser, in the pixels of the design's picture."""
        design = self.get(design_id)
        with naming(f"design {design.name}"):
            picture = self._painted(design, edit)
            ink = (
                detect_ink(self._images.read(design.image)) if design.ink == "auto" else design.ink
            )
            columns = drawn_columns(picture, design.px_per_mm, ink)
        row = {
            "tool": edit.tool,
            "radius_px": edit.radius_px,
            "points": points_to_bytes(edit.points),
        }

        def action() -> None:
            self._history.insert("design_edits", {"design_id": design_id, **row})
            self._history.update("designs", design_id, **columns)

        self._history.record(
            Step("Draw on design" if edit.tool == "brush" else "Erase on design"), action
        )

    def rename(self, design: DesignRecord, name: str) -> None:
        check_new_name(
            name, {fold(other.name) for other in self.records() if other.id != design.id}
        )
        self._update(Step("Rename design"), [design], name=name)

    def remove(self, designs: Sequence[DesignRecord], step: Step | None = None) -> None:
        self._update(step or Step("Remove designs"), designs, removed=1)

    def set_scale(self, design: DesignRecord, px_per_mm: float) -> None:
        finish(self.set_scales([design], lambda *_: px_per_mm))

    def set_scales(
        self, designs: Sequence[DesignRecord], scale_of: Callable[[DesignRecord, int], float]
    ) -> Work[None]:
        """Resize all these designs or none, as one undo step.

        `scale_of` takes a design and its picture's width in pixels, and returns its px/mm.
        """

        def resized(design: DesignRecord) -> dict[str, Any]:
            picture = self.picture(design)
            with naming(f"design {design.name}"):
                scale = check_px_per_mm(scale_of(design, picture.shape[1]))
                return drawn_columns(picture, scale, design.ink)

        rows = {}
        for design, columns in zip(designs, map_on_threads(resized, designs), strict=True):
            rows[design.id] = columns
            yield Progress("Thinning designs", len(rows), len(designs))
        self._history.update_each(Step("Set design size"), "designs", rows)

    def swap_ink(self, design: DesignRecord) -> None:
        was = detect_ink(self.picture(design)) if design.ink == "auto" else design.ink
        design = replace(design, ink="light" if was == "dark" else "dark")
        columns = drawn_columns(self.picture(design), design.px_per_mm, design.ink)
        self._update(Step("Swap ink and paper"), [design], **columns)

    def _records(self, condition: str, *values: object) -> list[DesignRecord]:
        query = f"""SELECT id, name, source_name, image, px_per_mm, ink, notes, listed_name,
            original, page, read_with,
            (SELECT json_group_array(id) FROM design_edits WHERE design_id = designs.id AND NOT removed)
            AS edit_ids FROM designs WHERE {condition}"""
        records = []
        for row in map(dict, self._database.rows(query, *values)):
            row["notes"], row["edit_ids"] = (
                json.loads(row["notes"]),
                tuple(sorted(json.loads(row["edit_ids"]))),
            )
            records.append(DesignRecord(**row))
        return records

    def _painted(self, design: DesignRecord, *more: Edit) -> Picture:
        return painted(self._images.read(design.image), design.ink, [*self.edits(design), *more])

    def _update(self, step: Step, designs: Sequence[DesignRecord], **values: Any) -> None:
        self._history.update_all(step, "designs", [design.id for design in designs], **values)

    def _sized(self, columns: str) -> list[Any]:
        query = (
            f"SELECT {columns} FROM designs WHERE NOT removed AND curves_key NOT NULL ORDER BY id"
        )
        return self._database.rows(query)

    @staticmethod
    def _key(rows: list[Any]) -> str:
        return short_hash(*(f"{row['id']}:{row['curves_key']}" for row in rows))


def drawn_columns(picture: Picture, px_per_mm: float | None, ink: Ink) -> dict[str, Any]:
    """The columns of a design that follow from its picture, size and ink."""
    columns = {"px_per_mm": px_per_mm, "ink": ink, "curves_key": None, "curves": None}
    if px_per_mm is None:
        return columns
    if not len(curves := drawing_curves(picture, px_per_mm, ink=ink)):
        raise InputError("the picture shows no lines.")
    return {**columns, "curves_key": curves.key, "curves": curves.to_bytes()}
