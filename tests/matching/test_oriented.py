import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sherdstudio.curves import Curves, Pose, sample_curves, thin_lines
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.matching import Design, Matcher, MatchSettings, component_members
from sherdstudio.matching.oriented import network, search
from sherdstudio.matching.oriented.lookup_maps import PATCH_RADIUS_CELLS
from sherdstudio.matching.oriented.method import OrientedMethod
from sherdstudio.matching.oriented.prepared import prepare_design
from sherdstudio.matching.variants import resized
from sherdstudio.work import finish
from tests.support import design, designs, pose_error_mm, rank, sherd

# The bundled designs are partly symmetric; this one is not, so its poses are unique.
LOPSIDED = "S07"


def moved(curves, pose):
    """The curves taken through `pose`, in a picture large enough for them."""
    points = (pose.to_design(curves.points_mm()) * 10).astype(int)
    image = np.zeros(points.max(axis=0) + 9, bool)
    image[tuple(points.T)] = True
    return Curves.from_image(thin_lines(px.grown(image, 1.5)))


def test_the_sweep_agrees_with_its_plain_twin():
    votes = prepare_design(Curves.from_image(design("S03").curves.image()[:330, :370])).votes
    sparse = sample_curves(sherd(size_mm=30).curves, spacing_mm=2)
    patches = search.make_patches(sparse.points_mm - 15, sparse.tangents)
    peaks = search.find_peaks(votes, patches, np.arange(len(patches.chance)))
    for turn in (0, 7, 41):
        totals = np.zeros((200, 200), int)
        for centre, points, chance in zip(
            patches.centres[turn], patches.points[turn], patches.chance, strict=True
        ):
            corners = points[:, 1:] + PATCH_RADIUS_CELLS
            summed = sum(
                votes[way, i : i + 33, j : j + 37].astype(int)
                for way, (i, j) in zip(points[:, 0], corners, strict=True)
            )
            top, left = 60 - centre
            totals[top : top + 33, left : left + 37] += np.maximum(summed - chance, 0)
        total, _, row, column = peaks[peaks[:, 1] == turn][0]
        assert total == totals.max() == totals[row + 60, column + 60]


