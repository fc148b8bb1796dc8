"""The sherds that are most like the one in hand."""

from PySide6.QtGui import QShowEvent

from sherdstudio.export import counted
from sherdstudio.export.grouping import LINKS_A_SHERD
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.linking import Linking
from sherdstudio.gui.panels.box_notice import BoxNotice
from sherdstudio.gui.panels.pairs import PairsPanel
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import plain_label


class SimilarPanel(PairsPanel):
    def __init__(self, session: Session, current: CurrentSherd, linking: Linking) -> None:
        summary = plain_label(wrap=True)
        super().__init__(session, linking, lambda link: link.other, summary, BoxNotice(linking))
        self._current, self.summary = current, summary
        self.list.setToolTip("Double-click a sherd to go to it")
        linking.keep_up_while(self.isVisible)
        linking.changed.connect(self._reload)
        current.selected.connect(self._reload)
        self.sherd_chosen.connect(current.select)

    def showEvent(self, event: QShowEvent) -> None:
        self._linking.resume()
        self._reload()

    def _reload(self) -> None:
        stored, sherd = self._linking.stored, self._current.sherd
        if not self.isVisible() or stored is None or sherd is None or sherd.id not in stored.names:
            self.summary.setText("")
            self.show_links([], "")
            return
        group = stored.box.group_of(stored.names[sherd.id])
        others = counted(len(group.sherds) - 1, "other sherd") if group else ""
        self.summary.setText(f"In group {group.name}, with {others}." if group else "In no group.")
        why_none = "There is no other sherd to compare it with."
        if sherd.id not in stored.linked:
            why_none = "Its links are on their way." if sherd.px_per_mm else "Set its scale first."
        self.show_links(stored.links_of(sherd.id, LINKS_A_SHERD), why_none)
