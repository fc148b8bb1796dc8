"""A project's sherds: their pictures, scales, automatic curves and hand edits."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from sherdstudio.curves import Array, Curves
from sherdstudio.errors import InputError
from sherdstudio.extraction import (
    Extraction,
    ExtractionSettings,
    Frame,
    Light,
    SherdView,
    check_same_view,
    check_size,
    extract_curves,
    join_outlines,
    split_outline,
)
from sherdstudio.extraction.light.captures import read_photos
from sherdstudio.extraction.scene.straightening import Straightening
from sherdstudio.models import using_model
from sherdstudio.project.editing.sherd_curves import Edit, EditedCurves
from sherdstudio.project.records import (
    CATALOGUE_FIELDS,
    AutomaticCurves,
    Sherd,
    lamps_to_json,
    points_from_bytes,
    points_to_bytes,
    short_hash,
    to_json,
)
from sherdstudio.project.storage.database import Database
from sherdstudio.project.storage.history import History, Step
from sherdstudio.project.storage.images import ImageStore, digest_of
from sherdstudio.project.tables.model_choice import ModelChoice
from sherdstudio.reading import check_px_per_mm, fold, unique_name

_EDIT_LABELS = {
    "brush": "Draw",
    "erase": "Erase",
    "remove": "Remove curve",
    "clear": "Clear region",
    "leave_out": "Leave out region",
}


def extraction_key(row: sqlite3.Row) -> str:
    # Format 1 had no `lamps` or `renewals` (the count of calls to `extract_again`). They enter the
    # hash only when set, so that keys stored by format 1 stay valid.
    newer = [each for each in (row["lamps"], row["renewals"]) if each not in ("{}", 0)]
    return short_hash(row["images"], row["px_per_mm"], row["extraction"], row["outline"], *newer)


def sherd_from_row(row: sqlite3.Row) -> Sherd:
    return Sherd(
        **{name: row[name] for name in ("id", "name", "source_name", "kind", "px_per_mm")},
        **{name: row[name] for name in CATALOGUE_FIELDS},
        images=tuple(json.loads(row["images"])),
        outline=points_from_bytes(row["outline"]),
        extraction=ExtractionSettings(**json.loads(row["extraction"])),
        extraction_key=extraction_key(row),
        notes=tuple(json.loads(row["notes"])),
        lamps=json.loads(row["lamps"]),
        computed=digest_of(row["source_image"]) not in row["images"],
        straightening=Straightening.from_json(row["straightening"]),
        collection=row["collection"],
    )


class Sherds:
    """Each method that changes something is one committed action, and one undo step."""

    def __init__(self, database: Database, history: History, images: ImageStore) -> None:
        self._database, self._history, self._images = database, history, images
        self.model = ModelChoice(database, images)

    def get(self, sherd_id: int) -> Sherd:
        return sherd_from_row(self._row(sherd_id))

    def ids(self) -> list[int]:
        return [row[0] for row in self._database.rows("SELECT id FROM sherds WHERE NOT removed")]

    def exists(self, sherd_id: int) -> bool:
        return bool(
            self._database.rows("SELECT 1 FROM sherds WHERE id = ? AND NOT removed", sherd_id)
        )

    def folded_names(self) -> set[str]:
        rows = self._database.rows("SELECT name FROM sherds WHERE NOT removed")
        return {fold(row[0]) for row in rows}

    def in_same_picture(self, sherd_id: int) -> list[int]:
        """Return the ids of all sherds in this sherd's picture, its own included."""
        row = self._row(sherd_id)
        query = """SELECT id FROM sherds WHERE source_image = ? AND origin = ? AND NOT removed
            AND json_extract(images, '$[0]') = json_extract(?, '$[0]')"""
        found = self._database.rows(query, row["source_image"], row["origin"], row["images"])
        return [each[0] for each in found]

    def view(self, sherd: Sherd, like: SherdView | None = None) -> SherdView:
        """Return the sherd with its pictures. They are read from disk, or reused from `like`."""
        if like is not None:
            return SherdView(sherd.kind, like.pictures, sherd.outline, sherd.px_per_mm)
        read = (replace(self._images.read(n), lamp_deg=sherd.lamps.get(n)) for n in sherd.images)
        pictures = tuple(map(sherd.straightening.apply, read) if sherd.straightening else read)
        return SherdView(sherd.kind, pictures, sherd.outline, sherd.px_per_mm)

    def thumbnail(self, sherd_id: int) -> bytes:
        rows = self._database.rows("SELECT jpeg FROM thumbnails WHERE sherd_id = ?", sherd_id)
        return rows[0][0] if rows else b""

    def keep_thumbnail(self, sherd_id: int, jpeg: bytes) -> bool:
        """Store the thumbnail, and return whether it differs from the stored one."""
        if is_new := jpeg != self.thumbnail(sherd_id):
            self._database.keep("thumbnails", {"sherd_id": sherd_id, "jpeg": jpeg})
        return is_new

    def automatic(self, sherd: Sherd) -> AutomaticCurves | None:
        """Return the stored automatic curves for the present scale, outline and settings."""
        query = "SELECT * FROM extractions WHERE sherd_id = ? AND key = ?"
        rows = self._database.rows(query, sherd.id, sherd.extraction_key)
        if not rows or sherd.px_per_mm is None:
            return None
        row = rows[0]
        try:
            curves = Curves.from_bytes(row["curves"])
        except ValueError:
            return None  # they can be made again
        frame = Frame(row["top_px"], row["left_px"], sherd.px_per_mm, curves.shape)
        notes = tuple(json.loads(row["notes"]))
        lit = row["lamp_deg"], notes, bool(row["lamp_is_sure"]), _light(row["light"])
        return AutomaticCurves(curves, frame, *lit)

    def light(self, sherd: Sherd) -> Light | None:
        """Return the `light` of its stored automatic curves, without decoding them."""
        query = "SELECT light FROM extractions WHERE sherd_id = ? AND key = ?"
        rows = self._database.rows(query, sherd.id, sherd.extraction_key)
        return _light(rows[0][0]) if rows else None

    def store_automatic(self, sherd: Sherd, extraction: Extraction | AutomaticCurves) -> None:
        row = {
            "sherd_id": sherd.id,
            "key": sherd.extraction_key,
            "top_px": extraction.frame.top_px,
            "left_px": extraction.frame.left_px,
            "lamp_deg": extraction.lamp_deg,
            "lamp_is_sure": extraction.lamp_is_sure,
            "light": to_json(extraction.light),
            "notes": to_json(extraction.notes),
            "curves": extraction.curves.to_bytes(),
        }
        self._database.keep("extractions", row)

    def edits(self, sherd_id: int) -> dict[int, Edit]:
        """Return the sherd's hand edits by id, in the order that they were made."""
        query = "SELECT * FROM edits WHERE sherd_id = ? AND NOT removed ORDER BY id"
        return {
            row["id"]: Edit(row["tool"], points_from_bytes(row["points"]), row["radius_px"])
            for row in self._database.rows(query, sherd_id)
        }

    def edited_curves(self, sherd_id: int) -> tuple[EditedCurves, str]:
        """The curves to match, and a key that changes when they do. Extracts them if need be."""
        sherd, edits = self.get(sherd_id), self.edits(sherd_id)
        automatic: AutomaticCurves | Extraction | None = self.automatic(sherd)
        if automatic is None:
            with using_model(self.model.in_use()):
                automatic = extract_curves(self.view(sherd), sherd.extraction)
            self.store_automatic(sherd, automatic)
        edited = EditedCurves(automatic.curves, automatic.frame, edits.values())
        return edited, curves_key(sherd.extraction_key, edits)

    def curves_keys(self) -> dict[int, str]:
        """For each sherd with a scale, return the key of `edited_curves`, without extracting."""
        edits: defaultdict[int, list[int]] = defaultdict(list)
        for owner, edit_id in self._database.rows(
            "SELECT sherd_id, id FROM edits WHERE NOT removed"
        ):
            edits[owner].append(edit_id)
        query = """SELECT id, images, lamps, renewals, px_per_mm, extraction, outline FROM sherds
            WHERE NOT removed AND px_per_mm NOT NULL ORDER BY id"""
        return {
            row["id"]: curves_key(extraction_key(row), edits[row["id"]])
            for row in self._database.rows(query)
        }

    def add_edit(self, sherd_id: int, edit: Edit) -> None:
        points = points_to_bytes(edit.points)
        row = {
            "sherd_id": sherd_id,
            "tool": edit.tool,
            "radius_px": edit.radius_px,
            "points": points,
        }
        step = Step(_EDIT_LABELS[edit.tool], sherd_id)
        self._history.record(step, lambda: self._history.insert("edits", row))

    def clear_edits(self, sherd_id: int, *others: int) -> None:
        edit_ids = [edit for each in (sherd_id, *others) for edit in self.edits(each)]
        step = Step("Clear hand edits", None if others else sherd_id)
        self._history.update_all(step, "edits", edit_ids, removed=1)

    def set_scale(
        self, sherd_ids: Sequence[int], px_per_mm: float, step: Step | None = None
    ) -> None:
        """Set the scale of these sherds, and of all other sherds in the same pictures."""
        check_px_per_mm(px_per_mm)
        for sherd in map(self.get, sherd_ids):
            check_size(tuple(np.ptp(sherd.outline, axis=0)), px_per_mm, f"sherd {sherd.name}")
        all_ids = {other for sherd_id in sherd_ids for other in self.in_same_picture(sherd_id)}
        self._history.update_all(
            step or Step("Set scale", sherd_ids[0]), "sherds", all_ids, px_per_mm=px_per_mm
        )

    def set_extraction(self, sherd_id: int, settings: ExtractionSettings) -> None:
        step = Step("New extraction", sherd_id)
        self._history.update_all(step, "sherds", [sherd_id], extraction=to_json(settings))

    def by_old_default(self, sherd_id: int | None = None) -> list[int]:
        """Return the sherds that still use `relief` because it was an earlier release's default.

        sherd_id: look at this one only.
        """
        which, values = ("", ()) if sherd_id is None else ("id = ? AND", (sherd_id,))
        query = f"""SELECT id FROM sherds
            WHERE {which} NOT removed AND by_old_default AND extraction LIKE '%"method": "relief"%'"""
        return [row[0] for row in self._database.rows(query, *values)]

    def extract_again(self, sherd_ids: Sequence[int], method: str | None = None) -> None:
        """Invalidate the stored automatic curves, so that this release extracts them again.

        Hand edits and the other settings stay.

        method: the extraction to use. By default each sherd keeps its own, except that those
            of `by_old_default` move to the present default.
        """
        outdated = set(self.by_old_default())

        def action() -> None:
            for each in sherd_ids:
                settings = json.loads((row := self._row(each))["extraction"])
                usual = ExtractionSettings().method if each in outdated else settings["method"]
                extraction = to_json(ExtractionSettings(**settings | {"method": method or usual}))
                renewed = {"renewals": row["renewals"] + 1, "by_old_default": 0}
                self._history.update("sherds", each, extraction=extraction, **renewed)

        self._history.record(Step("New extraction", next(iter(sherd_ids), None)), action)

    def set_outline(self, sherd_id: int, outline: Array) -> None:
        step = Step("Correct outline", sherd_id)
        self._history.update_all(step, "sherds", [sherd_id], outline=points_to_bytes(outline))

    def differing(self, sherd_ids: Sequence[int]) -> set[str]:
        """The names of the catalogue fields and extraction settings in which these sherds differ."""
        query = f"""SELECT DISTINCT {", ".join(CATALOGUE_FIELDS)}, extraction FROM sherds
            WHERE id IN (SELECT value FROM json_each(?))"""
        rows = map(dict, self._database.rows(query, json.dumps(list(sherd_ids))))
        told = [
            row | asdict(ExtractionSettings(**json.loads(row.pop("extraction")))) for row in rows
        ]
        return {name for row in told for name, value in row.items() if value != told[0][name]}

    def change_extraction(self, sherd_ids: Sequence[int], **settings: Any) -> None:
        """Change these settings of each sherd, and leave its others."""
        rows = {
            sherd.id: {"extraction": to_json(replace(sherd.extraction, **settings))}
            for sherd in map(self.get, sherd_ids)
            if sherd.kind != "curves" or sherd.id == sherd_ids[0]
        }
        self._history.update_each(Step("New extraction", sherd_ids[0]), "sherds", rows)

    def describe_all(self, sherd_ids: Sequence[int], **fields: str) -> None:
        """Set the catalogue number, site or context of several sherds."""
        assert set(fields) <= set(CATALOGUE_FIELDS)
        self._history.update_all(Step("Edit details"), "sherds", sherd_ids, **fields)

    def describe(self, sherd_id: int, **fields: str) -> None:
        """Set the name, catalogue number, site or context."""
        assert set(fields) <= {"name", *CATALOGUE_FIELDS}
        if (name := fields.get("name")) is not None:
            check_new_name(name, self.folded_names() - {fold(self.get(sherd_id).name)})
        self._history.update_all(Step("Edit details", sherd_id), "sherds", [sherd_id], **fields)

    def remove(self, sherd_ids: Sequence[int]) -> None:
        self._history.update_all(
            Step("Remove sherds", sherd_ids[0]), "sherds", sherd_ids, removed=1
        )

    def add_lamps(self, sherd_id: int, paths: Sequence[Path]) -> None:
        """Add photos of the same view under other lamps, to every sherd in this sherd's picture."""
        sherd = self.get(sherd_id)
        if sherd.kind != "photo":
            raise InputError("only photos can be combined.")
        photos = read_photos(paths[0], paths[1:]) if paths else {}
        check_same_view([self._images.read(sherd.images[0]), *photos.values()])
        added = {self._images.add_file(path): each.lamp_deg for path, each in photos.items()}
        self._history.update_all(
            Step("Add photos under other lamps", sherd_id),
            "sherds",
            self.in_same_picture(sherd_id),
            images=to_json(list(dict.fromkeys([*sherd.images, *added]))),
            lamps=lamps_to_json({**sherd.lamps, **added}),
        )

    def split(self, sherd_id: int, cut: Array) -> int:
        """Split a sherd along `cut`. Return the id of the new half, which gets the edits too."""
        first, second = split_outline(self.get(sherd_id).outline, cut)

        def action() -> int:
            self._history.update("sherds", sherd_id, outline=points_to_bytes(first))
            new_id = self._insert_beside(sherd_id, second)
            self._copy_edits(sherd_id, new_id)
            return new_id

        return self._history.record(Step("Split sherd", sherd_id), action)

    def add_beside(self, sherd_id: int, outline: Array) -> int:
        """Add a sherd with this outline in the same picture, and return its id."""
        step = Step("Add sherd", sherd_id)
        return self._history.record(step, lambda: self._insert_beside(sherd_id, outline))

    def join(self, sherd_ids: Sequence[int]) -> None:
        """Merge the other sherds, and their hand edits, into the first."""
        if len(sherd_ids) < 2 or not set(sherd_ids) <= set(self.in_same_picture(sherd_ids[0])):
            raise InputError("select two or more sherds from the same picture to join them.")
        query = "SELECT 1 FROM verdicts WHERE sherd_id = ? AND (verdict != '' OR note != '')"
        for other in sherd_ids[1:]:
            if self._database.rows(query, other):
                raise InputError(
                    f"{self.get(other).name} has a verdict or a note, which joining would lose."
                )
        outline = points_to_bytes(join_outlines([self.get(each).outline for each in sherd_ids]))

        def action() -> None:
            self._history.update("sherds", sherd_ids[0], outline=outline)
            for other in sherd_ids[1:]:
                self._copy_edits(other, sherd_ids[0])
                self._history.update("sherds", other, removed=1)

        self._history.record(Step("Join sherds", sherd_ids[0]), action)

    def _insert_beside(self, sherd_id: int, outline: Array) -> int:
        row = dict(self._row(sherd_id))
        del row["id"]
        name = unique_name(row["name"], self.folded_names())
        row |= {"name": name, "catalogue": "", "outline": points_to_bytes(outline)}
        new_id = self._history.insert("sherds", row)
        self.keep_thumbnail(new_id, self.thumbnail(sherd_id))
        return new_id

    def _copy_edits(self, from_id: int, to_id: int) -> None:
        """Copy one sherd's hand edits to another, skipping the edits that both have.

        Two halves of a split sherd share the edits from before the split. Applying those again
        would undo later edits.
        """
        query = "SELECT tool, radius_px, points FROM edits WHERE sherd_id = ? AND NOT removed ORDER BY id"
        shared = {tuple(row) for row in self._database.rows(query, to_id)}
        for row in self._database.rows(query, from_id):
            if tuple(row) not in shared:
                self._history.insert("edits", {**dict(row), "sherd_id": to_id})

    def _row(self, sherd_id: int) -> sqlite3.Row:
        return self._database.rows("SELECT * FROM sherds WHERE id = ?", sherd_id)[0]


def _light(text: str) -> Light | None:
    return Light(**fields) if (fields := json.loads(text)) else None


def curves_key(of_extraction: str, edit_ids: Iterable[int]) -> str:
    return short_hash(of_extraction, *sorted(edit_ids))


def check_new_name(name: str, folded_names: set[str]) -> None:
    if not name.strip():
        raise InputError("a name cannot be empty.")
    if fold(name) in folded_names:
        raise InputError(f"the name '{name}' is taken.")
