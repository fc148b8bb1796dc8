"""Name, split and join the group in view. Each is one undo step."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLineEdit, QMenu, QPushButton, QWidget

from sherdstudio.export import counted
from sherdstudio.gui.groups.entry import Entry
from sherdstudio.gui.groups.members import MembersView
from sherdstudio.gui.panels.cards import CardList
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import column, plain_label, row
from sherdstudio.project import Project


class GroupCommands(QWidget):
    def __init__(self, session: Session, entries: CardList, members: MembersView) -> None:
        super().__init__()
        self._session, self._entries, self._members = session, entries, members
        self._entry: Entry | None = None
        self._naming: tuple[int, ...] = ()
        self.name, self.split = QLineEdit(placeholderText="Name"), QPushButton("Split off")
        self.split.setToolTip("The selected sherds come from a different paddle than the rest")
        self.join, self.targets = QPushButton("Join with"), QMenu(self)
        self.join.setToolTip("Join this group, or the selected ungrouped sherds, to another group")
        self.join.setMenu(self.targets)
        self.setLayout(
            column(
                row(plain_label("Name"), self.name, self.split, self.join),
                margin=5,
            )
        )
        self.name.editingFinished.connect(self._rename)
        self.split.clicked.connect(self._split)
        self.targets.aboutToShow.connect(self.list_targets)
        members.itemSelectionChanged.connect(self._enable)

    def list_targets(self) -> None:
        self.targets.clear()
        own, chosen = self._joining(), self._entries.selected_items()
        if len(own) > 1:
            self.targets.addAction("Each other", partial(self._join, own))
        if len(groups := [each.ids for each in chosen if each.is_group]) > 1:
            self.targets.addAction("The other selected groups", partial(self._join, groups))
        for each in self._entries.items:
            if each.is_group and each != self._entry:
                text = f"{each.name} ({counted(len(each.ids), 'sherd')})".replace("&", "&&")
                self.targets.addAction(text, partial(self._join, [each.ids, *own]))
        if self.targets.isEmpty():
            self.targets.addAction("There is no other group").setEnabled(False)

    def _group(self) -> Entry | None:
        return self._entry if self._entry is not None and self._entry.is_group else None

    def _joining(self) -> list[tuple[int, ...]]:
        group = self._group()
        return [group.ids] if group else [(each,) for each in self._members.selected_ids()]

    def show_entry(self, entry: Entry | None) -> None:
        self._entry = entry
        group = self._group()
        if self.name.isModified() and group and not set(self._naming) & set(group.ids):
            self._rename()
        self._naming = group.ids if group else ()
        if not self.name.isModified():
            self.name.setText(group.name if group else "")
        self._enable()

    def _enable(self) -> None:
        group, selected = self._group(), len(self._members.selected_ids())
        self.name.setEnabled(group is not None and len(group.ids) > 1)
        self.split.setEnabled(group is not None and 0 < selected < len(group.ids))
        self.join.setEnabled(bool(self._joining()))

    def _change(self, action: Callable[[Project], object], said: str) -> None:
        if self._session.change(lambda: action(self._session.project)):
            self._session.said.emit(f"{said} That can be undone.")

    def _rename(self) -> None:
        if self.name.isModified() and (ids := self._naming):
            self.name.setModified(False)
            name = self.name.text()
            self._change(lambda project: project.links.name_group(ids, name), "Named the group.")

    def _split(self) -> None:
        leaving = self._members.selected_ids()
        staying = [each for each in self._members.ids() if each not in leaving]
        self._members.clearSelection()
        said = f"Split off {counted(len(leaving), 'sherd')}."
        self._change(lambda project: project.links.split(leaving, staying), said)

    def _join(self, groups: list[tuple[int, ...]]) -> None:
        self._change(lambda project: project.links.join(groups), "Joined them as one paddle.")
