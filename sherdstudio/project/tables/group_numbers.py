"""The numbers of a project's groups. They are not undone: no number is ever used again."""

from collections.abc import Mapping, Sequence

from sherdstudio.grouping.numbering import Numbers, number_groups
from sherdstudio.project.storage.database import Database


def lasting_numbers(
    database: Database, groups: Sequence[Sequence[str]], ids: Mapping[str, int]
) -> list[int]:
    """Number these groups of named sherds, and store what has changed if the project may be written."""

    def work_out() -> tuple[list[int], dict[str, Numbers], int]:
        rows = database.rows("SELECT sherd_id, home, shown FROM group_numbers ORDER BY sherd_id")
        known = {str(row[0]): Numbers(row[1], row[2]) for row in rows}
        rows = database.rows("SELECT value FROM settings WHERE name = 'last_group_number'")
        last_used = int(rows[0][0]) if rows else 0
        by_id = [[str(ids[name]) for name in members] for members in groups]
        numbers, now = number_groups(by_id, known, last_used)
        changed = {sherd: own for sherd, own in now.items() if known.get(sherd) != own}
        return numbers, changed, max([last_used, *numbers])

    def store() -> list[int]:
        numbers, changed, last_used = work_out()  # again, since another thread may have numbered
        for sherd, own in changed.items():
            database.insert("group_numbers", {"sherd_id": int(sherd), **own._asdict()})
        database.insert("settings", {"name": "last_group_number", "value": str(last_used)})
        return numbers

    numbers, changed, _ = work_out()
    may_write = database.unsaved or not database.why_read_only
    return database.write(store) if changed and may_write else numbers
