"""Decide which cells of a sherd belong to each of its placed stamps.

A stamp covers the whole face, one side of a straight cut, or the area between two cuts. Each
candidate region is scored by how much its cuts look like seams, and by whether the other sherds
confirm or contradict its lines.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.grouping.rebuilding.overlap import Overlap
from sherdstudio.grouping.rebuilding.pieces import CELL_MM, Piece, Tracing
from sherdstudio.grouping.rebuilding.seams import ONE_CUT, TWO_CUTS, WHOLE_FACE

_BASELINE_AGREEMENT = (
    0.25  # the fraction of overlapping sherds that match even a wrongly placed point
)
_LOG_ODDS_PER_MM = 0.5  # the log odds per mm of line and unit of agreement
_REGION_MM = 3.0  # over which agreement is judged
# where the local mean agreement falls to about this, cells are dropped even with no seam
_DISAGREEMENT = -0.1
_CUTS_PAIRED = 30


def assign_stamp_regions(
    pieces: Sequence[Piece], tracings: Mapping[str, Tracing], elsewhere: Sequence[Piece] = ()
) -> tuple[list[Piece], list[float]]:
    """Return the pieces with new `belief` maps, and the mm of line that others confirm in each.

    elsewhere: pieces of other parts, whose cells are taken.
    """
    overlap = Overlap(pieces, tracings)
    cover = overlap.covering()
    agreement = np.minimum(overlap.agreeing() / (cover + 0.1), 1) - _BASELINE_AGREEMENT
    agreement *= np.minimum(cover, 1.5)
    summed = [own.by_cell(agreement[overlap.of(nth)]) for nth, own in enumerate(overlap.tracings)]
    beliefs, support_mm = [], []
    claimed: defaultdict[str, Array | float] = defaultdict(float)
    for piece, own, evidence in zip(pieces, overlap.tracings, summed, strict=True):
        rivals = [(p, e) for p, e in zip(pieces, summed, strict=True) if p.sherd == piece.sherd]
        theirs = sum(np.maximum(_smooth(e), 0) * p.belief for p, e in rivals if p is not piece)
        belief = piece.belief
        if not piece.cut:
            mean = _smooth(evidence) / (_smooth(own.by_cell(np.ones(len(own.points)))) + 0.2)
            belief = _region(own, evidence - theirs) * np.clip(
                1.5 - mean / _DISAGREEMENT / 1.5, 0, 1
            )
            for other in (*elsewhere, *(p for p, _ in rivals if p.cut)):
                belief = belief * (1 - other.belief) if other.sherd == piece.sherd else belief
        beliefs.append(belief)
        claimed[piece.sherd] = claimed[piece.sherd] + belief
        support_mm.append(float((evidence * belief).sum()))
    updated = [
        piece
        if piece.cut
        else replace(
            piece, belief=(belief / np.maximum(claimed[piece.sherd], 1)).astype(np.float32)
        )
        for piece, belief in zip(pieces, beliefs, strict=True)
    ]
    return updated, support_mm


def _smooth(cells: Array) -> Array:
    return px.blur(cells, _REGION_MM / CELL_MM)


def _region(tracing: Tracing, evidence: Array) -> Array:
    """For each cell, the probability that it lies in the stamp's region."""
    cuts, by_cell = tracing.cuts, (_LOG_ODDS_PER_MM * evidence[tracing.face]).astype(np.float32)
    regions = [np.ones((1, len(by_cell)), np.float32)]
    odds = [np.log([WHOLE_FACE]) + by_cell.sum()]
    if len(cuts.odds):
        sides, seams = (
            np.concatenate([cuts.sides, ~cuts.sides]).astype(np.float32),
            np.tile(cuts.odds, 2),
        )
        regions.append(sides)
        # The stamp is on the side where it was found, so only one of a cut's two counts.
        odds.append(np.log(ONE_CUT / len(cuts.odds)) + seams + sides @ by_cell)
        best = np.argsort(-odds[-1])[:_CUTS_PAIRED]
        both = sides[best[0]] * sides
        # A second cut must take something more away, or it would count the same seam again.
        apart = (sides[best[0]].sum() - both.sum(axis=1) > 0.15 * len(by_cell)) & (
            sides.sum(axis=1) - both.sum(axis=1) > 0.15 * len(by_cell)
        )
        regions.append(both[apart])
        first = np.logaddexp.reduce(seams[best]) - np.log(len(cuts.odds))
        odds.append(np.log(TWO_CUTS / len(cuts.odds)) + first + (seams / 2 + both @ by_cell)[apart])
    all_odds = np.concatenate(odds)
    belief = np.zeros(tracing.shape)
    belief[tracing.face] = np.exp(all_odds - np.logaddexp.reduce(all_odds)) @ np.concatenate(
        regions
    )
    return belief
