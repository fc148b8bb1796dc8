import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLabel

from sherdstudio.gui.dialogs.help import KeysDialog
from sherdstudio.gui.dialogs.scale import ScaleDialog
from tests.support import EXAMPLE_DESIGNS, PHOTO, PHOTO_SCALE, design, save, sherd, unlike_copy


def test_user_adds_a_folder_and_gives_the_series_one_scale(at_work, tmp_path):
    (tmp_path / "box").mkdir()
    for name in ("b10.jpg", "b2.JPG"):
        unlike_copy(PHOTO, tmp_path / "box" / name)
    at_work.choose("open_folder", tmp_path / "box")
    assert at_work.listed()[:2] == ["b2", "b10"]
    at_work.press("S")
    assert len(at_work.view.tool.line) == 2  # the bar that was found is drawn
    at_work.dialog(ScaleDialog).findChild(QCheckBox).setChecked(False)
    at_work.type(at_work.dialog(ScaleDialog).entry, "50")
    at_work.press("D")
    assert at_work.current.sherd.px_per_mm is None
    at_work.choose("apply_scale")
    assert "11 px/mm to 1 sherd" in at_work.dialog().text()
    at_work.click_button("Apply", at_work.dialog())
    assert at_work.current.sherd.px_per_mm == pytest.approx(PHOTO_SCALE, rel=0.005)
    assert len(at_work.curve_points()) > 1000


def test_user_sorts_filters_and_searches(at_work, tmp_path):
    panel = at_work.desk.collection
    (tmp_path / "finds.csv").write_text("sherd,site\nrubbing,Kolomoki\n")
    at_work.drop(tmp_path / "finds.csv")
    at_work.press("M")
    panel.order.setCurrentText("Newest first")
    assert at_work.listed() == ["rubbing", "overstamped-1"]
    panel.filter.setCurrentText("Matched")
    assert (at_work.listed(), panel.title.text()) == (["overstamped-1"], "1 of 2 sherds")
    panel.filter.setCurrentIndex(0)
    at_work.type(panel.search, "kolo")
    assert at_work.listed() == ["rubbing"]


def test_user_types_a_catalogue_number_and_cannot_reuse_a_name(at_work):
    at_work.desk.tabs.setCurrentIndex(1)
    at_work.type(at_work.desk.details.fields["catalogue"], "007")
    at_work.type(at_work.desk.details.fields["name"], "Rubbing")
    assert at_work.messages() == ["The name 'Rubbing' is taken."]
    assert (at_work.current.sherd.name, at_work.project.sherds.get(1).catalogue) == (
        "overstamped-1",
        "007",
    )


def test_user_removes_a_sherd_and_gets_it_back(at_work):
    at_work.press("Del")
    assert (at_work.listed(), at_work.current.sherd.name) == (["rubbing"], "rubbing")
    at_work.press("Ctrl+Z")
    assert (len(at_work.listed()), at_work.current.sherd.name) == (2, "overstamped-1")


def test_user_edits_while_all_are_matched_then_cancels_and_resumes(at_work):
    at_work.press("Ctrl+M", wait=False)
    at_work.mouse("press", (480, 500))
    at_work.mouse("release", (520, 560))
    assert at_work.window.status.cancel.isVisible()
    at_work.press("Esc")
    assert len(at_work.project.sherds.edits(1)) == 1
    at_work.press("Ctrl+M")
    assert [(each.state, each.design) for each in at_work.desk.collection.list.items] == [
        ("matched", "S03"),
        ("matched", "S07"),
    ]


def test_user_opens_a_scan_in_metres_and_is_asked(at_work, tmp_path):
    places = np.argwhere(sherd().face[::3, ::3]) * 0.3
    np.savetxt(
        tmp_path / "scan.xyz", np.column_stack([places, np.sin(places[:, 0] * 1.5) / 4]) / 1000
    )
    at_work.drop(tmp_path / "scan.xyz")
    assert "What are its units?" in at_work.dialog().text()
    at_work.click_button("m", at_work.dialog())
    assert (at_work.current.sherd.kind, at_work.current.sherd.px_per_mm) == ("scan", 10)
    assert len(at_work.curve_points()) > 1000


def test_user_opens_a_drawing_of_curves_and_is_asked_for_its_scale(at_work, tmp_path):
    at_work.choose("open_curves", save(tmp_path / "traced.png", sherd().curves.image()))
    at_work.type(at_work.dialog(ScaleDialog).entry, "10")
    assert at_work.current.edited.curves().key == sherd().curves.key


def test_user_adds_a_design_sizes_it_renames_it_and_removes_it(at_work):
    library, width = at_work.window.library, design("S20").curves.shape[1]
    at_work.choose("add_designs", EXAMPLE_DESIGNS / "S20.png")
    assert "no size" in at_work.desk.notice.text()
    at_work.press("Ctrl+L")
    at_work.click_row(library.list, 6)
    assert "no size" in library.notice.text()
    at_work.click_button("Size by real width…")
    at_work.type(at_work.dialog(ScaleDialog).entry, f"{width / 100} cm")
    assert at_work.project.designs.curves(library.design.id).key == design("S20").curves.key
    assert len(library.view.layers["lines"].lines[0].paths) > 20
    at_work.click_button("Swap ink and paper")
    assert at_work.project.designs.curves(library.design.id).key != design("S20").curves.key
    at_work.click_button("Size by ruler line")
    at_work.drag((100, 100), (100, 500), view=library.view)
    at_work.type(at_work.dialog(ScaleDialog).entry, "50")
    at_work.type(library.name, "Owl")
    assert at_work.project.designs.named("Owl").px_per_mm == pytest.approx(8)
    at_work.click_button("Remove")
    assert len(library.list.items) == 6
    at_work.press("Ctrl+Z")
    assert len(library.list.items) == 7


def test_user_goes_from_a_design_to_its_confirmed_sherd(at_work):
    at_work.project.results.set_verdict(2, "S02", "confirmed")
    at_work.press("Ctrl+L")
    sherds = at_work.window.library.sherds
    at_work.qtbot.mouseClick(
        sherds.viewport(),
        Qt.MouseButton.LeftButton,
        pos=sherds.visualItemRect(sherds.item(0)).center(),
    )
    assert (at_work.current.sherd.name, at_work.desk.isVisible()) == ("rubbing", True)


def test_user_finds_the_theme_and_layout_as_they_were_left(at_work, project_folder):
    at_work.choose("dark")
    at_work.desk.setSizes([420, 560, 380])
    sizes = at_work.desk.sizes()
    assert (
        at_work.window.minimumSizeHint().width() < 1366
        and at_work.window.minimumSizeHint().height() < 700
    )
    at_work.window.close()
    at_work.start()
    at_work.drop(project_folder)
    assert at_work.window.palette().window().color().lightness() < 80
    assert abs(at_work.desk.sizes()[0] - sizes[0]) < 10
    assert not at_work.window.matching.live


def test_user_looks_up_the_keys(user):
    user.press("Shift+F1")
    dialog = user.dialog(KeysDialog)
    assert {"Brush", "B or P", "Ctrl+Z"} <= {label.text() for label in dialog.findChildren(QLabel)}
    assert user.window.commands["erase"].toolTip() == "Erase (E)"
    dialog.reject()
