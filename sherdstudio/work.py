"""Long work is a generator: it yields progress, returns its result, and can be dropped."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# numba compiles on our threads, and LLVM recurses deeply. A new thread may get as little as 512 KB
# (a QThread on macOS); this is twice what Linux gives, and is only reserved until it is used.
STACK_BYTES = 16 * 2**20
_setting_stack = threading.Lock()


@dataclass(frozen=True)
class Progress:
    """How far the work has come. `partial` is what can be shown so far, if anything."""

    label: str
    done: int
    total: int
    partial: Any = None


Work: TypeAlias = Generator[Progress, None, Result]


def finish(work: Work[Result], report: Callable[[Progress], None] | None = None) -> Result:
    """Run `work` to its end and return its result."""
    try:
        while True:
            progress = next(work)
            if report is not None:
                report(progress)
    except StopIteration as end:
        result: Result = end.value
        return result
    finally:
        work.close()


def reporting(work: Work[Result], progress: Progress) -> Work[Result]:
    """`work` as one step of a larger job, whose `progress` is reported in place of its own."""
    try:
        while True:
            yield progress
            next(work)
    except StopIteration as end:
        result: Result = end.value
        return result
    finally:
        work.close()


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def one_blas_thread() -> AbstractContextManager[object]:
    """Our matrices are small, and BLAS's own threads would only spin on the cores that ours need."""
    from threadpoolctl import threadpool_limits

    limits: AbstractContextManager[object] = threadpool_limits(1, "blas")
    return limits


def map_on_threads(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int | None = None
) -> Generator[Result, None, None]:
    """Like `map`, in order, on all cores. Few items are in flight, so dropping it is quick."""
    threads = threads or core_count()
    pool = ThreadPoolExecutor(threads)
    in_flight: deque[Future[Result]] = deque()
    try:
        for item in items:
            with _roomy_stacks():  # the pool starts its threads as work is handed in
                in_flight.append(pool.submit(copy_context().run, function, item))
            if len(in_flight) > 3 * threads:
                yield in_flight.popleft().result()
        while in_flight:
            yield in_flight.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _roomy_stacks() -> Iterator[None]:
    """The size is the whole process's, so it is put back."""
    with _setting_stack:
        before = threading.stack_size(STACK_BYTES)
        try:
            yield
        finally:
            threading.stack_size(before)
