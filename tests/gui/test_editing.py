import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import (
    QFocusEvent,
    QInputDevice,
    QKeyEvent,
    QPointingDevice,
    QTabletEvent,
    QWheelEvent,
)
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from sherdstudio.curves import pixels as px
from sherdstudio.curves import trace_paths
from sherdstudio.extraction import InputOptions, Source
from sherdstudio.gui.canvas.sherd_view import AUTOMATIC, BY_HAND
from sherdstudio.gui.dialogs.scale import ScaleDialog
from sherdstudio.simulation.light import Lighting, LightSource
from sherdstudio.simulation.rendering import render_photo
from sherdstudio.work import finish
from sherdstudio.workflows.add.sherds import add_sherds
from sherdstudio.workflows.match import Runner
from tests.gui.user import LEFT, NO_KEYS
from tests.support import PHOTO, PHOTO_SCALE, read_picture, save, with_pale_soil

MIDDLE = np.array([480.0, 500.0])
SQUARE = MIDDLE + np.array([(-90, -90), (-90, 90), (90, 90), (90, -90)])


def longest_curve(user):
    return user.current.edited.frame.to_picture(
        max(trace_paths(user.current.edited.lines), key=len) + 0.5
    )


def test_user_paints_undoes_and_redoes(at_work):
    before = at_work.curve_points()
    assert not at_work.shows_colour(BY_HAND)
    at_work.drag(MIDDLE, MIDDLE + 80)
    painted = at_work.curve_points()
    assert at_work.shows_colour(BY_HAND) and at_work.shows_colour(AUTOMATIC)
    at_work.press("Ctrl+Z")
    assert np.array_equal(at_work.curve_points(), before)
    at_work.press("Ctrl+Shift+Z")
    assert np.array_equal(at_work.curve_points(), painted)


def test_user_removes_a_curve_with_one_click_and_traces_it_back(at_work):
    curve = longest_curve(at_work)[:150]
    at_work.press("R")
    at_work.mouse("move", curve[70] + 3)
    assert np.array_equal(at_work.view.tool.lit[:150], curve)
    at_work.drag(curve[70] + 3)
    assert at_work.curves_near(curve[70], 8) == 0
    at_work.press("T")
    at_work.drag(curve[20])
    at_work.mouse("move", curve[-1])
    assert np.hypot(*(at_work.view.tool.preview - curve[70]).T).min() < 5
    at_work.drag(curve[-1])
    at_work.press("Return")
    assert all(at_work.curves_near(point, 5) for point in curve[25:-5])


@pytest.mark.parametrize(("key", "can_paint"), [("L", True), ("Shift+L", False)])
def test_user_lassoes_a_region(at_work, key, can_paint):
    assert at_work.curves_near(MIDDLE, 85)
    at_work.press(key)
    at_work.drag(*SQUARE)
    assert not at_work.curves_near(MIDDLE, 85)
    at_work.press("B")
    at_work.drag(MIDDLE, MIDDLE + 20)
    assert bool(at_work.curves_near(MIDDLE, 85)) == can_paint


def test_user_drags_a_setting_sees_a_preview_and_undoes_it_in_one_step(at_work):
    at_work.drag(MIDDLE, MIDDLE + 80)
    before, slider = at_work.curve_points(), at_work.desk.curves.sensitivity
    slider.setSliderDown(True)
    for value in (40, 20, 5):
        slider.setValue(value)
    at_work.wait()
    assert len(at_work.curve_points()) < len(before)
    assert at_work.current.sherd.extraction.sensitivity == 0.5
    slider.setSliderDown(False)
    at_work.until(lambda: at_work.current.sherd.extraction.sensitivity == 0.05)
    assert at_work.curves_near(MIDDLE + 40, 4)
    at_work.press("Ctrl+Z")
    assert np.array_equal(at_work.curve_points(), before)
    assert slider.value() == 50


