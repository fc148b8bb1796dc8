"""The main window, which only puts the parts together."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QMainWindow,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from sherdstudio.errors import InputError
from sherdstudio.folders import APP_NAME
from sherdstudio.gui import faults
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.choice import Choice
from sherdstudio.gui.commands.adding import Adding
from sherdstudio.gui.commands.collections import Collections
from sherdstudio.gui.commands.editing import Editing
from sherdstudio.gui.commands.exporting import Exporting
from sherdstudio.gui.commands.judging import Judging
from sherdstudio.gui.commands.projects import Projects
from sherdstudio.gui.commands.scaling import Scaling
from sherdstudio.gui.commands.straightening import Straightening
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.dialogs.help import AboutDialog, KeysDialog
from sherdstudio.gui.dialogs.manual import show_manual
from sherdstudio.gui.groups.page import GroupsPage
from sherdstudio.gui.groups.sites import SitesPage
from sherdstudio.gui.linking import Linking
from sherdstudio.gui.matching import Matching
from sherdstudio.gui.panels.desk import Desk
from sherdstudio.gui.panels.library import LibraryPanel
from sherdstudio.gui.panels.status import StatusBar
from sherdstudio.gui.panels.welcome import WelcomePanel
from sherdstudio.gui.preferences import preferences
from sherdstudio.gui.session import Session
from sherdstudio.gui.theme import apply_theme, system_is_dark
from sherdstudio.gui.toolbar import (
    GROUP_BUTTONS,
    LIBRARY_BUTTONS,
    SHERD_BUTTONS,
    SITE_BUTTONS,
    Page,
    ToolBar,
)

_USUAL_SIZE = QSize(1366, 820)
_ZOOM_STEP = 1.5
_GROUPS_HINT = "Choose a group to see its sherds and links. Review the proposed joins to join more."
_TABLE_HINT = "Press Rebuild to put the group's stamps together, then correct them by hand."
_DESIGNS_HINT = "Choose a design to see the group's sherds laid on it."
_SITES_HINT = "Click a site or a line to see its sherds. The wheel zooms."
_LIBRARY_HINT = "Check that each design has its size, and that its curves follow its lines."
# These act on the sherd in hand, so they bring it into view, as the Sherd menu's do.
_OF_THE_SHERD = ("match", "confirm", "reject", "unknown", "clear_edits", "blink", "next_stamp")


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle(APP_NAME)
        self.setAcceptDrops(True)
        self.session = session = Session(self)
        self.current = current = CurrentSherd(session)
        self.matching = matching = Matching(session, current)
        self.linking = linking = Linking(session)
        self.choice = choice = Choice(session, current, matching, linking)
        self.commands = actions = Actions(self, session)
        self.desk, self.library = (
            Desk(session, current, choice, actions, linking),
            LibraryPanel(session, actions, lambda tool: self.editing.sizes_mm[tool]),
        )
        self.groups = GroupsPage(session, linking)
        self.sites = SitesPage(session, linking)
        self.welcome, self.status = WelcomePanel(actions), StatusBar(session, current)
        view, selected = self.desk.view, self.desk.collection.selected_ids
        self.editing = Editing(view, session, current, actions, selected)
        self.scaling = Scaling(
            view, session, current, actions, selected, lambda: self.editing.use("brush")
        )
        self.straightening = Straightening(
            view, session, current, actions, selected, lambda: self.editing.use("brush")
        )
        self.projects = Projects(self, session, current, actions)
        self.adding = Adding(self, session, current, self.projects, actions)
        self.collections = Collections(
            self, session, current, self.projects, actions, self._show_sherd
        )
        self.judging = Judging(
            self,
            session,
            current,
            matching,
            choice,
            actions,
            lambda: self.desk.collection.list.items,
        )
        self.exporting = Exporting(self, session, current, choice, actions, selected)
        self._lay_out()
        self._connect()
        self._restore()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        self.session.attempt(lambda: self.adding.open_paths(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.projects.after_keeping_work(self._shut)
        event.setAccepted(not self.session.is_open)

    def _lay_out(self) -> None:
        self.pages = QTabWidget(documentMode=True)
        self.pages.addTab(self.desk, "Sherds")
        self.pages.addTab(self.groups, "Groups")
        self.pages.addTab(self.library, "Design library")
        self.pages.addTab(self.sites, "Sites")
        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        self._stack.addWidget(self.pages)
        self.setCentralWidget(self._stack)
        self.setStatusBar(self.status)
        self.toolbar = ToolBar(self, self.commands, self.editing.size, self._sherd_tools)
        self.addToolBar(self.toolbar)
        self.toolbar.hide()

    @property
    def _sherd_tools(self) -> dict[str, object]:
        others = {"set_scale": self.scaling.ruler, "straighten": self.straightening.tool}
        return {**self.editing.tools, **others}

    @property
    def page(self) -> Page:
        """The one in view."""
        table, library = self.groups.table, self.library.view
        if self.pages.currentWidget() is self.library:
            hint, tools = lambda: _LIBRARY_HINT, library.tools
            return Page(LIBRARY_BUTTONS, "designs.md", hint, library, tools, library.use)
        if self.pages.currentWidget() is self.sites:
            return Page(SITE_BUTTONS, "collections.md#the-sites-page", lambda: _SITES_HINT)
        if self.pages.currentWidget() is self.desk:
            own = self.desk.view, self._sherd_tools, self.editing.choose
            return Page(SHERD_BUTTONS, "first-sherd.md", self.desk.next_step, *own)
        if self.groups.tabs.currentWidget() is table:
            tools = {name.lower(): tool for name, tool in table.tools.items()}
            own = table.view, {**tools}, lambda name: table.use(name.capitalize())
            return Page(GROUP_BUTTONS, "rebuilding.md", lambda: _TABLE_HINT, *own)
        said = (
            _DESIGNS_HINT
            if self.groups.tabs.currentWidget() is self.groups.designs
            else _GROUPS_HINT
        )
        return Page(GROUP_BUTTONS, "groups.md#the-groups-page", lambda: said)

    def _connect(self) -> None:
        session, actions = self.session, self.commands
        session.failed.connect(lambda error: faults.report(self, error))
        session.opened.connect(self._show_project)
        self.welcome.project_chosen.connect(lambda folder: self.projects.open(folder))
        self.pages.currentChanged.connect(self._on_page)
        self.editing.size.editingFinished.connect(self.desk.view.setFocus)
        actions.confine_plain_keys(self.desk)
        self.groups.tabs.currentChanged.connect(self._on_page)
        for view in (self.desk.view, self.groups.table.view, self.library.view):
            view.tool_set.connect(self._show_tools)
        for page, names in (
            (self.groups.table, ("trace",)),
            (self.library.view, ("smaller", "larger")),
        ):
            page.addActions([actions[name] for name in ("brush", "erase", *names)])
        actions.connect(**{name: partial(self._use_tool, name) for name in self.editing.tools})
        for name in {*actions.in_menu("&Sherd"), *_OF_THE_SHERD} - self.editing.tools.keys():
            actions[name].triggered.connect(self._show_desk)
        self.library.sherd_chosen.connect(self._show_sherd)
        self.groups.table.library_changed.connect(lambda: self.matching.match_all(quietly=True))
        self.linking.matches_wanted.connect(actions["match_all"].trigger)
        self.groups.sherd_chosen.connect(self._show_sherd)
        self.sites.sherd_chosen.connect(self._show_sherd)
        self.matching.matched.connect(self._show_ranking)
        self.matching.problems.connect(lambda _: self.desk.beside.come_or_go())
        actions["dark"].toggled.connect(self._apply_theme)
        actions.connect(
            quit=self.close,
            cancel=self._cancel,
            library=lambda: self._show_page(self.library),
            groups=lambda: self._show_of_sherds(self.groups),
            sites=lambda: self._show_of_sherds(self.sites),
            fit=lambda: self._fit(self.desk.view.fit_sherd),
            fit_picture=lambda: self._fit(self.desk.view.fit_picture),
            zoom_in=lambda: self._zoom(_ZOOM_STEP),
            zoom_out=lambda: self._zoom(1 / _ZOOM_STEP),
            manual=lambda: show_manual(self, self.page.manual),
            glossary=lambda: show_manual(self, "glossary.md"),
            shortcuts=lambda: KeysDialog(self, actions).show(),
            about=lambda: AboutDialog(self).show(),
        )

    def _show_project(self) -> None:
        self.setWindowTitle(f"{self.session.project.folder.name} \u2013 {APP_NAME}")
        self._stack.setCurrentWidget(self.pages)
        self.pages.setCurrentWidget(self.desk)
        self._on_page()
        self.toolbar.show()
        self.desk.view.setFocus()

    def _on_page(self) -> None:
        self.library.reload()
        self._show_tools()
        self.status.show_page(self.page.hint, of_sherd=self.pages.currentWidget() is self.desk)
        for first in (self.desk.view, self.groups.list, self.library.list):
            if first.isVisible():
                first.setFocus()

    def _show_page(self, page: QWidget) -> None:
        self.projects.to_add_to()
        self.pages.setCurrentWidget(page)

    def _show_of_sherds(self, page: QWidget) -> None:
        if not self.session.is_open:
            raise InputError("Open some sherds first.")
        self.pages.setCurrentWidget(page)

    def _use_tool(self, name: str) -> None:
        """On the page in view if that has such a tool, and else on the sherd."""
        if name not in (self.page.tools or {}):
            self._show_desk()
        if use := self.page.use:
            use(name)

    def _show_desk(self) -> None:
        self.pages.setCurrentWidget(self.desk)
        self._show_tools()

    def _show_tools(self) -> None:
        self.toolbar.show_page(page := self.page)
        self.editing.show_size_of(page.live_tool)

    def _zoom(self, factor: float) -> None:
        if view := self.page.view:
            view.zoom_by(factor)

    def _fit(self, on_desk: Callable[[], None]) -> None:
        if (view := self.page.view) is self.desk.view:
            on_desk()
        elif view is not None:
            view.fit_all()

    def _show_ranking(self) -> None:
        self.desk.right.setCurrentWidget(self.desk.ranking)
        self.desk.ranking.list.setFocus()
        self.desk.beside.come_or_go()

    def _show_sherd(self, sherd_id: int) -> None:
        self.pages.setCurrentWidget(self.desk)
        self.current.select(sherd_id)

    def _cancel(self) -> None:
        """First a gesture that is under way, and only then long work."""
        if (view := self.page.view) is not None and view.tool is not None and view.tool.path:
            view.cancel_tool()
        else:
            self.status.cancel_work()

    def _apply_theme(self, dark: bool) -> None:
        apply_theme(dark=dark)
        self.commands.paint_icons()

    def _splitters(self) -> dict[str, QSplitter]:
        return {
            "desk": self.desk,
            "left": self.desk.left,
            "ranking": self.desk.ranking,
            "groups": self.groups,
            "library": self.library,
        }

    def _switches(self) -> dict[str, bool]:
        """Those that are remembered, and how each starts."""
        return {
            "dark": system_is_dark(),
            "live": True,
            "colour_by_match": True,
            "side_by_side": True,
            "advance": False,
        }

    def _restore(self) -> None:
        kept = preferences()
        self.resize(_USUAL_SIZE.boundedTo(self.screen().availableSize()))
        if self.size() != _USUAL_SIZE:
            self.setWindowState(Qt.WindowState.WindowMaximized)
        restorers = {"window": self.restoreGeometry} | {
            name: each.restoreState for name, each in self._splitters().items()
        }
        for name, restore in restorers.items():
            if isinstance(state := kept.value(f"layout/{name}"), QByteArray):
                restore(state)
        for name, default in self._switches().items():
            self.commands[name].setChecked(on := bool(kept.value(name, default, bool)))
            if not on:
                self.commands[name].toggled.emit(False)

    def _shut(self) -> None:
        kept = preferences()
        kept.setValue("layout/window", self.saveGeometry())
        for name, splitter in self._splitters().items():
            if self.session.is_open:  # else they were never laid out
                kept.setValue(f"layout/{name}", splitter.saveState())
        for name in self._switches():
            kept.setValue(name, self.commands[name].isChecked())
        self.current.select(None)
        self.session.close()
        self.close()
