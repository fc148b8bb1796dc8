"""The default matcher, behind the common interface."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves, Mask, Pose, sample_curves
from sherdstudio.extraction import pixels as px
from sherdstudio.matching import cache
from sherdstudio.matching.method import Matches, Method, completeness_and_disjointness
from sherdstudio.matching.oriented import confidence
from sherdstudio.matching.oriented.alignment import refine_poses, to_matrix, to_pose
from sherdstudio.matching.oriented.bias import measure_bias
from sherdstudio.matching.oriented.components import held_points
from sherdstudio.matching.oriented.fields import DENSE_SPACING_MM, nearest_map
from sherdstudio.matching.oriented.lines import SPACING_MM
from sherdstudio.matching.oriented.prepared import (
    Prepared,
    arrays_from_bytes,
    arrays_to_bytes,
    prepare_design,
)
from sherdstudio.matching.oriented.probe import Probe, make_probe
from sherdstudio.matching.oriented.scoring import Evidence, Look, Scorer, chance_score
from sherdstudio.matching.types import Design, Match, MatchSettings, Ranking
from sherdstudio.matching.variants import Variant, make_variant
from sherdstudio.work import Progress, Work, map_on_threads

# The one way in which a score depends on other designs: they can crowd it out of a closer look.
_CLOSE_LOOKS = 24


class OrientedMethod(Method):
    size_step = 0.06  # alignment takes up the rest
    prunes = True

    def __init__(self, designs: Sequence[Design], settings: MatchSettings, threads: int) -> None:
        super().__init__(designs, settings, threads)
        self._prepared: dict[Design, tuple[Prepared, float]] = {}

    def prepare(self) -> Work[None]:
        missing = [design for design in self.designs if design not in self._prepared]
        for _ in map_on_threads(self._prepare, missing, self.threads):
            yield Progress("Preparing designs", len(self._prepared), len(self.designs))

    def match(self, sherd: Curves) -> Matches:
        """A glance at every design, and then a closer look at those that may win."""
        scorer = Scorer(sherd)

        def glance(design: Design) -> tuple[Look, Match]:
            look = scorer.glance(*self._prepared[design])
            return look, self._to_match(scorer, design, look.score, look.evidence)

        def look_closely(design: Design) -> Match:
            return self._to_match(
                scorer, design, *scorer.look_closely(*self._prepared[design], hopeful[design])
            )

        hopeful: dict[Design, Look] = {}
        for design, (look, match) in zip(
            self.designs, map_on_threads(glance, self.designs, self.threads), strict=True
        ):
            if look.score > scorer.gate or not self.prunes:
                hopeful[design] = look
            yield match
        best_first = sorted(hopeful, key=lambda design: (-hopeful[design].score, design.name))
        yield from map_on_threads(
            look_closely, best_first[: _CLOSE_LOOKS if self.prunes else None], self.threads
        )

    def judge(self, sherd: Curves, matches: Sequence[Match], variants: int) -> Ranking:
        probe = make_probe(sherd)
        return confidence.judge(
            matches, chance_score(probe), len(probe.points) * SPACING_MM, variants
        )

    @staticmethod
    def members(
        sherd: Curves, design: Curves, poses: Sequence[Pose], settings: MatchSettings
    ) -> list[Mask]:
        """The stretch and the warp are found again from the poses, so only those need be kept."""
        if not poses or not len(sample_curves(sherd, spacing_mm=SPACING_MM).paths) > 1:
            return [np.zeros(len(sherd), bool) for _ in poses]
        variant, probe, point_of_pixel = _for_members(sherd, poses[0].mirrored, poses[0].scale)
        matrices = np.array([to_matrix(variant.relative(pose), probe) for pose in poses])
        nearest = nearest_map(design, sample_curves(design, spacing_mm=DENSE_SPACING_MM))
        refine_poses(matrices, probe, nearest)
        return list(held_points(matrices, probe, nearest)[:, point_of_pixel])

    def _prepare(self, design: Design) -> None:
        if design in self._prepared:
            return  # another caller got there first
        key = f"oriented {design.curves.key}"
        if (kept := cache.load(key)) is not None:
            *arrays, bias = arrays_from_bytes(kept)
            prepared = Prepared(*arrays)
        else:
            prepared = prepare_design(design.curves)
            bias = np.array(measure_bias(prepared))
            cache.store(key, arrays_to_bytes((*prepared, bias)))
        self._prepared[design] = prepared, float(bias)

    def _to_match(self, scorer: Scorer, design: Design, score: float, evidence: Evidence) -> Match:
        prepared, _ = self._prepared[design]
        matrices = evidence.poses[: confidence.count_stamps(evidence)]
        held = list(held_points(matrices, scorer.probe, prepared.nearest))
        poses = tuple(
            to_pose(matrix, scorer.probe, own) for matrix, own in zip(matrices, held, strict=True)
        )
        return Match(design.name, score, poses, *completeness_and_disjointness(held))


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
