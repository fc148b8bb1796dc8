"""Ask for a line's length, or for the scale itself, and show the px/mm at once."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from sherdstudio.errors import InputError
from sherdstudio.gui.dialogs.base import CANCEL, OK, Dialog
from sherdstudio.gui.prompts import sentence
from sherdstudio.gui.widgets import column, plain_label, row
from sherdstudio.reading import check_px_per_mm, parse_length_mm, parse_px_per_mm


class ScaleDialog(Dialog):
    """`scale_of` takes a length in mm to px/mm. Without it, the scale itself is asked for."""

    manual_page = "first-sherd.md#1-open-a-photo-and-set-its-scale"
    scale_chosen = Signal(float)

    def __init__(
        self, parent: QWidget, question: str, scale_of: Callable[[float], float] | None = None
    ) -> None:
        super().__init__(parent, "Set scale", OK | CANCEL)
        self._scale_of = scale_of
        self._scale: float | None = None
        self.entry, self.unit, self.answer = QLineEdit(), QComboBox(), plain_label(wrap=True)
        self.unit.addItems(["mm", "cm", "in"] if scale_of else ["px/mm", "dpi"])
        self.answer.setMinimumSize(320, 3 * self.fontMetrics().height())
        parts = plain_label(question, wrap=True), row(self.entry, self.unit), self.answer
        self._parts = column(*parts, self.buttons, margin=12)
        self.setLayout(self._parts)
        self.entry.textChanged.connect(self._work_out)
        self.unit.currentIndexChanged.connect(self._work_out)
        self.accepted.connect(lambda: self.scale_chosen.emit(self._scale))
        self._work_out()

    @property
    def length_mm(self) -> float:
        return parse_length_mm(self.entry.text(), self.unit.currentText())

    def suggest(self, length_mm: float) -> None:
        """Selected, so that typing replaces it."""
        self.entry.setText(f"{length_mm:g}")
        self.entry.selectAll()

    def add_choice(self, choice: QWidget) -> None:
        self._parts.insertWidget(self._parts.count() - 1, choice)

    def _work_out(self) -> None:
        text, unit = self.entry.text(), self.unit.currentText()
        try:
            if self._scale_of is None:
                self._scale = parse_px_per_mm(text, unit)
            else:
                self._scale = check_px_per_mm(self._scale_of(parse_length_mm(text, unit)))
            self.answer.setText(f"That makes {self._scale:.4g} px/mm.")
        except InputError as error:
            self._scale = None
            self.answer.setText(sentence(str(error)) if text.strip() else "")
        self.buttons.button(OK).setEnabled(self._scale is not None)
