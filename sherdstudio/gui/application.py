"""Start and end the program."""

import logging
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from sherdstudio.faults import start_log
from sherdstudio.folders import APP_NAME, resource
from sherdstudio.gui import faults
from sherdstudio.gui.jobs import wait_for_workers
from sherdstudio.gui.window import MainWindow


def run(paths: Sequence[Path], *, example: bool) -> int:
    application = QApplication(sys.argv[:1])
    application.setApplicationName(APP_NAME)
    application.setDesktopFileName("sherdstudio")
    application.setWindowIcon(QIcon(str(resource("icon.png"))))
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # safe, since every action is already stored
    start_log()
    window = MainWindow()
    sys.excepthook = lambda _, error, __: faults.report(window, error)
    window.show()
    if example:
        QTimer.singleShot(0, window.adding.open_example)
    elif paths:
        QTimer.singleShot(
            0, lambda: window.session.attempt(lambda: window.adding.open_paths(paths))
        )
    code = application.exec()
    if not wait_for_workers(2000):
        # A compilation cannot be interrupted, and Qt aborts if its thread is destroyed.
        logging.shutdown()
        os._exit(code)
    return code
