"""Size, look-alikes, further stamps and the lamp's side."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

from sherdstudio.curves import Curves
from sherdstudio.curves import pixels as px
from sherdstudio.extraction import ExtractionSettings, InputOptions, extract_curves, open_sherds
from sherdstudio.matching import (
    Design,
    Matcher,
    MatchSettings,
    component_members,
    component_placements,
)
from sherdstudio.matching.checks import look_alikes, size_on_sherds
from sherdstudio.matching.oriented.confidence import Levels
from sherdstudio.matching.oriented.method import OrientedMethod
from sherdstudio.matching.variants import make_variants, resized
from sherdstudio.simulation.rendering import light_on
from sherdstudio.work import finish
from tests.support import (
    PHOTO,
    PHOTO_SCALE,
    box_curves,
    design,
    designs,
    rank,
    save,
    sherd,
    surface,
)


def with_a_twin():
    return [*designs(), Design("twin", resized(design("S03").curves, 1.01))]


def test_a_size_tolerance_does_not_favour_enlarging_the_sherd():
    scales = [
        match.poses[0].scale
        for seed in range(3)
        for match in rank(sherd("S20", seed).curves, size_tolerance_percent=30).matches
    ]
    assert abs(np.median(np.log(scales))) < 0.13


def test_the_odds_of_a_designs_sizes_add_up():
    curves, library = resized(sherd().curves, 0.97), [design("S03")]  # between two sizes
    settings = MatchSettings(size_tolerance_percent=6)
    method = OrientedMethod(library, settings, 1)
    finish(method.prepare())
    odds = [
        np.exp(max(match.score for match in method.match_variant(curves, variant)))
        for variant in make_variants(curves, settings, method.size_step)
    ]
    score = finish(Matcher(library, settings).rank(curves)).matches[0].score
    assert score == pytest.approx(np.log(sum(odds)), abs=1e-5)
    assert score > np.log(max(odds)) + 1e-3


def test_no_design_is_strong_at_under_95_percent_whatever_the_models_threshold():
    levels = Levels(strong=0.8, possible=0.7)
    assert [levels.for_design(each) for each in (0.6, 0.94, 0.96)] == ["weak", "possible", "strong"]
    assert Levels(strong=0.98, possible=0.7).for_design(0.96) == "possible"


def test_two_designs_that_fit_alike_are_named():
    ranking = rank(sherd().curves, with_a_twin())
    assert sorted(ranking.alike) == ["S03", "twin"]
    assert [match.confidence for match in ranking.matches[:3]] == ["possible", "possible", "weak"]
    assert "twin" in ranking.advice


def test_the_library_knows_its_look_alikes():
    matcher = Matcher(with_a_twin())
    assert finish(look_alikes(design("S03"), matcher)) == ["twin"]
    assert finish(look_alikes(design("S07"), matcher)) == []


def test_sherds_that_all_fit_at_another_size_give_that_size():
    sherds = list(box_curves("S07").values())
    too_small = Design("S07", resized(design("S07").curves, 1 / 1.15))
    assert finish(size_on_sherds(too_small, sherds)) == pytest.approx(1.15, abs=0.04)
    assert finish(size_on_sherds(design("S07"), sherds)) is None


def test_a_third_stamp_is_found_when_asked_for():
    curves = sherd("S07", 1, 3, "clean", 75).curves
    two, three = (rank(curves, max_stamps=most).best for most in (2, 4))
    assert (len(two.poses), len(three.poses)) == (2, 3)
    assert three.completeness > two.completeness + 0.1


def test_explained_lines_are_drawn_on_the_designs_with_their_stretch_and_warp():
    curves, drawn = sherd("S07", 2, 1, "usual", 60).curves, design("S07").curves
    match = rank(curves).best
    held = component_members(curves, drawn, match, MatchSettings())[0]
    placed = component_placements(curves, drawn, match, MatchSettings())[0]
    rigid, warped = (
        KDTree(drawn.points_mm()).query(each[held])[0].mean()
        for each in (match.poses[0].to_design(curves.points_mm()), placed)
    )
    assert warped < min(0.75 * rigid, 0.4)


def test_a_close_up_is_matched_under_both_lamp_sides_and_says_which(cli, design_folder, tmp_path):
    middle = surface().face.shape[0] // 2, surface().face.shape[1] // 2
    window = tuple(slice(each - 140, each + 140) for each in middle)
    hollow = replace(surface(), heights=surface().heights - 2 * px.blur(surface().heights, 60))
    photo = save(tmp_path / "close.png", px.to_bytes(0.6 * light_on(hollow, 120, 30))[window])
    command = "match", photo, "--px-per-mm", 10, "--designs", design_folder
    assert cli(*command).stdout.splitlines()[1].split()[1] == "S03"
    advice, first = cli(*command, "--extraction", "relief").stdout.splitlines()[:2]
    assert float(re.search(r"fits best from (\d+)", advice)[1]) == pytest.approx(120, abs=30)
    assert first.split()[1] == "S03"


def test_of_both_lamp_sides_the_one_that_fits_is_taken():
    view = open_sherds(PHOTO, InputOptions(px_per_mm=PHOTO_SCALE))[0]
    sides = [extract_curves(view, ExtractionSettings(lamp_deg=each)).curves for each in (135, 315)]
    chosen, ranking = finish(Matcher(designs()).rank_either(sides))
    assert (chosen, ranking.best.design) == (1, "S03")
    assert rank(Curves.from_image(sides[1].image())).best.design == "S03"  # with no cues
