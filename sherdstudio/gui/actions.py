"""The one table of actions, with their menus, icons and keys."""

from collections.abc import Callable
from dataclasses import dataclass

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence, QPalette
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu, QWidget

from sherdstudio.gui.session import Session


@dataclass(frozen=True)
class _Entry:
    """`short` is the text on a button."""

    name: str
    text: str
    icon: str = ""
    keys: str = ""
    short: str = ""
    checkable: bool = False


_LINE = None
_MENUS: dict[str, list[_Entry | None]] = {
    "&File": [
        _Entry("open", "Open photos or scans…", "image-plus", "Ctrl+O", "Open"),
        _Entry("open_folder", "Add a folder of sherds…", "folder-plus-outline", "Ctrl+Shift+O"),
        _Entry("open_depth", "Open depth maps…"),
        _Entry("open_curves", "Open drawings of curves…"),
        _Entry("import_catalogue", "Import catalogue (CSV or xlsx)…", "table-arrow-left"),
        _LINE,
        _Entry("new_project", "New project…", "plus-box-outline", "Ctrl+N"),
        _Entry("open_project", "Open project…", "folder-open-outline"),
        _Entry("recent", "Recent projects"),
        _Entry("example", "Open the synthetic example", "lightbulb-outline"),
        _Entry("merge", "Merge a project…", "call-merge", short="Merge a project"),
        _Entry("disagreements", "Disagreements between merged projects…"),
        _Entry("save_copy", "Save a copy of the project…", "content-save-outline", "Ctrl+Shift+S"),
        _LINE,
        _Entry("export_csv", "Export results…", "file-export-outline", "Ctrl+E", "Export"),
        _Entry("export_curves", "Export curves (PNG or SVG)…"),
        _Entry("export_figure", "Export figure of this match…"),
        _Entry("export_links", "Export links between sherds…"),
        _Entry("export_groups", "Export groups…"),
        _Entry("export_sites", "Export paddles by site…"),
        _Entry(
            "export_network",
            "Export the network of sites (GraphML)…",
            "graph-outline",
            short="Export GraphML",
        ),
        _Entry("export_report", "Export HTML report…"),
        _LINE,
        _Entry("quit", "Quit", "", "Ctrl+Q"),
    ],
    "&Edit": [
        _Entry("undo", "Undo", "undo", "Ctrl+Z"),
        _Entry("redo", "Redo", "redo", "Ctrl+Shift+Z Ctrl+Y"),
        _Entry("cancel", "Cancel", "", "Esc"),
        _LINE,
        _Entry("brush", "Brush", "brush", "B P", checkable=True),
        _Entry("erase", "Erase", "eraser", "E", checkable=True),
        _Entry("trace", "Trace", "vector-polyline", "T", checkable=True),
        _Entry("remove_curve", "Remove curve", "vector-polyline-remove", "R", checkable=True),
        _Entry("clear", "Lasso: clear a region", "lasso", "L", "Lasso", True),
        _Entry(
            "leave_out", "Lasso: leave a region out", "selection-off", "Shift+L", "Leave out", True
        ),
        _Entry("smaller", "Smaller brush", "", "[ ,"),
        _Entry("larger", "Larger brush", "", "] ."),
        _LINE,
        _Entry("clear_edits", "Clear all hand edits"),
    ],
    "&View": [
        _Entry("fit", "Zoom to the sherd", "fit-to-screen-outline", "Ctrl+0"),
        _Entry("fit_picture", "Zoom to the whole picture", "", "Ctrl+9"),
        _Entry("zoom_in", "Zoom in", "magnify-plus-outline", "Ctrl++ Ctrl+="),
        _Entry("zoom_out", "Zoom out", "magnify-minus-outline", "Ctrl+-"),
        _LINE,
        _Entry("hide_curves", "Hide curves", "", "V", checkable=True),
        _Entry("colour_by_match", "Colour curves by the match", "", "C", checkable=True),
        _Entry("side_by_side", "Design beside the sherd", "compare", "W", checkable=True),
        _Entry("blink", "Blink between sherd and design", "eye-outline", "X", "Blink", True),
        _Entry("next_stamp", "Next stamp", "", "Z"),
        _LINE,
        _Entry("lamp_on", "Move the virtual lamp clockwise", "", "Q"),
        _Entry("lamp_back", "Move the virtual lamp anticlockwise", "", "Shift+Q"),
        _LINE,
        _Entry("dark", "Dark theme", checkable=True),
    ],
    "&Sherd": [
        _Entry("set_scale", "Set scale", "ruler", "S", checkable=True),
        _Entry("type_scale", "Type the scale…"),
        _Entry("apply_scale", "Apply the last scale to the selected sherds…"),
        _Entry("straighten", "Straighten a slanted photo", "perspective-less", checkable=True),
        _Entry("straighten_alike", "Straighten the selected sherds' photos alike…"),
        _LINE,
        _Entry("outline", "Redraw the outline", "shape-polygon-plus", "O", checkable=True),
        _Entry("new_sherd", "Outline a missed sherd", checkable=True),
        _Entry("split", "Split in two", "content-cut", checkable=True),
        _Entry("join", "Join the selected sherds"),
        _Entry("add_lamps", "Add photos under other lamps…", "lamp-outline"),
        _Entry("turn_over", "Turn over", "flip-horizontal"),
        _Entry("extract_again", "Find the curves again"),
        _Entry("extract_all_again", "Find all sherds' curves again"),
        _Entry("remove", "Remove the selected sherds", "delete-outline", "Del"),
        _LINE,
        _Entry("previous", "Previous sherd", "", "A"),
        _Entry("next", "Next sherd", "", "D"),
        _Entry("next_undecided", "Next undecided sherd", "", "Shift+D"),
        _Entry("search", "Search sherds", "magnify", "Ctrl+F"),
    ],
    "&Match": [
        _Entry("match", "Match", "target", "M F5"),
        _Entry("match_all", "Match all", "playlist-play", "Ctrl+M"),
        _Entry("live", "Match again after each edit", checkable=True),
        _Entry("together", "Rank sherds together", keys="G", checkable=True),
        _Entry("groups", "Groups", "group", "Ctrl+G"),
        _Entry("sites", "Sites", "graph-outline"),
        _Entry("options", "Method and options…", "tune", short="Options"),
        _Entry("choose_model", "Choose a model…"),
        _Entry("default_model", "Use the default model"),
        _LINE,
        _Entry("confirm", "Confirm", "check", "Y", checkable=True),
        _Entry("reject", "Reject", "close", "N", checkable=True),
        _Entry("unknown", "No known design", "help", "U", checkable=True),
        _Entry("advance", "Go on to the next undecided sherd after a verdict", checkable=True),
        _Entry("review", "Review the strong matches…", "check-all", "Ctrl+R", "Review"),
        _Entry("compare", "Compare the top few…", "view-column-outline", "K", "Compare"),
        _LINE,
        _Entry("evaluate", "Evaluate on the confirmed sherds…", "chart-line"),
    ],
    "&Designs": [
        _Entry(
            "add_design_folder",
            "Add a design folder…",
            "folder-plus-outline",
            "Ctrl+D",
            "Add folder",
        ),
        _Entry("add_designs", "Add design pictures…", "image-plus", short="Add pictures"),
        _Entry(
            "add_plate",
            "Add designs from a plate…",
            "book-open-page-variant-outline",
            "Ctrl+P",
            "Add plate",
        ),
        _Entry(
            "export_designs",
            "Export the library as a design folder…",
            "folder-upload-outline",
            short="Export",
        ),
        _Entry("get_designs", "Get 100 real designs from Snowvision…", "cloud-download-outline"),
        _Entry("library", "Design library", "view-grid-outline", "Ctrl+L"),
    ],
    "&Help": [
        _Entry("manual", "Manual", "book-open-outline", "F1"),
        _Entry("glossary", "Glossary"),
        _Entry("shortcuts", "Keys", "keyboard-outline", "Shift+F1"),
        _Entry("about", "About"),
    ],
}


