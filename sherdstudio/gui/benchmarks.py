"""Time the window: `xvfb-run -s '-screen 0 1920x1080x24' python -m sherdstudio.gui.benchmarks`."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication

from sherdstudio.curves import pixels as px
from sherdstudio.evaluation.benchmarks.tools import seconds
from sherdstudio.extraction import InputOptions, Source
from sherdstudio.files import write_whole
from sherdstudio.folders import resource
from sherdstudio.gui.jobs import wait_for_workers
from sherdstudio.gui.window import MainWindow
from sherdstudio.project import Project, Runner, add_design_folder, add_sherds
from sherdstudio.reading import encode_picture, read_picture
from sherdstudio.work import finish

_SHERDS, _MOVES = 10_000, 200
_SHOW_AND_QUIT = """
from PySide6.QtWidgets import QWidget
from sherdstudio.cli import main
from sherdstudio.gui.panels.welcome import WelcomePanel
WelcomePanel.paintEvent = lambda *_: __import__("os")._exit(0)
main()
"""


def make_project(scratch: Path) -> Path:
    """A matched sherd in a 24 MP photo, and copies of its rows to make up the collection."""
    photo = read_picture(resource("example", "photos", "overstamped-1.jpg")).pixels
    write_whole(
        scratch / "photo.jpg",
        encode_picture(px.resize(photo, np.sqrt(24e6 / (photo.size / 3))), "JPEG"),
    )
    with Project(scratch / "project", create=True) as project:
        finish(add_sherds(project, [Source(scratch / "photo.jpg")], InputOptions(scale_bar_mm=50)))
        finish(add_design_folder(project, resource("example", "designs")))
        finish(Runner(project).match(1))
        database = project.database
        rows = {
            table: dict(database.rows(f"SELECT * FROM {table}")[0])
            for table in ("sherds", "thumbnails", "extractions", "rankings")
        }

        def copy() -> None:
            for number in range(2, _SHERDS + 1):
                for table, row in rows.items():
                    own = (
                        {"id": number, "name": f"sherd {number}", "origin": number}
                        if table == "sherds"
                        else {"sherd_id": number}
                    )
                    database.insert(table, row | own)

        database.write(copy)
    return scratch / "project"


def measure(project: Path) -> Iterator[str]:
    starts = [
        seconds(lambda: subprocess.run([sys.executable, "-c", _SHOW_AND_QUIT], check=True))
        for _ in range(5)
    ]
    yield f"start to first paint: {np.median(starts):.2f} s"
    window = MainWindow()
    window.show()

    def painted(action: Callable[[], object]) -> float:
        return seconds(lambda: (action(), QApplication.processEvents()))

    QApplication.processEvents()
    yield f"opening {_SHERDS:,} sherds: {painted(lambda: window.session.open(project)):.2f} s"
    while any(lane.job for lane in window.session.lanes):
        QApplication.processEvents()
        time.sleep(0.01)
    view, collection = window.desk.view, window.desk.collection

    def send(kind: QEvent.Type, step: int) -> None:
        at = (
            QPointF(view.rect().center())
            + QPointF(np.cos(step / 20), np.sin(step / 13)) * view.height() / 4
        )
        left = Qt.MouseButton.LeftButton
        QApplication.sendEvent(
            view.viewport(), QMouseEvent(kind, at, at, left, left, Qt.KeyboardModifier.NoModifier)
        )

    painted(lambda: send(QEvent.Type.MouseButtonPress, 0))
    moves = [painted(partial(send, QEvent.Type.MouseMove, step)) for step in range(_MOVES)]
    yield f"brush on 24 MP: 95% of {_MOVES} moves repainted within {np.quantile(moves, 0.95) * 1000:.1f} ms"
    yield f"ending the stroke: {painted(lambda: send(QEvent.Type.MouseButtonRelease, _MOVES)) * 1000:.0f} ms"
    zooms = [painted(partial(view.zoom_by, 1.2)) for _ in range(12)]
    yield f"a zoom step: {np.median(zooms) * 1000:.0f} ms"
    scrolls = [
        painted(partial(collection.list.verticalScrollBar().setValue, step * 900))
        for step in range(100)
    ]
    yield f"scrolling the list: 95% of steps within {np.quantile(scrolls, 0.95) * 1000:.1f} ms"
    yield f"searching it: {painted(lambda: collection.search.setText('sherd 1')) * 1000:.0f} ms"
    window.close()
    wait_for_workers(30_000)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_CONFIG_HOME"] = folder  # spare the user's own layout and recent projects
        application = QApplication([])
        print(*measure(make_project(Path(folder))), sep="\n")
