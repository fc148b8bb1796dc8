"""Sherds of known paddles, matched and linked once, and the figures that they give."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from sherdstudio.curves import Curves
from sherdstudio.errors import InputError
from sherdstudio.evaluation.experiment import Case, count_pairs
from sherdstudio.grouping import Box, Link, PairVerdict, find_links
from sherdstudio.grouping.questions import Review, proposed_joins
from sherdstudio.matching import Matcher, Ranking
from sherdstudio.work import finish


@dataclass(frozen=True)
class Judged:
    """truth: each sherd's design, in the library or not. One that gave no curves is a miss."""

    truth: Mapping[str, str]
    curves: Mapping[str, Curves]
    rankings: Mapping[str, Ranking]
    links: Sequence[Link] = ()

    def linked(self) -> "Judged":
        return replace(self, links=finish(find_links(self.curves)))

    def only(self, names: Sequence[str]) -> "Judged":
        """No score depends on the rest of the box, so nothing need be matched again."""
        curves = {name: self.curves[name] for name in names if name in self.curves}
        return replace(self, truth={name: self.truth[name] for name in names}, curves=curves)

    def box(self, *, library: bool = True) -> Box:
        rankings = {name: self.rankings[name] for name in self.curves} if library else None
        return Box(list(self.curves), self.links, rankings)

    def alone(self) -> str:
        return self._ranks({name: self.rankings[name] for name in self.curves})

    def together(self) -> str:
        box = self.box()
        return self._ranks({name: box.ranking(name).together for name in self.curves})

    def nearest(self) -> str:
        """Of the sherds that have a fellow."""
        box, paddles = self.box(library=False), list(self.truth.values())
        asked = [name for name in self.curves if paddles.count(self.truth[name]) > 1]
        right = sum(self._is_right(link) for name in asked for link in box.links_of(name, 1))
        return f"nearest sherd right for {right} of {len(asked)}"

    def groups(self, *, library: bool) -> str:
        return self._pairs_in(self.box(library=library))

    def reviewed(self) -> str:
        """The groups with no library, after one answer a sherd.

        The truth gives the answers, so this is an upper limit on what a person would reach.
        """
        box = self.box(library=False)
        review, verdicts = Review(box, proposed_joins(box)), list[PairVerdict]()
        while len(verdicts) < len(self.truth) and (waiting := review.waiting(1)):
            link = waiting[0].link
            verdicts.append(PairVerdict(link.sherd, link.other, self._is_right(link)))
            review.answer(verdicts[-1].same)
        after = self._pairs_in(Box(list(self.curves), self.links, verdicts=verdicts))
        return (
            f"{len(verdicts)} answers, {sum(each.same for each in verdicts)} of them yes: {after}"
        )

    def _pairs_in(self, box: Box) -> str:
        right, joined, true = count_pairs([(box.group_of(n), self.truth[n]) for n in self.truth])
        return (
            f"{len(box.groups)} groups, precision {right}/{joined} = {right / max(joined, 1):.2f}, "
            f"recall {right}/{true} = {right / max(true, 1):.2f}"
        )

    def link_words(self) -> str:
        links = [each for each in self.links if {each.sherd, each.other} <= self.curves.keys()]
        said = {
            word: [self._is_right(each) for each in links if each.confidence == word]
            for word in ("strong", "possible")
        }
        return ", ".join(f"{sum(own)} of {len(own)} {word} right" for word, own in said.items())

    def in_full(self) -> list[str]:
        return [
            f"alone: {self.alone()}",
            f"together: {self.together()}",
            f"links: {self.nearest()}; {self.link_words()}",
            f"with no library: {self.groups(library=False)}",
            f"with no library, reviewed: {self.reviewed()}",
            f"with the library: {self.groups(library=True)}",
        ]

    def _is_right(self, link: Link) -> bool:
        return self.truth[link.sherd] == self.truth[link.other]

    def _ranks(self, rankings: Mapping[str, Ranking]) -> str:
        ranks = {name: true_rank(own, self.truth[name]) for name, own in rankings.items()}
        strong = [ranks[n] for n, own in rankings.items() if own.matches[0].confidence == "strong"]
        listed = len(self.truth) - list(ranks.values()).count(0)
        return (
            f"{list(ranks.values()).count(1)} first and "
            f"{sum(0 < each <= 10 for each in ranks.values())} in the top 10, of {listed}; "
            f"{strong.count(1)} of {len(strong)} strong right"
        )


def judge(cases: Sequence[Case], matcher: Matcher, *, without_copies: bool = False) -> Judged:
    """`without_copies` leaves out those of each sherd's own design, in a `large_library`."""
    curves, rankings = {}, {}
    for case in cases:
        if readings := [each for each in (case.curves, case.other_side) if each is not None]:
            with suppress(InputError):
                copies = [
                    d.name
                    for d in matcher.designs
                    if without_copies and d.name.startswith(f"{case.design}~")
                ]
                chosen, ranking = finish(matcher.rank_either(readings, copies))
                rivals = tuple(each for each in ranking.matches if each.design not in copies)
                rankings[case.sherd] = replace(ranking, matches=rivals)
                curves[case.sherd] = readings[chosen]
    return Judged({case.sherd: case.design for case in cases}, curves, rankings)


def true_rank(ranking: Ranking, design: str) -> int:
    """A tie counts against it. 0 if it is not in the library."""
    own = next((each.score for each in ranking.matches if each.design == design), None)
    return 0 if own is None else sum(each.score >= own for each in ranking.matches)
