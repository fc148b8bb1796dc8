"""Link a project's sherds, and store each one's links as they come."""

from collections.abc import Iterable, Sequence

from sherdstudio.curves import Curves
from sherdstudio.errors import InputError
from sherdstudio.grouping import Link, Linker
from sherdstudio.models import with_model
from sherdstudio.project.project import Project
from sherdstudio.project.records import Outcome
from sherdstudio.work import Progress, Work


class LinkRunner:
    """Links a project's sherds. Reuse it, and only a new or edited sherd's links are computed."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._linker, self._model_hash = self._new_linker(), ""
        self._curves_keys: dict[str, str] = {}

    def link_all(self, scheduler: str | None = None) -> Work[Outcome]:
        """Link the sherds that are new or edited. A run that was stopped therefore resumes.

        scheduler: a Dask scheduler's address, whose workers then compare the pairs. A progress
        report's `partial` is the id of a sherd that has just been stored.
        """
        model = self._project.model.in_use()
        if model.hash != self._model_hash:  # the linker's index is made by the model
            self._linker, self._model_hash = self._new_linker(), model.hash
        return (yield from with_model(model, self._link_waiting(scheduler)))

    def _new_linker(self) -> Linker:
        return Linker(self._load, label=lambda name: self._project.sherd_name(int(name)))

    def _link_waiting(self, scheduler: str | None) -> Work[Outcome]:
        links, linker, outcome = self._project.links, self._linker, Outcome()
        linked, batches = links.linked(), links.batches()
        links.keep_only({*linked, *batches})
        linker.batches = {str(each): batch for each, batch in batches.items()}
        waiting = [str(each) for each in links.waiting()]
        linker.keys = {str(each): key for each, key in linked.items() if key}
        linker.full_search = self._project.results.settings().full_search
        self._curves_keys = {str(i): key for i, key in self._project.sherds.curves_keys().items()}
        if not waiting:
            return outcome
        work = (
            self._on_cluster(scheduler, waiting, outcome)
            if scheduler
            else linker.link(waiting, outcome.problems)
        )
        for progress in work:
            sherd_id = None
            if progress.partial is not None:
                outcome.ids.append(sherd_id := self._store(*progress.partial))
            yield Progress(progress.label, progress.done, progress.total, sherd_id)
        for name in set(waiting) - linker.keys.keys():  # it has no curves, until it is edited
            self._store(name, [])
        return outcome

    def _on_cluster(
        self, address: str, names: Sequence[str], outcome: Outcome
    ) -> Iterable[Progress]:
        from sherdstudio.grouping.cluster import link_on_cluster

        yield from self._linker.prepare(len(names))
        linked = link_on_cluster(address, self._linker, names, outcome.problems)
        for done, (name, links) in enumerate(linked, 1):
            if isinstance(links, str):
                outcome.problems.append(f"{self._project.sherd_name(int(name))}: {links}")
            else:
                yield Progress("Linking sherds", done, len(names), (name, links))

    def _load(self, name: str) -> Curves:
        edited, key = self._project.sherds.edited_curves(int(name))
        if key != self._curves_keys[name]:
            raise InputError("it was edited meanwhile, and will be linked again.")
        return edited.curves()

    def _store(self, name: str, links: Sequence[Link]) -> int:
        content = self._linker.keys.get(name, "")
        self._project.links.store(
            int(name),
            links,
            of_curves=self._curves_keys[name],
            of_content=content,
            batch=self._linker.batches.get(name, 0),
        )
        return int(name)
