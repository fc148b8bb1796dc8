"""The state of one project's merge into another, and the copying of rows."""

import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sherdstudio.project.records import Outcome, short_hash
from sherdstudio.reading import fold, unique_name
from sherdstudio.workflows.merge.source import OtherProject

Row = Mapping[str, Any]


@dataclass
class Merge:
    """sherds, designs: our id for each of theirs. new_sherds: their ids of those that we lacked."""

    ours: sqlite3.Connection
    other: OtherProject
    our_name: str
    outcome: Outcome
    sherds: dict[int, int] = field(default_factory=dict)
    designs: dict[int, int] = field(default_factory=dict)
    new_sherds: set[int] = field(default_factory=set)
    _columns: dict[str, list[str]] = field(default_factory=dict)

    @property
    def theirs(self) -> sqlite3.Connection:
        return self.other.connection

    def insert(self, table: str, row: Row | sqlite3.Row, **changes: Any) -> int:
        """Copy a row under a new id. Only our own table's columns are taken."""
        if table not in self._columns:
            listed = self.ours.execute(f"PRAGMA table_info({table})")
            self._columns[table] = [each["name"] for each in listed if each["name"] != "id"]
        told = dict(row) | changes
        columns = [name for name in self._columns[table] if name in told]
        statement = (
            f"REPLACE INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
        )
        return self.ours.execute(statement, [told[name] for name in columns]).lastrowid or 0

    def update(self, table: str, row_id: int, **values: Any) -> None:
        settings = ", ".join(f"{name} = ?" for name in values)
        self.ours.execute(f"UPDATE {table} SET {settings} WHERE id = ?", (*values.values(), row_id))

    def row(self, table: str, row_id: int) -> sqlite3.Row:
        found: sqlite3.Row = self.ours.execute(
            f"SELECT * FROM {table} WHERE id = ?", [row_id]
        ).fetchone()
        return found

    def merged_as(self, *fact: object) -> int | None:
        """The row that an earlier merge made of this fact, or found to hold it."""
        found = self.ours.execute("SELECT row_id FROM merged WHERE key = ?", [short_hash(*fact)])
        return next((row[0] for row in found), None)

    def remember(self, row_id: int, *fact: object) -> None:
        self.insert("merged", {"key": short_hash(*fact), "row_id": row_id})

    def is_new(self, *fact: object) -> bool:
        """True only the first time, so that what the user has changed since is not merged back."""
        if is_new := self.merged_as(*fact) is None:
            self.remember(0, *fact)
        return is_new

    def free_name(self, what: str, name: str, taken: set[str]) -> str:
        """`taken` holds folded names, and gains this one."""
        chosen = unique_name(f"{name} ({self.other.name})" if fold(name) in taken else name, taken)
        if chosen != name:
            self.outcome.notes.append(f"{what} {name} of {self.other.name} is now called {chosen}.")
        return chosen

    def disagree(self, sherd_id: int, subject: str, ours: object, theirs: object) -> None:
        """Ours stays in force, and theirs is listed for the user."""
        said = f"{subject}: {ours} here, but {theirs} in {self.other.name}."
        self.insert("disagreements", {"sherd_id": sherd_id, "text": said})
        self.outcome.notes.append(f"{self.row('sherds', sherd_id)['name']}: {said}")
