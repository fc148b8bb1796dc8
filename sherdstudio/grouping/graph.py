"""A box's links and verdicts, as a graph."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Generic, TypeVar

from sherdstudio.grouping.types import Link, PairVerdict

Item = TypeVar("Item", bound=Hashable)


class Sets(Generic[Item]):
    """Disjoint sets, each represented by one of its items."""

    def __init__(self) -> None:
        self._parent: dict[Item, Item] = {}

    def find(self, item: Item) -> Item:
        while (parent := self._parent.get(item, item)) != item:
            self._parent[item] = self._parent.get(parent, parent)
            item = parent
        return item

    def join(self, item: Item, other: Item) -> None:
        """Join two sets. The first one's representative stays."""
        if (kept := self.find(item)) != (gone := self.find(other)):
            self._parent[gone] = kept


class LinkGraph:
    """Links and verdicts on sherds that are not among `sherds` are passed over."""

    def __init__(
        self, sherds: Sequence[str], links: Iterable[Link], verdicts: Iterable[PairVerdict] = ()
    ) -> None:
        self.sherds, present = tuple(sherds), set(sherds)
        self._verdicts = {
            frozenset((each.sherd, each.other)): each
            for each in verdicts
            if each.sherd != each.other and {each.sherd, each.other} <= present
        }
        self._links: defaultdict[str, dict[str, Link]] = defaultdict(dict)
        self._specimens: Sets[str] = Sets()
        for link in links:
            if link.sherd in present and link.other in present:
                self._links[link.sherd][link.other] = self._links[link.other][link.sherd] = link
                if link.same_sherd and self.verdict(link.sherd, link.other) is not False:
                    self._specimens.join(link.other, link.sherd)

    @property
    def verdicts(self) -> list[PairVerdict]:
        """The verdicts. Of several on one pair, only the last is kept."""
        return list(self._verdicts.values())

    def verdict(self, sherd: str, other: str) -> bool | None:
        """Whether they were said to be of one paddle; None if nothing was said."""
        found = self._verdicts.get(frozenset((sherd, other)))
        return None if found is None else found.same

    def links_of(self, sherd: str) -> dict[str, Link]:
        """Return a sherd's links, by the other sherd's name. A link may run either way."""
        return self._links.get(sherd, {})

    def best_links(self, sherd: str, count: int | None = None) -> list[Link]:
        """Return the links from this sherd, the best first."""
        links = sorted(self.links_of(sherd).items(), key=lambda each: (-each[1].score, each[0]))
        return [link.seen_from(sherd) for _, link in links[:count]]

    def specimen(self, sherd: str) -> str:
        """Return the name of the sherd's specimen, which all pictures of one sherd share."""
        return self._specimens.find(sherd)
