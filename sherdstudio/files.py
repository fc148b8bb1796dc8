"""Write a file whole or not at all, never over an input, under a name that stays in its folder."""

import os
import re
import time
import unicodedata
import uuid
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from sherdstudio.errors import StorageError

_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_LONGEST_NAME_BYTES = 200
_PAUSES_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)

_protected: ContextVar[set[Hashable] | None] = ContextVar("protected", default=None)


@contextmanager
def whole_file(path: Path, *, replace: bool = True) -> Iterator[BinaryIO]:
    """A stream that becomes `path` at the end. After any failure the old file is as it was."""
    spare(path)
    path = Path(os.path.realpath(path))
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise PermissionError(0, "it is read-only" if path.is_file() else "it is not a file")
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if replace or not path.exists():
            move_into_place(draft, path)
    except OSError as error:
        locked = isinstance(error, PermissionError) and os.path.isfile(path)  # noqa: PTH113
        hint = " If it is open in Excel or another program, close it there." if locked else ""
        raise StorageError(f"{path}: cannot be written ({error.strerror}).{hint}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def move_into_place(draft: Path, path: Path) -> None:
    """On Windows this fails while a virus scanner or a sync client has either file open."""
    for pause_s in _PAUSES_S:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause_s)
    draft.replace(path)


def write_whole(path: Path, content: bytes, *, replace: bool = True) -> None:
    with whole_file(path, replace=replace) as stream:
        stream.write(content)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Within this, `whole_file` replaces nothing that was given to `protect`. Every command runs so."""
    token = _protected.set(set())
    try:
        yield
    finally:
        _protected.reset(token)


def protect(*inputs: Path) -> None:
    """Say that these files are inputs. Whatever lists inputs calls it, before anything is written."""
    if (protected := _protected.get()) is not None:
        for path in inputs:
            protected |= _identities(path)


def spare(target: Path, *precious: Path) -> None:
    """Refuse now to write over one of these or a protected input, by whatever name or link."""
    own = _identities(target)
    if own & (_protected.get() or set()) or any(own & _identities(path) for path in precious):
        raise overwrite_error(target)


def overwrite_error(target: Path) -> StorageError:
    return StorageError(
        f"{target}: the export would overwrite what it is made from. Choose another name or folder."
    )


def _identities(path: Path) -> set[Hashable]:
    """Two names of one file share at least one of these."""
    real = os.path.realpath(path)
    try:
        status = path.stat()
    except OSError:
        return {real}
    # Some network and cloud disks number no files, or number each spelling of a name apart.
    folded = unicodedata.normalize("NFC", real).casefold(), status.st_size, status.st_mtime_ns
    return {real, folded, (status.st_dev, status.st_ino)} if status.st_ino else {real, folded}


def safe_file_name(name: str) -> str:
    """`name` as one path component that every system accepts."""
    safe = re.sub(r'[\x00-\x1f/\\:*?"<>|]|^\.', "_", name).rstrip(". ")
    safe = safe.encode(errors="replace")[:_LONGEST_NAME_BYTES].decode(errors="ignore")
    return f"_{safe}" if not safe or _WINDOWS_DEVICES.match(safe) else safe
