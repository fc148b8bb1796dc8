"""Undo and redo. No row is ever deleted, only marked, so every change is a change of values."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from sherdstudio.project.storage.database import Database

Result = TypeVar("Result")


@dataclass(frozen=True)
class _Change:
    table: str
    row_id: int
    before: dict[str, Any]
    after: dict[str, Any]


@dataclass(eq=False)
class Step:
    """One action of the user's. `sherd_id` is the sherd to show when it is undone.

    under_way: long work is still adding to it, so it cannot be undone yet.
    """

    label: str
    sherd_id: int | None = None
    changes: list[_Change] = field(default_factory=list)
    under_way: bool = False

    def touches_only(self, sherd_id: int) -> bool:
        """Whether no other sherd's row changes, and no sherd comes or goes."""
        rows = [change for change in self.changes if change.table == "sherds"]
        return all(change.row_id == sherd_id and "removed" not in change.after for change in rows)


class History:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self._pending: list[_Change] = []

    def record(self, step: Step, action: Callable[[], Result]) -> Result:
        """Commit what `action` does through `insert` and `update`, as (more of) `step`."""

        def run() -> tuple[Result, list[_Change]]:
            self._pending = []
            return action(), self._pending

        result, changes = self._database.write(run)
        if changes:
            step.changes += changes
            if not step.under_way:
                self._add(step)
        return result

    @contextmanager
    def long_step(self, label: str) -> Iterator[Step]:
        """Gather many commits into one undo step, which is recorded even if the work fails."""
        step = Step(label, under_way=True)
        try:
            yield step
        finally:
            if step.changes:
                self._add(step)

    def insert(self, table: str, row: Mapping[str, Any]) -> int:
        row_id = self._database.insert(table, row)
        self._pending.append(_Change(table, row_id, {"removed": 1}, {"removed": 0}))
        return row_id

    def update(self, table: str, row_id: int, **values: Any) -> None:
        query = f"SELECT {', '.join(values)} FROM {table} WHERE id = ?"
        before = dict(self._database.rows(query, row_id)[0])
        if before != values:
            self._set(table, row_id, values)
            self._pending.append(_Change(table, row_id, before, values))

    def update_all(self, step: Step, table: str, row_ids: Iterable[int], **values: Any) -> None:
        """Commit the same change to several rows, as (more of) `step`."""
        self.update_each(step, table, dict.fromkeys(row_ids, values))

    def update_each(self, step: Step, table: str, rows: Mapping[int, Mapping[str, Any]]) -> None:
        """Like `update_all`, but with a separate change for each row."""

        def action() -> None:
            for row_id, values in rows.items():
                self.update(table, row_id, **values)

        self.record(step, action)

    def undo(self) -> Step | None:
        if not self.done:
            return None
        changes = self.done[-1].changes[::-1]
        self._database.write(lambda: [self._set(c.table, c.row_id, c.before) for c in changes])
        self.undone.append(self.done.pop())
        return self.undone[-1]

    def redo(self) -> Step | None:
        if not self.undone:
            return None
        changes = self.undone[-1].changes
        self._database.write(lambda: [self._set(c.table, c.row_id, c.after) for c in changes])
        self.done.append(self.undone.pop())
        return self.done[-1]

    def _add(self, step: Step) -> None:
        self.undone.clear()
        self.done.append(step)

    def _set(self, table: str, row_id: int, values: Mapping[str, Any]) -> int:
        settings = ", ".join(f"{column} = ?" for column in values)
        statement = f"UPDATE {table} SET {settings} WHERE id = ?"
        return self._database.execute(statement, *values.values(), row_id)
