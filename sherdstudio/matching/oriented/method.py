"""The default matcher as a `Method`: a coarse pass over many designs, then a fine pass."""

from collections.abc import Generator, Iterator, Sequence
from functools import lru_cache

import numpy as np

from sherdstudio import models
from sherdstudio.curves import PX_PER_MM, Array, Curves, Mask, Pose, sample_curves
from sherdstudio.curves import pixels as px
from sherdstudio.matching.method import Matches, Method, completeness_and_disjointness
from sherdstudio.matching.oriented import confidence
from sherdstudio.matching.oriented.alignment import refine_poses, to_matrix, to_pose
from sherdstudio.matching.oriented.components import held_points, placed_points
from sherdstudio.matching.oriented.library import PreparedLibrary
from sherdstudio.matching.oriented.line_traits import SPACING_MM
from sherdstudio.matching.oriented.lookup_maps import DENSE_SPACING_MM, nearest_map
from sherdstudio.matching.oriented.partial_designs import score_as_link
from sherdstudio.matching.oriented.probe import Probe, make_probe
from sherdstudio.matching.oriented.scoring import CoarseResult, Evidence, Scorer, chance_score
from sherdstudio.matching.oriented.shortlist import Voted
from sherdstudio.matching.oriented.sizes import Resizing
from sherdstudio.matching.types import Design, Match, MatchSettings, Ranking
from sherdstudio.matching.variants import Variant, make_variant
from sherdstudio.work import Work, map_on_threads

Scored = Generator[tuple[Design, float, Evidence], None, None]

_NOTHING = Evidence(np.empty((0, 2, 3)))


class OrientedMethod(Method):
    size_step = 0.06  # refinement absorbs the size error that remains between steps
    prunes = True
    # How many designs are scored at the index's voted poses, get the coarse pass when there is an
    # index, and get the fine pass. A design's score depends on other designs only in that they can
    # take its place in one of these shortlists.
    voted_designs, coarse_designs, fine_designs = 128, 48, 24
    # This many get the fine pass whatever their coarse scores, since the coarse pass misses second
    # stamps.
    least_fine_designs = 16
    # The fine pass's limit when there is an index. On simulated sherds, doubling it changes no
    # top-ranked design.
    indexed_fine_designs = 12
    # A sherd with fewer than `well_voting_points` casts few votes, but is quick to search. So its
    # shortlist is made up to `most_widening` times as long, unless some design's coarse score,
    # which lacks the verifier's support, is already `sure_lead` above chance.
    well_voting_points, most_widening, sure_lead = 400, 2, 2.0
    indexed_from = 160  # with fewer designs, searching them all is about as quick as the index

    def __init__(self, designs: Sequence[Design], settings: MatchSettings, threads: int) -> None:
        super().__init__(designs, settings, threads)
        indexed = len(designs) >= self.indexed_from and not settings.full_search
        self.library = PreparedLibrary(designs, indexed=indexed)
        self._last_sherd: tuple[Curves, float, float] | None = None

    def prepare(self) -> Work[None]:
        yield from self.library.prepare(self.threads)

    def match(self, sherd: Curves) -> Matches:
        return self.match_variant(sherd, make_variant(sherd, False, 1.0))

    def match_variant(self, sherd: Curves, variant: Variant) -> Matches:
        scorer = Scorer(variant.curves, self.settings.max_stamps)
        resizing, scale = models.numbers("sizes", Resizing), variant.change.scale
        if variant.curves is sherd:
            self._last_sherd = sherd, scorer.chance, len(scorer.probe.points) * SPACING_MM
        own_chance = self._chance_and_length(sherd)[0]
        for design, score, evidence in self.scores(scorer, variant.curves):
            if scale != 1 and score:
                score = max(own_chance + resizing.lead(score - scorer.chance, scale), 0.0)
            yield self._to_match(scorer, design, score, evidence)

    def scores(self, scorer: Scorer, sherd: Curves) -> Scored:
        """Yield coarse scores, and then fine scores for the designs that may win.

        With an index, only the designs that it shortlists get the coarse pass. The others score 0.
        """
        finalists: list[tuple[Design, CoarseResult]] = []
        rebuilt: list[tuple[Design, CoarseResult]] = []  # the coarse pass underrates these
        unseen = set(self.designs)
        for design, result in self._coarse_pass(scorer, sherd):
            unseen.remove(design)
            if design.made_from:
                rebuilt.append((design, result))
            else:
                finalists = self._finalists([*finalists, (design, result)], scorer.gate)
            yield design, result.score, result.evidence
        for design in unseen:
            yield design, 0.0, _NOTHING
        yield from map_on_threads(
            lambda each: self._fine_pass(scorer, *each), finalists + rebuilt, self.threads
        )

    def pool_sizes(self, scores: Sequence[float]) -> float:
        """Add up the odds at all sizes.

        A true fit persists at the next size, and a lucky one seldom does.
        """
        return float(np.logaddexp.reduce([each for each in scores if each > 0] or [0.0]))

    def judge(self, sherd: Curves, matches: Sequence[Match], variants: int) -> Ranking:
        return confidence.judge(matches, *self._chance_and_length(sherd), variants)

    @staticmethod
    def members(
        sherd: Curves, design: Curves, poses: Sequence[Pose], settings: MatchSettings
    ) -> list[Mask]:
        """For each pose, a mask of the `sherd.pixels` that this stamp explains.

        A match stores only rigid poses, so the stretch and the warp are fitted again here.
        """
        if not poses or not _has_points(sherd):
            return [np.zeros(len(sherd), bool) for _ in poses]
        _, probe, point_of_pixel = _for_members(sherd, poses[0].mirrored, poses[0].scale)
        matrices, nearest = _refined(sherd, design, tuple(poses))
        return list(held_points(matrices, probe, nearest)[:, point_of_pixel])

    @staticmethod
    def placements(sherd: Curves, design: Curves, poses: Sequence[Pose]) -> list[Array]:
        if not poses or not _has_points(sherd):
            return Method.placements(sherd, design, poses)
        variant, probe, point_of_pixel = _for_members(sherd, poses[0].mirrored, poses[0].scale)
        matrices, nearest = _refined(sherd, design, tuple(poses))
        placed = []
        for pose, matrix in zip(poses, matrices, strict=True):
            rigid = variant.relative(pose).to_design(probe.points + probe.middle)
            moves = (placed_points(matrix, probe, nearest) - rigid)[point_of_pixel]
            placed.append(pose.to_design(sherd.points_mm()) + moves)
        return placed

    def _coarse_pass(self, scorer: Scorer, sherd: Curves) -> Iterator[tuple[Design, CoarseResult]]:
        def score_all(designs: Sequence[Design]) -> Iterator[tuple[Design, CoarseResult]]:
            return map_on_threads(
                lambda design: (design, scorer.coarse_pass(*self.library[design])),
                designs,
                self.threads,
            )

        if self.library.index is None:
            yield from score_all(self.designs)
            return
        voted = Voted(self.designs, self.library, sherd, scorer, self.threads)
        best = 0.0
        for design, result in score_all(
            first := voted.best(self.coarse_designs, self.voted_designs)
        ):
            best = max(best, result.score)
            yield design, result
        if best < scorer.chance + self.sure_lead:
            wider = min(self.well_voting_points / len(scorer.probe.points), self.most_widening)
            more = voted.best(int(self.coarse_designs * wider), int(self.voted_designs * wider))
            yield from score_all([each for each in more if wider > 1 and each not in first])

    def _fine_pass(
        self, scorer: Scorer, design: Design, coarse: CoarseResult
    ) -> tuple[Design, float, Evidence]:
        prepared, bias = self.library[design]
        found = scorer.fine_pass(prepared, bias, coarse)
        return design, *(score_as_link(scorer, prepared, *found) if design.made_from else found)

    def _finalists(
        self, results: list[tuple[Design, CoarseResult]], gate: float
    ) -> list[tuple[Design, CoarseResult]]:
        if not self.prunes:
            return results
        results.sort(key=lambda each: (-each[1].score, each[0].name))
        near_chance = sum(result.score > gate for _, result in results)
        most = self.fine_designs if self.library.index is None else self.indexed_fine_designs
        return results[: min(max(near_chance, self.least_fine_designs), most)]

    def _chance_and_length(self, sherd: Curves) -> tuple[float, float]:
        """Return the sherd's chance score and its curves' length in mm.

        They are cached for the sherd that was matched last.
        """
        if (measured := self._last_sherd) is not None and measured[0] is sherd:
            return measured[1:]
        probe = make_probe(sherd)
        return chance_score(probe), len(probe.points) * SPACING_MM

    def _to_match(self, scorer: Scorer, design: Design, score: float, evidence: Evidence) -> Match:
        if not len(evidence.poses):
            return Match(design.name, score, (), 0.0, 0.0)
        matrices = evidence.poses[: confidence.count_stamps(evidence)]
        inliers = list(held_points(matrices, scorer.probe, self.library[design][0].nearest))
        poses = tuple(
            to_pose(matrix, scorer.probe, own)
            for matrix, own in zip(matrices, inliers, strict=True)
        )
        return Match(design.name, score, poses, *completeness_and_disjointness(inliers))


