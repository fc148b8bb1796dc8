"""A box of sherds, taken together: its groups, their designs, and each sherd's joint ranking."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array
from sherdstudio.grouping.clustering import join_by_links
from sherdstudio.grouping.constraints import ConstrainedSets
from sherdstudio.grouping.graph import LinkGraph
from sherdstudio.grouping.joint_ranking import EvidencePool, PoolingWeights, rank_jointly
from sherdstudio.grouping.types import Group, JointRanking, Link, PairVerdict
from sherdstudio.matching import Confidence, Match, Ranking
from sherdstudio.matching.oriented.confidence import Levels
from sherdstudio.reading import natural_key, unique_name

# A less likely match does not keep linked sherds apart: it may be to a design with a like motif.
_BEYOND_DOUBT = 0.99


class Box:
    """A set of sherds taken together, with their groups and joint rankings.

    rankings: each sherd's independent ranking, by the default method. They are optional: groups can
        be made from links only.
    verdicts: the user's verdicts on pairs of sherds.
    decided: for a sherd, its confirmed design, or None for "no known design".
    rejected: for a sherd, the designs that the user has rejected.
    names: for a sherd, the name that the user gave its group.
    designs: the names of the library's designs; by default, those in the rankings.
    made_from: for a reconstruction, the sherds that it was made from. Any sherd whose match with it
        has `contains_sherd` is added.
    numbering: gives the groups' numbers from their sherds. By default they count up from 1.

    The attribute `groups` lists the groups, largest first. `certain` lists the sets of sherds that
    the user's verdicts join without any link, and without any verdict that is contradicted.
    """

    def __init__(
        self,
        sherds: Sequence[str],
        links: Iterable[Link],
        rankings: Mapping[str, Ranking] | None = None,
        *,
        verdicts: Iterable[PairVerdict] = (),
        decided: Mapping[str, str | None] | None = None,
        rejected: Mapping[str, Sequence[str]] | None = None,
        names: Mapping[str, str] | None = None,
        designs: Sequence[str] | None = None,
        made_from: Mapping[str, Sequence[str]] | None = None,
        numbering: Callable[[Sequence[Sequence[str]]], Sequence[int]] | None = None,
    ) -> None:
        self._model = models.current_model()  # joint rankings are worked out later, when asked for
        self.graph = LinkGraph(sherds, links, verdicts)
        self._alone, self._decided = {} if rankings is None else rankings, decided or {}
        self._rejected = rejected or {}
        if designs is None:
            designs = sorted({each.design for own in self._alone.values() for each in own.matches})
        self._designs, self.designs = list(designs), frozenset(designs)
        self._made_from = {design: list(own) for design, own in (made_from or {}).items() if own}
        for name in self.graph.sherds:
            for each in self._alone.get(name, Ranking(())).matches:
                if each.contains_sherd:
                    self._made_from.setdefault(each.design, []).append(name)
        confirmed = {name: design for name, design in self._decided.items() if design}
        paddles = ConstrainedSets(self.graph, confirmed, self._rejected)
        self.contradictions = tuple(paddles.contradictions)
        undisputed = paddles.undisputed().sets()
        self.certain = tuple(own for own in undisputed if own[1:] or own[0] in confirmed)
        self._implied = {
            name: design
            for own in self.certain
            for design in {confirmed[each] for each in own if each in confirmed}
            for name in own
            if self._may_be(name, design)
        }
        self._sets = paddles
        self._best_joint_matches: dict[str, Match | None] = {}
        self._best: dict[str, tuple[str, str]] = {}
        join_by_links(self.graph, paddles, self._sure_designs())
        self._evidence = EvidencePool(
            self.graph, paddles.sets(), self._designs, self._alone, self._decided, self._rejected
        )
        self._join_by_design(paddles)
        self.groups = self._named(paddles.sets(), names or {}, numbering)
        self._group_of = {name: group for group in self.groups for name in group.sherds}

    def group_of(self, sherd: str) -> Group | None:
        """None for a sherd on its own."""
        return self._group_of.get(sherd)

    def design_of(self, sherd: str) -> tuple[str, str]:
        """Return the design and confidence of the sherd's group, or its own if it has no group.

        Both are empty if no design stands out, or if the user has ruled it out for this sherd. The
        confidence is "confirmed" only if the user has confirmed this very sherd. If the design comes
        from another member's confirmation, it is "proposed".
        """
        if design := self._decided.get(sherd):
            return design, "confirmed"
        if (group := self.group_of(sherd)) is None:
            return self._best.get(sherd, ("", ""))
        if not self._may_be(sherd, group.design):
            return "", ""
        return group.design, "proposed" if group.confidence == "confirmed" else group.confidence

    def confirmed_design(self, sherd: str) -> str:
        """Return the design that the user's verdicts imply for this sherd, or else nothing.

        They imply it if the sherd is confirmed, or is marked as the same paddle as one that is.
        """
        return self._implied.get(sherd, "")

    def rejected_designs(self, sherd: str) -> set[str]:
        return set(self._rejected.get(sherd, ()))

    def may_join(self, sherd: str, other: str) -> bool:
        """Whether no verdict keeps these two sherds' groups apart."""
        return self._sets.may_join(sherd, other)

    def links_of(self, sherd: str, count: int | None = None) -> list[Link]:
        """Return this sherd's links, the best first."""
        return self.graph.best_links(sherd, count)

    def ranking(self, sherd: str, alone: Ranking | None = None) -> JointRanking:
        """Return the sherd's joint ranking, which is empty if the sherd has not been matched.

        If the box holds only the top of its independent ranking, pass the whole one as `alone`.
        """
        with models.using_model(self._model):
            return rank_jointly(
                sherd, alone or self._alone.get(sherd) or Ranking(()), self._evidence
            )

    def ranked_designs(
        self, members: Sequence[str]
    ) -> tuple[list[tuple[str, float | None]], float | None]:
        """Rank the designs for sherds of one paddle. Also return the probability of none of them.

        The probabilities are None if no member has been matched.
        """
        with models.using_model(self._model):
            pooled = self._pooled(members)
        if pooled is None:
            return [(design, None) for design in sorted(self._designs, key=natural_key)], None
        order, likely = np.argsort(-pooled[:-1], kind="stable"), pooled.tolist()
        return [(self._designs[each], likely[each]) for each in order], likely[-1]

    def is_made_from(self, design: str, members: Sequence[str]) -> bool:
        """Whether the design is a reconstruction that includes any of these sherds."""
        return not set(members).isdisjoint(self._made_from.get(design, ()))

    def first_together(self, sherd: str) -> Match | None:
        """Return the best match of the sherd's joint ranking. It is cached."""
        if sherd not in self._best_joint_matches:
            self._best_joint_matches[sherd] = self.ranking(sherd).together.best
        return self._best_joint_matches[sherd]

    def _sure_designs(self) -> dict[str, str]:
        firsts = {name: self._alone.get(name, Ranking(())).best for name in self.graph.sherds}
        return {
            name: best.design
            for name, best in firsts.items()
            if best and best.confidence == "strong" and self._may_be(name, best.design)
            if (best.probability or 1) >= _BEYOND_DOUBT
            if best.design not in self._made_from  # it may well be a part of another design
        }

    def _may_be(self, sherd: str, design: str) -> bool:
        return self._decided.get(sherd, design) == design and design not in self._rejected.get(
            sherd, ()
        )

    def _join_by_design(self, paddles: ConstrainedSets) -> None:
        """Join the sets that are strong or confirmed for the same design, even with no link.

        Sherds from different parts of one paddle share no lines, and are joined only here.
        """
        first_of = {design: own[0] for design, own in self._made_from.items()}
        for members in sorted(paddles.sets(), key=len, reverse=True):
            design, confidence = self._design(members)
            if len(members) == 1:
                self._best[members[0]] = design, confidence
            if confidence in ("strong", "proposed", "confirmed"):
                paddles.join(first_of.setdefault(design, members[0]), members[0])

    def _design(self, members: Sequence[str]) -> tuple[str, str]:
        for name in members:
            if design := self._decided.get(name):
                is_implied = all(self.confirmed_design(each) == design for each in members)
                return design, "confirmed" if is_implied else "proposed"
        if len({self.graph.specimen(name) for name in members}) == 1:
            firsts = [best for name in members if (best := self.first_together(name))]
            best = max(firsts, key=lambda match: match.probability or 0, default=None)
            design, confidence_label = (best.design, best.confidence) if best else ("", "weak")
        elif self._designs:
            design, confidence_label = self._pooled_design(members)
        else:
            return "", ""
        if confidence_label == "weak" or not all(self._may_be(name, design) for name in members):
            return "", ""
        return design, confidence_label

    def _pooled(self, members: Sequence[str]) -> Array | None:
        """Each design's probability, and last that of none; None without a ranking or a verdict."""
        pooled, counted = self._evidence.pool(members, models.numbers("together", PoolingWeights))
        if not counted:
            return None
        likely = np.exp(pooled)
        for design in self.designs.intersection(self._made_from):
            likely[self._evidence.places[design]] *= not self.is_made_from(design, members)
        # Pooling discounts members that show the same lines, so it can be less confident than the
        # members' own joint rankings. Use their median probability if that is higher.
        firsts = [best for name in members if (best := self.first_together(name))]
        if firsts and likely[place := int(likely[:-1].argmax())]:
            own = [
                (best.probability or 0) * (best.design == self._designs[place]) for best in firsts
            ]
            if (median := float(np.median(own))) > likely[place]:
                likely *= (1 - median) / (1 - likely[place])
                likely[place] = median
        return np.asarray(likely)

    def _pooled_design(self, members: Sequence[str]) -> tuple[str, Confidence]:
        if (pooled := self._pooled(members)) is None:
            return "", "weak"
        place, levels = int(pooled[:-1].argmax()), models.numbers("group_designs", Levels)
        return self._designs[place], levels.for_design(float(pooled[place]))

    def _named(
        self,
        clusters: Sequence[tuple[str, ...]],
        names: Mapping[str, str],
        numbering: Callable[[Sequence[Sequence[str]]], Sequence[int]] | None,
    ) -> tuple[Group, ...]:
        """Make the groups. Each gets the most common group name among its members, or a number."""
        largest_first = sorted((each for each in clusters if len(each) > 1), key=len, reverse=True)
        titles = {
            members: title
            for members in largest_first
            for title, _ in Counter(names[n] for n in members if names.get(n)).most_common(1)
        }
        unnamed_first = sorted(largest_first, key=titles.__contains__)
        numbers = numbering(unnamed_first) if numbering else range(1, len(unnamed_first) + 1)
        taken: set[str] = set()  # the numbers come first, so that no name takes one from its group
        for members, number in zip(unnamed_first, numbers, strict=True):
            titles[members] = unique_name(titles.get(members) or f"G{number}", taken)
        return tuple(Group(titles[each], each, *self._design(each)) for each in largest_first)
