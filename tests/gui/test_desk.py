"""What the window shows is what its controls act on."""

import re

import numpy as np
import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtWidgets import QToolButton

from sherdstudio.folders import manual_folder
from sherdstudio.gui.dialogs.base import OK, Dialog
from sherdstudio.gui.dialogs.export import ExportDialog
from sherdstudio.gui.dialogs.manual import PAGES, ManualWindow, anchor_of
from sherdstudio.gui.dialogs.new_folder import NewFolderDialog
from sherdstudio.gui.dialogs.rectangle import RectangleDialog
from sherdstudio.project import is_project
from sherdstudio.work import finish
from sherdstudio.workflows.add.designs import add_design_folder
from tests.support import EXAMPLE_DESIGNS, read_csv

CONTROL = Qt.KeyboardModifier.ControlModifier


def tools(user):
    """The toolbar's buttons, and those of them that are lit."""
    buttons = [
        b for b in user.window.toolbar.findChildren(QToolButton) if b.isVisible() and b.text()
    ]
    return {b.text() for b in buttons}, [b.text() for b in buttons if b.isChecked()]


def test_user_starts_a_project_under_a_new_name(user, tmp_path):
    user.click_button("New project…")
    dialog = user.dialog(NewFolderDialog)
    user.type(dialog.place, str(tmp_path / "finds"), enter=False)
    user.type(dialog.name, "a/b", enter=False)
    assert not dialog.buttons.button(OK).isEnabled()
    user.type(dialog.name, "Mound 4")
    assert is_project(tmp_path / "finds" / "Mound 4")
    assert user.project.folder.name == "Mound 4"
    user.choose("new_project")
    user.type((again := user.dialog(NewFolderDialog)).place, str(tmp_path / "finds"), enter=False)
    user.type(again.name, "Mound 4")
    assert again.isVisible() and "is in use" in again.answer.text()
    again.reject()


def test_f1_opens_the_page_for_what_is_on_screen(at_work):
    def page():
        at_work.press("F1")
        (manual := at_work.dialog(ManualWindow)).hide()
        return manual.text.textCursor().block().text()

    assert page() == "Your first sherd"
    at_work.choose("library")
    assert page() == "Building a design library"
    at_work.choose("groups")
    assert page() == "The Groups page"
    manual = at_work.window.findChild(ManualWindow)
    manual.text.anchorClicked.emit(QUrl("glossary.md"))
    assert manual.text.toPlainText().startswith("Glossary")


def test_every_dialog_points_at_a_heading_that_the_manual_has(user):
    for address in {each.manual_page for each in Dialog.__subclasses__()}:
        page, _, heading = address.partition("#")
        headings = re.findall(
            r"^#+ (.*)", (manual_folder() / page).read_text("utf-8"), re.MULTILINE
        )
        assert page.removesuffix(".md") in PAGES
        assert heading in ("", *map(anchor_of, headings))


def test_each_page_shows_its_own_tools_and_hint(at_work):
    at_work.press("E")
    assert tools(at_work)[1] == ["Erase"]
    at_work.choose("library")
    assert {"Brush", "Add plate"} <= tools(at_work)[0]
    assert not tools(at_work)[1] and "Set scale" not in tools(at_work)[0]
    assert "each design" in at_work.window.status.hint.text()
    at_work.click_button("Brush")
    assert at_work.window.library.view.tool is at_work.window.library.view.tools["brush"]
    at_work.choose("groups")
    at_work.window.groups.tabs.setCurrentIndex(1)
    at_work.choose("brush")
    assert at_work.window.groups.table.buttons["Brush"].isChecked()
    assert not tools(at_work)[0] & {"Brush", "Erase", "Match"}
    assert not at_work.window.commands["erase"].isChecked()
    at_work.window.pages.setCurrentIndex(0)
    at_work.wait()
    assert tools(at_work)[1] == ["Erase"]
    assert "press Match" in at_work.window.status.hint.text()


