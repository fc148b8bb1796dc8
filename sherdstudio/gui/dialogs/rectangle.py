"""Ask for the two sides of a rectangle whose corners were marked in a photo."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from sherdstudio.errors import InputError
from sherdstudio.gui.canvas.tools import Colour
from sherdstudio.gui.dialogs.base import CANCEL, OK, Dialog
from sherdstudio.gui.prompts import sentence
from sherdstudio.gui.widgets import column, key_to, plain_label
from sherdstudio.reading import parse_length_mm


class RectangleDialog(Dialog):
    """`colours` are those in which the first two sides are drawn."""

    manual_page = "photographing.md#a-slanted-photo"
    sides_chosen = Signal(float, float)

    def __init__(self, parent: QWidget, colours: Sequence[Colour]) -> None:
        super().__init__(parent, "Straighten the photo", OK | CANCEL)
        self.sides, self.answer = [QLineEdit(placeholderText="mm") for _ in colours], plain_label()
        form = QFormLayout()
        for field, colour, name in zip(self.sides, colours, ("First", "Second"), strict=True):
            form.addRow(key_to(colour, f"{name} side"), field)
            field.textChanged.connect(self._check)
        question = plain_label("How long are the two marked sides? In mm, or with cm or in.")
        self.setLayout(column(question, form, self.answer, self.buttons, margin=12))
        self.accepted.connect(lambda: self.sides_chosen.emit(*self._lengths_mm()))
        self._check()

    def _lengths_mm(self) -> list[float]:
        return [parse_length_mm(field.text()) for field in self.sides if field.text().strip()]

    def _check(self) -> None:
        try:
            fault, is_whole = "", len(self._lengths_mm()) == len(self.sides)
        except InputError as error:
            fault, is_whole = sentence(str(error)), False
        self.answer.setText(fault)
        self.buttons.button(OK).setEnabled(is_whole)
