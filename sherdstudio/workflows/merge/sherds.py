"""Merge sherds, with their details, curves, hand edits, links and group numbers."""

import json
import sqlite3
from collections.abc import Iterable

import cv2
import numpy as np

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scene.straightening import Straightening, as_shown, transformed, zoom_at
from sherdstudio.project.records import CATALOGUE_FIELDS, points_from_bytes, points_to_bytes
from sherdstudio.project.storage.images import digest_of
from sherdstudio.project.tables.sherds import curves_key, extraction_key, sherd_from_row
from sherdstudio.reading import fold
from sherdstudio.workflows.merge.rows import Merge

# Two outlines in one picture are one sherd if they share this much of their union.
_SAME_PLACE = 0.5
_SAME_SCALE = 0.02
_EDITS = "SELECT * FROM edits WHERE sherd_id = ? AND NOT removed ORDER BY id"


def merge_sherds(merge: Merge) -> None:
    taken = {
        fold(row[0]) for row in merge.ours.execute("SELECT name FROM sherds WHERE NOT removed")
    }
    claimed: set[int] = set()
    for theirs in merge.theirs.execute("SELECT * FROM sherds WHERE NOT removed ORDER BY id"):
        sherd_from_row(theirs)  # so that a damaged row is refused
        fact = (
            "sherd",
            digest_of(theirs["source_image"]),
            theirs["kind"],
            theirs["outline"],
            theirs["id"],
        )
        if (own := merge.merged_as(*fact)) is None:
            own = _same_sherd(merge, theirs, claimed) or _add(merge, theirs, taken)
            merge.remember(own, *fact)
        claimed.add(own)
        if not merge.row("sherds", own)["removed"]:  # one that the user has removed since stays so
            merge.sherds[theirs["id"]] = own
            _merge_details(merge, merge.row("sherds", own), theirs)
            _merge_edits(merge, merge.row("sherds", own), theirs)
    if merge.new_sherds:
        merge.ours.execute(
            "UPDATE sherds SET collection = ? WHERE collection = ''", [merge.our_name]
        )
        _merge_group_numbers(merge)
    for row in merge.theirs.execute("SELECT * FROM settings WHERE name LIKE 'table %'"):
        if merge.is_new("original", row["name"]):
            merge.insert("settings", row)


def merge_links(merge: Merge) -> None:
    """The new sherds keep their links to each other, and wait for those to our own."""
    batch = merge.ours.execute("SELECT coalesce(max(batch), 0) + 1 FROM linked").fetchone()[0]
    linked = set()
    for row in merge.theirs.execute("SELECT * FROM linked WHERE NOT pending"):
        if (their_id := row["sherd_id"]) not in merge.new_sherds:
            continue
        if row["curves_key"] == _curves_key(merge.theirs, their_id):
            key = _curves_key(merge.ours, own := merge.sherds[their_id])
            merge.insert("linked", row, sherd_id=own, curves_key=key, batch=batch, pending=1)
            linked.add(their_id)
    for row in merge.theirs.execute("SELECT * FROM links") if linked else ():
        if {row["sherd_id"], row["other_id"]} <= linked:
            merge.insert(
                "links", row, **{key: merge.sherds[row[key]] for key in ("sherd_id", "other_id")}
            )


def _curves_key(connection: sqlite3.Connection, sherd_id: int) -> str:
    row = connection.execute("SELECT * FROM sherds WHERE id = ?", [sherd_id]).fetchone()
    return curves_key(
        extraction_key(row), [e["id"] for e in connection.execute(_EDITS, [sherd_id])]
    )


def _same_sherd(merge: Merge, theirs: sqlite3.Row, claimed: set[int]) -> int | None:
    """Our sherd at the same place in the same picture."""
    query = """SELECT * FROM sherds WHERE source_image BETWEEN ?1 AND ?1 || '~' AND kind = ?2
        AND NOT removed"""
    shares = {
        ours["id"]: _shared(
            points_from_bytes(ours["outline"]), _moved(theirs["outline"], _way(ours, theirs))
        )
        for ours in merge.ours.execute(query, (digest_of(theirs["source_image"]), theirs["kind"]))
        if ours["id"] not in claimed and _pictures(ours)[0] == _pictures(theirs)[0]
    }
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] > _SAME_PLACE else None


def _pictures(row: sqlite3.Row) -> list[str]:
    return [digest_of(name) for name in json.loads(row["images"])]


def _shared(one: Array, other: Array) -> float:
    if np.array_equal(one, other):
        return 1.0
    first, second = (cv2.convexHull(each.astype(np.float32)) for each in (one, other))
    both = cv2.intersectConvexConvex(first, second)[0]
    return both / (px.polygon_area(first) + px.polygon_area(second) - both + 1e-9)


