"""How likely it is that a stamp of one sheet truly lies at a given place on another.

Within a stamp's region all that the two share must agree. Only a seam excuses lines that do not.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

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

POSES = 24  # those of the best plain fit are weighed
_LIKELIEST_REGIONS = 200
_USUAL_POINTS = 200
_LINK_AT_EVEN_ODDS = 2.0


class Regions(NamedTuple):
    """Those that one stamp may have. nodes: (regions, nodes), 1 within. odds: their logarithms."""

    nodes: Array
    odds: Array


class Pattern(PreparedSherd):
    """Lines to lay, or to lay others on: some of a sherd, or a part's drawing, which has no seam."""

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


def measure_placements(found: Candidates, moving: Pattern, still: Pattern) -> Placements:
    """`found` is in the order of its plain fit."""
    probe, theirs = moving.finder.probe, still.prepared
    poses = np.ascontiguousarray(found.poses[:POSES])
    features = [measure_poses(poses, probe, theirs), rival_fits(found, probe)[:POSES]]
    context = [math.log(len(theirs.points) / _USUAL_POINTS), moving.is_drawing, still.is_drawing]
    by_node = np.concatenate(features, axis=1).transpose(0, 2, 1)
    return Placements(poses, by_node, np.array(context, np.float32))


def score_placements(layings: Placements, moving: Pattern) -> tuple[Array, Array]:
    """Each pose's score, the logarithm of its odds; and (poses, points): those that bear it out."""
    probe, regions = moving.finder.probe, moving.regions
    a_point = apply_network(load_network("laying", "evidence"), layings.features)[..., 0]
    by_region = (a_point * probe.counts) @ regions.nodes.T + regions.odds
    evidence = np.logaddexp.reduce(by_region, axis=1)
    means = (probe.counts / probe.counts.sum()) @ layings.features[..., list(SUMMARY)]
    context = np.tile(layings.context, (len(evidence), 1))
    summary = np.column_stack([np.arcsinh(evidence), means, context])
    scores = evidence + apply_network(load_network("laying", "chance"), summary)[:, 0]
    within = np.exp(by_region - evidence[:, None]) @ regions.nodes
    worth = within * layings.features[..., AT.fit]
    held = worth >= 0.5 * worth.max(axis=1, keepdims=True)
    return scores, probe.at_points(held)


def score_as_links(
    found: Candidates, layings: Placements, chosen: Array, moving: Pattern, still: Pattern
) -> Array:
    """A second opinion on the chosen poses' odds. The network for links errs on other poses."""
    probe, theirs = moving.finder.probe, still.prepared
    context = pair_context(found, probe, theirs)
    features = np.ascontiguousarray(layings.features.transpose(0, 2, 1))
    each_alone = (PairAlignments(layings.poses[[nth]], features[[nth]], context) for nth in chosen)
    return np.array(
        [score_alignments(each, probe, theirs).score - _LINK_AT_EVEN_ODDS for each in each_alone]
    )


def _node_middles(probe: Probe) -> Array:
    """In the sheet's frame."""
    cells = np.column_stack(np.divmod(probe.nodes.astype(int), probe.grid.width))
    return np.asarray(
        (cells + 0.5) * NODE_MM + (probe.grid.top_mm, probe.grid.left_mm) + probe.middle
    )
