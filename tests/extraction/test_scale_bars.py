"""Bars are measured or plainly refused, and never misread. Cells are 40 px: 4 px/mm."""

import cv2
import numpy as np
import pytest

from sherdstudio.errors import InputError
from sherdstudio.extraction import find_scale_bar
from sherdstudio.extraction.scene.chequers import Row
from sherdstudio.extraction.scene.scale_bar import _goes_on
from sherdstudio.reading import Picture, read_picture
from tests.extraction.staging import BLACK, PAPER, WHITE, Stage

RIGHT = pytest.approx(4, rel=0.012)
INCH = 101.6


def scale(picture, length_mm):
    """None if it is refused."""
    bar = find_scale_bar(picture)
    try:
        return bar and bar.px_per_mm(length_mm)
    except InputError:
        return None


@pytest.mark.parametrize("angle", [0, 33])
@pytest.mark.parametrize(
    ("backdrop", "inks", "height", "ruled"),
    [
        ("white", (BLACK, WHITE), 20, True),
        ("white", (BLACK, WHITE), 40, False),
        ("blue", (BLACK, WHITE), 30, True),
        ("dark", (WHITE, BLACK), 12, False),
        ("grey", ((200, 30, 30), WHITE), 30, False),
    ],
)
def test_three_cells(backdrop, inks, height, ruled, angle):
    stage = Stage(backdrop)
    stage.bar(330, 380, 3, height=height, inks=inks, ruled=ruled)
    photo = stage.photo(angle)
    assert scale(photo, 30) == RIGHT
    assert scale(photo, 50) is None


@pytest.mark.parametrize("angle", [0, 197])
@pytest.mark.parametrize("gap", [0, 30])
@pytest.mark.parametrize(("centimetres", "inches"), [(5, 4), (10, 4), (8, 3), (5, 2), (10, 5)])
def test_centimetres_beside_inches(centimetres, inches, gap, angle):
    stage = Stage()
    stage.box(230, 170, 140, 560, WHITE)
    stage.bar(250, 195, centimetres)
    stage.bar(280 + gap, 195, inches, INCH)
    photo = stage.photo(angle)
    bar = find_scale_bar(photo)
    assert bar.divisions == centimetres
    assert bar.px_per_mm(10 * centimetres) == RIGHT
    if gap and inches > 2:
        assert bar.px_per_mm(25.4 * inches) == RIGHT


@pytest.mark.parametrize("cells", [3, 4, 5, 10])
def test_two_rows_of_one_chequer(cells):
    stage = Stage("grey")
    stage.box(235, 225, 110, 40 * cells + 30, WHITE)
    stage.bar(250, 240, cells, height=40, ruled=False)
    stage.bar(290, 240, cells, height=40, inks=(WHITE, BLACK), ruled=False)
    assert scale(stage.photo(4), 10 * cells) == RIGHT


@pytest.mark.parametrize("camera", [True, False])
@pytest.mark.parametrize(("cells", "height"), [(10, 7), (4, 12), (6, 30), (10, 30)])
def test_a_white_end_cell_on_white_is_seen_by_its_rule(cells, height, camera):
    stage = Stage(PAPER)
    stage.bar(300, 250, cells, height=height, inks=(BLACK, PAPER))
    assert scale(stage.photo(camera=camera), 10 * cells) == RIGHT


@pytest.mark.parametrize("angle", [0, 90, 160])
def test_an_end_cell_that_runs_into_a_dark_patch(angle):
    stage = Stage("grey")
    stage.box(210, 260, 170, 360, WHITE)
    stage.bar(230, 280, 8, height=40, inks=(WHITE, BLACK))
    stage.box(270, 520, 45, 80, BLACK)
    assert scale(stage.photo(angle), 80) == RIGHT


@pytest.mark.parametrize("ruled", [True, False])
def test_a_margin_as_wide_as_a_cell_is_no_cell(ruled):
    stage = Stage()
    stage.box(260, 260, 90, 280, WHITE)
    stage.bar(280, 300, 5, ruled=ruled)
    assert scale(stage.photo(), 50) == RIGHT


@pytest.mark.parametrize("cells", [4, 5, 6, 10])
@pytest.mark.parametrize(("backdrop", "inks"), [(WHITE, (WHITE, BLACK)), (BLACK, (BLACK, WHITE))])
def test_an_end_that_cannot_be_seen_is_refused(backdrop, inks, cells):
    stage = Stage(backdrop)
    stage.bar(300, 250, cells, inks=inks, ruled=False)
    assert scale(stage.photo(), 10 * cells) is None


@pytest.mark.parametrize("hidden", [0.4, 1, 2.5, 3, 5, 6])
@pytest.mark.parametrize("by", ["sherd", "frame"])
def test_a_bar_that_is_partly_hidden_is_refused(by, hidden):
    stage = Stage()
    left = 300 if by == "sherd" else -round(40 * hidden)
    stage.box(280, left - 20, 70, 440, WHITE)
    stage.bar(300, left, 10)
    if by == "sherd":
        edge = 300 + 40 * hidden
        stage.sherd(stage.polygon([(200, 150), (210, edge), (420, edge), (400, 170)]), shadow=0)
    assert scale(stage.photo(), 100) is None


