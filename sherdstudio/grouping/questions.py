"""Which pairs of sherds are worth a person's look, in what order, and what the answers settle.

A question is either a proposed join of two groups, or a group's weakest hold: the link on which
the most doubtful of its members hangs. A sherd on its own counts as a group of one.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from sherdstudio import models
from sherdstudio.grouping.box import Box
from sherdstudio.grouping.clustering import MERGE_ODDS, Linkage, richness_of
from sherdstudio.grouping.graph import Sets
from sherdstudio.grouping.types import Link
from sherdstudio.matching.oriented.confidence import Levels
from sherdstudio.reading import fold

LinksOf = Callable[[str], Sequence[Link]]

_QUESTIONS_A_SHERD = 4  # enough for one a sherd, after those that earlier answers settle
_LEAST_SCORE = -3.0
_PAYS_WITHIN = 1.5  # a join that scores further than this under `possible` is seldom true
_MISSES_IN_A_ROW = 6


@dataclass(frozen=True, eq=False)
class Question:
    """score: for a join, that of the best link, plus bonuses for further links and the box's richness."""

    link: Link
    score: float
    is_hold: bool = False


def proposed_joins(box: Box) -> list[Question]:
    """One question for each pair of groups that have a link, and that no verdict keeps apart.

    They are ordered by the number of true pairs of sherds that each is expected to join. That is
    the two groups' number of pairs, times the probability that they are one paddle.
    """
    members = {name: group.sherds for group in box.groups for name in group.sherds}
    between: defaultdict[frozenset[str], list[Link]] = defaultdict(list)
    for name in box.graph.sherds:
        for other, link in box.graph.links_of(name).items():
            pair = frozenset(members.get(each, (each,))[0] for each in (name, other))
            if (
                name < other
                and len(pair) == 2
                and link.score > _LEAST_SCORE
                and box.may_join(name, other)
            ):
                between[pair].append(link)
    linkage, richness = models.numbers("groups", Linkage), richness_of(box.graph)
    ranked = []
    for pair, links in between.items():
        pairs = math.prod(len(members.get(each, (each,))) for each in pair)
        best, scores = max(links, key=lambda link: link.score), [link.score for link in links]
        further = sum(max(each, 0) for each in sorted(scores)[-5:-1])
        score = best.score + linkage.by_further * further + linkage.by_richness * richness
        linkage_score = linkage.of(scores, pairs, len(box.graph.sherds), richness)
        log_probability = -math.log1p(math.exp(min(-linkage_score, 50)) / MERGE_ODDS)
        ranked.append(
            (-log_probability - math.log(pairs), best.sherd, best.other, Question(best, score))
        )
    return [each[3] for each in sorted(ranked)[: _QUESTIONS_A_SHERD * len(box.graph.sherds)]]


def between_sites_first(
    questions: Sequence[Question], box: Box, sites: Mapping[str, str]
) -> list[Question]:
    """Those that are worth asking and would bring a paddle to another site come before the rest."""

    def sites_with(sherd: str) -> set[str]:
        members = group.sherds if (group := box.group_of(sherd)) else (sherd,)
        return {fold(sites.get(name, "").strip()) for name in members} - {""}

    def connects(question: Question) -> bool:
        own, other = sites_with(question.link.sherd), sites_with(question.link.other)
        return bool(own and other and own != other and is_worth_asking(question))

    return sorted(questions, key=connects, reverse=True)


def weakest_holds(box: Box, links_of: LinksOf | None = None) -> list[Question]:
    """For each group, the weakest link that it needs to stay whole and that no verdict backs.

    The weakest come first. Pass `links_of` if the box omits weak links.
    """
    certain, holds = {name: own[0] for own in box.certain for name in own}, []
    for group in box.groups:
        sets, inside = Sets[str](), set(group.sherds)
        for name in group.sherds:
            sets.join(certain.get(name, name), name)
            sets.join(box.graph.specimen(name), name)
        links = [
            k
            for name in group.sherds
            for k in (links_of or box.links_of)(name)
            if k.other in inside
        ]
        needed = None
        for link in sorted(links, key=lambda link: -link.score):  # a maximum spanning tree
            if sets.find(link.sherd) != sets.find(link.other):
                sets.join(link.sherd, link.other)
                needed = link
        if needed is not None:
            holds.append(Question(needed, needed.score, is_hold=True))
    return sorted(holds, key=lambda each: each.score)


