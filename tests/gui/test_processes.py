"""What only a process of its own can show: start-up, HiDPI, exit codes."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from sherdstudio.errors import SherdStudioError
from sherdstudio.gui import requirements
from sherdstudio.project import Edit

# Runs the real command; `script` is a generator that gets the window, and yields to wait.
DRIVER = """
import sys, cv2
from PySide6.QtCore import *
from PySide6.QtGui import *
from PySide6.QtWidgets import *
from sherdstudio.cli import main
from sherdstudio.gui.window import MainWindow

def script(window):
    while window.current.extraction is None:
        yield
{}

def show(window, original=MainWindow.show):
    original(window)
    steps = script(window)
    def step():
        try:
            next(steps)
        except StopIteration:
            timer.stop()
            window.close()
        except Exception:
            import os, traceback
            traceback.print_exc()
            os._exit(3)
    timer = QTimer(window, interval=20, timeout=step)
    timer.start()

MainWindow.show = show
main()
"""
PAINT_PIXEL_CORNERS = """
    view, frame = window.desk.view, window.current.edited.frame
    top, left = frame.to_picture(__import__("numpy").array([300, 300]))
    side = 1 / frame.zoom
    view.fit(QRectF(left - 5, top - 5, 10, 10), window.current.picture.bounds)
    window.editing.size.setValue(0.3)
    yield
    for down, right in ((0.1, 0.1), (0.1, 0.9), (0.9, 0.1), (0.9, 0.9)):
        at = view.to_screen().map(QPointF(left + right * side, top + down * side))
        before = window.current.edited.lines.copy()
        for kind in (QEvent.MouseButtonPress, QEvent.MouseButtonRelease):
            event = QMouseEvent(kind, at, at, Qt.LeftButton, Qt.LeftButton, Qt.NoModifier)
            QApplication.sendEvent(view.viewport(), event)
        rows, columns = (window.current.edited.lines & ~before).nonzero()
        assert (rows.tolist(), columns.tolist()) == ([300], [300]), (rows, columns)
        image = view.viewport().grab().toImage()
        middle = view.to_screen().map(QPointF(left + side / 2, top + side / 2)) * image.devicePixelRatio()
        assert image.pixelColor(middle.toPoint()).getRgb()[:3] == (255, 110, 220)
        window.commands["undo"].trigger()
        yield
    print(QGuiApplication.platformName(), view.devicePixelRatioF())
"""


def drive(script, *arguments, before=(), **settings):
    code = DRIVER.format(script)
    command = [*before, sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=200, env=os.environ | settings
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


@pytest.fixture
def cleared(project):
    """The ready project, with room to paint."""
    project.sherds.add_edit(
        1, Edit("clear", np.array([(0, 0), (0, 900), (900, 900), (900, 0)], float))
    )
    project.close()
    return project.folder


@pytest.mark.parametrize("factor", ["1.5", "2.0"])
def test_a_click_in_any_corner_of_a_pixel_paints_that_pixel(home, cleared, factor):
    assert drive(PAINT_PIXEL_CORNERS, cleared, QT_SCALE_FACTOR=factor) == f"offscreen {factor}"


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="Xvfb is not installed")
def test_the_same_in_a_real_window_after_opencv_was_loaded(home, cleared):
    assert (
        drive(PAINT_PIXEL_CORNERS, cleared, before=["xvfb-run", "-a"], QT_QPA_PLATFORM="xcb")
        == "xcb 1.0"
    )


def test_closing_during_a_match_and_the_first_compilation_ends_cleanly(
    home, project_folder, tmp_path
):
    script = """
    window.commands["match"].trigger()
    for _ in range(20):
        yield
    print(window.status.bar.isVisible(), flush=True)
    """
    assert drive(script, project_folder, SHERDSTUDIO_CACHE=str(tmp_path / "empty")) == "True"


def test_an_unexpected_exception_shows_a_dialog_and_the_window_lives_on(home, project_folder):
    script = """
    QTimer.singleShot(0, lambda: 1 / 0)
    while not (box := window.findChild(QMessageBox)):
        yield
    print(box.text())
    box.accept()
    """
    assert "ZeroDivisionError" in drive(script, project_folder)
    assert "ZeroDivisionError" in next(home.rglob("*.log")).read_text("utf-8")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lacks these")
def test_a_missing_library_or_display_is_named(monkeypatch):
    def load(name):
        if "cursor" in name:
            raise OSError

    monkeypatch.setattr(requirements.ctypes, "CDLL", load)
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(SherdStudioError, match="no display"):
        requirements.check_display()
    monkeypatch.setenv("DISPLAY", ":0")
    with pytest.raises(SherdStudioError, match=r"apt-get install libxcb-cursor0$"):
        requirements.check_display()