def test_of_two_bars_the_length_is_not_given_to_the_wrong_one():
    stage = Stage()
    stage.bar(150, 200, 10)
    stage.bar(400, 200, 5)
    assert scale(stage.photo(), 100) == RIGHT
    with pytest.raises(InputError, match="a row of 10 cells and one of 5"):
        find_scale_bar(stage.photo()).px_per_mm(50)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("gap", "stock"), [(6, BLACK), (0, WHITE), (8, WHITE)])
def test_a_colour_card_is_not_taken_for_the_bar(gap, stock, seed):
    stage = Stage("grey", seed)
    stage.colour_card(60, 100, 4, 6, 50, gap, stock)
    assert find_scale_bar(stage.photo()) is None
    stage.bar(450, 300, 5)
    assert scale(stage.photo(), 50) == RIGHT


def test_a_ramp_of_greys_is_not_taken_for_the_bar():
    stage = Stage("blue")
    stage.box(190, 190, 60, 270, BLACK)
    for step, grey in enumerate((190, 155, 115, 75, 45, 26)):
        stage.box(200, 200 + 42 * step, 40, 39, grey)
    assert find_scale_bar(stage.photo()) is None


def test_two_rows_whose_lengths_round_differently():
    grey = np.full((400, 400), 200, np.uint8)
    for angle in np.linspace(0.1, 1.4, 60):
        along = np.array([np.sin(angle), np.cos(angle)])
        row = Row(100.1 + np.outer([0, 200], along), 20, 10, 20 * along[::-1] * [1, -1])
        assert not _goes_on(row, grey)


@pytest.mark.parametrize(
    ("name", "length_mm", "px_per_mm"),
    [
        ("1-larger.jpg", 80, 482 / 80),
        ("capture_preview.jpg", 50, 3.1),
        ("three.jpg", 30, 13),
        ("dual5.jpg", 50, 13),
        ("ell.jpg", 100, 13),
        ("spheres.jpg", 100, 13),
        ("plate-200dpi-10cm-2mm.png", 100, 7.87),
    ],
)
def test_real_bars_of_many_kinds(shared_data, name, length_mm, px_per_mm):
    bar = find_scale_bar(read_picture(shared_data / "faults" / "scenes" / name))
    assert bar.length_px / length_mm == pytest.approx(px_per_mm, rel=0.015)
    assert bar.px_per_mm(length_mm) == pytest.approx(px_per_mm, rel=0.015)


def line_bar(kind, cells, angle_deg):
    """On paper, with cells of 80 pixels and a number near each end."""
    page, right = np.full((700, 900), 245, np.uint8), 200 + 80 * cells
    if kind == "ticked":
        page[350:352, 199 : right + 1] = 20
        for tick in (*range(200, right + 1, 80), *range(200, 280, 16)):
            page[336 + 7 * (tick % 80 != 40) : 350, tick - 1 : tick + 1] = 20
    else:
        page[348:354, 200:right] = 20
        for cell in range(kind == "full ends", cells, 2):
            page[349:353, 201 + 80 * cell : 279 + 80 * cell] = 245
    for left, text in ((195, "0"), (right - 5, f"{cells} cm")):
        cv2.putText(page, text, (left, 380), 0, 0.6, 20, 1)
    turn = cv2.getRotationMatrix2D((450, 350), angle_deg, 1)
    return cv2.warpAffine(page, turn, (900, 700), borderValue=245)


@pytest.mark.parametrize("angle_deg", [0, 3, 90])
@pytest.mark.parametrize(
    ("kind", "cells"),
    [("full ends", 3), ("hollow ends", 3), ("full ends", 4), ("ticked", 2), ("ticked", 5)],
)
def test_a_thin_or_ticked_bar_is_measured(kind, cells, angle_deg):
    bar = find_scale_bar(Picture(line_bar(kind, cells, angle_deg)))
    assert (bar.divisions, bar.px_per_mm(10 * cells)) == (cells, pytest.approx(8, rel=0.015))


def test_a_plain_line_or_uneven_ticks_are_no_bar():
    page = np.full((700, 900), 245, np.uint8)
    page[100:103, 200:600] = page[400:402, 200:600] = 20
    for tick in (200, 270, 430, 598):
        page[386:400, tick : tick + 2] = 20
    assert find_scale_bar(Picture(page)) is None


def test_a_groove_in_rough_clay_is_no_bar_though_the_same_line_on_paper_is():
    def found(grain):
        ground = 200 + grain * np.random.default_rng(0).standard_normal((400, 400))
        ground[194:207, 95:255] = 200 + 2 * grain
        ground[200, 100:250] = ground[199:202, 100:150] = ground[199:202, 200:250] = 30
        return find_scale_bar(Picture(ground.clip(0, 255).astype(np.uint8)))

    assert found(0).divisions == 3
    assert found(15) is None
