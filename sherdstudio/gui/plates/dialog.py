"""A plate with a rectangle round each design, to be corrected, named, sized and added."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPushButton, QSpinBox, QWidget

from sherdstudio.errors import InputError
from sherdstudio.export import counted
from sherdstudio.extraction import ScaleBar, check_size, find_scale_bar
from sherdstudio.extraction.drawings.plates import Bounds, Plate, caption_of, read_plate
from sherdstudio.gui.canvas.items import Lines, Pyramid
from sherdstudio.gui.canvas.tools import Ruler
from sherdstudio.gui.canvas.view import PictureView
from sherdstudio.gui.dialogs.base import CANCEL, OK, Dialog
from sherdstudio.gui.jobs import Job, Lane
from sherdstudio.gui.plates.bounds_tool import BoundsTool
from sherdstudio.gui.plates.scale import BAR, PlateScale
from sherdstudio.gui.prompts import sentence
from sherdstudio.gui.widgets import column, heading, holding, plain_label, row
from sherdstudio.matching.drawings import DesignFile, Drawing
from sherdstudio.reading import Picture
from sherdstudio.reading.pages import Page, count_pages, read_page


@dataclass(frozen=True, eq=False)
class _Read:
    pages: int
    page: Page
    plate: Plate
    bar: ScaleBar | None
    shown: Pyramid


class PlateDialog(Dialog):
    """`chosen` brings a page's drawings; the dialog then goes on to the next page, if any."""

    manual_page = "designs.md#from-a-book"
    chosen = Signal(list)

    def __init__(self, parent: QWidget, path: Path, lane: Lane) -> None:
        super().__init__(parent, f"Designs on {path.name}", OK | CANCEL)
        self._path, self._lane = path, lane
        self._read: _Read | None = None
        self.view, self.names, self.scale = PictureView((70, 71, 76)), QListWidget(), PlateScale()
        self.tool = BoundsTool(self._on_bounds)
        self._ruler = Ruler("", self.scale.take_line)
        self.page = QSpinBox(prefix="Page ", minimum=1, maximum=1)
        self.page.setKeyboardTracking(False)
        self.status, remove = (
            plain_label(wrap=True),
            QPushButton("Remove the rectangle", autoDefault=False),
        )
        remove.setShortcut(QKeySequence("Del"))
        hint = plain_label(f"{self.tool.hint} Type over a name to change it.", wrap=True)
        parts = (
            self.page,
            heading("Designs"),
            hint,
            self.names,
            remove,
            heading("Scale"),
            self.scale,
        )
        side = holding(column(*parts, self.status, self.buttons))
        side.setFixedWidth(300)
        self.setLayout(column(row(self.view, side), margin=8))
        self.resize(parent.size() * 0.95)
        self.names.setEditTriggers(
            self.names.editTriggers() | QListWidget.EditTrigger.AnyKeyPressed
        )
        self.names.currentRowChanged.connect(self._choose)
        self.page.valueChanged.connect(self._open_page)
        self.scale.changed.connect(self._check)
        remove.clicked.connect(self._remove)
        self.finished.connect(lane.cancel)
        self._open_page()

    def accept(self) -> None:
        if self._read is None:
            return
        plate, scale, drawings = self._read.plate, self.scale.px_per_mm(), []
        notes = {"page": str(self.page.value())} if self._read.pages > 1 else {}
        for number, bounds in enumerate(self.tool.design_bounds):
            name = self.names.item(number).text().strip() or self._name(number)
            entry = DesignFile(self._path, name, scale, ink="dark", notes=notes)
            drawings.append(Drawing(entry, Picture(plate.cut(bounds)), scale))
        self.chosen.emit(drawings)
        if self.page.value() < self._read.pages:
            self.page.stepUp()
        else:
            super().accept()

    def _open_page(self) -> None:
        number = self.page.value() - 1

        def read() -> _Read:
            page = read_page(self._path, number)
            plate = read_plate(page.picture)
            bar = find_scale_bar(Picture(plate.without_designs()))
            return _Read(count_pages(self._path), page, plate, bar, Pyramid(plate.grey))

        self._show(None, "Looking for designs…")
        self._lane.start(Job(read, self._show, on_error=lambda error: self._show(None, str(error))))

    def _show(self, read: _Read | None, message: str = "") -> None:
        self._read, self.view.placeholder = read, message
        self.tool.design_bounds, self.tool.chosen = (
            list(read.plate.design_bounds) if read else [],
            -1,
        )
        self.names.clear()
        self.view.picture.show_picture(read.shown if read else None)
        if read is not None:
            self.page.setMaximum(read.pages)
            self.page.setSuffix(f" of {read.pages}")
            self.view.fit(read.shown.bounds)
            self.scale.offer(read.bar, read.page.px_per_mm)
            for bounds in self.tool.design_bounds:
                self._add_name(bounds)
        self.page.setVisible(self.page.maximum() > 1)
        self._check()

    def _name(self, number: int) -> str:
        page = f"-p{self.page.value()}" * (self.page.maximum() > 1)
        return f"{self._path.stem}{page}-{number + 1}"

    def _add_name(self, bounds: Bounds) -> None:
        caption = caption_of(bounds, self._read.page.words) if self._read else ""
        item = QListWidgetItem(caption or self._name(self.names.count()), self.names)
        item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)

    def _on_bounds(self, number: int) -> None:
        if number == self.names.count():
            self._add_name(self.tool.design_bounds[number])
        self.names.setCurrentRow(number)
        self.names.setFocus()
        self._check()

    def _choose(self, number: int) -> None:
        self.tool.chosen = number
        self.view.viewport().update()

    def _remove(self) -> None:
        if (number := self.names.currentRow()) >= 0:
            del self.tool.design_bounds[number]
            self.names.takeItem(number)
            self._choose(self.names.currentRow())
            self._check()

    def _check(self) -> None:
        design_bounds, is_sound = self.tool.design_bounds, bool(self.tool.design_bounds)
        self.view.set_tool(self._ruler if self.scale.wants_line else self.tool)
        bar = self._read.bar if self._read and self.scale.way.currentText() == BAR else None
        lines = [Lines([bar.ends], (255, 150, 0), 4)] if bar else []
        self.view.show_lines("lines", [self.tool.outlines()] if self.scale.wants_line else lines, 1)
        try:
            self.view.units_per_mm = scale = self.scale.px_per_mm()
            sizes = [max(bounds.shape) / (scale or 1) for bounds in design_bounds]
            for bounds in design_bounds if scale else ():
                check_size(bounds.shape, scale or 1, "design")
            said = (
                f"They are {min(sizes):.0f} to {max(sizes):.0f} mm long." if scale and sizes else ""
            )
        except InputError as error:
            said, is_sound = sentence(str(error)), False
        self.status.setText(
            said if design_bounds else "No design is marked on this page." * bool(self._read)
        )
        self.buttons.button(OK).setText(f"Add {counted(len(design_bounds), 'design')}")
        self.buttons.button(OK).setEnabled(is_sound)
        self.buttons.button(CANCEL).setText("Close" if self.page.value() > 1 else "Cancel")