def test_user_turns_the_lamp(at_work):
    panel = at_work.desk.curves
    assert abs((panel.lamp.value() + 180) % 360 - 315) < 8
    panel.lamp.setValue(270)
    at_work.until(lambda: at_work.current.sherd.extraction.lamp_deg == 90)
    assert not panel.estimate.isChecked()


def test_a_side_that_the_match_chose_is_not_called_certain(at_work, tmp_path):
    stand = Lighting("two sides", (LightSource(20, 40, 0.45), LightSource(200, 40, 0.45)), 0.1)
    photo = save(tmp_path / "a.png", render_photo(with_pale_soil(1), None, lighting=stand, seed=4))
    project, panel = at_work.project, at_work.desk.curves
    (added,) = finish(add_sherds(project, [Source(photo)], InputOptions(px_per_mm=10))).ids
    finish(Runner(project).match(added))
    assert 0.1 < project.results.result(added).light.side_probability < 0.5
    at_work.current.select(added)
    at_work.until(lambda: panel._lamp_text.text().endswith("which matched better"))
    panel.lamp.setValue(270)
    at_work.until(lambda: at_work.current.sherd.extraction.lamp_deg == 90)
    at_work.wait()
    assert panel._lamp_text.text() == "From 90°"


def test_user_views_each_of_the_papers_steps(at_work):
    panel = at_work.desk.curves
    panel.method.setCurrentIndex(panel.method.findData("paper"))
    at_work.until(lambda: panel.stage.count() == 8)
    at_work.press("V")
    views = set()
    for index in range(8):
        panel.stage.setCurrentIndex(index)
        views.add(at_work.screen_pixels().tobytes())
    assert len(views) == 8


def test_user_brightens_the_photo_and_hides_the_curves(at_work):
    before = at_work.screen_pixels().mean()
    at_work.desk.display.brightness.setValue(70)
    assert at_work.screen_pixels().mean() > before + 15
    at_work.press("V")
    assert not at_work.shows_colour(AUTOMATIC)


def test_user_changes_the_brush_size_by_key(at_work):
    at_work.press("]")
    at_work.press(".")
    at_work.drag(MIDDLE)
    (edit,) = at_work.project.sherds.edits(1).values()
    assert edit.radius_px == pytest.approx(1.5 / 2 * 1.25**2 * PHOTO_SCALE, rel=0.05)


@pytest.mark.parametrize(("end", "tool"), [("Pen", "brush"), ("Eraser", "erase")])
def test_user_works_with_either_end_of_a_pen(at_work, end, tool):
    kind, able = getattr(QPointingDevice.PointerType, end), QInputDevice.Capability.Position
    pen = QPointingDevice("pen", 1, QInputDevice.DeviceType.Stylus, kind, able, 1, 1)
    for event, point in zip(("TabletPress", "TabletMove", "TabletRelease"), SQUARE, strict=False):
        at = at_work.on_screen(point)
        QApplication.sendEvent(
            at_work.view.viewport(),
            QTabletEvent(
                getattr(QEvent.Type, event), pen, at, at, 1, 0, 0, 0, 0, 0, NO_KEYS, LEFT, LEFT
            ),
        )
    (edit,) = at_work.project.sherds.edits(1).values()
    assert edit.tool == tool
    assert np.allclose(edit.points, SQUARE[:3])


def test_user_holds_space_to_pan_through_key_repeats_until_focus_is_lost(at_work):
    view, before = at_work.view, at_work.on_screen(MIDDLE)
    QTest.keyPress(view, Qt.Key.Key_Space)
    for kind in (QEvent.Type.KeyRelease, QEvent.Type.KeyPress, QEvent.Type.KeyRelease):
        QApplication.sendEvent(view, QKeyEvent(kind, Qt.Key.Key_Space, NO_KEYS, " ", True))
    at_work.drag(MIDDLE, MIDDLE + 50)
    assert at_work.on_screen(MIDDLE).x() > before.x() + 20
    assert not at_work.project.sherds.edits(1)
    QApplication.sendEvent(view, QFocusEvent(QEvent.Type.FocusOut))
    at_work.drag(MIDDLE, MIDDLE + 50)
    assert len(at_work.project.sherds.edits(1)) == 1
    at_work.press("Ctrl+0")
    assert at_work.on_screen(MIDDLE).x() == pytest.approx(before.x())


