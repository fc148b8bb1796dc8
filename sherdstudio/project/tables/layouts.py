"""A project's light tables: where each piece lies, and the user's strokes on the drawing."""

import json
import sqlite3
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Pose
from sherdstudio.errors import InputError
from sherdstudio.faults import going_on
from sherdstudio.grouping.rebuilding import Piece, Reconstruction, Tracing, trace_all
from sherdstudio.grouping.rebuilding.layout import loose_pieces
from sherdstudio.matching.cache import reader_version
from sherdstudio.project.editing.reconstructions import Redrawn
from sherdstudio.project.editing.sherd_curves import Edit
from sherdstudio.project.project import Project
from sherdstudio.project.records import points_from_bytes, points_to_bytes, to_json
from sherdstudio.project.storage.history import Step
from sherdstudio.project.tables.designs import drawn_columns
from sherdstudio.reading import Picture, fold, unique_name

_FLAGS = ("placed", "pinned", "moved", "cut", "out")


@dataclass(frozen=True, eq=False)
class Layout:
    """One light table as it is stored. `id` is None until something is first stored.

    ids: each sherd's id, by name.
    rows: each stored piece's row id.
    design_id: the library design that was made from this light table, if any.
    problems: a message for each sherd that cannot be put on the light table.
    """

    id: int | None
    rebuilt: Reconstruction
    ids: Mapping[str, int]
    rows: Mapping[Piece, int] = field(default_factory=dict)
    strokes: tuple[Edit, ...] = ()
    design_id: int | None = None
    problems: tuple[str, ...] = ()

    def redrawn(self) -> Redrawn:
        if self.rebuilt.drawing is None or not len(
            (found := Redrawn(self.rebuilt.drawing, self.strokes)).curves
        ):
            raise InputError("there is no drawing yet. Press Rebuild, or lay the pieces by hand.")
        return found


