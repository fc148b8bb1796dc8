import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from skimage.draw import circle_perimeter, line
from skimage.morphology import thin

from sherdstudio.curves import (
    Curves,
    Pose,
    ends_and_junctions,
    label_branches,
    prune_branches,
    sample_curves,
    thin_lines,
    trace_paths,
)


def line_with_branch(length):
    lines = np.zeros((30, 50), bool)
    lines[2, 1:49] = True
    lines[3 : 3 + length, 25] = True
    return lines


@pytest.mark.parametrize("lines", [np.zeros((3, 4)), np.ones((1, 1)), line_with_branch(9)])
def test_curves_come_back_from_bytes(lines):
    curves = Curves.from_image(lines)
    again = Curves.from_bytes(curves.to_bytes())
    assert np.array_equal(again.image(), lines)
    assert again.key == curves.key


def test_damaged_bytes_are_refused():
    with pytest.raises(ValueError, match="damaged"):
        Curves.from_bytes(b"nonsense")


def test_a_pose_turns_clockwise_on_screen_and_then_shifts():
    one_to_the_right = np.array([[0.0, 1.0]])
    assert np.allclose(Pose(90, 10, 20).to_design(one_to_the_right), [[11, 20]])
    assert np.allclose(Pose(90, 0, 0, True, 2).to_design(one_to_the_right), [[-2, 0]])


def test_a_pose_can_be_taken_back():
    pose, points = Pose(33, 4, -5, True, 1.1), np.array([[1.0, 2.0], [7.0, -3.0]])
    assert np.allclose(pose.to_sherd(pose.to_design(points)), points)


def test_a_thick_bar_thins_to_its_middle():
    bar = np.zeros((21, 60), bool)
    bar[6:15, 5:55] = True
    middle = thin_lines(bar)
    assert middle[10, 15:45].all()
    assert middle[:, 15:45].sum() == 30
    assert bar.sum() == 450


def test_ends_and_junctions():
    ends, junctions = ends_and_junctions(line_with_branch(12))
    assert np.argwhere(ends).tolist() == [[2, 1], [2, 48], [14, 25]]
    assert np.argwhere(junctions).tolist() == [[2, 25]]


@pytest.mark.parametrize(("length", "left"), [(1, 0), (9, 0), (10, 10)])
def test_branches_under_the_least_length_go(length, left):
    pruned = prune_branches(line_with_branch(length), min_length_px=10)
    assert np.array_equal(pruned, line_with_branch(left))


@pytest.mark.parametrize(("length", "left"), [(9, 0), (10, 10)])
def test_loose_lines_are_measured_from_end_to_end(length, left):
    assert prune_branches(np.eye(length, dtype=bool), min_length_px=10).sum() == left


def test_branches_part_at_junctions():
    assert label_branches(line_with_branch(12)).max() == 3


@pytest.mark.parametrize("seed", range(6))
def test_thinning_equals_scikit_image(seed):
    noise = np.random.default_rng(seed).random((70, 90))
    blobs = gaussian_filter(noise, seed / 2) > 0.49
    assert np.array_equal(thin_lines(blobs), thin(blobs))


def test_paths_run_in_order_and_rings_close():
    lines = np.zeros((60, 120), bool)
    lines[circle_perimeter(30, 30, 20)] = True
    lines[line(50, 60, 30, 85)] = lines[line(30, 85, 50, 110)] = True
    paths = trace_paths(thin_lines(lines))
    assert sorted(np.array_equal(path[0], path[-1]) for path in paths) == [False, True]
    assert all(np.abs(np.diff(path, axis=0)).max() == 1 for path in paths)
    assert sum(len(path) for path in paths) == thin_lines(lines).sum() + 1


def test_tangents_of_a_circle_stand_square_to_its_radius():
    lines = np.zeros((220, 220), bool)
    lines[circle_perimeter(110, 110, 100)] = True
    samples = sample_curves(Curves.from_image(thin_lines(lines)), spacing_mm=1)
    outward = (samples.points_mm - 11.05) / 10
    assert 62 <= len(outward) <= 67
    assert np.abs((outward * samples.tangents).sum(axis=1)).max() < 0.1
