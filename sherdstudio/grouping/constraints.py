"""Disjoint sets of sherds that obey the user's verdicts, as must-link and cannot-link rules."""

import itertools
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sherdstudio.grouping.graph import LinkGraph, Sets
from sherdstudio.grouping.types import Contradiction


@dataclass(eq=False)
class _Paddle:
    """One set of sherds.

    design: a member's confirmed design, if any.
    rejected: the designs that the user has rejected for any member.
    apart: the sets that this one must never join.
    """

    sherds: list[str]
    design: str = ""
    rejected: set[str] = field(default_factory=set)
    apart: set["_Paddle"] = field(default_factory=set)


class ConstrainedSets:
    """At first, sherds are joined only by verdicts. If two verdicts conflict, "different" wins.

    confirmed: each confirmed sherd's design. Sherds with the same design are of the same paddle,
    and those with different designs are of different paddles.
    rejected: each sherd's rejected designs. It never joins a sherd that is confirmed as one of them.
    ignored: pairs whose "same paddle" verdict is not to be used.
    """

    def __init__(
        self,
        graph: LinkGraph,
        confirmed: Mapping[str, str],
        rejected: Mapping[str, Sequence[str]] | None = None,
        ignored: frozenset[frozenset[str]] = frozenset(),
    ) -> None:
        self._graph, self._sets = graph, Sets[str]()
        self._rejected, self._ignored = rejected or {}, ignored
        self._confirmed = {name: confirmed[name] for name in graph.sherds if name in confirmed}
        self._paddles = {
            name: _Paddle([name], confirmed.get(name, ""), set(self._rejected.get(name, ())))
            for name in graph.sherds
        }
        self._said_same: defaultdict[str, list[str]] = defaultdict(list)
        self.contradictions: list[Contradiction] = []
        for each in graph.verdicts:
            if not each.same:
                self._of(each.sherd).apart.add(self._of(each.other))
                self._of(each.other).apart.add(self._of(each.sherd))
        first_of: dict[str, str] = {}
        pairs = [(first_of.setdefault(own, name), name) for name, own in self._confirmed.items()]
        said = [(each.sherd, each.other) for each in graph.verdicts if each.same]
        for sherd, other in pairs + [pair for pair in said if frozenset(pair) not in ignored]:
            self._said_same[sherd].append(other)
            self._said_same[other].append(sherd)
            if not self.join(sherd, other):
                self.contradictions.append(self._contradiction(sherd, other))

    def sets(self) -> list[tuple[str, ...]]:
        """Return the sets, each in the box's order. A sherd on its own is a set too."""
        members: dict[str, list[str]] = {}
        for name in self._graph.sherds:
            members.setdefault(self._sets.find(name), []).append(name)
        return [tuple(each) for each in members.values()]

    def undisputed(self) -> "ConstrainedSets":
        """The sets that the verdicts give without those that take part in a contradiction."""
        disputed = self._ignored | {
            frozenset(pair)
            for each in self.contradictions
            for pair in itertools.pairwise(each.sherds)
        }
        if disputed == self._ignored:
            return self
        return ConstrainedSets(self._graph, self._confirmed, self._rejected, disputed).undisputed()

    def may_join(self, sherd: str, other: str) -> bool:
        own, theirs = self._of(sherd), self._of(other)
        if own.design in theirs.rejected or theirs.design in own.rejected:
            return False
        return theirs not in own.apart and len({own.design, theirs.design} - {""}) < 2

    def join(self, sherd: str, other: str) -> bool:
        """Join two sherds' sets unless a verdict forbids it. Return whether they are one set."""
        own, theirs = self._of(sherd), self._of(other)
        if own is theirs or not self.may_join(sherd, other):
            return own is theirs
        del self._paddles[self._sets.find(other)]
        self._sets.join(sherd, other)
        own.sherds += theirs.sherds
        own.design = own.design or theirs.design
        own.rejected |= theirs.rejected
        own.apart |= theirs.apart
        for third in theirs.apart:
            third.apart = third.apart - {theirs} | {own}
        return True

    def _of(self, sherd: str) -> _Paddle:
        return self._paddles[self._sets.find(sherd)]

    def _contradiction(self, sherd: str, other: str) -> Contradiction:
        own, theirs = self._of(sherd).sherds, self._of(other).sherds
        start, end, fact = next(
            (start, end, fact)
            for start, end in itertools.product(own, theirs)
            if (fact := self._why_apart(start, end))
        )
        chain = self._chain(start, end, {*own, *theirs})
        by = f", by way of {', '.join(chain[1:-1])}" if chain[2:] else ""
        return Contradiction(chain, f"{fact}, but also as one paddle{by}. They are kept apart.")

    def _why_apart(self, sherd: str, other: str) -> str:
        if self._graph.verdict(sherd, other) is False:
            return f"{sherd} and {other} are marked as different paddles"
        own, theirs = self._confirmed.get(sherd), self._confirmed.get(other)
        if own and theirs and own != theirs:
            return f"{sherd} is confirmed as design {own} and {other} as design {theirs}"
        for one, another in ((sherd, other), (other, sherd)):
            if (design := self._confirmed.get(one, "")) in self._rejected.get(another, ()):
                return f"{one} is confirmed as design {design} and {another} is marked as not that"
        return ""

    def _chain(self, start: str, end: str, within: set[str]) -> tuple[str, ...]:
        """Return the shortest chain of "same paddle" verdicts from `start` to `end`."""
        ways: dict[str, tuple[str, ...]] = {start: (start,)}
        waiting = deque([start])
        while end not in ways:
            for each in self._said_same[last := waiting.popleft()]:
                if each in within and each not in ways:
                    ways[each] = (*ways[last], each)
                    waiting.append(each)
        return ways[end]
