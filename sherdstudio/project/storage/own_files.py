"""The files that no export may replace: a project's own, and the originals that it was made from."""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path

from sherdstudio.errors import StorageError
from sherdstudio.files import overwrite_error, spare
from sherdstudio.project.storage.database import Database
from sherdstudio.project.storage.sqlite_files import FILE_NAME

# The database with its journal, its backups and its other versions; and the lock.
_OWN_NAME = re.compile(r"project\.(.+\.)?sqlite(-\w+)?|\.lock", re.IGNORECASE)
_STORED_NAME = re.compile(r"[0-9a-f]{32}(\..*)?", re.IGNORECASE)


def spare_projects(target: Path) -> None:
    """Refuse a name that belongs to a project, whichever one, and whether or not it is in use yet."""
    real = Path(os.path.realpath(target))
    if _OWN_NAME.fullmatch(real.name):
        folder = real.parent
    elif _STORED_NAME.fullmatch(real.name) and real.parent.name.lower() == "images":
        folder = real.parent.parent
    else:
        return
    if os.path.isfile(folder / FILE_NAME):  # noqa: PTH113 (this never raises)
        raise StorageError(f"{target}: the export would overwrite a project's own file.")


def spare_project(database: Database, target: Path) -> None:
    """Refuse a target that is this project's own file, or an original that it was made from.

    A project stores no paths, so originals are recognised by the hash of their content.
    """
    spare_projects(target)
    folder = database.path.parent
    spare(target, *(path for path in folder.glob("*") if _OWN_NAME.fullmatch(path.name)))
    if (digest := _digest(target)) and database.rows(
        """SELECT 1 FROM sherds WHERE instr(source_image || images, ?1)
        UNION ALL SELECT 1 FROM designs WHERE instr(image || original, ?1)
        UNION ALL SELECT 1 FROM settings WHERE name = 'table ' || ?1""",
        digest,
    ):
        raise overwrite_error(target)


def remember_original(database: Database, path: Path) -> None:
    """Store the hash of a table or plate, which is not copied, so that no export overwrites it."""
    if digest := _digest(path):
        database.keep("settings", {"name": f"table {digest}", "value": path.name})


def was_original(database: Database, path: Path) -> bool:
    """Whether `remember_original` has seen a file of this content."""
    return bool(database.rows("SELECT 1 FROM settings WHERE name = 'table ' || ?", _digest(path)))


def _digest(path: Path) -> str:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()[:32]
    return ""
