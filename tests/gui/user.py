"""Works the window as a person does: by mouse, keys and dialogs."""

import numpy as np
from PySide6.QtCore import QEvent, QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QMessageBox

from sherdstudio.gui.dialogs.export import ExportDialog
from sherdstudio.gui.dialogs.new_folder import NewFolderDialog
from sherdstudio.gui.window import MainWindow

LEFT, NO_KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
PATIENCE_MS = 120_000  # the first match compiles


class User:
    def __init__(self, qtbot, monkeypatch):
        self.qtbot, self._monkeypatch = qtbot, monkeypatch
        self.start()

    def start(self):
        self.window = MainWindow()
        self.qtbot.addWidget(self.window)
        self.window.showNormal()
        self.window.resize(1366, 730)
        self.current, self.desk, self.view = (
            self.window.current,
            self.window.desk,
            self.window.desk.view,
        )
        self.activate()

    def activate(self):
        self.window.activateWindow()
        self.qtbot.waitUntil(self.window.isActiveWindow)

    @property
    def project(self):
        return self.window.session.project

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def wait(self):
        """Until all background work is done."""
        for _ in range(3):
            self.until(lambda: all(lane.job is None for lane in self.window.session.lanes))
            self.qtbot.wait(5)

    def press(self, keys, *, wait=True):
        self.activate()
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(keys))
        if wait:
            self.wait()

    def choose(self, command, path=None):
        """From the menu, with `path` as the answer to its file dialog."""
        self.answer_with(path)
        self.window.commands[command].trigger()
        self.wait()

    def export(self, path, *choices):
        """`choices` name the export dialog's buttons."""
        self.choose("export_csv", path)
        dialog = self.dialog(ExportDialog)
        for name in choices:
            getattr(dialog, name).click()
        self.click_button("Export…", dialog)

    def name_folder(self, folder):
        dialog = self.dialog(NewFolderDialog)
        self.type(dialog.place, str(folder.parent), enter=False)
        self.type(dialog.name, folder.name)

    def answer_with(self, path):
        patch = self._monkeypatch.setattr
        patch(QFileDialog, "getOpenFileNames", lambda *_, **__: ([str(path)], ""))
        patch(QFileDialog, "getExistingDirectory", lambda *_: str(path))
        patch(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))

    def click_button(self, text, within=None, *, wait=True):
        buttons = (within or self.window).findChildren(QAbstractButton)
        QTest.mouseClick(
            next(b for b in buttons if b.isVisible() and b.text().replace("&", "") == text), LEFT
        )
        if wait:
            self.wait()

    def click_row(self, cards, row, keys=NO_KEYS):
        index = cards.model().index(row)
        cards.scrollTo(index)
        QTest.mouseClick(cards.viewport(), LEFT, keys, cards.visualRect(index).center())
        self.wait()

    def type(self, field, text, *, enter=True):
        field.setFocus()
        field.selectAll()
        QTest.keyClicks(field, text)
        if enter:
            QTest.keyClick(field, Qt.Key.Key_Return)
        self.wait()

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        at, copy = self.window.rect().center(), Qt.DropAction.CopyAction
        QApplication.sendEvent(self.window, QDragEnterEvent(at, copy, data, LEFT, NO_KEYS))
        QApplication.sendEvent(self.window, QDropEvent(QPointF(at), copy, data, LEFT, NO_KEYS))
        self.wait()

    def on_screen(self, point, view=None):
        return (view or self.view).to_screen().map(QPointF(point[1], point[0]))

    def mouse(self, kind, point, view=None, button=LEFT):
        """`point` is (row, column) in the picture."""
        viewport, at = (view or self.view).viewport(), self.on_screen(point, view)
        kinds = {
            "press": QEvent.Type.MouseButtonPress,
            "move": QEvent.Type.MouseMove,
            "release": QEvent.Type.MouseButtonRelease,
        }
        held = Qt.MouseButton.NoButton if kind == "release" else button
        QApplication.sendEvent(
            viewport, QMouseEvent(kinds[kind], at, viewport.mapToGlobal(at), button, held, NO_KEYS)
        )

    def drag(self, *points, view=None):
        self.mouse("press", points[0], view)
        for point in points[1:]:
            self.mouse("move", point, view)
        self.mouse("release", points[-1], view)
        self.wait()

    def dialog(self, kind=QMessageBox):
        self.until(lambda: any(each.isVisible() for each in self.window.findChildren(kind)))
        return next(each for each in self.window.findChildren(kind) if each.isVisible())

    def messages(self):
        """The open messages, which are then closed."""
        boxes = [box for box in self.window.findChildren(QMessageBox) if box.isVisible()]
        texts = [box.text() for box in boxes]
        for box in boxes:
            box.reject()
        return texts

    def curve_points(self):
        """In the picture's pixels."""
        edited = self.current.edited
        return edited.frame.to_picture(np.argwhere(edited.lines) + 0.5)

    def curves_near(self, point, reach):
        return int((np.hypot(*(self.curve_points() - point).T) < reach).sum())

    def ranked(self):
        return [match.design for _, match in self.desk.ranking.list.items]

    def listed(self):
        return [summary.name for summary in self.desk.collection.list.items]

    def screen_pixels(self, widget=None):
        image = (widget or self.view.viewport()).grab().toImage()
        return np.array(image.constBits()).reshape(image.height(), -1, 4)[..., 2::-1].astype(int)

    def shows_colour(self, colour, widget=None):
        return (np.abs(self.screen_pixels(widget) - colour).max(axis=2) < 20).sum() > 30
