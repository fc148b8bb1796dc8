"""The sheet of keys, and the About box."""

from PySide6.QtWidgets import QGridLayout, QWidget

from sherdstudio.gui.actions import Actions
from sherdstudio.gui.dialogs.base import Dialog
from sherdstudio.gui.widgets import column, heading, plain_label
from sherdstudio.models import current_model
from sherdstudio.version import __version__

_GESTURES = [
    ("Pan", "Hold Space, or middle-drag"),
    ("Zoom", "Wheel"),
    ("Previous or next design", "Arrow keys"),
    ("End a trace", "Enter, or double-click"),
]
_ABOUT = f"""SherdStudio {__version__}
Model: {{model}}

It proposes which known paddle design stamped a sherd; the verdict is yours.

It builds on: Zhou, Yu, Smith, Wilder, Yu and Wang, "Identifying Designs from Incomplete, \
Fragmented Cultural Heritage Objects by Curve-Pattern Matching".

The example's designs and photos are synthetic."""


class KeysDialog(Dialog):
    def __init__(self, parent: QWidget, actions: Actions) -> None:
        super().__init__(parent, "Keys")
        grid, entries = QGridLayout(), _GESTURES + actions.keys()
        grid.setHorizontalSpacing(24)
        for index, (what, keys) in enumerate(entries):
            half, line = divmod(index, (len(entries) + 1) // 2)
            grid.addWidget(plain_label(what), line, 2 * half)
            grid.addWidget(heading(keys), line, 2 * half + 1)
        self.setLayout(column(grid, self.buttons, margin=14))


class AboutDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "About")
        self.setLayout(
            column(
                plain_label(_ABOUT.format(model=current_model().label), wrap=True),
                self.buttons,
                margin=14,
            )
        )
