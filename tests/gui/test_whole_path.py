import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from sherdstudio.export.overlay import COLOURS, Role
from sherdstudio.extraction import find_scale_bar
from sherdstudio.gui.dialogs.export import ExportDialog
from sherdstudio.gui.dialogs.scale import ScaleDialog
from sherdstudio.reading import read_picture
from tests.support import PHOTO, PHOTO_DESIGN, PHOTO_SCALE, read_csv


def test_user_goes_from_a_photo_to_a_csv_and_finds_it_all_again_next_day(
    user, design_folder, tmp_path, home
):
    user.answer_with(PHOTO)
    user.click_button("Open photos or scans…")
    assert (user.listed(), user.current.edited) == ([PHOTO.stem], None)
    assert "no scale yet" in user.desk.notice.text()

    user.click_button("Set scale")
    user.click_button("Draw my own line", user.dialog(ScaleDialog))
    start, end = sorted(find_scale_bar(read_picture(PHOTO)).ends, key=lambda point: point[1])
    viewport = user.view.viewport()
    QTest.mousePress(viewport, Qt.MouseButton.LeftButton, pos=user.on_screen(start).toPoint())
    QTest.mouseRelease(viewport, Qt.MouseButton.LeftButton, pos=user.on_screen(end).toPoint())
    dialog = user.dialog(ScaleDialog)
    dialog.unit.setCurrentText("cm")
    user.type(dialog.entry, "5,0")
    assert user.current.sherd.px_per_mm == pytest.approx(PHOTO_SCALE, rel=0.01)

    on_a_curve = user.curve_points()[len(user.curve_points()) // 2]
    user.click_button("Erase")
    user.drag(on_a_curve, on_a_curve + 5)
    assert user.curves_near(on_a_curve, 10) == 0
    user.click_button("Brush")
    user.drag(on_a_curve - (0, 30), on_a_curve + (0, 30))
    assert user.curves_near(on_a_curve, 10) > 12

    user.choose("add_design_folder", design_folder)
    user.click_button("Match")
    assert user.ranked()[0] == PHOTO_DESIGN
    for role in (Role.FIRST, Role.SECOND):
        assert user.shows_colour(COLOURS[role])
        assert user.shows_colour(COLOURS[role], user.desk.ranking.view.viewport())

    user.answer_with(tmp_path / "out.csv")
    user.click_button("Export")
    (dialog := user.dialog(ExportDialog)).everything.click()
    user.click_button("Export…", dialog)
    rows = read_csv(tmp_path / "out.csv")
    assert [row["design"] for row in rows] == user.ranked()
    assert [
        rows[0][name] for name in ("sherd", "rank", "confidence", "components", "hand_edits")
    ] == [PHOTO.stem, "1", "strong", "2", "2"]

    curves, ranked, scale = user.curve_points(), user.ranked(), user.current.sherd.px_per_mm
    user.window.close()
    user.start()
    user.click_button("My sherds")
    assert user.project.folder.is_relative_to(home)
    assert np.array_equal(user.curve_points(), curves)
    assert (user.ranked(), user.current.sherd.px_per_mm) == (ranked, scale)
    assert np.array_equal(user.current.picture.pixels, read_picture(PHOTO).pixels)


def test_user_opens_the_example_and_matches_it_all(user):
    user.click_button("Open the synthetic example")
    assert "synthetic" in user.desk.notice.text()
    assert len(user.project.designs.records()) >= 20
    user.click_button("Match all")
    truth = {row["file"][:-4]: row["design"] for row in read_csv(PHOTO.parent / "truth.csv")}
    sure = {
        each.name: each.design
        for each in user.desk.collection.list.items
        if each.confidence == "strong" and each.name in truth
    }
    assert sure == truth
