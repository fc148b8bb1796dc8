"""Merge designs with their strokes, and light tables."""

import json
import math
import sqlite3

from sherdstudio.project.records import short_hash, to_json
from sherdstudio.project.storage.images import digest_of
from sherdstudio.reading import fold
from sherdstudio.workflows.merge.rows import Merge

_SAME_SCALE = 0.002
_TO_BE_READ = "edited in a merge"  # no reader has this version, so `update_designs` thins it again
_PIECES = "SELECT * FROM pieces WHERE layout_id = ? AND NOT removed ORDER BY id"
_STROKES = "SELECT * FROM strokes WHERE layout_id = ? AND NOT removed ORDER BY id"


def merge_designs(merge: Merge) -> None:
    """A removed design comes too if it has a verdict, and stays removed."""
    listed = "SELECT id, name, image, original, page, px_per_mm, curves_key FROM designs WHERE NOT removed"
    library = merge.ours.execute(listed).fetchall()
    taken, by_name = {fold(row["name"]) for row in library}, dict[str, int]()
    query = """SELECT * FROM designs WHERE NOT removed OR id IN
        (SELECT design_id FROM verdicts WHERE verdict != '' OR note != '') ORDER BY removed, id"""
    for theirs in merge.theirs.execute(query):
        if theirs["removed"] and theirs["name"] in by_name:  # a verdict goes by the design's name
            merge.designs[theirs["id"]] = by_name[theirs["name"]]
            continue
        fact = "design", digest_of(theirs["image"]), theirs["px_per_mm"], theirs["id"]
        if (own := merge.merged_as(*fact)) is None:
            free = (each for each in library if each["id"] not in merge.designs.values())
            same = next((each for each in free if _is_same_drawing(each, theirs)), None)
            own = (
                _add(merge, theirs, taken) if same is None else _complete(merge, same["id"], theirs)
            )
            merge.remember(own, *fact)
        merge.designs[theirs["id"]] = by_name[theirs["name"]] = own
        _merge_strokes(merge, own, theirs)


def _is_same_drawing(ours: sqlite3.Row, theirs: sqlite3.Row) -> bool:
    """One drawing at two sizes is two paddles."""
    scales = ours["px_per_mm"], theirs["px_per_mm"]
    same_size = None in scales or math.isclose(*scales, rel_tol=_SAME_SCALE)
    same_curves = ours["curves_key"] is not None and ours["curves_key"] == theirs["curves_key"]
    return same_curves or (same_size and digest_of(ours["image"]) == digest_of(theirs["image"]))


def _add(merge: Merge, theirs: sqlite3.Row, taken: set[str]) -> int:
    sherds = [
        merge.sherds[each] for each in json.loads(theirs["made_from"]) if each in merge.sherds
    ]
    name, notes = (
        merge.free_name("design", theirs["name"], taken),
        dict(json.loads(theirs["notes"])),
    )
    own = merge.insert(
        "designs", theirs, name=name, made_from=to_json(sherds), notes=to_json(notes)
    )
    for row in _strokes_of(merge, theirs):
        merge.insert("design_edits", row, design_id=own)
    return own


def _complete(merge: Merge, own: int, theirs: sqlite3.Row) -> int:
    """Give our copy of a drawing what only theirs has: a size, notes, or another name."""
    ours = merge.row("designs", own)
    notes, told = json.loads(ours["notes"]), dict(json.loads(theirs["notes"]))
    told |= {"name": theirs["name"]} if fold(theirs["name"]) != fold(ours["name"]) else {}
    for key, text in told.items():
        if notes.get(key) != text:
            notes[f"{key} in {merge.other.name}" if key in (*notes, "name") else key] = text
    merge.update("designs", own, notes=to_json(notes))
    if ours["px_per_mm"] is None:
        merge.update(
            "designs", own, **{k: theirs[k] for k in ("px_per_mm", "curves_key", "curves")}
        )
    return own


def _merge_strokes(merge: Merge, own: int, theirs: sqlite3.Row) -> None:
    if digest_of(merge.row("designs", own)["image"]) != digest_of(theirs["image"]):
        return  # it has the same curves, so their strokes are in our picture
    query = "SELECT tool, points FROM design_edits WHERE design_id = ?"
    held = {tuple(row) for row in merge.ours.execute(query, [own])}
    for row in _strokes_of(merge, theirs):
        if (row["tool"], row["points"]) not in held:
            merge.insert("design_edits", row, design_id=own)
            merge.update("designs", own, read_with=_TO_BE_READ)


def _strokes_of(merge: Merge, theirs: sqlite3.Row) -> sqlite3.Cursor:
    query = "SELECT * FROM design_edits WHERE design_id = ? AND NOT removed ORDER BY id"
    return merge.theirs.execute(query, [theirs["id"]])


def merge_layouts(merge: Merge) -> None:
    every = "SELECT * FROM layouts WHERE NOT removed"
    held = {_content(merge.ours, row["id"], None) for row in merge.ours.execute(every)}
    query = "SELECT DISTINCT sherd_id FROM pieces WHERE NOT removed"
    laid = {row[0] for row in merge.ours.execute(query)}
    for layout in merge.theirs.execute(every):
        pieces = [
            p
            for p in merge.theirs.execute(_PIECES, [layout["id"]])
            if p["sherd_id"] in merge.sherds
        ]
        content = _content(merge.theirs, layout["id"], merge.sherds)
        if not pieces or not merge.is_new("layout", content) or content in held:
            continue
        own = merge.insert("layouts", layout, design_id=merge.designs.get(layout["design_id"]))
        for piece in pieces:
            merge.insert("pieces", piece, layout_id=own, sherd_id=merge.sherds[piece["sherd_id"]])
        for stroke in merge.theirs.execute(_STROKES, [layout["id"]]):
            merge.insert("strokes", stroke, layout_id=own)
        if twice := laid & {merge.sherds[piece["sherd_id"]] for piece in pieces}:
            merge.disagree(
                min(twice), "light table (both are kept; the fuller is shown)", "one", "another"
            )


def _content(connection: sqlite3.Connection, layout_id: int, ids: dict[int, int] | None) -> str:
    """A hash of a light table, with its sherds under our `ids`."""
    pieces = [
        (row["sherd_id"] if ids is None else ids.get(row["sherd_id"]), *tuple(row)[4:])
        for row in connection.execute(_PIECES, [layout_id])
    ]
    return short_hash(
        *pieces, *(tuple(row)[3:] for row in connection.execute(_STROKES, [layout_id]))
    )
