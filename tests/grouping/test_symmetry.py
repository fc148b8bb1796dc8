import cv2
import numpy as np
import pytest
from scipy.spatial import KDTree

from sherdstudio.curves import Curves, thin_lines
from sherdstudio.grouping.rebuilding.symmetry import find_symmetry, implied_lines

SIDE, KEPT = 900, 640


def meanders(seed):
    noise = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=(SIDE, SIDE)), (0, 0), 30)
    return noise / noise.std()


def contours(field):
    return thin_lines(cv2.morphologyEx((field > 0).astype(np.uint8), cv2.MORPH_GRADIENT, None) > 0)


def upper_part(lines):
    return Curves.from_image(lines & (np.arange(SIDE) < KEPT)[:, None])


@pytest.mark.parametrize(("kind", "axes"), [("half turn", (0, 1)), ("mirror", 0)])
def test_part_is_completed_by_the_symmetry_that_it_shows(kind, axes):
    whole = contours(meanders(1) + np.flip(meanders(1), axes))
    symmetry = find_symmetry(part := upper_part(whole))
    assert symmetry.kind == kind
    inferred, true = np.concatenate(implied_lines(part, symmetry)), np.argwhere(whole) / 10
    assert np.mean(KDTree(true).query(inferred)[0] < 1.5) > 0.95
    assert np.mean(KDTree(inferred).query(true[true[:, 0] > KEPT / 10])[0] < 1.5) > 0.85
    assert np.mean(inferred[:, 0] < KEPT / 10 - 5) < 0.1


def test_rings_parallel_lines_and_meanders_are_no_evidence_of_a_symmetry():
    rows, columns = np.indices((SIDE, SIDE)) - SIDE / 2
    radii = np.minimum(np.hypot(rows, columns), 400)
    for field in (np.sin(radii / 15), np.sin((rows + columns / 3) / 15), meanders(2)):
        assert find_symmetry(upper_part(contours(field))) is None
    assert find_symmetry(Curves.from_image(np.zeros((50, 50), bool))) is None
