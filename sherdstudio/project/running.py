"""Match a project's sherds, and store each ranking as it comes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sherdstudio.curves import Curves
from sherdstudio.errors import naming
from sherdstudio.faults import going_on
from sherdstudio.matching import Matcher, Ranking
from sherdstudio.project.project import Project
from sherdstudio.project.records import Outcome
from sherdstudio.work import Progress, Work, reporting


class Runner:
    """The project's designs and settings as they are now, ready for sherd after sherd."""

    def __init__(self, project: Project) -> None:
        self._project = project
        designs, self._library_key = project.designs.for_matching()
        self._ids = {design.name: design_id for design_id, design in designs.items()}
        self.matcher = Matcher(list(designs.values()), project.results.settings())

    def is_current(self) -> bool:
        now = self._project.designs.key(), self._project.results.settings()
        names = {each.name: each.id for each in self._project.designs.records() if each.px_per_mm}
        return now == (self._library_key, self.matcher.settings) and names == self._ids

    def match(self, sherd_id: int) -> Work[Ranking]:
        with naming(self._project.sherds.get(sherd_id).name):
            edited, key = self._project.sherds.edited_curves(sherd_id)
            ranking = yield from self.matcher.rank(edited.curves())
        self._store(sherd_id, key, ranking)
        return ranking

    def match_all(self, sherd_ids: Sequence[int] | None = None) -> Work[Outcome]:
        """By default, those that are new or out of date; so a run that was stopped resumes.

        A progress report's `partial` is the id of a sherd that has just been stored.
        """
        outcome, sherd_ids = self._start(sherd_ids)
        if sherd_ids:
            yield from self.matcher.prepare()
        for done, sherd_id in enumerate(sherd_ids):
            progress = Progress("Matching sherds", done, len(sherd_ids))
            with going_on(self._project.sherd_name(sherd_id), outcome.problems):
                yield from reporting(self.match(sherd_id), progress)
                outcome.ids.append(sherd_id)
            yield replace(progress, done=done + 1, partial=sherd_id)
        return outcome

    def match_all_on_cluster(self, address: str) -> Work[Outcome]:
        """As `match_all`, on the workers of a Dask scheduler. Only this process writes."""
        from sherdstudio.matching.cluster import rank_on_cluster

        outcome, sherd_ids = self._start(None)
        name_of = self._project.sherd_name

        def jobs() -> Iterator[tuple[tuple[int, str], Curves]]:
            for sherd_id in sherd_ids:
                with going_on(name := name_of(sherd_id), outcome.problems), naming(name):
                    edited, key = self._project.sherds.edited_curves(sherd_id)
                    yield (sherd_id, key), edited.curves()

        ranked = rank_on_cluster(address, self.matcher, jobs(), lambda tag: name_of(tag[0]))
        for (sherd_id, key), ranking in ranked:
            if isinstance(ranking, Ranking):
                with going_on(name_of(sherd_id), outcome.problems):
                    self._store(sherd_id, key, ranking)
                    outcome.ids.append(sherd_id)
            else:
                outcome.problems.append(f"{name_of(sherd_id)}: {ranking}")
            yield Progress("Matching sherds", len(outcome.ids), len(sherd_ids), sherd_id)
        return outcome

    def _start(self, sherd_ids: Sequence[int] | None) -> tuple[Outcome, Sequence[int]]:
        outcome = Outcome()
        outcome.problems += [
            f"design {design.name}: it has no size, so it is left out."
            for design in self._project.designs.records()
            if design.px_per_mm is None
        ]
        if sherd_ids is not None:
            return outcome, sherd_ids
        summaries = self._project.results.summaries()
        outcome.problems += [
            f"{each.name}: it has no scale, and nothing is matched without one."
            for each in summaries
            if each.state == "needs scale"
        ]
        return outcome, [each.id for each in summaries if each.needs_match]

    def _store(self, sherd_id: int, curves_key: str, ranking: Ranking) -> None:
        self._project.results.store_ranking(
            sherd_id,
            ranking,
            self._ids,
            of_curves=curves_key,
            of_library=self._library_key,
            settings=self.matcher.settings,
        )
