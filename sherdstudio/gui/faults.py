"""An error becomes a dialog, an unexpected one also a line in the log, and the window lives on."""

import traceback

from PySide6.QtWidgets import QWidget

from sherdstudio.errors import SherdStudioError
from sherdstudio.faults import log_fault, log_path
from sherdstudio.gui.prompts import tell


def report(parent: QWidget, error: BaseException) -> None:
    if isinstance(error, SherdStudioError):
        tell(parent, str(error))
        return
    log_fault(error, "in the window")
    tell(
        parent,
        f"Something went wrong that should not have ({type(error).__name__}: {error}).\n\n"
        f"What you did before is kept. The details are in {log_path()}.",
        "".join(traceback.format_exception(error)),
    )
