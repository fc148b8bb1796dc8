"""Work on the workers of a Dask scheduler: ranking sherds, or any job of plain arguments."""

import itertools
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from sherdstudio import models
from sherdstudio.curves import Curves
from sherdstudio.errors import InputError, SherdStudioError
from sherdstudio.faults import explain_fault
from sherdstudio.matching.matcher import Matcher
from sherdstudio.matching.types import Design, Ranking
from sherdstudio.version import __version__
from sherdstudio.work import finish

try:
    import dask
    import distributed
except ImportError as error:
    raise SherdStudioError(
        "a scheduler needs the 'cluster' extra: in the SherdStudio folder, run pip install \".[cluster]\"."
    ) from error

Tag = TypeVar("Tag")
Result = TypeVar("Result")

_CONNECT_S = 4
_WITHOUT_WORKERS_S = 60
_IN_FLIGHT_A_THREAD = 2
_FETCHES_AT_ONCE, _POLL_S = 4, 0.2


class _Library(distributed.WorkerPlugin):
    """The scheduler hands a plugin once to each worker, even one that joins later."""

    def __init__(self, matcher: Matcher) -> None:
        self.designs = [
            (each.name, each.curves.to_bytes(), each.made_from) for each in matcher.designs
        ]
        self.settings, self.name = matcher.settings, f"sherdstudio-{uuid.uuid4().hex}"

    def setup(self, worker: Any) -> None:
        self._matcher: Matcher | None = None
        self._preparing = threading.Lock()

    def prepared_matcher(self) -> Matcher:
        """Build the matcher in the first task, since only tasks run with the sent model."""
        with self._preparing:
            if self._matcher is None:
                designs = [
                    Design(n, Curves.from_bytes(data), keys) for n, data, keys in self.designs
                ]
                # Dask runs a task on each of a worker's threads, so a task keeps to one.
                self._matcher = Matcher(designs, self.settings, threads=1)
            finish(self._matcher.prepare())
            return self._matcher


class _Model(distributed.WorkerPlugin):
    """The model that the jobs are to use, so that the workers need no copy of its file."""

    def __init__(self, model: models.Model) -> None:
        self.content, self.name = model.to_bytes(), f"sherdstudio-model-{uuid.uuid4().hex}"

    def setup(self, worker: Any) -> None:
        self.model = models.model_from_bytes(self.content, Path("the model that was sent"))


def rank_on_cluster(
    address: str,
    matcher: Matcher,
    sherds: Iterable[tuple[Tag, Curves]],
    name_of: Callable[[Tag], str] = str,
) -> Iterator[tuple[Tag, Ranking | str]]:
    """Yield each sherd's tag with its ranking or an error message, in the order that they finish.

    name_of: what the log calls a sherd whose worker met an unexpected error.
    """
    readings = ((tag, [curves], ()) for tag, curves in sherds)
    for tag, result in rank_either_on_cluster(address, matcher, readings, name_of):
        yield tag, result if isinstance(result, str) else result[1]


def rank_either_on_cluster(
    address: str,
    matcher: Matcher,
    sherds: Iterable[tuple[Tag, Sequence[Curves], Sequence[str]]],
    name_of: Callable[[Tag], str] = str,
) -> Iterator[tuple[Tag, tuple[int, Ranking] | str]]:
    """As `rank_on_cluster`, by `Matcher.rank_either`."""
    library = _Library(matcher)
    jobs = (
        (tag, (library.name, [each.to_bytes() for each in own], part_of))
        for tag, own, part_of in sherds
    )
    return map_on_cluster(address, _rank, jobs, name_of, library, model=matcher.model)


