"""Which paddles were found at which sites. What the user confirmed is kept apart from proposals."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from sherdstudio.grouping.box import Box
from sherdstudio.reading import fold, natural_key


@dataclass(frozen=True)
class Find:
    """A paddle's sherds at one site; or, with `other_site`, at two that share it.

    paddle: its group's name, or its design's.
    count: the number of specimens; several pictures of one sherd count once.
    """

    paddle: str
    design: str
    confirmed: bool
    site: str
    sherds: tuple[str, ...]
    count: int
    other_site: str = ""
    other_sherds: tuple[str, ...] = ()
    other_count: int = 0


def paddles_by_site(box: Box, sites: Mapping[str, str]) -> tuple[list[Find], list[Find]]:
    """Each paddle at each site, and at each pair of sites. `sites` is by sherd, and may have gaps."""
    spelling: dict[str, str] = {}
    site_of = {
        name: spelling.setdefault(fold(site := sites.get(name, "").strip()), site)
        for name in box.graph.sherds
    }
    certain = {name: own for own in box.certain for name in own}
    at_one: list[Find] = []
    at_two: list[Find] = []

    def by_site(names: Sequence[str]) -> dict[str, tuple[str, tuple[str, ...], int]]:
        found = defaultdict(list)
        for name in names:
            found[site_of[name]].append(name)
        return {
            site: (site, tuple(found[site]), len(set(map(box.graph.specimen, found[site]))))
            for site in sorted(found, key=natural_key)
        }

    for paddle, design, members in _paddles(box):
        # Each set that verdicts join is confirmed by itself. That the sets are one paddle, or that a
        # set without a confirmed sherd has the group's design, is only proposed.
        sets = sorted(
            dict.fromkeys(certain[name] for name in members if name in certain),
            key=lambda own: (not box.confirmed_design(own[0]), -len(own)),
        )
        claims = [
            (f"{paddle} ({own[0]})" if place else paddle, _implied_design(box, own), True, own)
            for place, own in enumerate(sets)
        ]
        unconfirmed = [name for name in members if name not in certain]
        for title, named, confirmed, names in [*claims, (paddle, design, False, unconfirmed)]:
            at_one += [Find(title, named, confirmed, *each) for each in by_site(names).values()]
        shared: dict[tuple[str, str], Find] = {}
        for title, named, confirmed, names in [*claims, (paddle, design, False, members)]:
            own = by_site([name for name in names if site_of[name]])
            for one, other in itertools.combinations(own, 2):
                shared.setdefault(
                    (one, other), Find(title, named, confirmed, *own[one], *own[other])
                )
        at_two += shared.values()
    return at_one, at_two


def _implied_design(box: Box, sherds: Sequence[str]) -> str:
    """Empty if the verdicts leave it open for any of them."""
    return min(map(box.confirmed_design, sherds), key=len)


def _paddles(box: Box) -> Iterator[tuple[str, str, tuple[str, ...]]]:
    for group in box.groups:
        # The design is empty if the user has ruled it out for any member.
        yield group.name, min((box.design_of(n)[0] for n in group.sherds), key=len), group.sherds
    for name in box.graph.sherds:
        design, confidence = box.design_of(name)
        if box.group_of(name) is None and confidence in ("strong", "confirmed"):
            yield design, design, (name,)
