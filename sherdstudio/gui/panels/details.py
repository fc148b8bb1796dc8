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
        current.selection_changed.connect(self._show)

    def _store(self, name: str) -> None:
        field, ids = self.fields[name], self._current.selection
        if field.isModified() and ids:
            field.setModified(False)
            sherds, told = self._session.project.sherds, {name: field.text().strip()}
            if ids[1:] and name != "name":
                self._session.change(lambda: sherds.describe_all(ids, **told))
            else:
                self._session.change(lambda: sherds.describe(ids[0], **told), ids[0])

    def _show(self) -> None:
        sherd, count, mixed = (
            self._current.sherd,
            len(self._current.selection),
            self._current.mixed(),
        )
        self.setEnabled(sherd is not None)
        self.fields["name"].setEnabled(count < 2)
        mixed |= {"name"} if count > 1 else set()
        for name, field in self.fields.items():
            if not field.isModified():
                field.setText("" if name in mixed else getattr(sherd, name, ""))
                field.setPlaceholderText("Mixed" * (name in mixed))
        if sherd is None or count > 1:
            self._source.setText(
                f"{count:,} selected sherds. An edit goes to them all." * bool(sherd)
            )
            return
        lamps = f", under {len(sherd.images)} lamps" * (len(sherd.images) > 1)
        how = f"{sherd.kind}{lamps}{', straightened' * bool(sherd.straightening)}"
        owner = f", in the collection {sherd.collection}" * bool(sherd.collection)
        self._source.setText(f"{sherd.source_name} ({how}){owner}")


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
