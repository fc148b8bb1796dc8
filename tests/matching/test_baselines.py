import cv2
import numpy as np
import pytest

from sherdstudio.curves import Curves, Pose, thin_lines
from sherdstudio.matching import Design
from sherdstudio.matching.baselines.contexts import HooscMethod, ShapeContextMethod, _cost
from tests.support import pose_error_mm, rank


def figure(seed):
    """A few bold strokes; on dense parallel lines the context methods are all but blind."""
    image = np.zeros((400, 400), np.uint8)
    cv2.polylines(
        image, [np.random.default_rng(seed).integers(20, 380, (7, 2), np.int32)], False, 1
    )
    return Curves.from_image(thin_lines(image > 0))


LIBRARY = [Design(name, figure(seed)) for seed, name in enumerate("ABC")]
# A square of B, turned a quarter anticlockwise. The context methods step by 4 mm, so may be 2 mm off.
PIECE = Curves.from_image(np.rot90(LIBRARY[1].curves.image()[60:261, 100:301]))


@pytest.mark.parametrize(
    ("method", "perfect", "within", "off_mm"),
    [
        ("chamfer", 0, 0.1, 0.3),
        ("image", 1, 0.1, 0.3),
        ("shape-context", 0, 0.3, 2),
        ("hoosc", 0, 0.45, 2),
    ],
)
def test_an_exact_piece_is_found_where_it_was_cut(method, perfect, within, off_mm):
    best, second, _ = rank(PIECE, LIBRARY, method=method, angle_step_deg=30).matches
    assert best.design == "B"
    assert pose_error_mm(best.poses[0], Pose(90, 6, 30.1), PIECE) < off_mm
    assert best.score == pytest.approx(perfect, abs=within)
    assert second.score < best.score - 0.05


def test_chamfer_scores_the_mean_distance():
    one, two = np.zeros((60, 60), bool), np.zeros((21, 30), bool)
    one[30], two[[0, 20]] = True, True
    best = rank(
        Curves.from_image(two),
        [Design("line", Curves.from_image(one))],
        method="chamfer",
        angle_step_deg=180,
        shift_step_px=1,
    )
    assert best.matches[0].score == pytest.approx(-1.0, abs=1e-3)  # half of it is 2 mm off


def test_only_hoosc_sees_line_directions():
    points = np.random.default_rng(0).random((30, 2))
    costs = []
    for method in (ShapeContextMethod([], None, 1), HooscMethod([], None, 1)):
        upright, level = (method.describe(points, np.tile(way, (30, 1))) for way in np.eye(2))
        assert _cost(upright, method.describe(points * 3 + 7, np.tile([1.0, 0], (30, 1)))) < 1e-6
        costs.append(_cost(upright, level))
    assert costs[0] < 1e-6 < 0.5 < costs[1]
