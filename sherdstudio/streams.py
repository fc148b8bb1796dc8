"""Standard streams that never raise, so that a closed pipe costs none of the files being written."""

import errno
import io
import os
import sys
from pathlib import Path
from typing import Any, TextIO

_READER_LEFT = (errno.EPIPE, errno.EINVAL, errno.ECONNRESET)  # Windows says EINVAL


class _Outlet(io.FileIO):
    """Drops all that follows the first write that fails."""

    failure: OSError | None = None

    def write(self, content: Any, /) -> int:
        if self.failure is None:
            try:
                return super().write(content)
            except OSError as error:
                self.failure = error
        return len(content)


def steady_streams() -> None:
    """Let stdout and stderr take any text, even if they are missing or their reader leaves."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # a desktop build has no terminal
            stream = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
        elif type(_raw(stream)) is io.FileIO:
            stream.flush()
            outlet = io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False))
            stream = io.TextIOWrapper(outlet, stream.encoding, line_buffering=True)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
        setattr(sys, name, stream)


def is_heard(stream: TextIO) -> bool:
    """Whether all that was written so far has been taken."""
    return getattr(_raw(stream), "failure", None) is None


def why_lost(stream: TextIO) -> str:
    """Why text was lost that someone wanted, as on a full disk; or else nothing."""
    failure: OSError | None = getattr(_raw(stream), "failure", None)
    return "" if failure is None or failure.errno in _READER_LEFT else str(failure.strerror)


def _raw(stream: TextIO) -> object:
    buffer = getattr(stream, "buffer", None)
    return getattr(buffer, "raw", buffer)
