"""The project's SQLite file: one writer at a time, and each action committed whole."""

import logging
import os
import sqlite3
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock, Timeout

from sherdstudio.errors import InputError, StorageError
from sherdstudio.files import write_whole
from sherdstudio.project.storage import schema
from sherdstudio.project.storage import sqlite_files as files
from sherdstudio.project.storage.sqlite_files import FILE_NAME
from sherdstudio.project.storage.watched_file import CannotSaveError, WatchedFile

Result = TypeVar("Result")

BUSY = "another program is using its file"
_BUSY_TIMEOUT_S = 30.0  # how long to wait for a backup or a sync client to release the file
# the wait when work can continue in memory, since the window would freeze meanwhile
_BRIEF_BUSY_TIMEOUT_S = 1.0
_PAUSE_S = 0.02


class Database:
    """The connection to a project's database. Any thread may call it.

    Set `on_unsaved` to continue when a write fails; it is called with the reason. Changes then stay
    in memory, and `unsaved` is true, until a later write or `settle` gets them to the disk.

    If another program replaces the file, its version is left alone, and ours is saved from then on
    to the file `kept_as`. That is reported to `on_replaced`, or else to `on_unsaved`.
    """

    def __init__(self, folder: Path, *, read_only: bool = False) -> None:
        self.path = folder / FILE_NAME
        self.on_unsaved: Callable[[str], None] | None = None
        self.on_replaced: Callable[[str], None] | None = None
        self.unsaved = False
        self.why_unsaved = ""
        self.kept_as: Path | None = None
        self._guard = threading.RLock()
        self._lock = FileLock(folder / ".lock", thread_local=False)
        self._may_take_lock = not read_only
        self._file: WatchedFile | None = None  # None if the project is only being read
        self._statements: list[files.Statement] = []  # the current transaction's
        self._backlog: list[files.Statement] = []  # done in memory, and not yet in the file
        files.check_header(self.path)
        self.why_read_only = (
            "it was opened to be read only" if read_only else self._take_write_lock()
        )
        try:
            # The connection in use, or None while the watched file's connection is used.
            self._own: sqlite3.Connection | None = files.connect(self.path)
            self._retry_while_busy(self._upgrade)
            if not self.why_read_only:
                self._retry_while_busy(self._watch)
        except (sqlite3.Error, StorageError) as error:
            self._lock.release()
            raise InputError(f"{self.path}: the project cannot be opened ({error}).") from error

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        with self._guard:
            try:
                if self._connection.in_transaction:
                    return self._run(query, values)[0]
                return self._retry_while_busy(lambda: self._read(query, values), _BUSY_TIMEOUT_S)
            except sqlite3.DatabaseError as error:
                raise StorageError(f"{self.path}: cannot be read ({error}).") from error

    def write(self, action: Callable[[], Result]) -> Result:
        """Run `action` as one transaction. It may be run again, if the first try is rolled back."""
        with self._guard:
            if self._connection.in_transaction:
                return action()
            if not self.unsaved:
                try:
                    if not (reason := self.why_read_only):
                        return self._retry_while_busy(lambda: self._write_to_file(action))
                except (sqlite3.OperationalError, CannotSaveError) as error:
                    if isinstance(error, sqlite3.Error) and not files.is_the_disks(error):
                        raise
                    reason = _reason(error)
                self._go_on_in_memory(reason)
            try:
                result = self._transact(action)
            except sqlite3.OperationalError as error:
                if not files.is_the_disks(error):
                    raise
                raise StorageError(self._cannot_save(str(error))) from error
            self._backlog += self._statements
            self.settle()
            return result

    def write_large(self, action: Callable[[sqlite3.Connection], None]) -> None:
        """Run `action` once, as one transaction that goes straight to the disk, or else fails.

        Unlike `write` it keeps no copy of its statements, so memory does not grow with them.
        """
        with self._guard:
            self.settle()
            if self._file is None or self.unsaved or self.why_read_only:
                raise StorageError(self._cannot_save(self.why_read_only or self.why_unsaved))
            try:
                self._keep_both_if_replaced(self._file)
                with (connection := self._file.connection):
                    self._retry_while_busy(lambda: connection.execute("BEGIN EXCLUSIVE"))
                    action(connection)
            except (sqlite3.OperationalError, CannotSaveError) as error:
                raise StorageError(self._cannot_save(_reason(error))) from error
            self._retry_while_busy(self._file.mirror_again, _BUSY_TIMEOUT_S)

    def settle(self) -> None:
        """Without waiting, get unsaved work to the disk if that is safe, and notice a replaced file."""
        with self._guard, suppress(sqlite3.OperationalError, CannotSaveError):
            if self._file is None or self._connection.in_transaction:
                return
            if self.why_read_only:
                if not self._may_take_lock or self._take_write_lock():
                    return
                self.why_read_only = ""
            self._keep_both_if_replaced(self._file)
            if self.unsaved:
                files.replay(self._file.connection, self._backlog)
                self._file.committed(self._backlog)
                self._connection.close()
                self._own, self._backlog, self.unsaved, self.why_unsaved = None, [], False, ""

    def execute(self, statement: str, *values: object) -> int:
        """Within `write`. Returns the id of an inserted row."""
        assert self._connection.in_transaction
        # A file's name may hold bytes that are not valid text.
        storable = [
            v.encode(errors="replace").decode() if isinstance(v, str) else v for v in values
        ]
        return self._run(statement, storable, always_changes=True)[1]

    def insert(self, table: str, row: Mapping[str, Any]) -> int:
        places = ", ".join("?" * len(row))
        return self.execute(
            f"REPLACE INTO {table} ({', '.join(row)}) VALUES ({places})", *row.values()
        )

    def keep(self, table: str, row: Mapping[str, Any]) -> None:
        """Store a row that could be computed again. Do nothing if the project is read-only."""
        if self.unsaved or not self.why_read_only:
            self.write(lambda: self.insert(table, row))

    def copy_to(self, folder: Path) -> None:
        with self._guard:
            self.rows("SELECT 1 FROM sherds LIMIT 1")  # which waits for a busy file
            source = self._file.mirror if self._file and not self.unsaved else self._connection
            files.write_copy(source, folder / FILE_NAME)

    def close(self) -> None:
        with self._guard:
            # The caller is closing, so a replaced file can only be logged.
            self.on_replaced = logging.getLogger("sherdstudio").warning
            with suppress(sqlite3.Error):  # it may be closed already
                self.settle()
            self._connection.close()
            if self._file is not None:
                self._file.close()
            self._lock.release()

    @property
    def _connection(self) -> sqlite3.Connection:
        if self._own is not None:
            return self._own
        assert self._file is not None
        return self._file.connection

    def _take_write_lock(self) -> str:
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

    def _watch(self) -> None:
        self._file, self._own = WatchedFile(self.path, self._connection), None

    def _retry_while_busy(
        self, attempt: Callable[[], Result], seconds: float | None = None
    ) -> Result:
        seconds = seconds or (_BRIEF_BUSY_TIMEOUT_S if self.on_unsaved else _BUSY_TIMEOUT_S)
        deadline = time.monotonic() + seconds
        while True:
            try:
                return attempt()
            except sqlite3.OperationalError as error:
                if not files.is_busy(error) or time.monotonic() > deadline:
                    raise
            time.sleep(_PAUSE_S)

    def _read(self, query: str, values: Sequence[object]) -> list[sqlite3.Row]:
        """Run a query; on the private mirror if the file is busy or may have been replaced."""
        if self._file is None or self.unsaved:
            return self._connection.execute(query, values).fetchall()
        try:
            if self._file.looks_untouched():
                return self._connection.execute(query, values).fetchall()
        except sqlite3.OperationalError as error:
            if not files.is_busy(error):
                raise
        return self._file.mirror.execute(query, values).fetchall()

    def _run(
        self, statement: str, values: Sequence[object], *, always_changes: bool = False
    ) -> tuple[list[sqlite3.Row], int]:
        """Return a statement's rows and its last inserted id. Record any change, for replaying."""
        before = self._connection.total_changes
        cursor = self._connection.execute(statement, values)
        rows = cursor.fetchall()
        if always_changes or self._connection.total_changes != before:
            self._statements.append((statement, values))
        return rows, cursor.lastrowid or 0

    def _transact(self, action: Callable[[], Result]) -> Result:
        self._statements = []
        with self._connection:
            # Exclusive, so that a busy file is met before the action and not after it.
            self._connection.execute("BEGIN EXCLUSIVE")
            return action()

    def _write_to_file(self, action: Callable[[], Result]) -> Result:
        assert self._file is not None
        self._keep_both_if_replaced(self._file)
        result = self._transact(action)
        self._file.committed(self._statements)
        return result

    def _keep_both_if_replaced(self, file: WatchedFile) -> None:
        if file.is_ours():
            return
        replaced = f"another program, perhaps a sync client, replaced {file.path.name}"
        try:
            file.step_aside()
        except StorageError as error:
            raise CannotSaveError(replaced) from error
        self.kept_as = file.path
        message = (
            f"{self.path.parent}: {replaced} while it was open. Both versions are kept: "
            f"that one as it is, and yours as {file.path.name}."
        )
        if (tell := self.on_replaced or self.on_unsaved) is None:
            raise StorageError(f"{message} Open the project in the window to go on with yours.")
        tell(message)

    def _go_on_in_memory(self, reason: str) -> None:
        if self.on_unsaved is None:
            raise StorageError(self._cannot_save(reason))
        if self._file is None and self._may_take_lock:
            self._retry_while_busy(self._watch, _BUSY_TIMEOUT_S)
        if self._file is not None:
            self._own = files.copy_of(self._file.mirror, files.MEMORY)
        else:
            self._retry_while_busy(self._leave_file, _BUSY_TIMEOUT_S)
        self.unsaved, self.why_unsaved = True, reason
        self.on_unsaved(self._cannot_save(reason))

    def _leave_file(self) -> None:
        """Copy the database into memory, and never write to the file again."""
        memory = files.copy_of(self._connection, files.MEMORY)
        self._connection.close()
        self._own, self._may_take_lock = memory, False

    def _cannot_save(self, reason: str) -> str:
        return f"{self.path.parent}: the project cannot be saved: {reason}."

    def _upgrade(self) -> None:
        self.rows("SELECT count(*) FROM sherds")  # a damaged file fails here, and not later
        version = self.rows("PRAGMA user_version")[0][0]
        if version == len(schema.MIGRATIONS):
            return
        if self.why_read_only:
            self._leave_file()
        else:
            write_whole(self.path.with_suffix(f".format-{version}.sqlite"), self.path.read_bytes())
        files.migrate(self._connection, version)


def _reason(error: Exception) -> str:
    return BUSY if isinstance(error, sqlite3.Error) and files.is_busy(error) else str(error)
