"""From a plate and a card of photos to verdicts."""

import numpy as np
import pytest
from PIL import Image

from sherdstudio.export.overlay import COLOURS, PAPER, Role
from sherdstudio.extraction import InputOptions, Source
from sherdstudio.gui.dialogs.review import ReviewDialog
from sherdstudio.gui.dialogs.scale import ScaleDialog
from sherdstudio.gui.dialogs.sizes import SizesDialog
from sherdstudio.gui.plates.dialog import PlateDialog
from sherdstudio.reading import read_picture
from sherdstudio.work import finish
from sherdstudio.workflows.add.sherds import add_sherds
from tests.extraction.plates import ON_PLATE, PLATE_SCALE, plate
from tests.support import PHOTO, read_csv, save, surface


@pytest.fixture
def matched(at_work):
    at_work.click_button("Match all")
    at_work.press("M")
    return at_work


def test_user_goes_from_a_plate_and_photos_to_confirmed_rows(user, tmp_path):
    bare = save(tmp_path / "ruler-cut-off.png", read_picture(PHOTO).pixels[:-260])
    user.drop(PHOTO, *(PHOTO.with_stem(n) for n in ("overstamped-2", "single-stamp")), bare)
    user.click_button("Set scale")
    user.click_button("OK", user.dialog(ScaleDialog))
    assert "ruler-cut-off.png: no scale bar" in user.messages()[0]

    Image.fromarray(plate()).save(tmp_path / "book.pdf", resolution=PLATE_SCALE * 25.4 * 2)
    user.drop(tmp_path / "book.pdf")
    dialog = user.dialog(PlateDialog)
    for row, name in enumerate(ON_PLATE):
        dialog.names.item(row).setText(name)
    dialog.names.setCurrentRow(2)
    user.click_button("Remove the rectangle", dialog)
    user.click_button("Add 3 designs", dialog)

    user.click_button("Match all")
    assert "no scale" in user.messages()[0]
    user.choose("review")
    review = user.dialog(ReviewDialog)
    review.sheet.itemClicked.emit(review.sheet.item(1))
    user.click_button("Confirm 2 sherds", review)
    user.export(tmp_path / "out.csv", "everything")
    rows = [row for row in read_csv(tmp_path / "out.csv") if row["verdict"] == "confirmed"]
    assert {row["sherd"]: row["design"] for row in rows} == {
        "overstamped-1": "S03",
        "single-stamp": "S14",
    }


def test_user_measures_a_plate_by_a_line_resizes_a_box_and_draws_another(user, tmp_path):
    user.choose("add_plate", save(tmp_path / "plate.png", plate(bar=False)))
    dialog = user.dialog(PlateDialog)
    user.drag((1700, 100), (1700, 200), (1700, 600), view=dialog.view)
    user.type(dialog.scale.entry, "10 cm", enter=False)
    assert dialog.scale.px_per_mm() == pytest.approx(PLATE_SCALE, rel=0.01)
    was = dialog.tool.design_bounds[0]
    edge = np.array([was.bottom, (was.left + was.right) / 2])
    user.drag(edge, edge - (50, 0), edge - (100, 0), view=dialog.view)
    assert np.subtract(dialog.tool.design_bounds[0], was) == pytest.approx([0, 0, -100, 0], abs=3)
    user.drag((1680, 900), (1700, 1000), (1780, 1200), view=dialog.view)
    assert dialog.names.count() == 5
    dialog.reject()


def test_the_design_lies_beside_the_sherd_moves_with_it_and_blinks(matched):
    user, beside = matched, matched.desk.beside.view
    user.view.zoom_by(2)
    user.wait()
    point = user.curve_points()[0]
    assert (user.on_screen(point) - user.on_screen(point, beside)).manhattanLength() < 2
    assert user.shows_colour(COLOURS[Role.FIRST], beside.viewport())
    user.press("X")
    assert np.median(user.screen_pixels(), axis=(0, 1)) == pytest.approx(PAPER, abs=3)
    user.press("X")
    assert np.median(user.screen_pixels(), axis=(0, 1)) != pytest.approx(PAPER, abs=20)


def test_old_poses_are_not_drawn_on_new_curves(matched):
    assert matched.shows_colour(COLOURS[Role.SECOND])
    middle = matched.curve_points().mean(axis=0)
    matched.drag(middle, middle + 40)
    assert matched.window.choice.placed is None
    assert not matched.shows_colour(COLOURS[Role.SECOND])


def test_an_edit_is_matched_though_the_user_moves_on_at_once(matched):
    matched.window.commands["live"].setChecked(True)
    middle = matched.curve_points().mean(axis=0)
    for kind, point in (("press", middle), ("move", middle + 40), ("release", middle + 40)):
        matched.mouse(kind, point)
    matched.current.select(2)
    matched.wait()
    result = matched.project.results.result(1)
    assert (result.hand_edits, result.out_of_date) == (1, False)


def test_confirming_goes_on_to_the_next_undecided_sherd_if_the_user_likes(matched):
    matched.window.commands["advance"].setChecked(True)
    matched.press("Y")
    assert (matched.project.results.confirmed(), matched.current.id) == ({1: "S03"}, 2)


def test_a_virtual_lamp_moves_over_a_depth_map(at_work, tmp_path):
    heights = np.where(surface().face, surface().heights, np.nan)
    source = Source(save(tmp_path / "depth.tif", heights))
    (new,) = finish(add_sherds(at_work.project, [source], InputOptions("depth", 10))).ids
    at_work.window.session.refresh()
    at_work.current.select(new)
    at_work.wait()
    at_work.press("V")
    at_work.press("Q")
    one_side = at_work.screen_pixels()[..., 0]
    for _ in range(6):
        at_work.press("Q")
    other_side = at_work.screen_pixels()[..., 0]
    changed = one_side != other_side
    assert np.corrcoef(one_side[changed], other_side[changed])[0, 1] < -0.5


def test_user_rubs_out_part_of_a_design_and_sizes_several(at_work):
    user, library, designs = at_work, at_work.window.library, at_work.project.designs
    user.press("Ctrl+L")
    was = len(designs.curves(library.design.id))
    user.click_button("Erase")
    user.drag((200, 200), (300, 350), (500, 500), view=library.view)
    assert len(designs.curves(library.design.id)) < was - 50
    library.list.selectAll()
    user.click_button("Size of all selected…")
    user.type(user.dialog(SizesDialog).entry, "12,5")
    assert {each.px_per_mm for each in designs.records()} == {12.5}
