"""A project's sherds taken together: its groups and joint rankings, from what is stored."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sherdstudio.grouping import Box, Find, Link, PairVerdict, paddles_by_site
from sherdstudio.grouping.clustering import LEAST_LINK
from sherdstudio.matching import Ranking
from sherdstudio.models import with_model
from sherdstudio.project.project import Project
from sherdstudio.project.records import Result
from sherdstudio.project.tables.group_numbers import lasting_numbers
from sherdstudio.project.tables.results import read_ranking
from sherdstudio.work import Progress, Work

_POOLED_MATCHES = 24  # lower ranks are too improbable to affect a linked sherd


@dataclass(frozen=True, eq=False)
class ProjectBox:
    """A snapshot of a project's sherds as a `Box`.

    names: each sherd's name in the box, by id.
    linked: the same, for only the sherds whose links are up to date.
    waiting: how many sherds still need linking.
    unmatched: how many have no ranking that is up to date, though there are designs to match.
    """

    project: Project
    box: Box
    names: dict[int, str]
    linked: dict[int, str]
    waiting: int
    unmatched: int = 0

    @property
    def is_out_of_date(self) -> bool:
        """Whether its groups and their designs may change once all is linked and matched."""
        return bool(self.waiting or self.unmatched)

    @cached_property
    def ids(self) -> dict[str, int]:
        return {name: sherd_id for sherd_id, name in self.names.items()}

    def ids_of(self, names: Sequence[str]) -> list[int]:
        return [self.ids[name] for name in names]

    def links_of(self, sherd_id: int, count: int | None = None) -> list[Link]:
        """Return a sherd's links from the database, including the weak ones that the box omits."""
        return (
            self.project.links.of(sherd_id, self.linked, count) if sherd_id in self.linked else []
        )

    def together(self, sherd_id: int, alone: Result | None = None) -> Result:
        alone = alone or self.project.results.result(sherd_id)
        if (
            sherd_id not in self.names
            or {m.design for m in alone.ranking.matches} - self.box.designs
        ):
            return replace(alone, alone=alone.ranking)  # it is newer than the box
        return alone.together(self.box, self.names[sherd_id])

    def sites(self) -> dict[str, str]:
        rows = self.project.database.rows("SELECT id, site FROM sherds WHERE NOT removed")
        return {self.names[each]: site for each, site in rows if each in self.names}

    def by_site(self) -> tuple[list[Find], list[Find]]:
        return paddles_by_site(self.box, self.sites())


class BoxReader:
    """Reads a project's box. Reuse it, and it decodes only the rankings that have changed."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._rankings: dict[tuple[object, ...], Ranking] = {}

    def read(self) -> Work[ProjectBox]:
        return (yield from with_model(self._project.model.in_use(), self._read()))

    def _read(self) -> Work[ProjectBox]:
        project, names = self._project, self._project.links.names()
        designs, linked = project.results.design_names(), project.links.linked()
        summaries = project.results.summaries()
        matched = {each.id for each in summaries if not each.needs_match}
        rankings = yield from self._read_rankings(names, designs, matched)
        decided: dict[str, str | None] = {}
        rejected = defaultdict(list)
        query = """SELECT sherd_id, name, verdict FROM verdicts
            LEFT JOIN designs ON designs.id = design_id WHERE verdict != ''"""
        for sherd_id, design, verdict in project.database.rows(query):
            if sherd_id in names and verdict == "rejected":
                rejected[names[sherd_id]].append(design)
            elif sherd_id in names:
                decided[names[sherd_id]] = design
        current = {each: names[each] for each in linked if each in names}
        box = Box(
            list(names.values()),
            project.links.above(LEAST_LINK, current),
            rankings,
            verdicts=[
                PairVerdict(names[own], names[other], same)
                for (own, other), same in project.links.verdicts().items()
                if own in names and other in names
            ],
            decided=decided,
            rejected=rejected,
            names={names[i]: name for i, name in project.links.group_names().items() if i in names},
            designs=sorted(designs.values()),
            made_from={
                design: [names[each] for each in ids if each in names]
                for design, ids in project.designs.made_from().items()
            },
            numbering=lambda groups: lasting_numbers(
                project.database, groups, {name: each for each, name in names.items()}
            ),
        )
        waiting = len(project.sherds.curves_keys()) - len(linked)
        blank = {each for each, key in linked.items() if not key}  # no match will ever come
        unmatched = len(summaries) - len(matched | blank) if designs else 0
        return ProjectBox(project, box, names, current, waiting, unmatched)

    def _read_rankings(
        self, names: dict[int, str], designs: dict[int, str], current: set[int]
    ) -> Work[dict[str, Ranking]]:
        """Read the rankings that are up to date, by sherd name."""
        database, library = self._project.database, hash(tuple(designs.items()))
        query = """SELECT sherd_id, curves_key, library_key, settings, model FROM rankings
            WHERE chance NOT NULL"""
        keys = [
            (*row, library) for row in database.rows(query) if row[0] in current and row[0] in names
        ]
        kept = {}
        for done, key in enumerate(keys):
            if (ranking := self._rankings.get(key)) is None:
                yield Progress("Reading matches", done, len(keys))
                row = database.rows("SELECT * FROM rankings WHERE sherd_id = ?", key[0])[0]
                try:
                    ranking = self._rankings[key] = read_ranking(row, designs, _POOLED_MATCHES)
                except (zlib.error, ValueError):  # reported when that sherd is shown
                    continue
            kept[key] = ranking
        self._rankings = kept
        return {names[key[0]]: ranking for key, ranking in kept.items()}


def read_box(project: Project) -> Work[ProjectBox]:
    """The project's groups and joint rankings. It compares no sherds: `LinkRunner` does that."""
    return (yield from BoxReader(project).read())
