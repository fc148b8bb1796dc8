"""The list of what merged projects disagreed on."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QListWidget, QPushButton, QWidget

from sherdstudio.gui.dialogs.base import Dialog
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import column, plain_label, row
from sherdstudio.project.tables.disagreements import Disagreement, disagreements, settle

_LEAD = (
    "What this project had stays in force. Click a line to see its sherd, and change it if need be."
)


class DisagreementsDialog(Dialog):
    manual_page = "collections.md#merging-projects"
    sherd_chosen = Signal(int)

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Disagreements")
        self._session = session
        self._listed: list[Disagreement] = []
        self.list, self.settled = (
            QListWidget(),
            QPushButton("Settled", autoDefault=False),
        )
        self.list.setWordWrap(True)
        self.settled.setToolTip("Take this line off the list")
        lead = plain_label(_LEAD, wrap=True)
        self.setLayout(column(lead, self.list, row(self.settled, None, self.buttons), margin=12))
        self.resize(620, 340)
        self.list.clicked.connect(
            lambda at: self.sherd_chosen.emit(self._listed[at.row()].sherd_id)
        )
        self.list.currentRowChanged.connect(lambda at: self.settled.setEnabled(at >= 0))
        self.settled.clicked.connect(self._settle)
        session.changed.connect(self._reload)
        session.sherd_changed.connect(self._reload)
        session.opened.connect(self.reject)
        self._reload()

    def _reload(self) -> None:
        self._listed = disagreements(self._session.project)
        self.list.clear()
        self.list.addItems([f"{each.sherd}: {each.text}" for each in self._listed])
        self.settled.setEnabled(False)

    def _settle(self) -> None:
        chosen = self._listed[self.list.currentRow()]
        self._session.change(lambda: settle(self._session.project, chosen))
