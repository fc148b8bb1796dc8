"""The linkage is fitted on boxes whose link scores are drawn at random."""

import itertools

import numpy as np

from sherdstudio.grouping.clustering import Linkage
from sherdstudio.training.links import groups


def random_boxes(count, seed):
    """Nine paddles of five sherds and twenty strangers; three true pairs in ten overlap."""
    rng, own = np.random.default_rng(seed), np.append(np.repeat(range(9), 5), range(9, 29))
    paddles, box_of = np.tile(own, count), np.repeat(range(count), len(own))
    pairs = np.array([*itertools.combinations(range(len(own)), 2)])
    pairs = np.concatenate([pairs + number * len(own) for number in range(count)])
    overlap = np.equal(*paddles[pairs].T) & (rng.random(len(pairs)) < 0.3)
    scores = np.where(overlap, rng.exponential(7, len(pairs)), rng.exponential(1, len(pairs)) - 2)
    weighed = np.column_stack([scores, scores * np.nan, np.full((len(pairs), 2), 0.3)])
    return groups.trial_boxes({"sherds": pairs, "weighed": weighed}, paddles, box_of)


def test_a_fitted_linkage_joins_many_pairs_and_few_false_ones_in_other_boxes():
    linkage = Linkage(**groups.fit_linkage(random_boxes(8, 0), print))
    counts = [groups._count_pairs(box, linkage) for box in random_boxes(8, 1)["whole"]]
    right, joined, true = np.sum(counts, axis=0)
    sure_share = 0.3 * np.exp(-1)  # of the true pairs score over 7, which a false one seldom does
    assert right > 0.9 * joined and right > sure_share * true
    assert linkage.by_richness > 0 and linkage.by_pairs > 0