@lru_cache(maxsize=2)
def _has_points(sherd: Curves) -> bool:
    return len(sample_curves(sherd, spacing_mm=SPACING_MM).paths) > 1


@lru_cache(maxsize=2)
def _for_members(sherd: Curves, mirrored: bool, scale: float) -> tuple[Variant, Probe, Array]:
    """The sherd as it was matched, and the probe's point nearest to each of the sherd's pixels."""
    variant = make_variant(sherd, mirrored, scale)
    probe = make_probe(variant.curves)

    def cells(points_mm: Array) -> tuple[Array, ...]:
        return tuple(
            np.clip(points_mm * PX_PER_MM, 0, np.subtract(variant.curves.shape, 1)).astype(int).T
        )

    numbers = np.full(variant.curves.shape, -1, np.int32)
    numbers[cells(probe.points + probe.middle)] = np.arange(len(probe.points))
    nearest = px.fill_from_nearest(numbers, numbers >= 0)
    return variant, probe, nearest[cells(variant.change.to_design(sherd.points_mm()))]


@lru_cache(maxsize=2)
def _refined(sherd: Curves, design: Curves, poses: tuple[Pose, ...]) -> tuple[Array, Array]:
    """The poses as matrices with their stretch, and the design's `nearest_map`."""
    variant, probe, _ = _for_members(sherd, poses[0].mirrored, poses[0].scale)
    matrices = np.array([to_matrix(variant.relative(pose), probe) for pose in poses])
    nearest = nearest_map(design, sample_curves(design, spacing_mm=DENSE_SPACING_MM))
    refine_poses(matrices, probe, nearest)
    return matrices, nearest
