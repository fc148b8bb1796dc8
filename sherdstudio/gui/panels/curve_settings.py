"""How the automatic curves are found, with a live preview."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QSpinBox,
    QWidget,
)

from sherdstudio.extraction import Extraction, ExtractionSettings
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.widgets import (
    DecimalBox,
    LampDial,
    heading,
    holding,
    plain_label,
    row,
    slider,
)
from sherdstudio.project.records import AutomaticCurves

_PHOTO = "The picture"
_SETTING_WORDS = {
    **{"method": "method", "lamp_deg": "lamp", "sunken": "raised or sunken"},
    **{"line_spacing_mm": "line spacing", "sensitivity": "sensitivity"},
}


class CurveSettingsPanel(QWidget):
    stage_chosen = Signal(str)

    def __init__(self, current: CurrentSherd) -> None:
        super().__init__()
        self._current, self._showing = current, False
        self.method, self.relief, self.stage = QComboBox(), QComboBox(), QComboBox()
        self.method.addItem("Line reader", "learned")
        self.method.addItem("Relief", "relief")
        self.method.addItem("The paper's steps", "paper")
        self.method.setToolTip("The line reader takes any light. Relief needs one low lamp.")
        self.relief.addItems(["Raised", "Sunken"])
        self.lamp = LampDial(
            "Turn the dot towards the lamp. Half a turn wrong swaps ridges and grooves."
        )
        self.estimate, self._lamp_text = QCheckBox("Estimate"), plain_label()
        self.spacing = _number(1.5, 12, 0.25, "From the middle of one line to the next")
        self.sensitivity = slider(0, 100, 50, "Further right keeps fainter lines")
        self._constants: dict[str, Any] = {
            "largest_sigma_px": _count(
                1, 19, "Step 3: the ridge filter's largest sigma, in pixels at 10 px/mm"
            ),
            "ridge_threshold": _number(0.01, 0.99, 0.05, "Step 4"),
            "min_area_px": _count(1, 2000, "Step 5"),
            "min_branch_px": _count(1, 100, "Step 7"),
        }
        self._form = form = QFormLayout(self)
        form.setVerticalSpacing(4)
        self.selection_note = plain_label(wrap=True)
        form.addRow(self.selection_note)
        form.addRow("Find by", self.method)
        self._lamp_row = holding(row(self.lamp, self.estimate, None))
        self._advanced = heading("Advanced")
        form.addRow("Lamp", self._lamp_row)
        form.addRow(self._lamp_text)
        form.addRow("Lines are", self.relief)
        self.spacing.setSuffix(" mm")
        form.addRow("Line spacing", self.spacing)
        form.addRow("Sensitivity", self.sensitivity)
        form.addRow("Show", self.stage)
        form.addRow(self._advanced)
        labels = ("Widest ridge (px)", "Ridge threshold", "Least dot (px)", "Least branch (px)")
        for label, box in zip(labels, self._constants.values(), strict=True):
            form.addRow(label, box)

        self.lamp.valueChanged.connect(self._take_over_lamp)
        numbers: list[Any] = [self.lamp, self.spacing, self.sensitivity, *self._constants.values()]
        for control in numbers:
            control.valueChanged.connect(self._preview)
        for signal in (
            self.method.currentIndexChanged,
            self.relief.currentIndexChanged,
            self.estimate.toggled,
        ):
            signal.connect(self._preview)
        self.lamp.sliderReleased.connect(self._preview)
        self.sensitivity.sliderReleased.connect(self._preview)
        self.stage.currentTextChanged.connect(self.stage_chosen)
        current.details_changed.connect(self._show)
        for changed in (current.details_changed, current.selection_changed):
            changed.connect(self._show_selection)
        self._show_selection()

    def _show_selection(self) -> None:
        count, differing = len(self._current.selection), self._current.mixed()
        mixed = ", ".join(word for name, word in _SETTING_WORDS.items() if name in differing)
        note = f"A change goes to all {count:,} selected sherds." + f" Mixed: {mixed}." * bool(
            mixed
        )
        self.selection_note.setText(note)
        self._form.setRowVisible(self.selection_note, count > 1)

    def _take_over_lamp(self) -> None:
        if not self._showing:
            self.estimate.setChecked(False)

    def _preview(self) -> None:
        if self._showing or self._current.sherd is None:
            return
        settings = ExtractionSettings(
            self.method.currentData(),
            None if self.estimate.isChecked() else self.lamp.degrees(),
            bool(self.relief.currentIndex()),
            self.spacing.value(),
            self.sensitivity.value() / 100,
            **{name: box.value() for name, box in self._constants.items()},
        )
        self._current.preview(
            settings, held=self.lamp.isSliderDown() or self.sensitivity.isSliderDown()
        )

    def _show(self) -> None:
        sherd = self._current.sherd
        self.setEnabled(
            sherd is not None and sherd.kind != "curves" and sherd.px_per_mm is not None
        )
        settings = self._current.settings if sherd else ExtractionSettings()
        automatic, extraction = self._current.automatic, self._current.extraction
        lamp_deg = (
            automatic.lamp_deg if automatic and settings.lamp_deg is None else settings.lamp_deg
        )
        self._showing = True
        self.method.setCurrentIndex(self.method.findData(settings.method))
        self.estimate.setChecked(settings.lamp_deg is None)
        if lamp_deg is not None:
            self.lamp.set_degrees(lamp_deg)
        self._lamp_text.setText(_describe_light(automatic, settings.lamp_deg))
        self.relief.setCurrentIndex(settings.sunken)
        self.sensitivity.setValue(round(100 * settings.sensitivity))
        for name, box in {"line_spacing_mm": self.spacing, **self._constants}.items():
            if box.value() != getattr(settings, name):
                box.setValue(getattr(settings, name))
        self._showing = False
        by_relief = settings.method != "paper"
        for part in (self._lamp_row, self._lamp_text):
            self._form.setRowVisible(part, by_relief and (sherd is None or sherd.kind == "photo"))
        for control in (self.relief, self.spacing, self.sensitivity):
            self._form.setRowVisible(control, by_relief)
        for advanced in (self._advanced, *self._constants.values()):
            self._form.setRowVisible(advanced, not by_relief)
        titles = [_PHOTO, *(extraction.stages if extraction else ())]
        if (extraction or not self.stage.count()) and titles != list(
            map(self.stage.itemText, range(self.stage.count()))
        ):
            self.stage.clear()
            self.stage.addItems(titles)


def _describe_light(automatic: AutomaticCurves | Extraction | None, set_deg: float | None) -> str:
    light = automatic.light if automatic else None
    if set_deg is not None:
        # A side that the user set has a probability of 1.
        if automatic and light and automatic.lamp_deg == set_deg and light.side_probability < 1:
            return f"From {set_deg:.0f}°, which matched better"
        return f"From {set_deg:.0f}°"
    if automatic is None:
        return ""
    lamp_deg = automatic.lamp_deg
    if light is None:
        return "Flat light" if lamp_deg is None else f"From {lamp_deg:.0f}°"
    kind = f"{light.kind.capitalize()}, {min(light.kind_probability, 0.99):.0%} sure"
    if lamp_deg is None:
        return kind
    if not automatic.lamp_is_sure:
        return f"{kind}; {lamp_deg:.0f}°, or the opposite"
    return f"{kind}; {lamp_deg:.0f}°, {min(light.side_probability, 0.99):.0%} sure"


def _number(low: float, high: float, step: float, tip: str) -> QDoubleSpinBox:
    box = DecimalBox(low, high, step)
    box.setToolTip(tip)
    return box


def _count(low: int, high: int, tip: str) -> QSpinBox:
    box = QSpinBox(minimum=low, maximum=high)
    box.setKeyboardTracking(False)
    box.setToolTip(tip)
    return box
