"""Find input files, and name what goes wrong when one is opened."""

import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sherdstudio.errors import InputError
from sherdstudio.reading.clouds import is_cloud

PICTURE_SUFFIXES = frozenset(
    {".jpg", ".jpeg", ".jpe", ".jfif", ".mpo", ".png", ".tif", ".tiff", ".bmp", ".gif", ".webp"}
    | {".heic", ".heif", ".avif", ".jp2", ".j2k", ".jpf", ".jpx", ".j2c"}
)
GLTF_SUFFIXES = frozenset({".glb", ".gltf"})
MESH_SUFFIXES = GLTF_SUFFIXES | {".ply", ".obj", ".stl"}
_TEXT_SUFFIXES = frozenset({".txt", ".csv", ".tsv"})
SCAN_SUFFIXES = MESH_SUFFIXES | {".xyz", ".asc", ".pts"} | _TEXT_SUFFIXES
RAW_SUFFIXES = frozenset(
    {".cr2", ".cr3", ".crw", ".nef", ".nrw", ".arw", ".dng", ".orf", ".raf", ".rw2", ".pef", ".raw"}
)
# A folder's RAW and PDF files are listed too, so that the user hears how to convert them.
INPUT_SUFFIXES = PICTURE_SUFFIXES | SCAN_SUFFIXES | RAW_SUFFIXES | {".pdf"}
_STRAY_FOLDERS = (".", "$RECYCLE", "__MACOSX", "@eaDir")  # how their names begin


@contextmanager
def reading(path: Path, what: str) -> Iterator[None]:
    """Turn whatever a decoder raises into one line that names the file and the cause."""
    try:
        if path.stat().st_size == 0:
            raise InputError(f"{path}: the file is empty.")
        yield
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"{path}: there is no such file.") from error
    except MemoryError as error:
        raise InputError(f"{path}: there is not enough memory to read it.") from error
    except Exception as error:  # decoders raise all manner of things for a damaged file
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"{path}: damaged, or not {what} ({cause}).") from error


def list_files(folder: Path, suffixes: Collection[str] = INPUT_SUFFIXES) -> list[Path]:
    """The folder's own files of these kinds in natural order, without hidden and stray ones.

    Where scans are asked for, a .txt or .csv file is listed only if it holds points.
    """
    wants_scans = ".xyz" in suffixes
    try:
        files = [
            path
            for path in folder.iterdir()
            if path.suffix.lower() in suffixes and not path.name.startswith((".", "~$"))
            if path.is_file() and not (wants_scans and is_plain_text(path))
        ]
    except FileNotFoundError as error:
        raise InputError(f"{folder}: there is no such folder.") from error
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed ({error.strerror}).") from error
    return sorted(files, key=lambda path: (natural_key(path.stem), path.name))


def list_folders(folder: Path) -> list[Path]:
    """Its subfolders in natural order, without hidden ones and those that systems leave behind."""
    try:
        folders = [
            path
            for path in filter(os.path.isdir, folder.iterdir())
            if not path.name.startswith(_STRAY_FOLDERS)
        ]
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed ({error.strerror}).") from error
    return sorted(folders, key=lambda path: (natural_key(path.name), path.name))


def is_plain_text(path: Path) -> bool:
    """A .txt or .csv file may be notes or a table, or it may be a scan."""
    suffix = path.suffix.lower()
    return suffix in _TEXT_SUFFIXES and not is_cloud(path, may_be_table=suffix != ".txt")


def natural_key(name: str) -> str:
    """Sorts 2 before 10, in any letter case."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), fold(name))


def fold(name: str) -> str:
    """A name as it compares on Windows and macOS."""
    return unicodedata.normalize("NFC", name).casefold()


def unique_name(name: str, taken: set[str]) -> str:
    """`name`, or `name (2)` and so on. `taken` holds folded names, and gains this one."""
    chosen, count = name, 1
    while fold(chosen) in taken:
        count += 1
        chosen = f"{name} ({count})"
    taken.add(fold(chosen))
    return chosen


class FileIndex:
    """Finds the file that a table's cell means: in any case, and with or without its suffix."""

    def __init__(self, files: Iterable[Path]) -> None:
        self._by_name: dict[str, list[Path]] = {}
        for path in files:
            for name in {fold(path.name), fold(path.stem)}:
                self._by_name.setdefault(name, []).append(path)

    def find(self, cell: str, folder: Path) -> Path:
        """Look among the indexed files, then for a path relative to `folder`."""
        found = self._by_name.get(fold(cell), [])
        found = [path for path in found if path.name == cell] or found
        if len(found) > 1:
            raise InputError(f"'{cell}' could be {' or '.join(path.name for path in found)}.")
        if found:
            return found[0]
        relative = folder / cell.replace("\\", "/")
        try:
            if relative.is_file():
                return relative
        except OSError:
            pass  # no file can have such a name
        raise InputError(f"there is no file '{cell}'." if cell else "it names no file.")
