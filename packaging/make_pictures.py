"""Make the manual's pictures from the synthetic example, in a real window."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication, QDialog

from sherdstudio.extraction import snap_to_ridge
from sherdstudio.gui.groups.review import JoinReviewDialog
from sherdstudio.gui.window import MainWindow
from sherdstudio.project import Edit

PICTURES = Path(__file__).parents[1] / "docs" / "pictures"
# On the worn sherd, as shares of its height and width.
GOUGED = np.array(
    [
        (0.05, 0.3),
        (0.05, 0.4),
        (0.35, 0.49),
        (0.5, 0.42),
        (0.81, 0.4),
        (0.89, 0.17),
        (0.7, 0),
        (0.27, 0.17),
    ]
)
MISSED = np.array([(0.25, 0.7), (0.62, 0.69)])


def settle(window: MainWindow) -> None:
    quiet_since = time.monotonic()
    while time.monotonic() - quiet_since < 1.5:
        QApplication.processEvents()
        time.sleep(0.01)
        if any(lane.job for lane in window.session.lanes):
            quiet_since = time.monotonic()


def shoot(window: MainWindow, name: str) -> None:
    settle(window)
    path, box = PICTURES / f"{name}.jpg", window.geometry()
    window.screen().grabWindow(0, box.x(), box.y(), box.width(), box.height()).save(
        str(path), quality=85
    )


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    window = MainWindow()
    window.showNormal()
    window.setGeometry(0, 0, 1366, 740)
    window.adding.open_example()
    settle(window)
    ids = {name: each for each, name in window.session.project.links.names().items()}
    window.commands["set_scale"].trigger()
    settle(window)
    dialog = window.findChild(QDialog)
    dialog.entry.setText("50")
    shoot(window, "scale")
    dialog.reject()

    window.commands["live"].setChecked(False)
    window.commands["brush"].trigger()
    window.current.select(ids["worn-needs-editing"])
    settle(window)
    outline = window.current.sherd.outline
    gouged, missed = (
        outline.min(axis=0) + np.ptp(outline, axis=0) * each for each in (GOUGED, MISSED)
    )
    window.current.add_edit(Edit("leave_out", gouged))
    window.current.add_edit(Edit("brush", snap_to_ridge(window.current.extraction, *missed), 8))
    shoot(window, "editing")

    window.commands["match_all"].trigger()
    settle(window)
    window.current.select(2)
    window.session.said.emit("")
    shoot(window, "match")

    window.commands["groups"].trigger()
    settle(window)
    listed = window.groups.list
    mound = next(row for row, each in enumerate(listed.items) if ids["mound-1"] in each.ids)
    listed.setCurrentIndex(listed.model().index(mound, 0))
    shoot(window, "groups")
    window.groups.review_joins.click()
    settle(window)
    review = window.findChild(JoinReviewDialog)
    review.grab().save(str(PICTURES / "review.jpg"), quality=85)
    review.reject()
    window.groups.tabs.setCurrentIndex(1)
    settle(window)
    window.groups.table.rebuild.click()
    shoot(window, "light-table")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_DOCUMENTS_DIR=home)
        application = QApplication([])
        main()