def map_on_cluster(
    address: str,
    function: Callable[..., Result],
    jobs: Iterable[tuple[Tag, tuple[Any, ...]]],
    name_of: Callable[[Tag], str] = str,
    plugin: Any = None,
    *,
    model: models.Model | None = None,
) -> Iterator[tuple[Tag, Result | str]]:
    """Yield each job's tag with the result of `function`, or with an error message."""
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SherdStudioError(f"{address}: no Dask scheduler answers there.") from error
    model = model or models.current_model()
    sent = None if model.label == models.shipped_model().label else _Model(model)
    plugins = [each for each in (sent, plugin) if each is not None]
    try:
        for each in plugins:
            client.register_plugin(each, name=each.name)
        under_model = partial(_under_model, sent.name if sent else None, function)
        yield from _keep_busy(client, under_model, iter(jobs), name_of)
    except ModuleNotFoundError as error:
        raise SherdStudioError(
            f"{address}: install SherdStudio on the scheduler and workers."
        ) from error
    except (OSError, distributed.CancelledError) as error:
        raise SherdStudioError(
            f"{address}: the scheduler was lost. Run again to resume."
        ) from error
    finally:
        with suppress(Exception):  # the scheduler may be gone
            for each in plugins if client.status == "running" else ():
                client.unregister_worker_plugin(each.name)
        client.close(timeout=_CONNECT_S)


def _keep_busy(
    client: Any,
    function: Callable[..., Result],
    jobs: Iterator[tuple[Tag, tuple[Any, ...]]],
    name_of: Callable[[Tag], str],
) -> Iterator[tuple[Tag, Result | str]]:
    in_flight: dict[Any, Tag] = {}
    fetching: dict[Future[Any], Any] = {}
    worker_seen_at = time.monotonic()
    # Results are fetched on other threads with no time limit, since a link may be slow.
    fetcher = ThreadPoolExecutor(_FETCHES_AT_ONCE)
    try:
        while True:
            if client.status != "running":
                raise ConnectionError
            if threads := sum(client.nthreads().values()):
                worker_seen_at = time.monotonic()
            elif time.monotonic() - worker_seen_at > _WITHOUT_WORKERS_S:
                raise SherdStudioError("the scheduler has no workers. Start some, and run again.")
            room = max(_IN_FLIGHT_A_THREAD * max(threads, 1) - len(in_flight), 0)
            for tag, arguments in itertools.islice(jobs, room):
                # Bound beforehand, or Dask would look through the arguments for tasks of its own.
                in_flight[_submit(client, partial(function, *arguments))] = tag
            if not in_flight:
                return
            if fetching:
                wait(fetching, _POLL_S, FIRST_COMPLETED)
            else:
                with suppress(TimeoutError), client.as_current():
                    distributed.wait(list(in_flight), timeout=1, return_when="FIRST_COMPLETED")
            for future in in_flight.keys() - fetching.values():
                if future.done():
                    fetching[fetcher.submit(future.result)] = future
            for fetched in [each for each in fetching if each.done()]:
                tag = in_flight.pop(future := fetching.pop(fetched))
                yield tag, _outcome(fetched, future, partial(name_of, tag))
    finally:
        fetcher.shutdown(wait=False, cancel_futures=True)  # closing the client ends the rest


def _submit(client: Any, job: Callable[[], Any]) -> Any:
    # Dask's advice on large jobs, to scatter their data, would lose it with a worker.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
        return client.submit(_do, _release(), job, pure=False)


def _outcome(fetched: Future[Result], future: Any, name: Callable[[], str]) -> Result | str:
    try:
        return fetched.result()
    except distributed.KilledWorker:
        return "several workers died while working on it."
    except Exception as error:
        if future.status != "error":  # the connection's, and not the task's own
            raise
        return explain_fault(error, name())


def _release() -> str:
    return f"SherdStudio {__version__} ({models.shipped_model().hash})"


def _do(release: str, job: Callable[[], Result]) -> Result | str:
    if release != _release():
        return f"a worker has {_release()}, not {release}."
    try:
        return job()
    except InputError as error:
        return str(error)


def _under_model(plugin: str | None, function: Callable[..., Result], *arguments: Any) -> Result:
    sent: Any = plugin and distributed.get_worker().plugins[plugin]
    with models.using_model(sent.model if sent else models.shipped_model()):
        return function(*arguments)


def _rank(name: str, readings: Sequence[bytes], part_of: Sequence[str]) -> tuple[int, Ranking]:
    library = distributed.get_worker().plugins[name]
    assert isinstance(library, _Library)
    return finish(
        library.prepared_matcher().rank_either(
            [Curves.from_bytes(each) for each in readings], part_of
        )
    )
