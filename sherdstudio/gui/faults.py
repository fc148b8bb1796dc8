"""An error becomes a dialog, an unexpected one also a line in the log, and the window lives on."""

import logging
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from PySide6.QtWidgets import QWidget

from sherdstudio.errors import SherdStudioError
from sherdstudio.folders import log_folder
from sherdstudio.gui.prompts import tell

_log = logging.getLogger("sherdstudio")


def log_path() -> Path:
    return log_folder() / "sherdstudio.log"


def start_log() -> logging.Handler | None:
    """Warnings go there too, from any thread."""
    logging.captureWarnings(True)
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_path(), maxBytes=1_000_000, backupCount=1, encoding="utf-8"
        )
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        logging.getLogger().addHandler(handler)
        return handler
    return None


def report(parent: QWidget, error: BaseException) -> None:
    if isinstance(error, SherdStudioError):
        tell(parent, str(error))
        return
    _log.error("Unexpected error", exc_info=error)
    tell(
        parent,
        f"Something went wrong that should not have ({type(error).__name__}: {error}).\n\n"
        f"What you did before is kept. The details are in {log_path()}.",
        "".join(traceback.format_exception(error)),
    )
