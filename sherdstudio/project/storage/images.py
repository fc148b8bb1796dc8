"""The project's copies of its source files, named by content."""

import hashlib
import re
import shutil
from pathlib import Path

from sherdstudio.errors import InputError
from sherdstudio.files import whole_file, write_whole
from sherdstudio.reading import Picture, read_picture, reading
from sherdstudio.reading.gltf import self_contained

_STORED_NAME = re.compile(r"[0-9a-f]{32}(\.[0-9a-z]{1,5})?")


class ImageStore:
    def __init__(self, project_folder: Path) -> None:
        self.folder = project_folder / "images"

    def add_file(self, path: Path) -> str:
        """Returns the stored name. The file is copied in pieces, however large it is."""
        if path.suffix.lower() == ".gltf":
            return self.add(whole_content(path), path.suffix)
        name = _stored_name(digest_of_file(path), path.suffix)
        if not self.is_whole(name):
            self.add_copy(path, name)
        return name

    def add_copy(self, path: Path, name: str) -> None:
        """Store a file whose stored name is known."""
        with reading(path, "a file"):
            source = path.open("rb")
        with source, whole_file(self.folder / name) as copy:
            shutil.copyfileobj(source, copy)

    def add(self, content: bytes, suffix: str) -> str:
        """Returns the stored name. Adding a file again mends a missing or damaged copy."""
        name = _stored_name(_digest(content), suffix)
        if not self.is_whole(name):
            write_whole(self.folder / name, content)
        return name

    def mend(self, name: str, copy: str) -> None:
        """Restore a picture from the same content, stored under another suffix."""
        if name != copy and digest_of(name) == digest_of(copy) and _STORED_NAME.fullmatch(name):
            with reading(self.folder / copy, "a file"):
                content = (self.folder / copy).read_bytes()
            self.add(content, Path(name).suffix)

    def read(self, name: str) -> Picture:
        return read_picture(self.path_of(name))

    def path_of(self, name: str) -> Path:
        if not self.is_whole(name):
            raise InputError(
                f"its picture, images/{name}, is missing or damaged. Open the original file again "
                "to restore it."
            )
        return self.folder / name

    def copy_to(self, other: "ImageStore") -> None:
        for path in self.folder.glob("*"):
            if self.is_whole(path.name):
                other.add_copy(path, path.name)

    def is_whole(self, name: str) -> bool:
        # The name comes from a file that someone handed on, so it must not lead elsewhere.
        if not _STORED_NAME.fullmatch(name):
            return False
        try:
            return name.startswith(_file_digest(self.folder / name))
        except OSError:
            return False


def whole_content(path: Path) -> bytes:
    """Return a file's bytes. A glTF file's external buffers are embedded, so the copy is whole."""
    with reading(path, "a file"):
        return self_contained(path) if path.suffix.lower() == ".gltf" else path.read_bytes()


def digest_of_file(path: Path) -> str:
    if path.suffix.lower() == ".gltf":
        return _digest(whole_content(path))
    with reading(path, "a file"):
        return _file_digest(path)


def is_stored_name(name: str) -> bool:
    return bool(_STORED_NAME.fullmatch(name))


def digest_of(stored_name: str) -> str:
    """Return the part of a stored name that is the hash of the file's content."""
    return stored_name.partition(".")[0]


def _stored_name(digest: str, suffix: str) -> str:
    return name if _STORED_NAME.fullmatch(name := digest + suffix.lower()) else digest


def _file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:32]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]
