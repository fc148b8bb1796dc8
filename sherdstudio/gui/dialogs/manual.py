"""The manual, read from the package's own files."""

import re

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import (
    QDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTextBrowser,
    QWidget,
)

from sherdstudio.folders import manual_folder
from sherdstudio.gui.widgets import column, holding, row

PAGES = (
    *("first-sherd", "glossary", "photographing", "designs", "groups", "rebuilding", "collections"),
    *("inputs", "tables", "commands", "archives", "models", "method", "figures", "project-format"),
)
_FILE = Qt.ItemDataRole.UserRole
_PICTURE_WIDTH_PX = 680


def show_manual(parent: QWidget, address: str) -> None:
    """`address` is a page's file, with any heading after a #."""
    own = parent.findChildren(ManualWindow, options=Qt.FindChildOption.FindDirectChildrenOnly)
    manual = next(iter(own), None) or ManualWindow(parent)
    manual.show()
    manual.raise_()
    manual.open_page(address)


class ManualWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Manual")
        self.page = ""
        self.contents, self.text = QListWidget(), _Pages(openLinks=False)
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.contents.setWordWrap(True)
        for name in PAGES:
            title = _read(f"{name}.md").partition("\n")[0].lstrip("# ")
            QListWidgetItem(title, self.contents).setData(_FILE, f"{name}.md")
        side = holding(column(self.search, self.contents))
        side.setFixedWidth(220)
        self.setLayout(column(row(side, self.text), margin=6))
        self.resize(980, 640)
        self.contents.itemClicked.connect(self._open_item)
        self.contents.itemActivated.connect(self._open_item)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        self.text.anchorClicked.connect(self._follow)

    def open_page(self, address: str) -> None:
        page, _, heading = address.partition("#")
        self.page = page or self.page
        self.text.setMarkdown(_read(self.page))
        self.text.document().setDocumentMargin(16)
        for item in map(self.contents.item, range(self.contents.count())):
            item.setSelected(item.data(_FILE) == self.page)
        block = self.text.document().begin()
        while block.isValid() and not (
            block.blockFormat().headingLevel() and anchor_of(block.text()) == heading
        ):
            block = block.next()
        self.text.moveCursor(QTextCursor.MoveOperation.End)  # so that the heading ends at the top
        self.text.setTextCursor(
            QTextCursor(block if block.isValid() else self.text.document().begin())
        )

    def _open_item(self, item: QListWidgetItem) -> None:
        self.open_page(item.data(_FILE))
        self._find_next()

    def _filter(self, words: str) -> None:
        for item in map(self.contents.item, range(self.contents.count())):
            item.setHidden(words.casefold() not in _read(item.data(_FILE)).casefold())

    def _find_next(self) -> None:
        if (words := self.search.text()) and not self.text.find(words):
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self.text.find(words)

    def _follow(self, link: QUrl) -> None:
        if link.scheme():
            QDesktopServices.openUrl(link)
        elif not link.path() or (manual_folder() / link.path()).is_file():
            self.open_page(link.toString())


class _Pages(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return None
        image, ratio = QImage(str(manual_folder() / QUrl(name).path())), self.devicePixelRatioF()
        width = min(round(_PICTURE_WIDTH_PX * ratio), image.width())
        image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(max(width / _PICTURE_WIDTH_PX, 1))
        return image


def anchor_of(heading: str) -> str:
    """As a link in Markdown spells it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _read(page: str) -> str:
    return (manual_folder() / page).read_text("utf-8")
