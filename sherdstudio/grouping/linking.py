"""Link each sherd to the earlier ones: to all if they are few, else to the index's shortlist."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from sherdstudio.curves import Curves
from sherdstudio.errors import naming
from sherdstudio.faults import gathering, going_on
from sherdstudio.grouping.pairs import PreparedSherd, link_sherds
from sherdstudio.grouping.types import Link
from sherdstudio.matching.index import PatchIndex, describe_queries, kept_entries
from sherdstudio.matching.oriented.prepared import Prepared
from sherdstudio.work import Progress, Work, map_on_threads, one_blas_thread

_PAIRS_A_TASK = 12  # so that one new sherd uses all cores, and a cancel takes effect soon
_KEPT_READY = 1500  # sherds; each takes about a third of a megabyte


class PreparedSherdCache:
    """A thread-safe cache of recently used prepared sherds, by the `full_key` of their curves."""

    def __init__(self) -> None:
        self._kept: OrderedDict[str, PreparedSherd] = OrderedDict()
        self._guard = threading.Lock()

    def get(self, key: str, load: Callable[[], Curves]) -> PreparedSherd:
        with self._guard:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
        ready = PreparedSherd(load())
        with self._guard:
            if len(self._kept) >= _KEPT_READY:
                self._kept.popitem(last=False)
            return self._kept.setdefault(key, ready)


class Linker:
    """Links sherds one at a time, and remembers them. `load` returns a sherd's curves by name.

    full_search: compare every pair, however many sherds there are.
    label: what a message calls a sherd.
    """

    indexed_from = 120  # the index is used once there are this many earlier sherds
    partners_a_sherd = 32  # how many earlier sherds the index shortlists for each new one

    def __init__(
        self,
        load: Callable[[str], Curves],
        *,
        full_search: bool = False,
        threads: int | None = None,
        label: Callable[[str], str] = str,
    ) -> None:
        self.label = label
        self._load, self.full_search, self._threads = load, full_search, threads
        self.keys: dict[str, str] = {}  # the `full_key` of each linked sherd's curves
        self.batches: dict[str, int] = {}  # sherds of one batch are not compared again
        self._ready, self._index = PreparedSherdCache(), PatchIndex()
        self._filed: dict[tuple[str, str], int] = {}  # each one's number in the index

    def link(self, names: Sequence[str], problems: list[str] | None = None) -> Work[None]:
        """Link each named sherd to the sherds in `keys`, and then add it to `keys`.

        A progress report's `partial` is the name of a sherd that is done, and its links.
        problems: a list that receives a message for each sherd that fails. If it is None, the
            failures are raised as one error at the end.
        """
        with gathering(problems) as failed, one_blas_thread():
            yield from self.prepare(len(names))
            links: list[Link] = []
            done = 0
            for name, is_last, some, trouble in map_on_threads(
                self._do, self._tasks(names, failed), self._threads
            ):
                links += some
                failed += trouble
                done += is_last
                yield Progress(
                    "Linking sherds", done, len(names), (name, links) if is_last else None
                )
                links = [] if is_last else links

    def prepare(self, coming: int) -> Work[None]:
        """Index the sherds in `keys`, if there will be enough sherds to need it."""
        if self.full_search or len(self.keys) + coming <= self.indexed_from:
            return
        missing = [each for each in self.keys.items() if each not in self._filed]
        described = []
        for each in map_on_threads(
            lambda own: kept_entries(own[1], partial(self._prepared, *own)), missing, self._threads
        ):
            described.append(each)
            yield Progress("Indexing sherds", len(described), len(missing))
        self._filed |= {each: number for number, each in enumerate(missing, self._index.count)}
        self._index.add(described)

    def plan(self, names: Iterable[str], problems: list[str]) -> Iterator[tuple[str, list[str]]]:
        """Each sherd that has curves, with the earlier ones that it is to be compared with."""
        for name in names:
            self.keys.pop(name, None)
            partners = None
            with going_on(label := self.label(name), problems), naming(label):
                curves = self._load(name)
                sherd = self._ready.get(curves.full_key, partial(lambda own: own, curves))
                _ = sherd.finder  # mere specks fail here, and not in every pair
                partners = self._partners(sherd, self.batches.get(name))
            if partners is not None:
                self.keys[name] = curves.full_key
                yield name, partners

    def packed(self, name: str) -> bytes:
        """A linked sherd's curves, to be sent."""
        return self._get(name).packed

    def _partners(self, sherd: PreparedSherd, batch: int | None) -> list[str]:
        others = self.keys
        if batch is not None:
            others = {name: key for name, key in others.items() if self.batches.get(name) != batch}
        if self.full_search or len(others) < self.indexed_from:
            return list(others)
        if not self.keys.items() <= self._filed.keys():
            for _ in self.prepare(1):
                pass
        filed = list(self._filed)
        wanted = np.array([others.get(name) == key for name, key in filed])
        found = self._index.look_up(describe_queries(sherd.prepared), wanted)
        return [filed[owner][0] for owner in found.owners[: self.partners_a_sherd]]

    def _tasks(
        self, names: Sequence[str], problems: list[str]
    ) -> Generator[tuple[str, bool, list[str]], None, None]:
        for name, partners in self.plan(names, problems):
            for start in range(0, max(len(partners), 1), _PAIRS_A_TASK):
                end = start + _PAIRS_A_TASK
                yield name, end >= len(partners), partners[start:end]

    def _do(self, task: tuple[str, bool, list[str]]) -> tuple[str, bool, list[Link], list[str]]:
        name, is_last, partners = task
        links: list[Link] = []
        problems: list[str] = []
        for other in partners:
            try:
                links.append(link_sherds(name, self._get(name), other, self._get(other)))
            except Exception:
                with (
                    going_on(pair := f"{self.label(name)} and {self.label(other)}", problems),
                    naming(pair),
                ):
                    raise
        return name, is_last, links, problems

    def _get(self, name: str) -> PreparedSherd:
        return self._ready.get(self.keys[name], partial(self._load, name))

    def _prepared(self, name: str, key: str) -> Prepared:
        return self._ready.get(key, partial(self._load, name)).prepared


def find_links(
    sherds: Mapping[str, Curves],
    *,
    full_search: bool = False,
    threads: int | None = None,
    problems: list[str] | None = None,
) -> Work[list[Link]]:
    """Return a link, however weak, for each pair that was compared.

    See `Linker` for the options.
    """
    links: list[Link] = []
    linker = Linker(sherds.__getitem__, full_search=full_search, threads=threads)
    for progress in linker.link(list(sherds), problems):
        links += progress.partial[1] if progress.partial else []
        yield Progress(progress.label, progress.done, progress.total)
    return links
