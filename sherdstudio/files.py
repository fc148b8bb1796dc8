"""Write a file whole or not at all, under a name that stays in its folder."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from sherdstudio.errors import StorageError

_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_LONGEST_NAME_BYTES = 200


@contextmanager
def whole_file(path: Path, *, replace: bool = True) -> Iterator[BinaryIO]:
    """A stream that becomes `path` at the end. After any failure the old file is as it was."""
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
            draft.replace(path)
    except OSError as error:
        locked = isinstance(error, PermissionError) and os.path.isfile(path)  # noqa: PTH113
        hint = " If it is open in Excel or another program, close it there." if locked else ""
        raise StorageError(f"{path}: cannot be written ({error.strerror}).{hint}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(path: Path, content: bytes, *, replace: bool = True) -> None:
    with whole_file(path, replace=replace) as stream:
        stream.write(content)


def spare(target: Path, *precious: Path) -> None:
    """Refuse to write an export over a file that it is made from."""
    if os.path.realpath(target) in map(os.path.realpath, precious):
        raise StorageError(f"{target}: the export would overwrite what it is made from.")


def safe_file_name(name: str) -> str:
    """`name` as one path component that every system accepts."""
    safe = re.sub(r'[\x00-\x1f/\\:*?"<>|]|^\.', "_", name).rstrip(". ")
    safe = safe.encode(errors="replace")[:_LONGEST_NAME_BYTES].decode(errors="ignore")
    return f"_{safe}" if not safe or _WINDOWS_DEVICES.match(safe) else safe
