"""Match one sherd against another, as against a design, but with the link network."""

from functools import cached_property
from typing import NamedTuple

from sherdstudio import models
from sherdstudio.curves import Curves, Pose
from sherdstudio.grouping.types import Link
from sherdstudio.matching.matcher import check_curves
from sherdstudio.matching.oriented.alignment import to_pose
from sherdstudio.matching.oriented.candidates import PoseFinder
from sherdstudio.matching.oriented.confidence import Levels
from sherdstudio.matching.oriented.partial_overlap import (
    LEAST_TO_VERIFY,
    PairScore,
    align_pair,
    score_alignments,
    verified_score,
)
from sherdstudio.matching.oriented.prepared import Prepared, prepare_design

NO_FIT = -10.0  # the score of sherds that have no alignment at all
_LEAST_FOR_BOTH_WAYS = 1.0  # a pair that scores less one way is not searched the other way


class SameSherd(NamedTuple):
    """A logistic regression that detects two pictures of one sherd.

    Such pictures overlap completely, and agree everywhere.
    """

    offset: float
    by_less_cover: float
    by_more_cover: float
    by_fit: float
    by_correlation: float
    by_evidence: float


class PreparedSherd:
    """A sherd, made ready for either side of a pair when that is first needed."""

    def __init__(self, curves: Curves) -> None:
        check_curves(curves)
        self.curves = curves

    @cached_property
    def finder(self) -> PoseFinder:
        return PoseFinder(self.curves)

    @cached_property
    def prepared(self) -> Prepared:
        return prepare_design(self.curves)

    @cached_property
    def packed(self) -> bytes:
        return self.curves.to_bytes()

    def moves_on(self, other: "PreparedSherd") -> bool:
        """Whether this one moves first. The smaller one does, so scores are symmetric."""
        own, theirs = self.curves, other.curves
        return len(own) < len(theirs) or (
            len(own) == len(theirs) and own.full_key <= theirs.full_key
        )


def in_moving_order(
    sherd: PreparedSherd, other: PreparedSherd
) -> tuple[PreparedSherd, PreparedSherd]:
    return (sherd, other) if sherd.moves_on(other) else (other, sherd)


def score_pair(moving: PreparedSherd, still: PreparedSherd) -> PairScore | None:
    """Unless they plainly do not fit, the score is the mean of the verified scores both ways."""
    if (found := score_one_way(moving, still)) is None or found.score <= LEAST_TO_VERIFY:
        return found
    score = verified_score(found, moving.finder.probe, still.prepared)
    if score > _LEAST_FOR_BOTH_WAYS and (back := score_one_way(still, moving)):
        score = (score + verified_score(back, still.finder.probe, moving.prepared)) / 2
    return found._replace(score=score)


def score_one_way(moving: PreparedSherd, still: PreparedSherd) -> PairScore | None:
    """By the link network alone."""
    if (alignments := align_pair(moving.finder, still.prepared)) is None:
        return None
    return score_alignments(alignments, moving.finder.probe, still.prepared)


def link_sherds(name: str, sherd: PreparedSherd, other_name: str, other: PreparedSherd) -> Link:
    if not sherd.moves_on(other):
        return link_sherds(other_name, other, name, sherd).reversed()
    model = models.current_model().label
    probe, is_copy = sherd.finder.probe, sherd.curves.key == other.curves.key
    if (scored := score_pair(sherd, other)) is None:
        return Link(
            name, other_name, NO_FIT, "weak", Pose(0, 0, 0), same_sherd=is_copy, model=model
        )
    levels = models.numbers("linking", Levels)
    same = scored.sameness @ models.numbers("linking", SameSherd) > 0
    return Link(
        name,
        other_name,
        scored.score,
        levels.word(scored.score),
        to_pose(scored.pose, probe, scored.held),
        scored.shared,
        scored.other_shared,
        is_copy or bool(same and scored.score >= levels.possible),
        model,
    )