class Actions:
    def __init__(self, window: QMainWindow, session: Session) -> None:
        self._session = session
        self._actions: dict[str, QAction] = {}
        self._icons: dict[str, str] = {}
        self.recent = QMenu(window)
        for title, entries in _MENUS.items():
            menu = window.menuBar().addMenu(title)
            for entry in entries:
                if entry is None:
                    menu.addSeparator()
                elif entry.name == "recent":
                    self.recent.setTitle(entry.text)
                    menu.addMenu(self.recent)
                else:
                    menu.addAction(self._make(entry, window))

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def connect(self, **commands: Callable[[], object]) -> None:
        """A command that cannot go through ends in a message."""
        for name, command in commands.items():
            self[name].triggered.connect(lambda _=False, run=command: self._session.attempt(run))

    def confine_plain_keys(self, page: QWidget) -> None:
        """So that a stray letter on another page cannot change a sherd that is not in view."""
        for name, action in self._actions.items():
            key = action.shortcut().toString().removeprefix("Shift+")
            if len(key) == 1 or name == "remove":
                action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
                page.addAction(action)

    def in_menu(self, title: str) -> list[str]:
        return [entry.name for entry in _MENUS[title] if entry]

    def paint_icons(self) -> None:
        """In the theme's colours."""
        palette = QApplication.palette()
        disabled = palette.color(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text)
        for name, icon in self._icons.items():
            self[name].setIcon(
                qtawesome.icon(
                    f"mdi6.{icon}", color=palette.text().color(), color_disabled=disabled
                )
            )

    def keys(self) -> list[tuple[str, str]]:
        """What each key does, and the key."""
        return [
            (_title(e), _key_names(self[e.name]))
            for entries in _MENUS.values()
            for e in entries
            if e and e.keys
        ]

    def _make(self, entry: _Entry, window: QMainWindow) -> QAction:
        action = self._actions[entry.name] = QAction(entry.text, window)
        action.setCheckable(entry.checkable)
        action.setShortcuts([QKeySequence(key) for key in entry.keys.split()])
        action.setIconText(entry.short or _title(entry))
        action.setToolTip(
            f"{_title(entry)} ({_key_names(action)})" if entry.keys else _title(entry)
        )
        if entry.icon:
            self._icons[entry.name] = entry.icon
        return action


def _title(entry: _Entry) -> str:
    return entry.text.rstrip("…")


def _key_names(action: QAction) -> str:
    return " or ".join(
        key.toString(QKeySequence.SequenceFormat.NativeText) for key in action.shortcuts()
    )
