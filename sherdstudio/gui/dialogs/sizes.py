"""Ask for the size of many designs at once."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from sherdstudio.errors import InputError
from sherdstudio.export import counted
from sherdstudio.gui.dialogs.base import CANCEL, OK, Dialog
from sherdstudio.gui.prompts import sentence
from sherdstudio.gui.widgets import column, plain_label, row
from sherdstudio.project import DesignRecord
from sherdstudio.reading import parse_length_mm, parse_number, parse_px_per_mm

ScaleOf = Callable[[DesignRecord, int], float]


def _at(scale: float) -> ScaleOf:
    return lambda _, __: scale


def _wide(width_mm: float) -> ScaleOf:
    return lambda _, width_px: width_px / width_mm


def _grown(percent: float) -> ScaleOf:
    if not 1 <= percent <= 10_000:
        raise InputError("give a percentage from 1 to 10,000.")

    def scale_of(design: DesignRecord, _: int) -> float:
        if design.px_per_mm is None:
            raise InputError("it has no size yet to take a percentage of.")
        return design.px_per_mm * 100 / percent

    return scale_of


_WAYS: dict[str, Callable[[str], ScaleOf]] = {
    "px/mm": lambda text: _at(parse_px_per_mm(text)),
    "dpi, at true size": lambda text: _at(parse_px_per_mm(text, "dpi")),
    "mm wide, each whole picture": lambda text: _wide(parse_length_mm(text)),
    "% of its present size": lambda text: _grown(parse_number(text.rstrip("% "))),
}


class SizesDialog(Dialog):
    manual_page = "designs.md#in-the-window"
    chosen = Signal(object)

    def __init__(self, parent: QWidget, count: int) -> None:
        super().__init__(parent, "Set sizes", OK | CANCEL)
        self.entry, self.way, self.problem = QLineEdit(), QComboBox(), plain_label(wrap=True)
        self.way.addItems(list(_WAYS))
        question = plain_label(f"The size of {counted(count, 'design')}:")
        parts = question, row(self.entry, self.way), self.problem, self.buttons
        self.setLayout(column(*parts, margin=12))
        self.entry.textChanged.connect(self._check)
        self.way.currentIndexChanged.connect(self._check)
        self.accepted.connect(lambda: self.chosen.emit(self._scale_of()))
        self._check()

    def _scale_of(self) -> ScaleOf:
        return _WAYS[self.way.currentText()](self.entry.text())

    def _check(self) -> None:
        problem = ""
        try:
            self._scale_of()
        except InputError as error:
            problem = sentence(str(error))
        self.problem.setText(problem if self.entry.text().strip() else "")
        self.buttons.button(OK).setEnabled(not problem)