def is_worth_asking(question: Question) -> bool:
    """Whether a join scores high enough to be often true. A hold always is worth it."""
    possible = models.numbers("linking", Levels).possible
    return question.is_hold or question.score >= possible - _PAYS_WITHIN


class Review:
    """Goes through questions in their order, and skips those that the answers so far settle."""

    def __init__(self, box: Box, questions: Iterable[Question]) -> None:
        self._box, self._questions = box, list(questions)
        self._worth_asking = set(filter(is_worth_asking, self._questions))
        self.answers: list[tuple[Question, bool | None]] = []
        self._replay()

    def waiting(self, count: int | None = None) -> list[Question]:
        """The next questions, as things stand."""
        found = []
        for question in self._questions[self._next :]:
            if question.is_hold or not self._is_settled(question.link):
                found.append(question)
            if len(found) == count:
                break
        return found

    def count_worth_asking(self) -> int:
        """How many of the waiting questions are worth it."""
        return sum(each in self._worth_asking for each in self.waiting())

    def answer(self, same: bool | None) -> None:
        """Answer the next question; None is "not sure"."""
        (question,) = self.waiting(1)
        self.answers.append((question, same))
        self._take(question, same)

    def take_back(self) -> None:
        self.answers.pop()
        self._replay()

    @property
    def is_running_dry(self) -> bool:
        """Whether further questions are unlikely to pay: they are weak, or the last were all false."""
        last = [same for question, same in self.answers if not question.is_hold][-_MISSES_IN_A_ROW:]
        return last == [False] * _MISSES_IN_A_ROW or not any(map(is_worth_asking, self.waiting(3)))

    def sherds_with(self, sherd: str) -> list[str]:
        """Its group, with those that the answers have joined to it."""
        return self._members[self._sets.find(sherd)]

    def links_between(self, question: Question) -> list[Link]:
        """The question's link, and then the others between its two groups, the best first."""
        link, theirs = question.link, set(self.sherds_with(question.link.other))
        if question.is_hold:
            return [link]
        found = [
            each
            for name in self.sherds_with(link.sherd)
            for each in self._box.links_of(name)
            if each.other in theirs
            and each.score > 0
            and (name, each.other) != (link.sherd, link.other)
        ]
        return [link, *sorted(found, key=lambda each: -each.score)]

    def _replay(self) -> None:
        self._sets, self._next = Sets[str](), 0
        self._members = {name: [name] for name in self._box.graph.sherds}
        self._apart: defaultdict[str, set[str]] = defaultdict(set)
        self._designs = {name: self._box.confirmed_design(name) for name in self._members}
        self._rejected = {name: self._box.rejected_designs(name) for name in self._members}
        for group in self._box.groups:
            for name in group.sherds[1:]:
                self._join(group.sherds[0], name)
        for each in self._box.graph.verdicts:
            if not each.same:
                self._keep_apart(each.sherd, each.other)
        for question, same in self.answers:
            self._take(question, same)

    def _take(self, question: Question, same: bool | None) -> None:
        self._next = self._questions.index(question, self._next) + 1
        if same:
            self._join(question.link.sherd, question.link.other)
        elif same is not None and not question.is_hold:
            self._keep_apart(question.link.sherd, question.link.other)

    def _join(self, sherd: str, other: str) -> None:
        if (kept := self._sets.find(sherd)) != (gone := self._sets.find(other)):
            self._sets.join(kept, gone)
            self._members[kept] += self._members.pop(gone)
            self._apart[kept] |= self._apart.pop(gone, set())
            self._designs[kept] = self._designs[kept] or self._designs[gone]
            self._rejected[kept] |= self._rejected[gone]

    def _keep_apart(self, sherd: str, other: str) -> None:
        self._apart[self._sets.find(sherd)].add(other)
        self._apart[self._sets.find(other)].add(sherd)

    def _is_settled(self, link: Link) -> bool:
        own, theirs = self._sets.find(link.sherd), self._sets.find(link.other)
        are_two_designs = (
            len({self._designs[own], self._designs[theirs]} - {""}) == 2
            or self._designs[own] in self._rejected[theirs]
            or self._designs[theirs] in self._rejected[own]
        )
        return own == theirs or are_two_designs or theirs in map(self._sets.find, self._apart[own])
