"""Rank sherds on the workers of a Dask scheduler."""

import itertools
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from sherdstudio.curves import Curves
from sherdstudio.errors import InputError, SherdStudioError
from sherdstudio.faults import explain_fault
from sherdstudio.matching.matcher import Matcher
from sherdstudio.matching.types import Design, Ranking
from sherdstudio.version import __version__
from sherdstudio.work import finish

try:
    import distributed
except ImportError as error:
    raise SherdStudioError(
        "a scheduler needs the 'cluster' extra: in the SherdStudio folder, run pip install \".[cluster]\"."
    ) from error

Tag = TypeVar("Tag")

_CONNECT_S = 4
_WITHOUT_WORKERS_S = 60
_IN_FLIGHT_A_THREAD = 2


class _Library(distributed.WorkerPlugin):
    """The scheduler hands a plugin once to each worker, even one that joins later."""

    def __init__(self, matcher: Matcher) -> None:
        self.designs = {design.name: design.curves.to_bytes() for design in matcher.designs}
        self.settings, self.version = matcher.settings, __version__

    def setup(self, worker: Any) -> None:
        designs = [Design(name, Curves.from_bytes(data)) for name, data in self.designs.items()]
        # Dask runs a task on each of a worker's threads, so a task keeps to one.
        self.matcher, self.preparing = Matcher(designs, self.settings, threads=1), threading.Lock()


def rank_on_cluster(
    address: str,
    matcher: Matcher,
    sherds: Iterable[tuple[Tag, Curves]],
    name_of: Callable[[Tag], str] = str,
) -> Iterator[tuple[Tag, Ranking | str]]:
    """Each sherd's tag with its ranking, or why it has none, in the order that they are done.

    name_of: what the log calls a sherd whose worker met an unexpected error.
    """
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SherdStudioError(f"{address}: no Dask scheduler answers there.") from error
    name = f"sherdstudio-{uuid.uuid4().hex}"
    try:
        client.register_plugin(_Library(matcher), name=name)
        yield from _keep_busy(client, name, iter(sherds), name_of)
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
            if client.status == "running":
                client.unregister_worker_plugin(name)
        client.close(timeout=_CONNECT_S)


def _keep_busy(
    client: Any, name: str, sherds: Iterator[tuple[Tag, Curves]], name_of: Callable[[Tag], str]
) -> Iterator[tuple[Tag, Ranking | str]]:
    in_flight: dict[Any, Tag] = {}
    worker_seen_at = time.monotonic()
    while True:
        if client.status != "running":
            raise ConnectionError
        if threads := sum(client.nthreads().values()):
            worker_seen_at = time.monotonic()
        elif time.monotonic() - worker_seen_at > _WITHOUT_WORKERS_S:
            raise SherdStudioError("the scheduler has no workers. Start some, and run again.")
        room = max(_IN_FLIGHT_A_THREAD * max(threads, 1) - len(in_flight), 0)
        for tag, curves in itertools.islice(sherds, room):
            in_flight[client.submit(_rank, name, curves.to_bytes(), pure=False)] = tag
        if not in_flight:
            return
        with suppress(TimeoutError), client.as_current():
            distributed.wait(list(in_flight), timeout=1, return_when="FIRST_COMPLETED")
        for future in [future for future in in_flight if future.done()]:
            try:
                result = future.result(timeout=_CONNECT_S)
            except distributed.KilledWorker:
                result = "several workers died while matching it."
            except Exception as error:
                if future.status == "error":  # the task's own, and not the connection's
                    result = explain_fault(error, name_of(in_flight[future]))
                elif isinstance(error, TimeoutError):
                    continue  # its worker died with the result, and it is being done again
                else:
                    raise
            yield in_flight.pop(future), result


def _rank(name: str, curves: bytes) -> Ranking | str:
    library = distributed.get_worker().plugins[name]
    assert isinstance(library, _Library)
    if library.version != __version__:
        return f"a worker has SherdStudio {__version__}, not {library.version}."
    try:
        with library.preparing:
            finish(library.matcher.prepare())
        return finish(library.matcher.rank(Curves.from_bytes(curves)))
    except InputError as error:
        return str(error)
