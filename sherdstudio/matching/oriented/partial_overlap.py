"""Align a sherd with a pattern that it may overlap only partly, and score the alignment.

The pattern is another sherd or a reconstruction. The score comes from the link network, and from the
verifier unless the two plainly do not fit.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array
from sherdstudio.matching.oriented.candidates import Candidates, PoseFinder
from sherdstudio.matching.oriented.features import AT, FEATURES, WHOLE, measure_poses
from sherdstudio.matching.oriented.network import apply_network, best_pair, load_weights, weigh
from sherdstudio.matching.oriented.prepared import Prepared
from sherdstudio.matching.oriented.probe import Probe
from sherdstudio.matching.oriented.verifier import Alignment, verify

POSES = 6
# The best pose's features that, averaged over the sherd, are inputs of the network that corrects
# the score.
SUMMARY = (*range(WHOLE.stretch, FEATURES), AT.on_design, AT.their_points, AT.their_fit)
LEAST_TO_VERIFY = 0.5  # of the link network's score; about one pair in eight scores more
_PEAKS = 20
# two poses count as one if they put the sherd's points about this near to each other
_APART_MM = 1.5
_RUNNERS_UP = (0, 1, 3, 7)


@dataclass(frozen=True, eq=False)
class PairAlignments:
    """The best few poses of a sherd on another.

    features: for each pose, the features of `measure_poses` and then those of `rival_fits`.
    context: the other sherd's relative size, whether one lamp lit it, and the total geometric fit
        of the best pose and of some runners-up.
    """

    poses: Array
    features: Array
    context: Array


class PairScore(NamedTuple):
    """The score of a pair at its best pose.

    score: not yet calibrated.
    held: a mask of the probe's points that the pose explains.
    shared, other_shared: the matched fraction of each sherd's curves.
    sameness: the features that tell whether the two are pictures of one sherd.
    """

    score: float
    pose: Array
    held: Array
    shared: float
    other_shared: float
    sameness: Array  # in the order of `SameSherd`


class LinkWeights(NamedTuple):
    """The weighted sum of the two networks' scores. The defaults leave the verifier out."""

    score_offset: float = 0.0
    by_link_network: float = 1.0
    by_verifier: float = 0.0


def align_pair(finder: PoseFinder, other: Prepared) -> PairAlignments | None:
    return (
        measure_alignments(found, finder.probe, other)
        if (found := search_poses(finder, other))
        else None
    )


def search_poses(finder: PoseFinder, other: Prepared, peaks: int = _PEAKS) -> Candidates | None:
    found = finder.peaks(other, peaks)
    return distinct(found, finder.probe) if len(found.poses) else None


def distinct(found: Candidates, probe: Probe) -> Candidates:
    """Drop poses that converged to the same place, and sort the rest by fit, best first."""
    order = np.argsort(-found.fits.sum(axis=1), kind="stable")
    radius = probe.points.std()
    moved = (found.poses[order] * (radius, radius, 1)).reshape(-1, 6)
    near = ((moved[:, None] - moved) ** 2).sum(axis=2) < _APART_MM**2
    kept = order[~np.tril(near, -1).any(axis=1)]
    return Candidates(found.poses[kept], found.fits[kept])


def measure_alignments(found: Candidates, probe: Probe, other: Prepared) -> PairAlignments:
    gains = np.maximum(found.fits - found.fits[0], 0).sum(axis=1)
    gains[: POSES - 2] = np.inf
    chosen = np.argsort(-gains, kind="stable")[:POSES]
    more = rival_fits(found, probe)[chosen]
    features = np.concatenate([measure_poses(found.poses[chosen], probe, other), more], axis=1)
    return PairAlignments(found.poses[chosen], features, pair_context(found, probe, other))


def pair_context(found: Candidates, probe: Probe, other: Prepared) -> Array:
    context = [
        math.log(len(other.points) / len(probe.points)),
        other.sight[1] ** 2 + other.sight[2] ** 2,
        *np.log1p(found.fits.sum(axis=1).take(_RUNNERS_UP, mode="clip")),
    ]
    return np.array(context, np.float32)


def rival_fits(found: Candidates, probe: Probe) -> Array:
    """Return (poses, 2, nodes): each region's geometric fit, and its best at any other pose.

    A region that fits equally well at another pose shows a common motif, such as rings or parallel
    lines, and is weak evidence.
    """
    own = found.fits[:, _a_point_of_each_node(probe)]
    best, second = np.sort(np.vstack([own, 0 * own[:1]]), axis=0)[:-3:-1]
    return np.stack([own, np.where(own < best, best, second)], axis=1)


def score_alignments(alignments: PairAlignments, probe: Probe, other: Prepared) -> PairScore:
    weights, counts = load_weights("links"), probe.counts
    evidence = weigh(alignments.features, counts, weights.evidence)
    best, _, first, added = best_pair(evidence, weights.second_share)
    added = max(added - weights.second_cost, 0.0)
    mean = alignments.features[best] @ (counts / counts.sum())
    summary = np.concatenate([np.log1p([first, added]), mean[list(SUMMARY)], alignments.context])
    score = first + added + float(apply_network(weights.chance, summary)[0])
    to_theirs = len(probe.points) / max(len(other.points), 1)
    covers = sorted((mean[AT.on_design], min(mean[AT.their_points] * to_theirs, 1.0)))
    agreement = mean[WHOLE.fit_where_known], mean[WHOLE.correlation], math.log1p(first)
    density = evidence[best] / counts
    held = probe.at_points(density > 0.25 * density.max())
    shared = float(alignments.features[best, AT.fit] @ (counts * (density > 0.1 * density.max())))
    return PairScore(
        score,
        alignments.poses[best],
        held,
        min(shared / len(probe.points), 1.0),
        min(shared / max(len(other.points), 1), 1.0),
        np.array([1, *covers, *agreement]),
    )


def verified_score(found: PairScore, probe: Probe, other: Prepared) -> float:
    """The score with the verifier's opinion added."""
    weights = models.numbers("linking", LinkWeights)
    odds = verifier_odds(found, probe, other) if weights.by_verifier else 0.0
    return float(np.dot(weights, (1, found.score, odds)))


def verifier_odds(found: PairScore, probe: Probe, other: Prepared) -> float:
    return verify(Alignment.of(probe, other, found.pose, found.held), "link")


def _a_point_of_each_node(probe: Probe) -> Array:
    points = np.empty(probe.grid.size, np.int64)
    points[probe.grid.of_points] = np.arange(len(probe.points))
    return np.asarray(points[probe.nodes])
