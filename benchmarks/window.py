"""Time the window, on a real or a virtual screen. An argument names the benchmarks' DATA."""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication

from benchmarks.tools import large_library, real_curves, seconds
from sherdstudio.curves import PX_PER_MM, Pose
from sherdstudio.curves import pixels as px
from sherdstudio.extraction import InputOptions, Source
from sherdstudio.files import write_whole
from sherdstudio.folders import resource
from sherdstudio.gui.canvas.view import PictureView
from sherdstudio.gui.groups.review import JoinReviewDialog
from sherdstudio.gui.groups.scene import scene_of_layout
from sherdstudio.gui.groups.table_view import Hand, TableView
from sherdstudio.gui.jobs import wait_for_workers
from sherdstudio.gui.window import MainWindow
from sherdstudio.matching import MatchSettings
from sherdstudio.project import Project
from sherdstudio.project.tables.layouts import Layouts
from sherdstudio.reading import encode_picture, read_picture
from sherdstudio.work import finish
from sherdstudio.workflows.add.designs import add_design_folder
from sherdstudio.workflows.add.example import fill_example
from sherdstudio.workflows.add.sherds import add_sherds
from sherdstudio.workflows.cutouts import Cutouts
from sherdstudio.workflows.match import Runner

_SHERDS, _MOVES, _PIECES, _DESIGNS = 10_000, 200, 50, 900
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


def painted(action: Callable[[], object]) -> float:
    return seconds(lambda: (action(), QApplication.processEvents()))


def settle(window: MainWindow) -> None:
    for _ in range(3):
        QApplication.processEvents()
        while any(lane.job for lane in window.session.lanes):
            time.sleep(0.002)
            QApplication.processEvents()


