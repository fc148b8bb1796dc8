"""The empty window: what to do first."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QLabel, QPushButton, QSizePolicy, QWidget

from sherdstudio.folders import APP_NAME, resource
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.preferences import recent_projects
from sherdstudio.gui.widgets import (
    button_for,
    column,
    heading,
    holding,
    plain_label,
    plain_tip,
    row,
)
from sherdstudio.project import is_project

_STEPS = """Find which carved paddle stamped a sherd.

1.  Open a photo that has a ruler in it, or drop one here.
2.  Set its scale, and correct the curves if need be.
3.  Add your designs, from a plate or a folder, and press Match all.

Your work is kept as you go; there is nothing to save."""


class WelcomePanel(QWidget):
    project_chosen = Signal(object)

    def __init__(self, actions: Actions) -> None:
        super().__init__()
        logo = QLabel()
        logo.setPixmap(QIcon(str(resource("icon.png"))).pixmap(64))
        middle = column(row(logo, heading(APP_NAME, 2.2), None), plain_label(_STEPS))
        middle.setSpacing(10)
        for name in ("open", "example", "get_designs", "new_project", "open_project"):
            button = button_for(actions[name])
            button.setText(actions[name].text())
            button.setIconSize(QSize(22, 22))
            button.setMinimumHeight(38)
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            actions[name].changed.connect(
                lambda own=button: own.setText(own.defaultAction().text()),
                Qt.ConnectionType.QueuedConnection,
            )
            middle.addWidget(button)
        if recent := [folder for folder in recent_projects() if is_project(folder)][:4]:
            middle.addWidget(heading("Recent projects"))
            middle.addLayout(column(*map(self._link, recent)))
        self.setLayout(column(None, row(None, holding(middle), None), None))

    def _link(self, folder: Path) -> QPushButton:
        button = QPushButton(folder.name.replace("&", "&&"))
        button.setToolTip(plain_tip(str(folder)))
        button.clicked.connect(lambda: self.project_chosen.emit(folder))
        return button
