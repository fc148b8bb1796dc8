"""Know a file that is in the project already by its content, whatever it is called now."""

import json
import math
import sqlite3
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict

from sherdstudio.errors import InputError
from sherdstudio.extraction import InputOptions, SherdView
from sherdstudio.project.images import digest_of
from sherdstudio.project.project import Project
from sherdstudio.project.records import short_hash

# An origin without this is from format 1, where it hashed the file's path with its options.
_BY_CONTENT = "content:"
_FORMAT_1_OPTIONS = {"kind", "px_per_mm", "scale_bar_mm", "mm_per_unit"}
# Two releases unroll a scan to about the same size, and two units differ by 2.54 times or more.
_SAME_SIZE_WITHIN = 1.1


def origin_of(digest: str, view: SherdView, options: InputOptions) -> str:
    """What is computed from a file depends on its scale and units, and cannot take others."""
    told = _told(view, options) if view.computed else None
    return _BY_CONTENT + short_hash(digest, view.kind, json.dumps(told, sort_keys=True))


def known_sherds(
    project: Project, digests: Sequence[str], views: Sequence[SherdView], options: InputOptions
) -> list[int]:
    """The sherds that these files gave before. Of several lamps, any may have come first then."""
    for digest in digests:
        query = """SELECT id, origin, kind, source_image, images FROM sherds
            WHERE source_image BETWEEN ?1 AND ?1 || '~' AND NOT removed ORDER BY id"""
        by_origin: dict[str, list[sqlite3.Row]] = {}
        for row in project.database.rows(query, digest):
            by_origin.setdefault(row["origin"], []).append(row)
        older = (
            rows
            for origin, rows in by_origin.items()
            if not origin.startswith(_BY_CONTENT) and _is_same(project, rows, views, options)
        )
        if rows := by_origin.get(origin_of(digest, views[0], options)) or next(older, None):
            return [row["id"] for row in rows]
    return []


def _told(view: SherdView, options: InputOptions) -> dict[str, str]:
    """Only options that change the result, so that a new option leaves old origins as they are."""
    told = asdict(options) | {"kind": None}
    if view.kind == "scan":
        told |= {"px_per_mm": None, "scale_bar_mm": None, "mm_per_unit": options.mm_per_unit or 1}
    return {
        name: f"{value:g}" if isinstance(value, int | float) else str(value)
        for name, value in told.items()
        if value
    }


def _is_same(
    project: Project, rows: list[sqlite3.Row], views: Sequence[SherdView], options: InputOptions
) -> bool:
    """Format 1 does not keep the options, so what they gave is compared."""
    pictures = {json.loads(row["images"])[0] for row in rows}
    was_computed = digest_of(rows[0]["source_image"]) not in map(digest_of, pictures)
    if rows[0]["kind"] != views[0].kind:
        return False
    if not was_computed and not views[0].computed:
        return True
    if _told(views[0], options).keys() - _FORMAT_1_OPTIONS:
        return False
    sizes = []
    for name in pictures:
        with suppress(InputError):
            sizes.append(math.hypot(*project.images.read(name).shape))
    ratios = (size / math.hypot(*view.pictures[0].shape) for size in sizes for view in views)
    return not sizes or any(max(ratio, 1 / ratio) < _SAME_SIZE_WITHIN for ratio in ratios)
