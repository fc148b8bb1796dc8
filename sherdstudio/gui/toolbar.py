"""The toolbar, which shows the tools of the page in view, and lights the one that is live there."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QToolBar, QToolButton, QWidget

from sherdstudio.gui.actions import Actions
from sherdstudio.gui.canvas.view import PictureView

_HISTORY = ("undo", "redo")
SHERD_BUTTONS = (
    ("open", "set_scale"),
    ("brush", "erase", "trace", "remove_curve", "clear", "leave_out", "size"),
    _HISTORY,
    ("match", "match_all", "export_csv"),
)
GROUP_BUTTONS = (("open",), _HISTORY, ("match_all", "export_csv"))
SITE_BUTTONS = (("merge",), _HISTORY, ("export_network",))
LIBRARY_BUTTONS = (
    ("add_plate", "add_design_folder", "add_designs"),
    ("brush", "erase", "size"),
    _HISTORY,
    ("export_designs",),
)
_UNDER_EXPORT = (
    *("export_curves", "export_figure"),
    *("export_links", "export_groups", "export_sites", "export_network", "export_report"),
)


@dataclass(frozen=True)
class Page:
    """What the window shows for one page.

    tools: each tool of its `view`, by its action's name. use: takes one up, by that name.
    hint: what to do next there. manual: its page in the manual.
    """

    buttons: tuple[tuple[str, ...], ...]
    manual: str
    hint: Callable[[], str]
    view: PictureView | None = None
    tools: Mapping[str, object] | None = None
    use: Callable[[str], object] | None = None

    @property
    def live_tool(self) -> str:
        live = self.view.tool if self.view else None
        return next((name for name, tool in (self.tools or {}).items() if tool is live), "")


class ToolBar(QToolBar):
    """size: the control for the brush's size. tools: the names of all actions that are tools."""

    def __init__(
        self, parent: QWidget, actions: Actions, size: QWidget, tools: Collection[str]
    ) -> None:
        super().__init__("Tools", parent)
        self._actions, self._tools = actions, tools
        self._size = self.addWidget(size)
        self._menu = QMenu(self)
        self._menu.addActions([actions[name] for name in _UNDER_EXPORT])
        self._lines = [QAction(self) for _ in SHERD_BUTTONS]
        for line in self._lines:
            line.setSeparator(True)
        self.setMovable(False)
        self.toggleViewAction().setVisible(False)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setIconSize(QSize(20, 20))
        self._shown: object = None

    def show_page(self, page: Page) -> None:
        for name in self._tools:
            self._actions[name].setChecked(name == page.live_tool)
        if page.buttons == self._shown:
            return
        self._shown = page.buttons
        self.clear()
        for line, names in zip(self._lines, page.buttons, strict=False):
            self.addActions([line] * bool(self.actions()))
            self.addActions(
                [self._size if name == "size" else self._actions[name] for name in names]
            )
        if isinstance(export := self.widgetForAction(self._actions["export_csv"]), QToolButton):
            export.setMenu(self._menu)
            export.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