def test_the_network_agrees_with_its_plain_twin():
    layers = network.load_weights().evidence
    features = np.random.default_rng(0).random((3, layers.first.shape[1] - 1, 17), np.float32)
    values = features
    for index, layer in enumerate(layers):
        values = layer[:, :-1] @ (np.maximum(values, 0) if index else values) + layer[:, -1:]
    counts = np.arange(17, dtype=np.float32)
    assert np.allclose(
        network.weigh(features, counts, layers), np.logaddexp(0, values[:, 0]) * counts, atol=1e-3
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_clean_two_stamp_sherd_gives_its_design_and_both_poses(seed):
    simulated = sherd(LOPSIDED, seed, 2, "clean", 55)
    best = rank(simulated.curves).matches[0]
    assert (best.design, best.confidence, len(best.poses)) == (LOPSIDED, "strong", 2)
    for true in simulated.poses:
        assert min(pose_error_mm(pose, true, simulated.curves) for pose in best.poses) < 0.5
    first, second = component_members(
        simulated.curves, design(LOPSIDED).curves, best, MatchSettings()
    )
    assert best.completeness == pytest.approx((first | second).mean(), abs=0.03)
    assert best.completeness > 0.93
    assert best.disjointness < 0.1


@pytest.mark.parametrize("seed", range(3))
def test_one_stamp_is_one_component(seed):
    best = rank(sherd("S12", seed, 1, "usual").curves).matches[0]
    assert (best.design, len(best.poses), best.disjointness) == ("S12", 1, 0)


@settings(max_examples=10)
@given(st.floats(0, 360), st.floats(0, 9), st.floats(0, 9))
def test_turning_or_shifting_a_sherd_keeps_its_design_and_moves_the_pose(angle, down, right):
    simulated = sherd(LOPSIDED, 5, 1, "light", 45)
    corner = Pose(angle, 0, 0).to_design(simulated.curves.points_mm()).min(axis=0)
    move = Pose(angle, 1 + down - corner[0], 1 + right - corner[1])
    before, after = (
        rank(curves).matches[0] for curves in (simulated.curves, moved(simulated.curves, move))
    )
    points = simulated.curves.points_mm()
    assert after.design == before.design == LOPSIDED
    assert (
        np.abs(
            after.poses[0].to_design(move.to_design(points)) - before.poses[0].to_design(points)
        ).max()
        < 0.6
    )


@settings(max_examples=6)
@given(st.permutations(range(6)), st.integers(1, 5))
def test_neither_threads_nor_the_order_of_the_designs_matter(order, threads):
    shuffled = [designs()[index] for index in order]
    assert rank(sherd().curves, shuffled, threads) == rank(sherd().curves, threads=1)


def test_a_score_does_not_depend_on_the_other_designs():
    scores = {match.design: match.score for match in rank(sherd().curves).matches}
    assert all(
        scores[match.design] == match.score
        for match in rank(sherd().curves, designs()[2:4]).matches
    )


def test_the_mirror_image_is_tried_only_when_asked():
    simulated = sherd(LOPSIDED, 5, 1, "light", 45)
    flipped = Curves.from_image(simulated.curves.image()[:, ::-1])
    unasked, best = (rank(flipped, mirror=mirror).matches[0] for mirror in (False, True))
    assert not unasked.poses[0].mirrored
    assert unasked.score < 0.85 * best.score
    points = flipped.points_mm()
    unflipped = points * (1, -1) + (0, flipped.shape[1] / 10)
    assert (best.design, best.confidence, best.poses[0].mirrored) == (LOPSIDED, "strong", True)
    assert (
        np.abs(best.poses[0].to_design(points) - simulated.poses[0].to_design(unflipped)).mean()
        < 0.8
    )
    assert (
        component_members(flipped, design(LOPSIDED).curves, best, MatchSettings())[0].mean() > 0.8
    )


def test_a_size_tolerance_finds_a_shrunken_sherd():
    shrunken = resized(sherd(LOPSIDED, 5, 1, "clean", 55).curves, 0.82)
    best = rank(shrunken, size_tolerance_percent=20).matches[0]
    assert (best.design, best.confidence) == (LOPSIDED, "strong")
    assert 1 / best.poses[0].scale == pytest.approx(0.82, abs=0.04)
    assert rank(shrunken).matches[0].score < 0.6 * best.score


@pytest.mark.parametrize("seed", range(3))
def test_designs_that_differ_only_in_size_stay_distinct(seed):
    twins = [Design(f"{scale}", resized(design("S03").curves, scale)) for scale in (0.85, 1.15)]
    best, second, _ = rank(sherd("S03", seed).curves, [*twins, design("S03")]).matches
    assert best.design == "S03"
    assert second.score < 0.7 * best.score


def test_without_the_true_design_nothing_is_strong_and_it_says_so():
    ranking = rank(sherd("S20").curves)
    assert {match.confidence for match in ranking.matches} == {"weak"}
    assert "No design stands out" in ranking.advice


def test_a_scrap_shows_too_little():
    scrap = np.zeros((200, 200), bool)
    scrap[[50, 90], 20:180] = True
    assert "too little" in rank(Curves.from_image(scrap)).advice


@pytest.mark.parametrize("image", [np.zeros((50, 50)), np.kron(np.ones((9, 9)), np.pad([[1]], 2))])
def test_no_curves_and_mere_specks_are_refused(image):
    with pytest.raises(InputError, match="no curves"):
        rank(Curves.from_image(image))


def test_a_design_of_one_short_line_scores_little():
    stub = np.zeros((60, 60), bool)
    stub[30, 20:24] = True
    assert (
        rank(sherd().curves, [design("S03"), Design("stub", Curves.from_image(stub))])
        .matches[1]
        .design
        == "stub"
    )


def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch):
    expected = rank(sherd().curves, designs()[:2])
    monkeypatch.setenv("SHERDSTUDIO_CACHE", str(tmp_path))
    finish(Matcher(designs()[:2]).prepare())
    first, second = (
        path for path in tmp_path.rglob("*") if path.is_file() and path.parent.name == "designs"
    )
    first.write_bytes(first.read_bytes()[:-9] + b"123456789")
    second.write_bytes(b"")
    assert rank(sherd().curves, designs()[:2]) == expected
    shutil.rmtree(tmp_path)
    tmp_path.write_text("a file, where the folder should be")
    assert rank(sherd().curves, designs()[:2]) == expected


def test_the_best_few_get_a_closer_look_however_poor_their_glance(monkeypatch):
    def scores(**changes):
        for name, value in changes.items():
            monkeypatch.setattr(OrientedMethod, name, value)
        return [match.score for match in rank(sherd(wear="heavy", size_mm=34).curves).matches]

    usual = scores()
    assert sum(scores(least_fine_designs=0)) < sum(usual)
    assert scores(prunes=False) == usual
