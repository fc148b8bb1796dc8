"""A project from someone else, read through a private copy of its database. It is not trusted."""

import json
import os
import shutil
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sherdstudio.errors import InputError, StorageError
from sherdstudio.project.storage import sqlite_files as files
from sherdstudio.project.storage.images import is_stored_name
from sherdstudio.project.storage.sqlite_files import FILE_NAME


class OtherProject:
    """`connection` is to the copy, in today's format. `pictures` names the files that it needs."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder, self.name = folder, folder.resolve().name
        if os.path.lexists(folder / FILE_NAME) and not self.holds(folder / FILE_NAME):
            raise InputError(f"{folder}: its {FILE_NAME} lies outside it, or is no plain file.")
        files.check_header(folder / FILE_NAME)
        with blaming_project(folder):
            self.connection = self._copy_to(scratch)
            try:
                self._migrate()
                self.pictures = sorted(set(self._pictures()))
            except BaseException:
                self.close()
                raise

    def holds(self, path: Path) -> bool:
        """Whether it is a plain file within the project's folder, after all links are followed."""
        real = Path(os.path.realpath(path))
        return real.is_relative_to(os.path.realpath(self.folder)) and os.path.isfile(real)  # noqa: PTH113

    def close(self) -> None:
        self.connection.close()

    def _copy_to(self, scratch: Path) -> sqlite3.Connection:
        path, journal = self.folder / FILE_NAME, self.folder / f"{FILE_NAME}-journal"
        scratch.mkdir()
        if not os.path.lexists(journal):
            address = f"{path.absolute().as_uri()}?mode=ro"
            with closing(sqlite3.connect(address, uri=True, isolation_level=None)) as original:
                return files.copy_of(original, scratch / FILE_NAME)
        # After a crash SQLite would mend the file itself, and that must happen to the copy.
        for each in filter(self.holds, (path, journal)):
            shutil.copyfile(each, scratch / each.name)
        return files.connect(scratch / FILE_NAME)

    def _migrate(self) -> None:
        query = """SELECT 1 FROM sqlite_master WHERE type IN ('trigger', 'view')
            OR sql LIKE '%virtual%' OR sql LIKE '% AS (%'"""
        if self.connection.execute(query).fetchone():
            raise ValueError("it holds code, which no project does")
        files.migrate(self.connection, self.connection.execute("PRAGMA user_version").fetchone()[0])

    def _pictures(self) -> Iterator[str]:
        query = """SELECT json_array(source_image), images FROM sherds WHERE NOT removed
            UNION ALL SELECT json_array(image, original), '[]' FROM designs
            WHERE NOT removed OR id IN (SELECT design_id FROM verdicts)"""
        for row in self.connection.execute(query):
            for name in filter(None, json.loads(row[0]) + json.loads(row[1])):
                if not is_stored_name(name):
                    raise InputError(
                        f"{self.folder}: it names a picture outside itself, {name!r:.60}."
                    )
                yield name


@contextmanager
def blaming_project(folder: Path) -> Iterator[None]:
    """Whatever a damaged row raises becomes one line. The disk's own faults pass as such."""
    try:
        yield
    except OSError as error:
        raise StorageError(f"{folder}: cannot be copied ({error.strerror}).") from error
    except (sqlite3.Error, zlib.error, ValueError, TypeError, LookupError, AttributeError) as error:
        if isinstance(error, sqlite3.Error) and files.is_the_disks(error):
            raise StorageError(
                f"{folder}: it cannot be merged ({error}). Nothing was changed."
            ) from error
        raise InputError(f"{folder}: the project is damaged ({str(error)[:100]}).") from error
