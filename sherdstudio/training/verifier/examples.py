"""The verifier's examples: promising alignments of simulated sherds, both right and wrong."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from sherdstudio.curves import Array, Curves, Pose
from sherdstudio.grouping.pairs import score_one_way
from sherdstudio.grouping.rebuilding.pieces import CELL_MM
from sherdstudio.grouping.rebuilding.placement_search import EVEN_ODDS
from sherdstudio.matching.oriented.prepared import prepare_design
from sherdstudio.matching.oriented.scoring import Scorer
from sherdstudio.matching.oriented.verifier import Alignment, Task
from sherdstudio.simulation.samples import Sample
from sherdstudio.training.dataset import Family, SherdPair, pairs_of_sherds
from sherdstudio.training.matcher.examples import redrawn
from sherdstudio.training.reconstruction.placement import RIGHT_MM, Stamps, promising_placements
from sherdstudio.work import map_on_threads

_LEAST_SHARED_MM2, _LEAST_SHARED_POINTS = 100, 10
_STRANGERS_A_SHERD = 12
_LEAST_LINK_SCORE = -1.0  # a little under what the product verifies
_RIVALS_TRIED, _HARDEST_KEPT = 22, 4
_HANDS, _BARE_SHARE = 2, 0.2  # redrawings of the library; the share of sherds matched without ink
_CHANCE_SHARES = (0.7, 0.3)  # of the chance evidence, for the first stamp and the second
_DESIGN_SPREAD = 2.0  # about the evidence for a design that makes one unit of log odds


class Example(NamedTuple):
    """score: roughly the other networks' log odds, which tell how hard the example is.

    shared: if the alignment is right, points all over the area where both show one stamp, in the
        sherd's frame. If it is wrong, None.
    """

    task: Task
    alignment: Alignment
    score: float
    shared: Array | None


def link_examples(families: Sequence[Family], seed: int) -> Iterator[Example]:
    def make(pair: SherdPair) -> Example | None:
        moving, still = pair.prepared
        if (found := score_one_way(moving, still)) is None or found.score < _LEAST_LINK_SCORE:
            return None
        alignment = Alignment.of(moving.finder.probe, still.prepared, found.pose, found.held)
        if not pair.linked:
            return Example("link", alignment, found.score, None)
        shared = _shared_area(alignment, _stamps(pair.moving), _stamps(pair.still))
        return None if shared is None else Example("link", alignment, found.score, shared)

    pairs = pairs_of_sherds(families, [seed, 1], _LEAST_SHARED_MM2, _STRANGERS_A_SHERD)
    return filter(None, map_on_threads(make, pairs))


def design_examples(
    designs: Sequence[Curves], families: Sequence[Family], seed: int
) -> Iterator[Example]:
    hands = [redrawn(designs, seed + hand) for hand in range(1, 1 + _HANDS)]
    hands.append([replace(each, cues=None) for each in hands[0]])
    *inked, bare = (list(map_on_threads(prepare_design, each)) for each in hands)

    def make(numbered: tuple[int, tuple[int, Sample]]) -> list[Example]:
        index, (true, sample) = numbered
        rng, scorer, made = np.random.default_rng([seed, index, 1]), Scorer(sample.curves), []
        library = bare if rng.random() < _BARE_SHARE else inked[index % _HANDS]
        rivals = rng.permutation(np.delete(np.arange(len(designs)), true))[:_RIVALS_TRIED].tolist()
        coarse = {each: scorer.coarse_pass(library[each], 0) for each in (true, *rivals)}
        for each in (true, *sorted(rivals, key=lambda n: -coarse[n].score)[:_HARDEST_KEPT]):
            evidence = scorer.fine_pass(library[each], 0, coarse[each])[1]
            chance = np.multiply(_CHANCE_SHARES, scorer.chance_evidence)
            leads = ((evidence.first, evidence.added) - chance) / _DESIGN_SPREAD
            stamps = scorer.alignments(evidence, library[each])
            for alignment, lead in zip(stamps, leads.tolist(), strict=False):
                shared = _shared_area(alignment, _stamps(sample)) if each == true else None
                if each != true or shared is not None:
                    made.append(Example("design", alignment, lead, shared))
        return made

    sherds = ((family.design, each) for family in families for each in family.samples)
    return itertools.chain.from_iterable(map_on_threads(make, enumerate(sherds)))


def placement_examples(
    designs: Sequence[Curves], families: Sequence[Family], seed: int
) -> Iterator[Example]:
    for (_, alignment, odds), right, stamps in promising_placements(designs, families, seed):
        shared = _shared_area(alignment, *stamps) if right else None
        if not right or shared is not None:
            yield Example("placement", alignment, float(odds.mean()) + EVEN_ODDS, shared)


def _stamps(sample: Sample) -> Stamps:
    return list(zip(sample.poses, sample.shares, strict=True))


def _shared_area(alignment: Alignment, own: Stamps, theirs: Stamps | None = None) -> Array | None:
    """The area that both show, if the alignment is right. `theirs` is None for the whole design."""
    placed = alignment.inliers @ alignment.matrix[:, :2].T + alignment.matrix[:, 2]
    others = [(Pose(0, 0, 0), None)] if theirs is None else theirs
    for (pose, region), (their_pose, their_region) in itertools.product(own, others):
        true = pose.then(their_pose.inverse())
        if np.median(np.hypot(*(true.to_design(alignment.inliers) - placed).T)) < RIGHT_MM:
            if their_region is not None:
                region = region[KDTree(their_region).query(true.to_design(region))[0] < CELL_MM]
            if len(region) >= _LEAST_SHARED_POINTS:
                return region
    return None
