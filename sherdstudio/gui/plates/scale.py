"""A plate's one scale: from its bar, from a line, or from the page's true size."""

import math
from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.extraction import ScaleBar
from sherdstudio.gui.widgets import column, plain_label, row
from sherdstudio.reading import check_px_per_mm, parse_length_mm, parse_number, parse_px_per_mm

BAR, PAGE, LINE, TYPED, LATER = (
    *("The scale bar", "The page's true size", "A line that I draw", "The picture's px/mm"),
    "No size yet",
)
_ASKED = {
    BAR: "mm, from end to end",
    PAGE: "% of true size, as printed",
    LINE: "mm long",
    TYPED: "px/mm",
    LATER: "",
}


class PlateScale(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.way, self.entry, self._unit = QComboBox(), QLineEdit(), plain_label()
        self._by_way: dict[str, Callable[[str], float]] = {}
        self._typed = {PAGE: "100"}
        self._line_px = 0.0
        self.setLayout(column(self.way, row(self.entry, self._unit)))
        self.way.currentTextChanged.connect(self._on_way)
        self.entry.textChanged.connect(self._on_text)

    def offer(self, bar: ScaleBar | None, page_px_per_mm: float | None) -> None:
        """For a new page. What the user chose for the last one stands, if it can."""
        was, self._by_way = self.way.currentText(), {}
        if bar is not None:
            self._by_way[BAR] = lambda text: bar.px_per_mm(parse_length_mm(text))
            self._typed.setdefault(BAR, f"{bar.likely_length_mm:g}")
        if page_px_per_mm:
            self._by_way[PAGE] = lambda text: page_px_per_mm * parse_number(text.rstrip("% ")) / 100
        self._by_way |= {LINE: self._by_line, TYPED: parse_px_per_mm}
        self.way.clear()
        self.way.addItems([*self._by_way, LATER])
        self.way.setCurrentText(was)

    def take_line(self, line: Array) -> None:
        self._line_px = math.dist(*line)
        self.entry.setFocus()
        self.changed.emit()

    def px_per_mm(self) -> float | None:
        """None if the size is left for later."""
        if (scale_of := self._by_way.get(self.way.currentText())) is None:
            return None
        if self.way.currentText() == LINE and not self._line_px:
            raise InputError("drag a line along a known length on the plate.")
        if not self.entry.text().strip():
            raise InputError("type the number.")
        return check_px_per_mm(scale_of(self.entry.text()))

    @property
    def wants_line(self) -> bool:
        return self.way.currentText() == LINE and not self._line_px

    def _by_line(self, text: str) -> float:
        return self._line_px / parse_length_mm(text)

    def _on_way(self, way: str) -> None:
        if way and way != LINE and self.way.hasFocus():
            self._line_px = 0.0  # so that choosing it again draws a new one
        self._unit.setText(_ASKED.get(way, ""))
        self.entry.setEnabled(way in self._by_way)
        self.entry.setText(self._typed.get(way, ""))
        self.changed.emit()

    def _on_text(self, text: str) -> None:
        self._typed[self.way.currentText()] = text
        self.changed.emit()
