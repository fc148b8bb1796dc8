"""Choose which sherds to export, and how much of each."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QRadioButton, QSpinBox, QWidget

from sherdstudio.export import counted
from sherdstudio.gui.dialogs.base import CANCEL, OK, Dialog
from sherdstudio.gui.widgets import column, heading, plain_label, row

_USUAL_FEW = 3


class ExportDialog(Dialog):
    """current: the sherd in hand, by its id and name. designs: how many each is ranked against."""

    manual_page = "first-sherd.md#5-export"

    def __init__(
        self,
        parent: QWidget,
        current: tuple[int, str] | None,
        selected: Sequence[int],
        every: Sequence[int],
        designs: int,
    ) -> None:
        super().__init__(parent, "Export results", OK | CANCEL)
        self._designs = designs
        name = self.fontMetrics().elidedText(
            current[1] if current else "", Qt.TextElideMode.ElideMiddle, 220
        )
        self.one = QRadioButton(f"This sherd: {name.replace('&', '&&')}" if name else "This sherd")
        self.selection = QRadioButton(f"The {counted(len(selected), 'selected sherd')}")
        self.all = QRadioButton(f"All {counted(len(every), 'sherd')}")
        self._ids = {
            self.one: current[:1] if current else (),
            self.selection: selected,
            self.all: every,
        }
        self.summary = QRadioButton("A summary: one row for each sherd")
        self.best, self.few = QRadioButton("The best designs of each:"), QSpinBox(minimum=1)
        self.everything = QRadioButton("Everything: a row for each sherd and design")
        self.few.setMaximum(max(designs, 1))
        self.few.setValue(_USUAL_FEW)
        self.size_note = plain_label()
        for own in (self._ids, (self.summary, self.best, self.everything)):
            group = QButtonGroup(self)
            group.buttonToggled.connect(self._say_size)
            for button in own:
                group.addButton(button)
        self.one.setEnabled(current is not None)
        self.selection.setEnabled(len(selected) > 1)
        self.few.valueChanged.connect(self.best.click)
        self.few.valueChanged.connect(self._say_size)
        self.summary.setChecked(True)
        (self.selection if len(selected) > 1 else self.all).setChecked(True)
        self.buttons.button(OK).setText("Export…")
        contents = self.summary, row(self.best, self.few, None), self.everything
        rows = column(heading("Rows"), *contents, self.size_note)
        self.setLayout(column(heading("Sherds"), *self._ids, rows, self.buttons, margin=14))

    @property
    def sherd_ids(self) -> list[int]:
        return [each for button, ids in self._ids.items() if button.isChecked() for each in ids]

    @property
    def top(self) -> int | None:
        return self.few.value() if self.best.isChecked() else None

    def _say_size(self) -> None:
        each = 1 if self.summary.isChecked() else self.top or max(self._designs, 1)
        self.size_note.setText(f"A CSV file of about {counted(len(self.sherd_ids) * each, 'row')}.")
