"""Group numbers that last. People write them on bags.

Each sherd remembers two numbers: that of the group in which it was last seen, and its home, which
is the group that it first joined. A joined group shows the oldest of its members' homes, and they
keep theirs, so undoing the join gives each part its own number back. A sherd gets a new home only
if it leaves a group that goes on without it.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_LEAST_HEIRS = 2  # one sherd does not carry a number into another group


class Numbers(NamedTuple):
    home: int
    shown: int


def number_groups(
    groups: Sequence[Sequence[str]], known: Mapping[str, Numbers], last_used: int
) -> tuple[list[int], dict[str, Numbers]]:
    """Return each group's number, and what its sherds are now to remember.

    New groups get the numbers after `last_used`, in their order here.
    """
    homes = _heirs(groups, {name: each.home for name, each in known.items()})
    shown = _heirs(groups, {name: each.shown for name, each in known.items()})
    inherited = defaultdict(set)
    for number, heir in (shown | homes).items():
        inherited[heir].add(number)
    numbers, remembered = [], {}
    for place, members in enumerate(groups):
        own = inherited[place] or {(last_used := last_used + 1)}
        numbers.append(number := min(own))
        for name in members:
            home = known[name].home if name in known else number
            has_left = home in homes and home not in own
            remembered[name] = Numbers(number if has_left else home, number)
    return numbers, remembered


def _heirs(groups: Sequence[Sequence[str]], numbers: Mapping[str, int]) -> dict[int, int]:
    """For each number, the place of the group that has most of its sherds."""
    order = {name: place for place, name in enumerate(numbers)}
    claims = defaultdict(list)
    for place, members in enumerate(groups):
        own = [name for name in members if name in numbers]
        for number, count in Counter(numbers[name] for name in own).items():
            if count >= _LEAST_HEIRS:
                earliest = min(order[name] for name in own if numbers[name] == number)
                claims[number].append((-count, earliest, place))
    return {number: min(own)[2] for number, own in claims.items()}