def _way(ours: sqlite3.Row, theirs: sqlite3.Row) -> Array | None:
    """From their view of a photo to ours, if one of us has straightened it otherwise."""
    if ours["straightening"] == theirs["straightening"]:
        return None
    own, other = (Straightening.from_json(each["straightening"]) for each in (ours, theirs))
    return np.asarray(as_shown(own) @ np.linalg.inv(as_shown(other)))


def _moved(points: bytes, way: Array | None) -> Array:
    return points_from_bytes(points) if way is None else transformed(points_from_bytes(points), way)


def _add(merge: Merge, theirs: sqlite3.Row, taken: set[str]) -> int:
    name = merge.free_name("sherd", theirs["name"], taken)
    own = merge.insert(
        "sherds", theirs, name=name, collection=theirs["collection"] or merge.other.name
    )
    for row in merge.theirs.execute("SELECT * FROM thumbnails WHERE sherd_id = ?", [theirs["id"]]):
        merge.insert("thumbnails", row, sherd_id=own)
    _copy_curves(merge, theirs, own)
    merge.new_sherds.add(theirs["id"])
    merge.outcome.ids.append(own)
    return own


def _copy_curves(merge: Merge, theirs: sqlite3.Row, own: int) -> None:
    query = "SELECT * FROM extractions WHERE sherd_id = ? AND key = ?"
    for row in merge.theirs.execute(query, (theirs["id"], extraction_key(theirs))):
        merge.insert("extractions", row, sherd_id=own)


def _merge_details(merge: Merge, ours: sqlite3.Row, theirs: sqlite3.Row) -> None:
    """Fill in what we lack, and list what differs."""
    own, way = ours["id"], _way(ours, theirs)
    details = (*CATALOGUE_FIELDS, "group_name", "px_per_mm", "images", "collection")
    if not merge.is_new("details", own, merge.other.name, *(theirs[name] for name in details)):
        return
    for name in (*CATALOGUE_FIELDS, "group_name"):
        if theirs[name] and not ours[name]:
            merge.update("sherds", own, **{name: theirs[name]})
        elif theirs[name] and fold(theirs[name]) != fold(ours[name]):
            merge.disagree(own, name.replace("_", " "), f"'{ours[name]}'", f"'{theirs[name]}'")
    if set(_pictures(ours)) < set(_pictures(theirs)):  # they have it under more lamps
        merge.update("sherds", own, images=theirs["images"], lamps=theirs["lamps"])
    scale = theirs["px_per_mm"] if way is None else None  # another view has another scale
    if scale and not ours["px_per_mm"]:
        told = {name: theirs[name] for name in ("px_per_mm", "extraction", "renewals")}
        merge.update("sherds", own, **told)
        _copy_curves(merge, theirs, own)
    elif scale and abs(scale / ours["px_per_mm"] - 1) > _SAME_SCALE:
        merge.disagree(own, "scale", f"{ours['px_per_mm']:.4g} px/mm", f"{scale:.4g}")
    owners = _owners(ours["collection"] or merge.our_name, theirs["collection"] or merge.other.name)
    merge.update("sherds", own, collection="; ".join(owners))


def _owners(*collections: str) -> Iterable[str]:
    return dict.fromkeys(name for each in collections for name in each.split("; "))


def _merge_edits(merge: Merge, ours: sqlite3.Row, theirs: sqlite3.Row) -> None:
    own, way = ours["id"], _way(ours, theirs)
    query = "SELECT tool, points FROM edits WHERE sherd_id = ?"  # with those that were taken back
    held = {tuple(row) for row in merge.ours.execute(query, [own])}
    for row in merge.theirs.execute(_EDITS, [theirs["id"]]):
        points, fact = _moved(row["points"], way), (row["tool"], row["points"])
        if merge.is_new("edit", own, row["id"], *fact) and fact not in held:
            radius_px = row["radius_px"] * (1 if way is None else zoom_at(way, points[0]))
            merge.insert(
                "edits", row, sherd_id=own, points=points_to_bytes(points), radius_px=radius_px
            )


def _merge_group_numbers(merge: Merge) -> None:
    """Theirs go on from our last, since no number is used twice."""
    query = "SELECT value FROM settings WHERE name = 'last_group_number'"
    ours, theirs = (
        int((each.execute(query).fetchone() or [0])[0]) for each in (merge.ours, merge.theirs)
    )
    for row in merge.theirs.execute("SELECT * FROM group_numbers"):
        if row["sherd_id"] in merge.new_sherds:
            numbers = {name: row[name] and row[name] + ours for name in ("home", "shown")}
            merge.insert("group_numbers", numbers, sherd_id=merge.sherds[row["sherd_id"]])
    if theirs:
        merge.insert("settings", {"name": "last_group_number", "value": str(ours + theirs)})
    if ours and theirs:
        merge.outcome.notes.append(
            f"The groups of {merge.other.name} are numbered on from ours: its G1 is G{ours + 1}, "
            "and so on."
        )
