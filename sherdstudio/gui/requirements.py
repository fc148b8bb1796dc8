"""What Qt needs of a Linux system."""

import ctypes
import os
import sys

from sherdstudio.errors import SherdStudioError
from sherdstudio.folders import resource


def missing_packages() -> list[str]:
    """The Debian packages whose libraries cannot be loaded."""
    missing = []
    for line in resource("qt-libraries.txt").read_text("utf-8").splitlines():
        if line and not line.startswith("#"):
            library, package = line.split()
            try:
                ctypes.CDLL(library)
            except OSError:
                missing.append(package)
    return missing


def check_display() -> None:
    if sys.platform != "linux" or os.environ.get("QT_QPA_PLATFORM", "xcb") not in ("xcb", ""):
        return
    if not os.environ.get("DISPLAY"):
        if os.environ.get("WAYLAND_DISPLAY"):
            return
        raise SherdStudioError(
            "There is no display for the window. The commands in --help need none."
        )
    if missing := missing_packages():
        raise SherdStudioError(
            f"The window needs system libraries. Run: sudo apt-get install {' '.join(missing)}"
        )
