"""The user's joins as hints for the solver: two sherds that lie on each other at their link's pose."""

from collections.abc import Iterator, Sequence

from sherdstudio.curves import Pose
from sherdstudio.grouping.rebuilding.parts import Part
from sherdstudio.grouping.rebuilding.placement_scores import Pattern
from sherdstudio.grouping.rebuilding.placement_search import EVEN_ODDS, Fit, nearby_fits
from sherdstudio.grouping.types import Link

# With this added, a pose that the networks give odds of 1 in 20 can start a part. A pose at which
# the lines plainly disagree still cannot: sherds of one paddle need not overlap.
_VOUCHED_FOR = EVEN_ODDS


class Joins:
    def __init__(self, links: Sequence[Link]) -> None:
        self._links = [way for link in links for way in (link, link.reversed())]

    def within(self, part: Part) -> set[str]:
        """The sherds that are joined to another of this part."""
        return {each.sherd for each in self._links if {each.sherd, each.other} <= part.sherds}

    def fits(
        self,
        moving: Part | str,
        own: tuple[Pattern, Pose],
        fixed: Part | str,
        theirs: tuple[Pattern, Pose],
    ) -> list[Fit]:
        """The best fit near each pose that a join implies. `own` and `theirs` are the sides' lines."""
        found = [
            nearby_fits(own[0], *theirs, own[1].then(pose)) for pose in self._poses(moving, fixed)
        ]
        return [fits[0]._replace(score=fits[0].score + _VOUCHED_FOR) for fits in found if fits]

    def _poses(self, moving: Part | str, fixed: Part | str) -> Iterator[Pose]:
        own, theirs = _stamps(moving), _stamps(fixed)
        for link in self._links:
            if link.sherd not in theirs:  # or the join has been used already
                for start in own.get(link.sherd, ()):
                    for end in theirs.get(link.other, ()):
                        yield start.inverse().then(link.pose).then(end)


def _stamps(side: Part | str) -> dict[str, list[Pose]]:
    if isinstance(side, str):
        return {side: [Pose(0, 0, 0)]}
    return {name: [p.pose for p in side.pieces if p.sherd == name] for name in side.sherds}
