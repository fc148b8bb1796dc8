"""Make, check, copy, compare and migrate SQLite files."""

import sqlite3
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing, suppress
from itertools import zip_longest
from pathlib import Path
from typing import TypeAlias

from sherdstudio.errors import InputError, StorageError
from sherdstudio.files import move_into_place, write_whole
from sherdstudio.project.storage import schema

FILE_NAME = "project.sqlite"
MEMORY, TEMPORARY = ":memory:", ""  # SQLite's names for databases that end with their connection

Statement: TypeAlias = tuple[str, Sequence[object]]

_CANNOT_WRITE = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_BUSY")


def create_database(folder: Path) -> None:
    with closing(connect(MEMORY)) as connection:
        connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
        migrate(connection, 0)
        write_whole(folder / FILE_NAME, connection.serialize(), replace=False)


def connect(path: Path | str) -> sqlite3.Connection:
    """Open a connection that never waits for a lock, since SQLite's wait cannot be interrupted."""
    connection = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
    connection.row_factory = sqlite3.Row
    return connection


def is_busy(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY")


def is_the_disks(error: sqlite3.Error) -> bool:
    """Whether the error comes from the disk or the file, and not from the SQL statement."""
    return getattr(error, "sqlite_errorname", "").startswith(_CANNOT_WRITE)


def migrate(connection: sqlite3.Connection, version: int) -> None:
    scripts = ";".join(schema.MIGRATIONS[version:])
    with connection:
        connection.executescript(
            f"BEGIN; {scripts}; PRAGMA user_version = {len(schema.MIGRATIONS)};"
        )


def replay(connection: sqlite3.Connection, statements: Iterable[Statement]) -> None:
    """Run the statements as one transaction, which fails at once if anyone else is reading."""
    with connection:
        connection.execute("BEGIN EXCLUSIVE")
        for statement, values in statements:
            connection.execute(statement, values).fetchall()


def copy_of(connection: sqlite3.Connection, place: Path | str) -> sqlite3.Connection:
    copy = connect(place)
    try:
        with connection:
            # Take the read lock first, since a backup would wait for it without end.
            connection.execute("BEGIN")
            connection.execute("SELECT count(*) FROM sqlite_master").fetchall()
            connection.backup(copy)
    except sqlite3.Error:
        copy.close()
        raise
    return copy


def write_copy(connection: sqlite3.Connection, path: Path) -> None:
    """Write a copy of the database, whole or not at all."""
    draft = path.with_name(f".{path.name}.part")
    try:
        draft.unlink(missing_ok=True)
        copy_of(connection, draft).close()
        move_into_place(draft, path)
    except (OSError, sqlite3.Error) as error:
        with suppress(OSError):
            draft.unlink()
        raise StorageError(f"{path.parent}: the copy cannot be written ({error}).") from error


def hold_the_same(first: sqlite3.Connection, second: sqlite3.Connection) -> bool:
    """Compare two databases row by row, since equal rows may be stored in different pages.

    A file that is not a database counts as different.
    """
    try:
        with closing(_all_rows(first)) as own, closing(_all_rows(second)) as other:
            return all(a == b for a, b in zip_longest(own, other))
    except sqlite3.DatabaseError as error:
        if is_the_disks(error):
            raise
        return False


def _all_rows(connection: sqlite3.Connection) -> Generator[tuple[object, ...], None, None]:
    query = "SELECT name, sql FROM sqlite_master WHERE type = 'table' ORDER BY name"
    for name, sql in connection.execute(query).fetchall():
        yield name, sql
        with closing(connection.execute(f'SELECT * FROM "{name}"')) as rows:
            yield from map(tuple, rows)


def check_header(path: Path) -> None:
    """Check the format from the file's bytes, since even opening it in SQLite may write to it."""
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
