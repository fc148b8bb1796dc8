"""The pane beside the canvas, with the chosen design turned to match."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QToolButton, QWidget

from sherdstudio.curves import PX_PER_MM
from sherdstudio.export.overlay import LABELS, STAMP_ROLES
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.canvas.turned_view import TurnedView
from sherdstudio.gui.canvas.view import PictureView
from sherdstudio.gui.choice import Choice
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.widgets import button_for, checkable, column, row


class BesidePanel(QWidget):
    """It comes and goes only between strokes, so that the canvas never shifts under the brush."""

    def __init__(
        self, canvas: PictureView, current: CurrentSherd, choice: Choice, actions: Actions
    ) -> None:
        super().__init__()
        self._current, self._choice, self._actions = current, choice, actions
        self.view, self.stamps = TurnedView(canvas), QButtonGroup(self)
        for number, role in enumerate(STAMP_ROLES):
            button = checkable(QToolButton(), LABELS[role].split()[0])
            button.setChecked(not number)
            button.setToolTip(f"{LABELS[role]} ({actions['next_stamp'].shortcut().toString()})")
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self.stamps.addButton(button, number)
        self.setLayout(column(self.view))
        # Over the picture, so that both panes have one height.
        keys = row(*self.stamps.buttons(), None, button_for(actions["blink"]))
        self.view.viewport().setLayout(column(keys, None, margin=4))
        self.hide()
        self.stamps.idClicked.connect(self._draw)
        self.view.stepped.connect(lambda step: choice.pick(choice.row + step))
        choice.overlay_changed.connect(self._draw)
        current.selected.connect(self._start_afresh)
        actions["side_by_side"].toggled.connect(self.come_or_go)
        actions["blink"].toggled.connect(self.view.blink)
        actions.connect(next_stamp=self._next_stamp)

    def come_or_go(self) -> None:
        result = self._current.result
        is_matched = result is not None and bool(result.ranking.matches)
        self.setVisible(is_matched and self._actions["side_by_side"].isChecked())

    def _start_afresh(self) -> None:
        self._actions["blink"].setChecked(False)
        self.stamps.button(0).setChecked(True)
        self.come_or_go()

    def _next_stamp(self) -> None:
        if overlay := self._choice.placed:
            self.stamps.button((self.stamps.checkedId() + 1) % len(overlay.match.poses)).click()

    def _draw(self) -> None:
        overlay, edited = self._choice.placed, self._current.edited
        count = len(overlay.match.poses) if overlay else 0
        if self.stamps.checkedId() >= count > 0:
            self.stamps.button(0).setChecked(True)
        for number, button in enumerate(self.stamps.buttons()):
            button.setVisible(count > 1 and number < count)
        is_stale = self._choice.match is not None and not self._choice.poses_hold
        self.view.placeholder = "The match is out of date." * is_stale
        if overlay is None or edited is None:
            self.view.show_stamp(None)
        else:
            frame = edited.frame
            self.view.show_stamp(
                overlay,
                self.stamps.checkedId(),
                lambda points: frame.to_picture(points * PX_PER_MM),
                frame.px_per_mm,
            )
