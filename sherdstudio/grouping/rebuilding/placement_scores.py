"""Score the poses of one pattern on another: the log odds that a stamp truly lies there.

Within a stamp's region, everything that overlaps must agree. Lines may disagree only beyond a seam,
which is the boundary between two stamps.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array, Curves
from sherdstudio.grouping.pairs import PreparedSherd
from sherdstudio.grouping.rebuilding.seams import ONE_CUT, WHOLE_FACE, weigh_cuts
from sherdstudio.matching.oriented.candidates import Candidates
from sherdstudio.matching.oriented.features import AT, measure_poses
from sherdstudio.matching.oriented.network import apply_network, load_network
from sherdstudio.matching.oriented.partial_overlap import (
    SUMMARY,
    PairAlignments,
    pair_context,
    rival_fits,
    score_alignments,
)
from sherdstudio.matching.oriented.probe import Probe
from sherdstudio.matching.oriented.regions import NODE_MM
from sherdstudio.matching.oriented.verifier import Alignment, verify

POSES = 24  # the network scores this many poses: those with the best geometric fit
_LIKELIEST_REGIONS = 200
_USUAL_POINTS = 200
_LINK_AT_EVEN_ODDS = 2.0
_SHORTLISTED = 6
# A pose whose mean log odds are under the first is not verified, and gets the second instead.
_LEAST_TO_VERIFY, _UNVERIFIED_ODDS = -3.5, -5.0


class Regions(NamedTuple):
    """The regions that one stamp may cover.

    nodes: (regions, nodes), 1 for a node within the region.
    odds: each region's log prior probability.
    """

    nodes: Array
    odds: Array


class Pattern(PreparedSherd):
    """Lines to be aligned: some of a sherd's, or a part's drawing, which has no seams."""

    def __init__(self, curves: Curves, *, is_drawing: bool = False) -> None:
        super().__init__(curves)
        self.is_drawing = is_drawing

    @cached_property
    def regions(self) -> Regions:
        probe = self.finder.probe
        nodes, odds = np.ones((1, len(probe.nodes)), bool), np.log([WHOLE_FACE])
        if not self.is_drawing:
            middles = _node_middles(probe)
            cuts = weigh_cuts(probe.nearest, probe.relief, middles, NODE_MM)
            a_side = cuts.odds + math.log(ONE_CUT / 2 / max(len(cuts.odds), 1))
            kept = np.argsort(-a_side, kind="stable")[: _LIKELIEST_REGIONS // 2]
            nodes = np.concatenate([nodes, cuts.sides[kept], ~cuts.sides[kept]])
            odds = np.concatenate([odds, a_side[kept], a_side[kept]])
        odds -= np.logaddexp.reduce(odds)
        return Regions(nodes.astype(np.float32), odds.astype(np.float32))


class Placements(NamedTuple):
    """poses: (n, 2, 3). features: (n, nodes, features). context: the same for all."""

    poses: Array
    features: Array
    context: Array


class Placement(NamedTuple):
    """A shortlisted pose. `odds` are the log odds by the placement network and the link network."""

    pose: Array
    alignment: Alignment
    odds: Array

    @property
    def is_promising(self) -> bool:
        return bool(self.odds.mean() > _LEAST_TO_VERIFY)

    def terms(self) -> Array:
        """In the order of `PlacementWeights`."""
        verified = verify(self.alignment, "placement") if self.is_promising else _UNVERIFIED_ODDS
        return np.array([1, *self.odds, verified])

    def log_odds(self) -> float:
        return float(self.terms() @ models.numbers("placing", PlacementWeights))


class PlacementWeights(NamedTuple):
    """A logistic regression on the three networks' log odds, since their mistakes differ."""

    offset: float
    by_placement_network: float
    by_link_network: float
    by_verifier: float


def shortlist(found: Candidates, moving: Pattern, still: Pattern) -> list[Placement]:
    """The few poses that the placement network scores highest."""
    placements = measure_placements(found, moving, still)
    scores, held = score_placements(placements, moving)
    best = np.argsort(-scores, kind="stable")[:_SHORTLISTED]
    odds = np.column_stack([scores[best], score_as_links(found, placements, best, moving, still)])
    return [
        Placement(pose, Alignment.of(moving.finder.probe, still.prepared, pose, inliers), own)
        for pose, inliers, own in zip(placements.poses[best], held[best], odds, strict=True)
    ]


def measure_placements(found: Candidates, moving: Pattern, still: Pattern) -> Placements:
    """Compute the features of the best poses. `found` is sorted by geometric fit."""
    probe, theirs = moving.finder.probe, still.prepared
    poses = np.ascontiguousarray(found.poses[:POSES])
    features = [measure_poses(poses, probe, theirs), rival_fits(found, probe)[:POSES]]
    context = [math.log(len(theirs.points) / _USUAL_POINTS), moving.is_drawing, still.is_drawing]
    by_node = np.concatenate(features, axis=1).transpose(0, 2, 1)
    return Placements(poses, by_node, np.array(context, np.float32))


def score_placements(placements: Placements, moving: Pattern) -> tuple[Array, Array]:
    """Return each pose's log odds, and a (poses, points) mask of its inliers."""
    probe, regions = moving.finder.probe, moving.regions
    per_point = apply_network(load_network("laying", "evidence"), placements.features)[..., 0]
    by_region = (per_point * probe.counts) @ regions.nodes.T + regions.odds
    evidence = np.logaddexp.reduce(by_region, axis=1)
    means = (probe.counts / probe.counts.sum()) @ placements.features[..., list(SUMMARY)]
    context = np.tile(placements.context, (len(evidence), 1))
    summary = np.column_stack([np.arcsinh(evidence), means, context])
    scores = evidence + apply_network(load_network("laying", "chance"), summary)[:, 0]
    within = np.exp(by_region - evidence[:, None]) @ regions.nodes
    support = within * placements.features[..., AT.fit]
    inliers = support >= 0.5 * support.max(axis=1, keepdims=True)
    return scores, probe.at_points(inliers)


def score_as_links(
    found: Candidates, placements: Placements, chosen: Array, moving: Pattern, still: Pattern
) -> Array:
    """Score the chosen poses with the link network."""
    probe, theirs = moving.finder.probe, still.prepared
    context = pair_context(found, probe, theirs)
    features = np.ascontiguousarray(placements.features.transpose(0, 2, 1))
    each_alone = (
        PairAlignments(placements.poses[[nth]], features[[nth]], context) for nth in chosen
    )
    return np.array(
        [score_alignments(each, probe, theirs).score - _LINK_AT_EVEN_ODDS for each in each_alone]
    )


def _node_middles(probe: Probe) -> Array:
    """Return the centres of the probe's nodes, in the pattern's frame."""
    cells = np.column_stack(np.divmod(probe.nodes.astype(int), probe.grid.width))
    return np.asarray(
        (cells + 0.5) * NODE_MM + (probe.grid.top_mm, probe.grid.left_mm) + probe.middle
    )
