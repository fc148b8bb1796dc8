"""Fit how sure a ranking is, for libraries of every size, with the design and without it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.matching.oriented.confidence import (
    SMALL_LIBRARY,
    Calibration,
    Levels,
    log_probabilities,
)
from sherdstudio.training.matcher.scores import HOPELESS, SCALES, Report, fit_within_bounds

# Above what is promised, since real sherds are harder than those that this is fitted on.
_STRONG_RIGHT, _POSSIBLE_RIGHT = 0.975, 0.74
_LIBRARY_SIZES = (1, 2, 5, 20, 100)
_LEAST_POSSIBLE = 2 / 3  # so that the promise holds for any mix of sherds, and not just on average
_FALSE_STRONG = 0.004  # of the tries against a few designs that are all wrong
_SMALL_LIBRARY_DRAWS = 8  # for each sherd and size
_MARGINS = np.arange(0, 12, 0.25)
# Each fitted number's start and bounds. `spread_share` stays 0: a score is already log odds.
_FITTED = {
    "spread": (2, 0.3, 5),
    "over_chance": (5, -20, 20),
    "over_chance_growth": (3, 0, 8),
    "over_rivals": (0, -20, 15),
    "over_rivals_growth": (-1, -10, 3),
    "trust": (0.8, 0, 1),
    "trust_from": (10, 0.5, 200),
    "chance_share": (0.25, -0.5, 2),
    "rivals_share": (0.2, -0.5, 2),
}


class Trial(NamedTuple):
    """`scores` are in falling order; `right` is the true design's place, or -1 if it is absent."""

    scores: Array
    chance: float
    right: int


def make_trials(scores: Array, chance: Array, true: Array, leads: Array) -> list[list[Trial]]:
    """For each size of library. A wrong design at another size, in `leads`, counts as another."""
    rng, by_size = np.random.default_rng(0), []

    def both(own: float, wrong: Array, level: float) -> list[Trial]:
        present = np.sort(np.append(wrong[1:], own))[::-1]
        return [
            Trial(present, level, int((wrong[1:] > own).sum())),
            Trial(np.sort(wrong)[::-1], level, -1),
        ]

    for size in _LIBRARY_SIZES:
        trials = []
        for row, level, design in zip(scores, chance, true, strict=True):
            trials += both(row[design], rng.permutation(np.delete(row, design))[:size], level)
        by_size.append(trials)
    trials = []
    for row, level, design in zip(leads, chance, true, strict=False):
        wrong = np.delete(row, design, axis=1).ravel() + level
        trials += both(row[SCALES.index(1), design] + level, wrong, level)
    return [*by_size, trials]


def fit_calibration(by_size: Sequence[Sequence[Trial]], report: Report) -> dict[str, float]:
    arrays = [[np.array(each) for each in zip(*trials, strict=True)] for trials in by_size]

    def loss(values: dict[str, float]) -> float:
        total = 0.0
        for scores, chance, right in arrays:
            likely = np.exp(
                log_probabilities(scores, chance, Calibration(spread_share=0, **values))
            )
            # What counts is whether the first is right, so all else is one outcome.
            total -= np.log(np.where(right == 0, likely[:, 0], 1 - likely[:, 0]) + HOPELESS).sum()
            total -= 0.3 * np.log(likely[np.arange(len(right)), right] + HOPELESS).sum()
        return total / sum(len(right) for _, _, right in arrays)

    calibration = Calibration(
        spread_share=0, **fit_within_bounds(loss, _FITTED, report, rounds=400)
    )
    outcomes = [
        (np.exp(log_probabilities(scores, chance, calibration)[:, 0]), right == 0)
        for scores, chance, right in arrays
    ]
    return calibration._asdict() | choose_levels(outcomes, _LEAST_POSSIBLE)._asdict()


def fit_small_library_margin(
    scores: Array, chance: Array, true: Array, fitted: dict[str, float], report: Report
) -> dict[str, float]:
    """Add the least margin at which a few designs, all of them wrong, seldom give a `strong` match."""
    rng, strong = np.random.default_rng(1), fitted["strong"]
    calibration = Calibration(**{name: fitted[name] for name in Calibration._fields})
    own = np.repeat(scores[np.arange(len(true)), true], _SMALL_LIBRARY_DRAWS)
    others = np.array([np.delete(row, design) for row, design in zip(scores, true, strict=True)])
    wrong = rng.permuted(np.repeat(others, _SMALL_LIBRARY_DRAWS, axis=0), axis=1)
    chance = np.repeat(chance, _SMALL_LIBRARY_DRAWS)

    def share_strong(library: Array, margin: float) -> float:
        """Over the libraries of the first one to five designs."""
        tried = calibration._replace(small_library_margin=margin)
        parts = (-np.sort(-library[:, :size]) for size in range(1, SMALL_LIBRARY + 1))
        return float(
            np.mean([log_probabilities(p, chance, tried)[:, 0] >= np.log(strong) for p in parts])
        )

    margin = next((m for m in _MARGINS if share_strong(wrong, m) <= _FALSE_STRONG), _MARGINS[-1])
    for each in (0, margin):
        false, found = (
            share_strong(library, each) for library in (wrong, np.column_stack([own, wrong]))
        )
        report(
            f"a margin of {each}: strong for {false:.2%} without the design, {found:.1%} with it"
        )
    return fitted | {"small_library_margin": float(margin)}


def choose_levels(
    sets: Sequence[tuple[Array, Array]], least: float, possible_right: float = _POSSIBLE_RIGHT
) -> Levels:
    """The lowest at which each word is right often enough. Each set is values, and whether right.

    `strong` must hold in every set, and `possible` in all together.
    """
    values, right = (np.concatenate(each) for each in zip(*sets, strict=True))
    levels = np.append(np.unique(values[values >= least]), max(values.max(), least) + 1e-6)

    def share_right(own: Array, is_right: Array, low: float, high: float) -> float:
        within = is_right[(own >= low) & (own < high)]
        return float(within.mean()) if len(within) else 1.0

    # Its weakest tenth is held to the next word's standard, lest the sure ones carry it.
    def is_strong(level: float) -> bool:
        edge = np.quantile(values[values >= level], 0.1) if level <= values.max() else level
        return share_right(values, right, level, edge) >= (1 + _POSSIBLE_RIGHT) / 2 and all(
            share_right(*each, level, np.inf) >= _STRONG_RIGHT for each in sets
        )

    strong = next(level for level in levels if is_strong(level))
    possible = next(
        level for level in levels if share_right(values, right, level, strong) >= possible_right
    )
    return Levels(float(strong), float(possible))
