import itertools
import math

import numpy as np
import pytest
from skimage.draw import line

from sherdstudio.curves import Curves, Pose, thin_lines
from sherdstudio.matching import Design, MatchSettings, component_members
from sherdstudio.matching.paper.candidates import find_candidates
from sherdstudio.matching.variants import resized
from sherdstudio.work import finish
from tests.support import design, pose_error_mm, rank


def scribble(seed, side, strokes):
    rng, image = np.random.default_rng(seed), np.zeros((side, side + 3), bool)
    for _ in range(strokes):
        image[line(*rng.integers(0, side, 4))] = True
    return Curves.from_image(thin_lines(image))


def brute_force(sherd, design, settings):
    """Algorithm 1 as it is written, in plain loops: the candidates, and the best completeness."""
    pivot = (sherd.pixels.min(axis=0) + sherd.pixels.max(axis=0)) // 2
    step, beyond = settings.shift_step_px or 1, 24
    turned = {}
    for angle in np.arange(0, 360, settings.angle_step_deg):
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        offsets = [(sin * x + cos * y, cos * x - sin * y) for y, x in sherd.pixels - pivot]
        turned[angle] = np.round(np.round(offsets, 6))
    best = {}
    for place in itertools.product(*(range(-beyond, side + beyond, step) for side in design.shape)):
        options = []
        for angle, offsets in turned.items():
            distances = np.linalg.norm((offsets + place)[:, None] - design.pixels, axis=2).min(
                axis=1
            )
            held = distances < settings.alpha_px
            if held.mean() >= settings.min_share:
                options.append(
                    (
                        round(distances[held].mean(), 9),
                        -held.sum(),
                        angle,
                        set(np.flatnonzero(held)),
                    )
                )
        if options:
            best[place] = min(options, key=lambda option: option[:3])
    around = list(itertools.product((-step, 0, step), repeat=2))
    candidates = {
        (row, column, angle): held
        for (row, column), (cost, _, angle, held) in best.items()
        if all(cost <= best.get((row + i, column + j), (math.inf,))[0] for i, j in around)
    }
    pairs = itertools.combinations(candidates.values(), 2)
    unions = [a | b for a, b in pairs if len(a & b) / len(a | b) < settings.eta]
    return candidates, max(map(len, [*candidates.values(), *unions])) / len(sherd)


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (0, {"angle_step_deg": 60}),
        (1, {"angle_step_deg": 72, "alpha_px": 1.5}),
        (2, {"angle_step_deg": 30, "shift_step_px": 2, "alpha_px": 1.2, "eta": 0.3}),
        (3, {"angle_step_deg": 50, "shift_step_px": 3, "alpha_px": 2, "min_share": 0.35}),
    ],
)
def test_it_agrees_with_its_brute_force_twin(seed, options):
    small, large = scribble(seed, 24, 5), scribble(seed + 10, 28, 2)
    settings = MatchSettings("paper", **options)
    candidates, completeness = brute_force(small, large, settings)
    found = finish(find_candidates(small, large, settings, 2))
    counts = {
        (*place, angle): count
        for place, angle, count in zip(found.places, found.angles_deg, found.counts, strict=True)
    }
    assert counts == {key: len(held) for key, held in candidates.items()}
    assert (
        rank(small, [Design("d", large)], method="paper", **options).matches[0].score
        == completeness
    )


def test_a_clean_two_stamp_sherd_gives_its_design_and_both_poses():
    # Lines are widely spaced here. On close ones, chance matches can make even the true pair
    # overlap by more than eta, and the algorithm then throws it out.
    def corner(name):
        return Design(
            name, Curves.from_image(resized(design(name).curves, 1.6).image()[200:580, 200:580])
        )

    library = [corner("S03"), corner("S07")]
    whole = library[0].curves.image()
    pieces = np.zeros((200, 340), bool)
    pieces[:, :170], pieces[:, 170:] = whole[150:350, 30:200], np.rot90(whole[180:350, 160:360])
    curves = Curves.from_image(pieces)
    best, other = rank(curves, library, method="paper", angle_step_deg=2).matches
    true = {0: Pose(0, 15, 3), 90: Pose(90, 1, 36)}
    assert (best.design, len(best.poses)) == ("S03", 2)
    assert best.completeness > 0.99 > other.completeness + 0.1
    assert best.disjointness < 0.1
    assert all(pose_error_mm(pose, true[pose.angle_deg], curves) < 0.15 for pose in best.poses)
    first, second = component_members(curves, library[0].curves, best, MatchSettings("paper"))
    assert (first | second).mean() == best.completeness
