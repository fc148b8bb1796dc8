"""The top few matches side by side, each on the sherd and on its design."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.export import Overlay, describe_match
from sherdstudio.export.overlay import COLOURS
from sherdstudio.gui.canvas.design_view import DesignView
from sherdstudio.gui.canvas.items import Lines, Pyramid, box_of
from sherdstudio.gui.canvas.sherd_view import BACKGROUND
from sherdstudio.gui.canvas.view import PictureView
from sherdstudio.gui.dialogs.base import Dialog
from sherdstudio.gui.widgets import column, heading, plain_label


class CompareDialog(Dialog):
    picked = Signal(int)

    def __init__(
        self, parent: QWidget, overlays: Sequence[tuple[int, Overlay]], photo: Array
    ) -> None:
        """`overlays` come with their rows in the ranking; `photo` covers the frame of the curves."""
        super().__init__(parent, "Compare")
        self.views: list[DesignView] = []
        grid, pyramid = QGridLayout(), Pyramid(photo)
        for place, (ranked_at, overlay) in enumerate(overlays):
            match, on_sherd, on_design = overlay.match, PictureView(BACKGROUND), DesignView()
            box = box_of(overlay.sherd_bounds())
            on_sherd.picture.show_picture(pyramid, box)
            lines = [
                Lines(runs, COLOURS[role], cased=True) for role, runs in overlay.on_sherd.items()
            ]
            on_sherd.show_lines("lines", lines, 1 / PX_PER_MM)
            on_sherd.fit(box)
            on_design.show_overlay(overlay)
            choose = QPushButton("Look at this one", autoDefault=False)
            choose.clicked.connect(lambda _=False, own=ranked_at: self._pick(own))
            title = heading(f"{ranked_at + 1}.  {match.design}")
            title.setMinimumWidth(40)
            facts = plain_label(
                f"{match.score:.3g}, {match.confidence}; {describe_match(match)}", wrap=True
            )
            widgets: list[QWidget] = [title, facts, on_sherd, on_design, choose]
            for line, widget in enumerate(widgets):
                grid.addWidget(widget, line, place)
            grid.setColumnStretch(place, 1)
            self.views.append(on_design)
        grid.setRowStretch(2, 4)
        grid.setRowStretch(3, 5)
        self.setLayout(column(grid, self.buttons, margin=10))
        self.resize(parent.size() * 0.93)

    def _pick(self, ranked_at: int) -> None:
        self.picked.emit(ranked_at)
        self.accept()
