"""A project: a folder with one database and copies of its source files."""

import os
from pathlib import Path
from typing import Self

from sherdstudio.errors import InputError, StorageError
from sherdstudio.project.storage.database import Database
from sherdstudio.project.storage.history import History
from sherdstudio.project.storage.images import ImageStore
from sherdstudio.project.storage.own_files import spare_project
from sherdstudio.project.storage.sqlite_files import FILE_NAME, create_database
from sherdstudio.project.tables.designs import DesignLibrary
from sherdstudio.project.tables.links import Links
from sherdstudio.project.tables.results import Results
from sherdstudio.project.tables.sherds import Sherds
from sherdstudio.reading import fold, unique_name


def is_project(path: Path) -> bool:
    """Whether `path` is a project's folder, or the database in it."""
    return os.path.isfile(project_folder(path) / FILE_NAME)  # noqa: PTH113 (this never raises)


def project_folder(path: Path) -> Path:
    return path.parent if path.name == FILE_NAME else path


def unused_folder(parent: Path, name: str) -> Path:
    """`name` in `parent`, with a number if that is taken."""
    return parent / unique_name(name, {fold(path.name) for path in parent.glob("*")})


class Project:
    """There is no saving: each action is committed as it is made.

    Only one window or command at a time may change a project; to any other it is read-only.
    """

    def __init__(
        self, folder: Path | str, *, create: bool = False, read_only: bool = False
    ) -> None:
        self.folder = project_folder(Path(folder)).absolute()
        if create and not is_project(self.folder):
            create_database(self.folder)
        self.database = Database(self.folder, read_only=read_only)
        self.history = History(self.database)
        self.images = ImageStore(self.folder)
        self.sherds = Sherds(self.database, self.history, self.images)
        self.model = self.sherds.model
        self.designs = DesignLibrary(self.database, self.history, self.images)
        self.results = Results(self.database, self.history, self.sherds, self.designs)
        self.links = Links(self.database, self.history, self.sherds)

    def is_at(self, path: Path) -> bool:
        return project_folder(path).resolve() == self.folder.resolve()

    def check_writable(self) -> None:
        """Raise if the project is read-only.

        Long work calls this so as to fail before it starts.
        """
        if reason := self.database.why_read_only:
            raise StorageError(f"{self.folder}: the project cannot be changed: {reason}.")

    def sherd_name(self, sherd_id: int) -> str:
        """Read only the sherd's name, so that a message can name a sherd whose row is damaged."""
        return str(self.database.rows("SELECT name FROM sherds WHERE id = ?", sherd_id)[0][0])

    def spare(self, target: Path) -> None:
        """Refuse an export over the project's own files, or over an original that it was made from."""
        spare_project(self.database, target)

    def save_copy(self, folder: Path) -> None:
        """Copy the project.

        The database goes last, so a failed copy is never taken for a project.
        """
        if is_project(folder):
            raise InputError(f"{folder}: there is a project here already.")
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StorageError(f"{folder}: cannot be made ({error.strerror}).") from error
        self.images.copy_to(ImageStore(folder))
        self.database.copy_to(folder)

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
