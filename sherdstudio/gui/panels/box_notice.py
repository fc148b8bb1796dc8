"""What is wrong with the box: verdicts that contradict each other, and links or matches that it lacks."""

from PySide6.QtWidgets import QPushButton, QWidget

from sherdstudio.export import counted
from sherdstudio.gui.linking import Linking
from sherdstudio.gui.widgets import Notice, column

_CONTRADICTIONS_SHOWN = 3


class BoxNotice(QWidget):
    def __init__(self, linking: Linking) -> None:
        super().__init__()
        self._linking = linking
        self.notice, self.resume = Notice(), QPushButton("Link the rest")
        self.update_matches = QPushButton("Match them now")
        self.setLayout(column(self.notice, self.resume, self.update_matches))
        self.update_matches.clicked.connect(linking.matches_wanted)
        self.resume.clicked.connect(linking.resume)
        linking.changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        stored, is_stopped = self._linking.stored, self._linking.is_stopped
        contradictions = stored.box.contradictions if stored else ()
        lines = [
            f"Contradiction: {each.message}" for each in contradictions[:_CONTRADICTIONS_SHOWN]
        ]
        if more := len(contradictions[_CONTRADICTIONS_SHOWN:]):
            lines.append(f"There are {more} more.")
        if stored and is_stopped:
            lines.append(f"Linking was stopped with {counted(stored.waiting, 'sherd')} to go.")
        elif stored and stored.waiting:
            lines.append(f"Groups may still change: linking {counted(stored.waiting, 'sherd')}.")
        if stored and stored.unmatched:
            sherds = counted(stored.unmatched, "sherd")
            lines.append(f"Groups and designs may change: no match is up to date for {sherds}.")
        self.update_matches.setVisible(bool(stored and stored.unmatched))
        self.notice.say("\n".join(lines))
        self.resume.setVisible(is_stopped)
        self.setVisible(bool(lines))
