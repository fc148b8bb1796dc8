"""Match a project's sherds, and store each ranking as it comes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sherdstudio.curves import Curves
from sherdstudio.errors import naming
from sherdstudio.faults import going_on
from sherdstudio.matching import Matcher, Ranking
from sherdstudio.models import is_same_model
from sherdstudio.project.project import Project
from sherdstudio.project.records import Outcome
from sherdstudio.work import Progress, Work, reporting
from sherdstudio.workflows.lamp_sides import Readings


class Runner:
    """Matches a project's sherds against a snapshot of its designs, settings and model.

    `is_current` tells whether the project has changed since the snapshot.
    """

    def __init__(self, project: Project) -> None:
        self._project = project
        designs, self._library_key = project.designs.for_matching()
        self._ids = {design.name: design_id for design_id, design in designs.items()}
        self.matcher = Matcher(
            list(designs.values()), project.results.settings(), model=project.model.in_use()
        )

    def is_current(self) -> bool:
        now = self._project.designs.key(), self._project.results.settings()
        names = {each.name: each.id for each in self._project.designs.records() if each.px_per_mm}
        same_model = is_same_model(self.matcher.model.label, self._project.model.label())
        return (
            now == (self._library_key, self.matcher.settings) and names == self._ids and same_model
        )

    def match(self, sherd_id: int) -> Work[Ranking]:
        with naming(self._project.sherds.get(sherd_id).name):
            readings = Readings(self._project, sherd_id)
            chosen, ranking = yield from self.matcher.rank_either(
                readings.curves, self._reconstructions_containing(sherd_id)
            )
        return self._store(readings, chosen, ranking)

    def match_all(self, sherd_ids: Sequence[int] | None = None) -> Work[Outcome]:
        """Match these sherds, or by default all that are new or out of date, so that a run resumes.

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
        from sherdstudio.matching.cluster import rank_either_on_cluster

        outcome, sherd_ids = self._start(None)
        name_of = self._project.sherd_name

        def jobs() -> Iterator[tuple[Readings, list[Curves], list[str]]]:
            for sherd_id in sherd_ids:
                with going_on(name := name_of(sherd_id), outcome.problems), naming(name):
                    yield (
                        (readings := Readings(self._project, sherd_id)),
                        readings.curves,
                        self._reconstructions_containing(sherd_id),
                    )

        for readings, ranked in rank_either_on_cluster(
            address, self.matcher, jobs(), lambda each: each.sherd.name
        ):
            sherd_id = readings.sherd.id
            if isinstance(ranked, str):
                outcome.problems.append(f"{name_of(sherd_id)}: {ranked}")
            else:
                with going_on(name_of(sherd_id), outcome.problems):
                    self._store(readings, *ranked)
                    outcome.ids.append(sherd_id)
            yield Progress("Matching sherds", len(outcome.ids), len(sherd_ids), sherd_id)
        return outcome

    def _reconstructions_containing(self, sherd_id: int) -> list[str]:
        return [name for name, ids in self._project.designs.made_from().items() if sherd_id in ids]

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
        results = self._project.results
        too_old = set(results.without_probabilities() if results.together() else ())
        return outcome, [each.id for each in summaries if each.needs_match or each.id in too_old]

    def _store(self, readings: Readings, chosen: int, ranking: Ranking) -> Ranking:
        curves_key, ranking = readings.adopt(chosen, ranking)
        self._project.results.store_ranking(
            readings.sherd.id,
            ranking,
            self._ids,
            of_curves=curves_key,
            of_library=self._library_key,
            settings=self.matcher.settings,
        )
        return ranking
