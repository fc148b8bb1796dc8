"""A virtual lamp over a scan, a depth map, or photos under several lamps."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QWidget

from sherdstudio.errors import InputError
from sherdstudio.extraction.light.relighting import Relief, has_relief
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.canvas.sherd_view import SherdView
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import LampDial, row

_START_DEG, _STEP_DEG = 315, 30


class VirtualLamp(QWidget):
    """Its keys leave a trace that is under way as it is."""

    def __init__(
        self, view: SherdView, session: Session, current: CurrentSherd, actions: Actions
    ) -> None:
        super().__init__()
        self._view, self._current, self._lane = view, current, session.new_lane()
        self._relief: Relief | None = None
        self._made_from: object = None
        self.dial, self.on = LampDial("Move the lamp (Q and Shift+Q)"), QCheckBox("On")
        self.dial.set_degrees(_START_DEG)
        self.setLayout(row(self.dial, self.on, None))
        self.dial.valueChanged.connect(lambda: self.on.setChecked(True))
        for signal in (self.dial.valueChanged, self.on.toggled, current.details_changed):
            signal.connect(self._light)
        actions.connect(
            lamp_on=partial(self._turn, _STEP_DEG), lamp_back=partial(self._turn, -_STEP_DEG)
        )

    def _turn(self, step_deg: float) -> None:
        self._current.require()
        if not self.isEnabled():
            raise InputError("The lamp can be moved over a scan, a depth map, or several photos.")
        self.dial.set_degrees(self.dial.degrees() + step_deg)

    def _light(self) -> None:
        loaded, extraction = self._current.loaded, self._current.extraction
        self.setEnabled(loaded is not None and has_relief(loaded.extractor.view))
        wanted = extraction if self.isEnabled() and self.on.isChecked() else None
        if wanted is not self._made_from:
            self._made_from, self._relief = wanted, None
            self._lane.cancel()
            if wanted is not None and loaded is not None:
                self._lane.start(Job(lambda: Relief(loaded.extractor.crop(), wanted), self._keep))
        self._view.show_relit(self._relief.lit_from(self.dial.degrees()) if self._relief else None)

    def _keep(self, relief: Relief) -> None:
        self._relief = relief
        self._light()