def test_an_edit_goes_to_the_selection_as_one_step(user, linked_folder):
    user.drop(linked_folder)
    user.window.session.change(lambda: user.project.sherds.describe(1, site="Bluff"))
    for row in (1, 2):
        user.click_row(user.desk.collection.list, row, CONTROL)
    user.desk.tabs.setCurrentIndex(1)
    site = user.desk.details.fields["site"]
    assert (site.text(), site.placeholderText()) == ("", "Mixed")
    user.type(site, "Creek")
    user.type(user.desk.details.fields["context"], "Pit 4")

    def sites():
        return [user.project.sherds.get(each).site for each in range(1, 5)]

    assert sites() == ["Creek"] * 3 + [""]
    assert [user.project.sherds.get(each).context for each in (1, 3, 4)] == ["Pit 4", "Pit 4", ""]
    user.choose("undo")
    user.choose("undo")
    assert sites() == ["Bluff", "", "", ""]


def test_a_setting_goes_to_the_selection_and_leaves_their_others(at_work):
    sherds = at_work.project.sherds
    other = sherds.add_beside(1, sherds.get(1).outline + 5)
    at_work.window.session.change(lambda: sherds.change_extraction([other], line_spacing_mm=5))
    at_work.click_row(at_work.desk.collection.list, 1, CONTROL)
    assert "Mixed: line spacing" in at_work.desk.curves.selection_note.text()
    at_work.desk.curves.sensitivity.setValue(70)
    at_work.click_row(at_work.desk.collection.list, 2)
    settings = [sherds.get(each).extraction for each in (1, other)]
    assert [(each.sensitivity, each.line_spacing_mm) for each in settings] == [(0.7, 4), (0.7, 5)]


def test_a_laptop_shows_eight_designs_with_their_chances(at_work):
    at_work.window.session.change(
        lambda: finish(add_design_folder(at_work.project, EXAMPLE_DESIGNS))
    )
    at_work.press("M")
    panel = at_work.desk.ranking
    eighth = panel.list.visualRect(panel.list.model().index(7))
    assert at_work.window.height() == 730 and panel.list.viewport().rect().contains(eighth)
    assert [panel.list.describe(each).detail for each in panel.list.items[:2]] == [">99%", "<1%"]
    assert panel.none.text() == "None of these: <1%"
    assert f"score {at_work.window.choice.match.score:.3g}" in panel.facts.text()


@pytest.mark.parametrize(
    ("which", "rows", "sherds", "count"),
    [(None, None, 2, 2), ("one", "best", 1, 3), ("all", "everything", 2, 12)],
)
def test_user_chooses_what_to_export(at_work, tmp_path, which, rows, sherds, count):
    at_work.choose("match_all")
    at_work.export(tmp_path / "out.csv", *filter(None, (which, rows)))
    table = read_csv(tmp_path / "out.csv")
    assert (len({row["sherd"] for row in table}), len(table)) == (sherds, count)
    assert ("status" in table[0]) == (rows is None)
    assert not [each for each in at_work.window.findChildren(ExportDialog) if each.isVisible()]


def test_user_straightens_a_photo_by_four_corners_and_takes_it_back(at_work):
    before = at_work.current.sherd
    at_work.choose("straighten")
    for corner in ((100, 150), (100, 650), (700, 700), (700, 100)):
        at_work.drag(corner)
    first, second = at_work.dialog(RectangleDialog).sides
    at_work.type(first, "50", enter=False)
    at_work.type(second, "6 cm")
    at_work.wait()
    sherd = at_work.current.sherd
    assert sherd.images == before.images
    assert at_work.current.picture.pixels.shape[:2] == sherd.straightening.shape
    assert tools(at_work)[1] == ["Brush"] and len(at_work.curve_points()) > 1000
    at_work.choose("undo")
    assert np.array_equal(at_work.current.sherd.outline, before.outline)
    assert at_work.current.picture.pixels.shape[:2] == sherd.straightening.photo_shape
