"""Ask for the name and place of a folder that is to be made."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QLineEdit, QPushButton, QWidget

from sherdstudio.files import safe_file_name
from sherdstudio.gui import prompts
from sherdstudio.gui.dialogs.base import CANCEL, OK, Dialog
from sherdstudio.gui.widgets import column, plain_label, row


class NewFolderDialog(Dialog):
    """A system's own folder dialog takes only a folder that exists.

    may_reuse: whether a folder that is not empty will do.
    """

    chosen = Signal(object)

    def __init__(
        self,
        parent: QWidget,
        title: str,
        folder: Path,
        may_reuse: Callable[[Path], bool] = lambda _: False,
    ) -> None:
        super().__init__(parent, title, OK | CANCEL)
        self._may_reuse = may_reuse
        self.name, self.place = QLineEdit(folder.name), QLineEdit(str(folder.parent))
        self.answer, browse = plain_label(wrap=True), QPushButton("Browse…", autoDefault=False)
        self.answer.setMinimumSize(460, 2 * self.fontMetrics().height())
        form = QFormLayout()
        form.addRow("Name", self.name)
        form.addRow("In the folder", row(self.place, browse))
        self.setLayout(column(form, self.answer, self.buttons, margin=14))
        browse.clicked.connect(self._browse)
        for field in (self.name, self.place):
            field.textChanged.connect(self._check)
        self.accepted.connect(lambda: self.chosen.emit(self.folder))
        self.name.selectAll()
        self._check()

    @property
    def folder(self) -> Path:
        return Path(self.place.text().strip(), self.name.text().strip()).expanduser()

    def _browse(self) -> None:
        if chosen := prompts.choose_folder(self, self.windowTitle()):
            self.place.setText(str(chosen))

    def _check(self) -> None:
        fault = self._fault()
        self.answer.setText(fault or f"It will be kept in {self.folder}.")
        self.buttons.button(OK).setEnabled(not fault)

    def _fault(self) -> str:
        if not (name := self.name.text().strip()):
            return "Type a name."
        if safe_file_name(name) != name:
            return "That cannot be a folder's name. Leave out / \\ : * ? \" < > | and a last full stop."
        try:
            if not (folder := self.folder).is_absolute():
                return "Choose the folder to put it in."
            is_taken = folder.is_file() or any(folder.glob("*"))
        except (OSError, ValueError, RuntimeError):
            return "That folder cannot be used."
        return f"{folder} is in use. Type another name." * (
            is_taken and not self._may_reuse(folder)
        )