def send_mouse(view: PictureView, kind: QEvent.Type, step: int) -> None:
    """At that step of a looping path, which starts in the middle of the view."""
    way = QPointF(np.sin(step / 20), np.sin(step / 13))
    at, left = QPointF(view.rect().center()) + way * view.height() / 4, Qt.MouseButton.LeftButton
    event = QMouseEvent(kind, at, at, left, left, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(view.viewport(), event)


def stroke_endings(window: MainWindow) -> str:
    """End the stroke that is under way, and a few more as long. Time the window until all is redrawn."""
    send, ends, pauses = partial(send_mouse, window.desk.view), [], []
    for last in range(_MOVES, _MOVES + 350, 50):
        ends.append(painted(partial(send, QEvent.Type.MouseButtonRelease, last)))
        own, idle_since = [0.0], time.perf_counter()
        while time.perf_counter() - idle_since < 0.3:
            time.sleep(0.001)
            own.append(seconds(QApplication.processEvents))
            if any(lane.job for lane in window.session.lanes):
                idle_since = time.perf_counter()
        pauses.append(max(own))
        window.commands["undo"].trigger()
        settle(window)
        send(QEvent.Type.MouseButtonPress, last + 50 - _MOVES)
        for step in range(last + 50 - _MOVES, last + 50):
            painted(partial(send, QEvent.Type.MouseMove, step))
    window.desk.view.cancel_tool()
    return (
        f"ending the stroke: {np.median(ends) * 1000:.0f} ms; the longest pause after that, until "
        f"it is matched and redrawn: {np.median(pauses) * 1000:.0f} ms"
    )


def measure(project: Path) -> Iterator[str]:
    starts = [
        seconds(lambda: subprocess.run([sys.executable, "-c", _SHOW_AND_QUIT], check=True))
        for _ in range(5)
    ]
    yield f"start to first paint: {np.median(starts):.2f} s"
    window = MainWindow()
    window.show()
    QApplication.processEvents()
    yield f"opening {_SHERDS:,} sherds: {painted(lambda: window.session.open(project)):.2f} s"
    settle(window)
    view, collection = window.desk.view, window.desk.collection
    send = partial(send_mouse, view)
    painted(lambda: send(QEvent.Type.MouseButtonPress, 0))
    moves = [painted(partial(send, QEvent.Type.MouseMove, step)) for step in range(_MOVES)]
    yield f"brush on 24 MP: 95% of {_MOVES} moves repainted within {np.quantile(moves, 0.95) * 1000:.1f} ms"
    yield stroke_endings(window)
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


def light_table(scratch: Path) -> Iterator[str]:
    """Fifty pieces in a heap, with their photos, and the top one dragged over the rest."""
    with Project(scratch / "table", create=True) as project:
        finish(fill_example(project))
        layout = (layouts := Layouts(project)).read(ids := project.sherds.ids())
        heap = [
            replace(piece.then(Pose(0, *(place - piece.middle()))), placed=True)
            for piece, place in zip(
                itertools.cycle(layout.rebuilt.pieces),
                np.random.default_rng(0).uniform(0, 100, (_PIECES, 2)),
            )
        ]
        layouts.store(layout, heap, "Heap")
        scene = scene_of_layout(layouts.read(ids), Cutouts(project))
    view = TableView()
    view.resize(1100, 700)
    view.show()
    view.set_tool(Hand(view, lambda: None, lambda _: None))
    painted(lambda: view.show_scene(scene, fit=True))
    painted(lambda: send_mouse(view, QEvent.Type.MouseButtonPress, 0))
    moves = [painted(partial(send_mouse, view, QEvent.Type.MouseMove, n)) for n in range(_MOVES)]
    assert not view.held.transform().isIdentity()
    yield f"{len(scene.pieces)} pieces: 95% of moves within {np.quantile(moves, 0.95) * 1000:.1f} ms"
    view.close()


def review_joins(scratch: Path) -> Iterator[str]:
    """From an answer to the next pair on screen, in the example, with a second to look at each."""
    with Project(scratch / "review", create=True) as project:
        finish(fill_example(project))
    window = MainWindow()
    window.show()
    window.session.open(scratch / "review")
    window.commands["groups"].trigger()
    settle(window)
    window.groups.review_joins.click()
    dialog, times = window.findChildren(JoinReviewDialog)[0], []
    while dialog.question is not None:
        looked_until = time.perf_counter() + 1
        while time.perf_counter() < looked_until:
            time.sleep(0.002)
            QApplication.processEvents()
        started = time.perf_counter()
        painted(dialog.answers[1].click)
        while dialog.question is not None and not dialog.answers[1].isEnabled():
            QApplication.processEvents()
        times.append(time.perf_counter() - started)
    yield f"the next of {len(times)} pairs: {np.median(times) * 1000:.0f} ms, {max(times) * 1000:.0f} at most"
    dialog.close()
    window.close()
    wait_for_workers(30_000)


def live_match(scratch: Path, data: Path) -> Iterator[str]:
    """From the end of a stroke on a real sherd to its new ranking; by the index, and without."""
    sherds = real_curves(data)
    median = sorted(sherds, key=lambda name: len(sherds[name]))[len(sherds) // 2]
    with Project(scratch / "live", create=True) as project:
        source = Source(data / "curves" / f"{median}.png")
        finish(add_sherds(project, [source], InputOptions("curves", PX_PER_MM)))
        same = {
            "source_name": "",
            "image": "",
            "px_per_mm": PX_PER_MM,
            "ink": "dark",
            "notes": "{}",
        }
        rows = [
            {**same, "name": d.name, "curves_key": d.curves.key, "curves": d.curves.to_bytes()}
            for d in large_library(data, _DESIGNS)
        ]
        project.database.write(lambda: [project.database.insert("designs", row) for row in rows])
    window = MainWindow()
    window.show()
    window.session.open(scratch / "live")

    def stroke(step: int) -> float:
        send_mouse(window.desk.view, QEvent.Type.MouseButtonPress, step)
        send_mouse(window.desk.view, QEvent.Type.MouseMove, step + 6)
        started = time.perf_counter()
        send_mouse(window.desk.view, QEvent.Type.MouseButtonRelease, step + 6)
        was = window.choice.ranking
        while (
            window.choice.ranking == was or not window.choice.poses_hold or not window.choice.match
        ):
            assert time.perf_counter() - started < 100, "the stroke brought no new ranking"
            time.sleep(0.002)
            QApplication.processEvents()
        spent = time.perf_counter() - started
        settle(window)
        return spent

    for full_search in (False, True):
        settle(window)
        window.session.project.results.set_settings(MatchSettings(full_search=full_search))
        times = [stroke(step + 5 * full_search) for step in range(0, 60, 10)][1:]
        yield f"stroke to ranking, {'full search' if full_search else 'indexed'}: {np.median(times):.2f} s"
    window.close()
    wait_for_workers(30_000)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_CONFIG_HOME"] = folder  # spare the user's own layout and recent projects
        application = QApplication([])
        print(*measure(make_project(Path(folder))), *light_table(Path(folder)), sep="\n")
        print(*review_joins(Path(folder)), sep="\n")
        for data in sys.argv[1:]:
            print(*live_match(Path(folder), Path(data)), sep="\n")
