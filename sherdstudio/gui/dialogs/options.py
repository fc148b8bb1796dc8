"""The matching method and its options."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QGroupBox, QSpinBox, QWidget

from sherdstudio.choices import METHODS, MOST_STAMPS
from sherdstudio.gui.dialogs.base import CANCEL, OK, Dialog
from sherdstudio.gui.widgets import DecimalBox
from sherdstudio.matching import SETTING_RANGES, MatchSettings

_TITLES = {
    "oriented": "Oriented (recommended)",
    "paper": "The paper's (slow)",
    "chamfer": "Chamfer (slow baseline)",
    "image": "Image matching (slow baseline)",
    "shape-context": "Shape Context (slow baseline)",
    "hoosc": "HOOSC (slow baseline)",
}
# A method that has no title is shown by its name.
METHOD_TITLES = {name: _TITLES.get(name, name) for name in METHODS}
_ADVANCED = {
    "angle_step_deg": ("Angle step (degrees)", 1),
    "shift_step_px": ("Shift step (px)", 1),
    "alpha_px": ("Match distance, alpha (px)", 0.5),
    "eta": ("Greatest overlap of stamps, eta", 0.05),
    "min_share": ("Smallest share of the sherd in a stamp", 0.05),
}


class OptionsDialog(Dialog):
    manual_page = "commands.md#matching-options"

    def __init__(self, parent: QWidget, settings: MatchSettings) -> None:
        super().__init__(parent, "Method and options", OK | CANCEL)
        self.method, self.mirror = QComboBox(), QCheckBox("Also try the mirror image")
        self.method.addItems(list(METHOD_TITLES.values()))
        self.mirror.setToolTip("For rubbings, casts, and drawings of the paddle's face")
        self.mirror.setChecked(settings.mirror)
        self.tolerance = DecimalBox(*SETTING_RANGES["size_tolerance_percent"], 1)
        self.tolerance.setToolTip("For clay shrinkage, or a doubtful ruler")
        self.tolerance.setValue(settings.size_tolerance_percent)
        self.stamps = QSpinBox(minimum=1, maximum=MOST_STAMPS, value=settings.max_stamps)
        self.stamps.setToolTip("A large sherd may bear more than two")
        self.full_search = QCheckBox("Compare every design and pair of sherds (slow)")
        self.full_search.setToolTip("Otherwise, when there are many, an index shortlists them")
        self.full_search.setChecked(settings.full_search)
        advanced, self._boxes = QGroupBox("Advanced"), {}
        constants = QFormLayout(advanced)
        for name, (label, step) in _ADVANCED.items():
            low, high = SETTING_RANGES[name]
            optional = getattr(MatchSettings(), name) is None
            box = self._boxes[name] = DecimalBox(0 if optional else low, high, step)
            box.setSpecialValueText("the method's own" * optional)
            box.setValue(getattr(settings, name) or 0)
            constants.addRow(label, box)
        form = QFormLayout(self)
        form.addRow("Method", self.method)
        form.addRow("", self.mirror)
        form.addRow("Size tolerance (%)", self.tolerance)
        form.addRow("Most stamps on a sherd", self.stamps)
        form.addRow("", self.full_search)
        form.addRow(advanced)
        form.addRow(self.buttons)
        advanced.setEnabled(False)
        self.method.currentIndexChanged.connect(lambda index: advanced.setEnabled(index > 0))
        self.method.setCurrentIndex(METHODS.index(settings.method))

    def settings(self) -> MatchSettings:
        values = {name: box.value() for name, box in self._boxes.items()}
        return MatchSettings(
            METHODS[self.method.currentIndex()],
            self.mirror.isChecked(),
            self.tolerance.value(),
            values["angle_step_deg"] or None,
            round(values["shift_step_px"]) or None,
            values["alpha_px"],
            values["eta"],
            values["min_share"],
            self.stamps.value(),
            self.full_search.isChecked(),
        )
