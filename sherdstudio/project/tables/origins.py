"""Where a sherd came from: its file, known by content, and how that was read."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace

from sherdstudio.extraction import InputOptions, Kind, SherdView
from sherdstudio.project.project import Project
from sherdstudio.project.records import points_to_bytes, short_hash


@dataclass(frozen=True)
class Reading:
    """How a sherd was read from its file, so that the file can be read again in the same way.

    part, parts: the sherd's index among the file's sherds, and their number.
    px_per_mm, outline_key: the picture's scale, and a hash of the outline, when it was read.
    """

    options: InputOptions
    part: int = 0
    parts: int = 1
    px_per_mm: float | None = None
    outline_key: str = ""

    @classmethod
    def of(cls, views: Sequence[SherdView], part: int) -> "Reading":
        view = views[part]
        key = short_hash(points_to_bytes(view.outline))
        return cls(view.read_as or InputOptions(view.kind), part, len(views), view.px_per_mm, key)

    def options_at(self, px_per_mm: float | None) -> InputOptions:
        """Return the input options that give the sherd the size it has at this picture scale."""
        options = replace(self.options, scale_bar_mm=None)
        if not (px_per_mm and self.px_per_mm):
            return replace(options, px_per_mm=px_per_mm)
        growth = self.px_per_mm / px_per_mm
        if options.kind == "scan":
            return replace(options, mm_per_unit=(options.mm_per_unit or 1) * growth)
        return replace(options, px_per_mm=(options.px_per_mm or self.px_per_mm) / growth)

    def to_json(self) -> str:
        return json.dumps(asdict(self))


def reading_of(project: Project, sherd_id: int) -> Reading | None:
    """Return how the sherd was read, or None if it is from project format 1."""
    query = "SELECT input_options FROM sherds WHERE id = ?"
    if not (text := project.database.rows(query, sherd_id)[0][0]):
        return None
    kept, names = json.loads(text), {each.name for each in fields(InputOptions)}
    options = {name: value for name, value in kept.pop("options").items() if name in names}
    return Reading(InputOptions(**options), **kept)


def origin_of(digest: str, kind: Kind) -> str:
    return short_hash(digest, kind)


def source_image(project: Project, sherd_id: int) -> str:
    query = "SELECT source_image FROM sherds WHERE id = ?"
    return str(project.database.rows(query, sherd_id)[0][0])


def known_sherds(project: Project, digests: Sequence[str], kind: Kind) -> list[int]:
    """Return the sherds that were added from these files before.

    Of several photos of one view, any may have been the first, so each hash is tried.
    """
    query = """SELECT id, origin FROM sherds
        WHERE source_image BETWEEN ?1 AND ?1 || '~' AND kind = ?2 AND NOT removed ORDER BY id"""
    for digest in digests:
        # Format 1 took a file from another folder for a new one, so it may be there twice.
        if rows := project.database.rows(query, digest, kind):
            return [row["id"] for row in rows if row["origin"] == rows[0]["origin"]]
    return []


def from_same_file(project: Project, sherd_id: int) -> list[int]:
    query = """SELECT other.id FROM sherds AS own JOIN sherds AS other USING (source_image, origin)
        WHERE own.id = ? AND NOT other.removed ORDER BY other.id"""
    return [row[0] for row in project.database.rows(query, sherd_id)]
