"""The top few matches: each on the sherd, and below it the design turned to match. All move as one."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.export import Overlay, describe_match
from sherdstudio.export.overlay import COLOURS
from sherdstudio.gui.canvas.items import Lines, Pyramid, bounds_of
from sherdstudio.gui.canvas.sherd_view import BACKGROUND
from sherdstudio.gui.canvas.turned_view import TurnedView
from sherdstudio.gui.canvas.view import PictureView
from sherdstudio.gui.dialogs.base import Dialog
from sherdstudio.gui.widgets import checkable, column, heading, plain_label, row


class CompareDialog(Dialog):
    manual_page = "first-sherd.md#3-match-and-judge"
    picked = Signal(int)

    def __init__(
        self, parent: QWidget, overlays: Sequence[tuple[int, Overlay]], photo: Array
    ) -> None:
        """`overlays` come with their rows in the ranking; `photo` covers the frame of the curves."""
        super().__init__(parent, "Compare")
        self.sherds: list[PictureView] = []
        self.views: list[TurnedView] = []
        self._overlays, self._stamp = [overlay for _, overlay in overlays], -1
        grid, pyramid = QGridLayout(), Pyramid(photo)
        for place, (ranked_at, overlay) in enumerate(overlays):
            match, on_sherd = overlay.match, self._sherd_view(overlay, pyramid)
            self.views.append(turned := TurnedView(on_sherd))
            choose = QPushButton("Look at this one", autoDefault=False)
            choose.clicked.connect(lambda _=False, own=ranked_at: self._pick(own))
            title = heading(f"{ranked_at + 1}.  {match.design}")
            title.setMinimumWidth(40)
            facts = plain_label(f"{match.confidence}; {describe_match(match)}", wrap=True)
            widgets: list[QWidget] = [title, facts, on_sherd, turned, choose]
            for line, widget in enumerate(widgets):
                grid.addWidget(widget, line, place)
            grid.setColumnStretch(place, 1)
        grid.setRowStretch(2, 1)
        grid.setRowStretch(3, 1)
        blink = checkable(QPushButton(autoDefault=False), "Blink (X)")
        stamp = QPushButton("Next stamp (Z)", autoDefault=False)
        for button, key in ((blink, "X"), (stamp, "Z")):
            button.setShortcut(QKeySequence(key))
        for view in self.views:
            blink.toggled.connect(view.blink)
        stamp.clicked.connect(self._next_stamp)
        self.setLayout(column(grid, row(blink, stamp, self.buttons), margin=10))
        self.resize(parent.size() * 0.93)
        self._next_stamp()

    def _sherd_view(self, overlay: Overlay, photo: Pyramid) -> PictureView:
        view, bounds = PictureView(BACKGROUND), bounds_of(overlay.sherd_bounds())
        view.picture.show_picture(photo, bounds)
        lines = [Lines(runs, COLOURS[role], cased=True) for role, runs in overlay.on_sherd.items()]
        view.show_lines("lines", lines, 1 / PX_PER_MM)
        if self.sherds:
            view.follow(self.sherds[0])
        else:
            view.fit(bounds)
        self.sherds.append(view)
        return view

    def _next_stamp(self) -> None:
        self._stamp += 1
        for view, overlay in zip(self.views, self._overlays, strict=True):
            view.show_stamp(overlay, self._stamp % max(len(overlay.match.poses), 1))

    def _pick(self, ranked_at: int) -> None:
        self.picked.emit(ranked_at)
        self.accept()