class Layouts:
    """Each method that changes something is one undo step."""

    def __init__(self, project: Project) -> None:
        self._project, self._database, self._history = project, project.database, project.history
        self._tracings: dict[int, tuple[str, Tracing]] = {}

    def read(self, sherd_ids: Sequence[int]) -> Layout:
        """Read the light table that holds most of these sherds; the others lie loose beside it.

        A stored sherd that is not in `sherd_ids` stays only if the user has moved, pinned or cut
        it.
        """
        wanted, all_names = set(sherd_ids), self._project.links.names()
        layout_id = self._find(wanted)
        query = "SELECT * FROM pieces WHERE layout_id = ? AND NOT removed ORDER BY id"
        stored = self._database.rows(query, layout_id)
        wanted |= {row["sherd_id"] for row in stored if row["moved"] or row["pinned"] or row["cut"]}
        names, tracings = {i: n for i, n in all_names.items() if i in wanted}, {}
        problems: list[str] = []
        for sherd_id, name in names.items():
            with going_on(name, problems):
                tracings[name] = self._tracing(sherd_id, name)
        rows = {
            _read_piece(row, name, tracings[name]): row["id"]
            for row in stored
            if (name := names.get(row["sherd_id"], "")) in tracings
        }
        new = {name: own for name, own in tracings.items() if all(p.sherd != name for p in rows)}
        strokes = self._database.rows(
            "SELECT * FROM strokes WHERE layout_id = ? AND NOT removed", layout_id
        )
        query = """SELECT designs.id FROM layouts JOIN designs ON designs.id = design_id
            WHERE layouts.id = ? AND NOT designs.removed"""
        return Layout(
            layout_id,
            Reconstruction((*rows, *loose_pieces(list(rows), new)), tracings),
            {name: sherd_id for sherd_id, name in names.items()},
            rows,
            tuple(
                Edit(row["tool"], points_from_bytes(row["points"]), row["radius_mm"])
                for row in strokes
            ),
            next((row[0] for row in self._database.rows(query, layout_id)), None),
            tuple(problems),
        )

    def store(self, layout: Layout, pieces: Sequence[Piece], label: str) -> None:
        """Replace the light table's pieces with these. Only those that differ are written."""
        self._history.record(Step(label), lambda: self._store(layout, pieces))

    def add_stroke(self, layout: Layout, stroke: Edit) -> None:
        """Store a stroke on the drawing. Its points and radius are in mm on the light table."""
        self.add_strokes(layout, [stroke], "Draw" if stroke.tool == "brush" else "Erase")

    def add_strokes(self, layout: Layout, strokes: Sequence[Edit], label: str) -> None:
        def action() -> None:
            layout_id = self._store(layout, layout.rebuilt.pieces)
            for stroke in strokes:
                row = {"layout_id": layout_id, "tool": stroke.tool, "radius_mm": stroke.radius_px}
                self._history.insert("strokes", row | {"points": points_to_bytes(stroke.points)})

        self._history.record(Step(label), action)

    def add_to_library(self, layout: Layout, name: str) -> str:
        """Add the drawing to the library, or update the design that was made from it before.

        The design records which sherds it was made from. Returns the design's name.
        """
        project, redrawn, sherds = self._project, layout.redrawn(), layout.rebuilt.sherds
        records = project.designs.records()
        was = next((each for each in records if each.id == layout.design_id), None)
        name = (
            was.name
            if was
            else unique_name(name.strip() or "Reconstruction", {fold(r.name) for r in records})
        )
        row = {
            "name": name,
            "source_name": "reconstruction",
            "image": project.images.add(redrawn.png(), ".png"),
            "read_with": reader_version(),
            "notes": to_json(layout.rebuilt.notes()),
            "made_from": json.dumps([layout.ids[each] for each in sherds]),
            **drawn_columns(Picture(redrawn.picture()), PX_PER_MM, "dark"),
        }

        def action() -> None:
            layout_id = self._store(layout, layout.rebuilt.pieces)
            if was is None:
                self._history.update(
                    "layouts", layout_id, design_id=self._history.insert("designs", row)
                )
            else:
                self._history.update("designs", was.id, **row)

        self._history.record(Step("Add the reconstruction to the library"), action)
        return name

    def _find(self, sherd_ids: set[int]) -> int | None:
        """Find the light table that holds most of these sherds.

        They must be at least half of its own sherds.
        """
        tables: dict[int, set[int]] = {}
        query = """SELECT layout_id, sherd_id FROM pieces JOIN sherds ON sherds.id = sherd_id
            WHERE NOT pieces.removed AND NOT sherds.removed ORDER BY layout_id"""
        for layout_id, sherd_id in self._database.rows(query):
            tables.setdefault(layout_id, set()).add(sherd_id)
        own = {
            each: len(ids & sherd_ids)
            for each, ids in tables.items()
            if 2 * len(ids & sherd_ids) >= len(ids)
        }
        return max(own, key=lambda each: own[each], default=None)

    def _tracing(self, sherd_id: int, name: str) -> Tracing:
        edited, key = self._project.sherds.edited_curves(sherd_id)
        if self._tracings.get(sherd_id, ("",))[0] != key:
            self._tracings[sherd_id] = key, trace_all({name: edited.curves()})[name]
        return self._tracings[sherd_id][1]

    def _store(self, layout: Layout, pieces: Sequence[Piece]) -> int:
        layout_id = layout.id or self._history.insert("layouts", {"design_id": None})
        for piece, row_id in layout.rows.items():
            if piece not in pieces:
                self._history.update("pieces", row_id, removed=1)
        for piece in pieces:
            if piece not in layout.rows:
                row = {"layout_id": layout_id, "sherd_id": layout.ids[piece.sherd]}
                self._history.insert("pieces", row | _piece_row(piece))
        return layout_id


def _piece_row(piece: Piece) -> dict[str, object]:
    cells = np.dstack([piece.belief, piece.warp]).astype("<f4")
    return {
        **dict(zip(("angle_deg", "row_mm", "column_mm"), astuple(piece.pose), strict=False)),
        **{flag: getattr(piece, flag) for flag in _FLAGS},
        "cell_rows": len(cells),
        "cells": zlib.compress(cells.tobytes()),
    }


def _read_piece(row: sqlite3.Row, name: str, tracing: Tracing) -> Piece:
    cells = np.frombuffer(zlib.decompress(row["cells"]), "<f4").reshape(row["cell_rows"], -1, 3)
    if cells.shape[:2] != tracing.shape:  # its scale or outline has been corrected since
        cells = cv2.resize(cells, tracing.shape[::-1])
    pose = Pose(row["angle_deg"], row["row_mm"], row["column_mm"])
    return Piece(name, cells[..., 0], pose, cells[..., 1:], *(bool(row[flag]) for flag in _FLAGS))
