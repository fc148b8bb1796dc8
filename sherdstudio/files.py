"""Write a file whole or not at all."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from sherdstudio.errors import StorageError


def write_whole(path: Path, content: bytes) -> None:
    """Replace `path` with `content`. After any failure the old file is as it was."""
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        locked = isinstance(error, PermissionError) and os.path.isfile(path)  # noqa: PTH113
        hint = " If it is open in Excel or another program, close it there." if locked else ""
        raise StorageError(f"{path}: cannot be written ({error.strerror}).{hint}") from error
    finally:
        with suppress(OSError):
            draft.unlink()
