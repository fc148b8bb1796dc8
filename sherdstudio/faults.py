"""One file's or sherd's failure is named, and logged if it is our fault, and the rest go on."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from sherdstudio.errors import InputError, SherdStudioError
from sherdstudio.folders import log_folder

_LOG_BYTES = 1_000_000  # some hundreds of tracebacks
_CAUSE_CHARACTERS = 160  # a library's message can fill a screen; the log has all of it

_log = logging.getLogger("sherdstudio")
_logging = threading.Lock()


class FaultError(InputError):
    """An unexpected error met with one item. It has been logged, and the message names the item."""


@contextmanager
def going_on(item: object, problems: list[str]) -> Iterator[None]:
    """Whatever one item does becomes a line in `problems`.

    An InputError's message is taken as it is; `naming`, within this, puts the item before it.
    A StorageError is not the item's doing, and passes.
    """
    try:
        with blaming(item):
            yield
    except InputError as error:
        problems.append(str(error))


@contextmanager
def gathering(problems: list[str] | None) -> Iterator[list[str]]:
    """The caller's list of problems. If it gave none, they are raised at the end, not dropped."""
    own: list[str] = []
    yield own if problems is None else problems
    if own:
        raise InputError(" ".join(own))


@contextmanager
def blaming(item: object) -> Iterator[None]:
    """Log an unexpected error, and raise in its place a FaultError that names the item."""
    try:
        yield
    except SherdStudioError:
        raise
    except Exception as error:
        raise FaultError(f"{item}: {explain_fault(error, item)}") from error


def explain_fault(error: BaseException, item: object) -> str:
    """Log an unexpected error, and return one line for the user."""
    logged = log_fault(error, item)
    if isinstance(error, MemoryError):
        return "there is not enough memory for it."
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:_CAUSE_CHARACTERS]
    details = f" The details are in {log_path()}." if logged else ""
    return f"something went wrong that should not have ({cause}).{details}"


def log_fault(error: BaseException, item: object) -> bool:
    """Whether it reached the log file, which is opened for it if `start_log` has not been called."""
    with _logging:
        path = os.path.abspath(log_path())  # noqa: PTH100 (as the handler spells it)
        started = any(getattr(each, "baseFilename", "") == path for each in _log.root.handlers)
        opened = None if started else _open_log()
        # With no handler at all, Python would print the traceback.
        handler = opened or logging.NullHandler()
        _log.addHandler(handler)
        try:
            _log.error("Unexpected error: %s", item, exc_info=error)
        finally:
            _log.removeHandler(handler)
            with suppress(OSError):
                handler.close()
        return started or opened is not None


def log_path() -> Path:
    return log_folder() / "sherdstudio.log"


def start_log() -> logging.Handler | None:
    """Keep the log open. Warnings go there too, from any thread."""
    logging.captureWarnings(True)
    if handler := _open_log():
        logging.getLogger().addHandler(handler)
    return handler


def _open_log() -> logging.Handler | None:
    try:
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_path(),
            maxBytes=_LOG_BYTES,
            backupCount=1,
            encoding="utf-8",
            errors="backslashreplace",
        )
    except OSError:
        return None
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    return handler
