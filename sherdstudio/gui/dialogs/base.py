"""What the dialogs share."""

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from sherdstudio.gui.dialogs.manual import show_manual

OK, CANCEL, CLOSE = (
    getattr(QDialogButtonBox.StandardButton, name) for name in ("Ok", "Cancel", "Close")
)


class Dialog(QDialog):
    """Gone once it is closed. The subclass puts `buttons` in its layout."""

    manual_page = "first-sherd.md"  # what F1 opens

    def __init__(
        self, parent: QWidget, title: str, buttons: QDialogButtonBox.StandardButton = CLOSE
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.buttons = QDialogButtonBox(buttons)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(self.deleteLater)
        QShortcut(QKeySequence("F1"), self, lambda: show_manual(self, self.manual_page))
