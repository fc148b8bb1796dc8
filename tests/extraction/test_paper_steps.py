import numpy as np
import pytest

from sherdstudio.curves import label_branches, thin_lines
from sherdstudio.extraction import ExtractionSettings, InputOptions, extract_curves, open_sherds
from sherdstudio.extraction.lines import paper_steps as steps
from tests.support import PHOTO, PHOTO_SCALE


def dark_line(width):
    grey = np.full((90, 90), 255, np.uint8)
    grey[45 - width // 2 : 45 + width // 2 + 1] = 0
    return grey


def test_grey_has_matlabs_weights():
    assert steps.convert_to_grey(np.eye(3, dtype=np.uint8)[None] * 255).tolist() == [[76, 150, 29]]


def test_the_stretch_clips_a_hundredth_of_the_sherd_and_ignores_the_backdrop():
    grey = np.zeros((100, 200), np.uint8)
    grey[:, :100] = np.arange(100, 200)
    stretched = steps.stretch_contrast(grey, grey > 0)
    assert stretched[0, [0, 50, 99]].tolist() == [0, 129, 255]
    assert stretched[:, 130:].min() > 240  # filled from the sherd beside it, so no edge is left


@pytest.mark.parametrize("width", [3, 7, 15])
def test_dark_lines_of_any_width_are_ridges_and_light_ones_are_not(width):
    assert steps.detect_ridges(dark_line(width))[45, 45] > 0.98
    assert steps.detect_ridges(255 - dark_line(width))[45, 45] == 0


def test_a_dot_is_far_less_of_a_ridge_than_a_line():
    dot = np.where(np.hypot(*(np.indices((91, 91)) - 45)) < 5, 0, 255).astype(np.uint8)
    assert steps.detect_ridges(dot)[45, 45] == pytest.approx(np.exp(-2), abs=0.02)


def test_the_threshold_is_strict():
    assert steps.threshold_ridges(np.array([0.2, 0.21])).tolist() == [False, True]


@pytest.mark.parametrize(("size", "left"), [(9, 0), (10, 10)])
def test_dots_under_ten_pixels_go_and_corners_connect(size, left):
    assert steps.remove_dots(np.eye(size, dtype=bool)).sum() == left


def test_all_seven_steps_can_be_seen_and_end_in_thin_curves():
    (view,) = open_sherds(PHOTO, InputOptions(px_per_mm=PHOTO_SCALE))
    extraction = extract_curves(view, ExtractionSettings("paper"))
    lines = extraction.curves.image()
    assert [title[0] for title in extraction.stages] == list("1234567")
    assert len({stage.tobytes() for stage in extraction.stages.values()}) == 7
    assert label_branches(lines).max() > 20
    assert np.array_equal(thin_lines(lines), lines)