@pytest.mark.parametrize("way", [1, -1])
def test_user_spins_the_wheel_to_either_limit(at_work, way):
    at, zooms = QPointF(200.5, 150.25), []
    under = at_work.view.point_at(at)
    for delta in (1, 7, 119, *[30000] * 6, 13, 0):
        wheel = QWheelEvent(
            at,
            at,
            QPoint(),
            QPoint(0, way * delta),
            Qt.MouseButton.NoButton,
            NO_KEYS,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(at_work.view.viewport(), wheel)
        at_work.screen_pixels()
        zooms.append(at_work.view.to_screen().m11())
    assert way * (zooms[2] - zooms[0]) > 0
    assert zooms[-1] == pytest.approx(zooms[-4])
    assert np.allclose(at_work.view.point_at(at), under, atol=0.5)


def test_user_sees_unbroken_curves_on_a_large_photo(user, tmp_path):
    user.drop(save(tmp_path / "large.jpg", px.resize(read_picture(PHOTO).pixels, 5.2)))
    user.choose("set_scale")
    user.type(user.dialog(ScaleDialog).entry, "50")
    user.choose("fit_picture")
    assert max(user.current.picture.pixels.shape) > 6000
    green = np.diff(user.screen_pixels()[..., :2], axis=2)[..., 0] > 60
    seen = px.grown(green, 1.5)
    assert all(seen[int(at.y()), int(at.x())] for at in map(user.on_screen, longest_curve(user)))


def test_user_is_told_when_there_is_no_scale_bar_and_cannot_give_an_absurd_length(user, tmp_path):
    user.drop(save(tmp_path / "no bar.png", read_picture(PHOTO).pixels[:850]))
    user.press("S")
    assert "No scale bar was found" in user.window.status.hint.text()
    user.drag((100, 100), (100, 600))
    dialog = user.dialog(ScaleDialog)
    for text, complaint in (
        ("0", "more than zero"),
        ("-5", "more than zero"),
        ("90000", "not plausible"),
    ):
        user.type(dialog.entry, text)
        assert complaint in dialog.answer.text()
    assert user.current.sherd.px_per_mm is None
    dialog.reject()


def test_user_splits_joins_and_redraws_an_outline(at_work):
    whole = px.polygon_area(at_work.current.sherd.outline)
    at_work.choose("split")
    at_work.drag((50, 500), (950, 500))
    assert at_work.listed() == ["overstamped-1", "overstamped-1 (2)", "rubbing"]
    assert at_work.curve_points()[:, 1].min() > 495
    at_work.click_row(at_work.desk.collection.list, 0, Qt.KeyboardModifier.ControlModifier)
    at_work.choose("join")
    assert px.polygon_area(at_work.current.sherd.outline) == pytest.approx(whole, rel=0.02)
    at_work.press("O")
    at_work.drag(*SQUARE)
    assert np.abs(at_work.curve_points() - MIDDLE).max() < 91


def test_user_adds_a_photo_under_another_lamp(at_work, tmp_path):
    before = at_work.curve_points()
    at_work.choose("add_lamps", save(tmp_path / "small.png", np.zeros((9, 9), np.uint8)))
    assert "differ in size" in at_work.messages()[0]
    at_work.choose(
        "add_lamps",
        save(tmp_path / "other.png", px.to_bytes(px.blur(read_picture(PHOTO).pixels, 3) / 255)),
    )
    assert len(at_work.current.view.pictures) == 2
    assert not np.array_equal(at_work.curve_points(), before)
