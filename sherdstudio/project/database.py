"""The project's SQLite file: one writer at a time, and each action committed whole."""

import os
import sqlite3
import threading
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock, Timeout

from sherdstudio.errors import InputError, StorageError
from sherdstudio.files import write_whole
from sherdstudio.project import schema

FILE_NAME = "project.sqlite"

Result = TypeVar("Result")
_CANNOT_WRITE = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_BUSY")


class Database:
    """Any thread may call it.

    Set `on_unsaved` to go on in memory when a write fails; it is called once, with the reason.
    """

    def __init__(self, folder: Path, *, read_only: bool = False) -> None:
        self.path = folder / FILE_NAME
        self.on_unsaved: Callable[[str], None] | None = None
        self.unsaved = False
        self._guard = threading.RLock()
        self._lock = FileLock(folder / ".lock", thread_local=False)
        _check_header(self.path)
        self.why_read_only = "it was opened to be read only" if read_only else self._claim()
        try:
            self._connection = _connect(self.path)
            self._upgrade()
        except (sqlite3.Error, StorageError) as error:
            self._lock.release()
            raise InputError(f"{self.path}: the project cannot be opened ({error}).") from error

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        with self._guard:
            try:
                return self._connection.execute(query, values).fetchall()
            except sqlite3.DatabaseError as error:
                raise StorageError(f"{self.path}: cannot be read ({error}).") from error

    def write(self, action: Callable[[], Result]) -> Result:
        """Run `action` as one transaction. It may be run a second time, in memory."""
        with self._guard:
            if self._connection.in_transaction:
                return action()
            reason = "" if self.unsaved else self.why_read_only
            if not reason:
                try:
                    return self._transact(action)
                except sqlite3.OperationalError as error:
                    if not error.sqlite_errorname.startswith(_CANNOT_WRITE):
                        raise
                    reason = str(error)
            message = f"{self.path.parent}: the project cannot be saved: {reason}."
            if self.on_unsaved is None or self.unsaved:
                raise StorageError(message)
            self._move_to_memory()
            self.unsaved = True
            self.on_unsaved(message)
            return self._transact(action)

    def execute(self, statement: str, *values: object) -> int:
        """Within `write`. Returns the id of an inserted row."""
        assert self._connection.in_transaction
        # A file's name may hold bytes that are no text.
        storable = [
            v.encode(errors="replace").decode() if isinstance(v, str) else v for v in values
        ]
        return self._connection.execute(statement, storable).lastrowid or 0

    def insert(self, table: str, row: Mapping[str, Any]) -> int:
        places = ", ".join("?" * len(row))
        return self.execute(
            f"REPLACE INTO {table} ({', '.join(row)}) VALUES ({places})", *row.values()
        )

    def keep(self, table: str, row: Mapping[str, Any]) -> None:
        """Store a row that can be worked out again, unless the project is only being read."""
        if self.unsaved or not self.why_read_only:
            self.write(lambda: self.insert(table, row))

    def copy_to(self, folder: Path) -> None:
        draft = folder / f".{FILE_NAME}.part"
        try:
            with self._guard, closing(sqlite3.connect(draft)) as copy:
                self._connection.backup(copy)
            draft.replace(folder / FILE_NAME)
        except (OSError, sqlite3.Error) as error:
            with suppress(OSError):
                draft.unlink()
            raise StorageError(f"{folder}: the copy cannot be written ({error}).") from error

    def close(self) -> None:
        with self._guard:
            self._connection.close()
            self._lock.release()

    def _claim(self) -> str:
        """Become the one writer, or say why not. The system frees the lock if we are killed."""
        if not all(os.access(path, os.W_OK) for path in (self.path, self.path.parent)):
            return "its folder is read-only"
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            return "another window or command has it open"
        except OSError as error:
            return f"it cannot be locked ({error.strerror})"
        return ""

    def _transact(self, action: Callable[[], Result]) -> Result:
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            return action()

    def _move_to_memory(self) -> None:
        memory = _connect(":memory:")
        self._connection.backup(memory)
        self._connection.close()
        self._connection = memory

    def _upgrade(self) -> None:
        self.rows("SELECT count(*) FROM sherds")  # a damaged file fails here, and not later
        version = self.rows("PRAGMA user_version")[0][0]
        if version == len(schema.MIGRATIONS):
            return
        if self.why_read_only:
            self._move_to_memory()
        else:
            write_whole(self.path.with_suffix(f".format-{version}.sqlite"), self.path.read_bytes())
        _migrate(self._connection, version)


def create_database(folder: Path) -> None:
    with closing(_connect(":memory:")) as connection:
        connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
        _migrate(connection, 0)
        write_whole(folder / FILE_NAME, connection.serialize(), replace=False)


def _connect(path: Path | str) -> sqlite3.Connection:
    connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    connection.row_factory = sqlite3.Row
    return connection


def _migrate(connection: sqlite3.Connection, version: int) -> None:
    scripts = ";".join(schema.MIGRATIONS[version:])
    with connection:
        connection.executescript(
            f"BEGIN; {scripts}; PRAGMA user_version = {len(schema.MIGRATIONS)};"
        )


def _check_header(path: Path) -> None:
    """From the file's bytes, since even opening it with SQLite may write to it."""
    try:
        with path.open("rb") as stream:
            header = stream.read(100)
    except (FileNotFoundError, NotADirectoryError) as error:
        raise InputError(f"{path.parent}: not a project; it has no {FILE_NAME}.") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    version, application = int.from_bytes(header[60:64]), int.from_bytes(header[68:72])
    if not header.startswith(b"SQLite format 3\0") or application != schema.APPLICATION_ID:
        raise InputError(f"{path}: damaged, or not a SherdStudio project.")
    if version > len(schema.MIGRATIONS):
        raise InputError(
            f"{path.parent}: a newer SherdStudio saved this project (format {version}). "
            "Update the program to open it; the project has not been changed."
        )
