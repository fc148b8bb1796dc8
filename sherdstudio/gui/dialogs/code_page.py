"""Ask which code page a table is in, and show its text in each."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QPlainTextEdit, QWidget

from sherdstudio.gui.dialogs.base import CANCEL, OK, Dialog
from sherdstudio.gui.widgets import column, plain_label
from sherdstudio.reading.code_pages import CODE_PAGES

_LINES_SHOWN, _LINE_BYTES = 12, 300


class CodePageDialog(Dialog):
    manual_page = "tables.md#encodings"
    code_page_chosen = Signal(str)

    def __init__(self, parent: QWidget, table: Path, content: bytes, guess: str) -> None:
        super().__init__(parent, "Choose a code page", OK | CANCEL)
        # Lines of plain ASCII read the same in all of them.
        telling = [line[:_LINE_BYTES] for line in content.splitlines() if not line.isascii()]
        self._sample = b"\n".join(telling[:_LINES_SHOWN])
        self.choice, self.preview = QComboBox(), QPlainTextEdit(readOnly=True)
        for name, script in (CODE_PAGES | {guess: CODE_PAGES.get(guess, "Other")}).items():
            self.choice.addItem(f"{script} ({name})", name)
        self.choice.setCurrentIndex(self.choice.findData(guess))
        self.preview.setMinimumWidth(440)
        question = (
            f"{table.name} does not say how its letters are stored. Which choice reads right?"
        )
        self.setLayout(
            column(
                plain_label(question, wrap=True), self.choice, self.preview, self.buttons, margin=12
            )
        )
        self.choice.currentIndexChanged.connect(self._show_sample)
        self.accepted.connect(lambda: self.code_page_chosen.emit(self.choice.currentData()))
        self._show_sample()

    def _show_sample(self) -> None:
        self.preview.setPlainText(self._sample.decode(self.choice.currentData(), errors="replace"))
