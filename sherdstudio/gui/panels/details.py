"""A sherd's name and catalogue entries; and how its picture is shown."""

from functools import partial

from PySide6.QtWidgets import QFormLayout, QLineEdit, QPushButton, QWidget

from sherdstudio.gui.canvas.sherd_view import SherdView
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import plain_label, slider

_LABELS = {"name": "Name", "catalogue": "Catalogue no.", "site": "Site", "context": "Context"}


class DetailsPanel(QWidget):
    def __init__(self, session: Session, current: CurrentSherd) -> None:
        super().__init__()
        self._session, self._current = session, current
        self.fields = {name: QLineEdit() for name in _LABELS}
        self._source = plain_label(wrap=True)
        self._source.setMinimumWidth(40)
        form = QFormLayout(self)
        for name, field in self.fields.items():
            form.addRow(_LABELS[name], field)
            field.editingFinished.connect(partial(self._store, name))
            current.leaving.connect(partial(self._store, name))
        form.addRow("From", self._source)
        current.details_changed.connect(self._show)

    def _store(self, name: str) -> None:
        field, sherd = self.fields[name], self._current.sherd
        if field.isModified() and sherd is not None:
            field.setModified(False)
            text = field.text().strip()
            self._session.change(
                lambda: self._session.project.sherds.describe(sherd.id, **{name: text}), sherd.id
            )

    def _show(self) -> None:
        sherd = self._current.sherd
        self.setEnabled(sherd is not None)
        for name, field in self.fields.items():
            if not field.isModified():
                field.setText(getattr(sherd, name, ""))
        lamps = f", under {len(sherd.images)} lamps" if sherd and len(sherd.images) > 1 else ""
        self._source.setText(f"{sherd.source_name} ({sherd.kind}{lamps})" if sherd else "")


class DisplayPanel(QWidget):
    """These change only the view, never the curves."""

    def __init__(self, view: SherdView, lamp: QWidget | None = None) -> None:
        super().__init__()
        self._view = view
        self.brightness = slider(-100, 100, 0, "Brightness")
        self.contrast = slider(-100, 100, 0, "Contrast")
        self.opacity = slider(10, 100, 100, "Curve opacity")
        form, reset = QFormLayout(self), QPushButton("Reset")
        for control in (self.brightness, self.contrast, self.opacity):
            form.addRow(control.toolTip(), control)
            control.valueChanged.connect(self._apply)
            reset.clicked.connect(partial(control.setValue, control.value()))
        form.addRow("", reset)
        self.lamp = lamp
        if lamp is not None:
            form.insertRow(0, "Virtual lamp", lamp)

    def _apply(self) -> None:
        self._view.picture.set_tones(self.brightness.value() / 100, self.contrast.value() / 100)
        self._view.layers["curves"].setOpacity(self.opacity.value() / 100)
