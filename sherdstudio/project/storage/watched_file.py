"""A database file in a folder where other programs, such as a sync client, may replace it."""

import os
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from datetime import datetime
from pathlib import Path

from sherdstudio.project.storage import sqlite_files as files
from sherdstudio.reading import fold, unique_name

_KEPT = "project.kept-{}"


class CannotSaveError(Exception):
    """There is no file that our version may go to. The message is the reason."""


def kept_versions(folder: Path) -> list[Path]:
    """The versions that were set aside when the project's file was replaced, oldest first."""
    return sorted(folder.glob(_KEPT.format("*.sqlite")))


class WatchedFile:
    """Detects that the file was replaced. `mirror` is a private copy of what we last saw in it."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path, self.connection = path, connection
        self._status, self._commits = _status(path), _commits(connection)
        self.mirror = _mirror_of(connection)

    def mirror_again(self) -> None:
        """After a transaction whose statements were not kept."""
        before, self.mirror = self.mirror, _mirror_of(self.connection)
        before.close()
        self._status = _status(self.path)

    def looks_untouched(self) -> bool:
        return self._status == _status(self.path)

    def is_ours(self) -> bool:
        """Whether it holds what we left in it, though it may have been touched or copied back."""
        # SQLite's count of other connections' commits catches changes that coarse file times miss.
        if self.looks_untouched() and self._commits == _commits(self.connection):
            return True
        if not os.path.isfile(self.path):  # noqa: PTH113 (this never raises)
            raise CannotSaveError(f"{self.path.name} has been moved or deleted")
        status = _status(self.path)
        with closing(files.connect(self.path)) as fresh:
            if not files.hold_the_same(fresh, self.mirror):
                return False
        self._connect(self.path)
        self._status = status
        return True

    def committed(self, statements: Sequence[files.Statement]) -> None:
        """Apply to the mirror what has just been committed to the file."""
        self._status = _status(self.path)
        try:
            files.replay(self.mirror, statements)
        except sqlite3.OperationalError:  # there is no more room for it
            with closing(self.mirror) as full:
                self.mirror = files.copy_of(full, files.MEMORY)
            files.replay(self.mirror, statements)

    def step_aside(self) -> None:
        """Leave the replaced file alone, and switch to a new file beside it with our version."""
        taken = {fold(path.stem) for path in kept_versions(self.path.parent)}
        name = unique_name(_KEPT.format(f"{datetime.now():%Y-%m-%d-%H%M%S}"), taken)
        files.write_copy(self.mirror, path := self.path.with_name(f"{name}.sqlite"))
        self._connect(path)

    def close(self) -> None:
        self.connection.close()
        self.mirror.close()

    def _connect(self, path: Path) -> None:
        connection = files.connect(path)
        self.connection.close()
        self.path, self.connection = path, connection
        self._status, self._commits = _status(path), _commits(connection)


def _mirror_of(connection: sqlite3.Connection) -> sqlite3.Connection:
    try:
        return files.copy_of(connection, files.TEMPORARY)
    except sqlite3.OperationalError:  # there is no room for it
        return files.copy_of(connection, files.MEMORY)


def _status(path: Path) -> tuple[int, ...] | None:
    """Identify the file without opening it: on POSIX, closing it would drop SQLite's locks."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def _commits(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA data_version").fetchall()[0][0])
