"""A model is one file that holds every fitted number. `sherdstudio train` writes it.

The file is a NumPy `.npz`. Its arrays are named `job.name`, where a job is one step of the
training, and its `record` is JSON that gives the model's name and what it was trained on.

Code reads its numbers from the current model. That is the first of these: the model of the
enclosing `using_model`; the one given to `set_default`; the file that `SHERDSTUDIO_FITTED` names;
the shipped one.
"""

import hashlib
import io
import json
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar, cast
from zipfile import BadZipFile

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.folders import resource
from sherdstudio.work import Work

FILE_NAME = "models/swift-creek-3.npz"
_RECORD = "record"
_MOST_BYTES = 200_000_000  # unpacked; a model takes a few million

Numbers = TypeVar("Numbers", bound=tuple[float, ...])
Result = TypeVar("Result")
Jobs = Mapping[str, Mapping[str, Array]]


@dataclass(frozen=True, eq=False)
class Model:
    """`jobs` holds the arrays of each step of the training, and `record` what they were made from.

    borrows: it takes any job that it lacks from the shipped model, as one from an earlier release must.
    """

    name: str
    jobs: Jobs
    record: Mapping[str, Any] = field(default_factory=dict)
    borrows: bool = True
    _versions: dict[tuple[str, ...], str] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def hash(self) -> str:
        """It changes with any of the numbers, and not with the name."""
        return self.version(*sorted(self.jobs))

    @property
    def label(self) -> str:
        """The name and the hash, as they are shown, stored and exported."""
        return f"{self.name} {self.hash}"

    def arrays(self, job: str) -> Mapping[str, Array]:
        return (
            shipped_model().jobs[job] if self.borrows and job not in self.jobs else self.jobs[job]
        )

    def version(self, *jobs: str) -> str:
        if jobs not in self._versions:
            own = (each for job in jobs for _, each in sorted(self.arrays(job).items()))
            content = b"".join(each.tobytes() for each in own)
            self._versions[jobs] = hashlib.sha256(content).hexdigest()[:12]
        return self._versions[jobs]

    def to_bytes(self) -> bytes:
        return to_bytes(self.jobs, {**self.record, "name": self.name})


_in_use: ContextVar[Model | None] = ContextVar("model", default=None)
_default: Model | None = None
_reading = threading.Lock()  # before Python 3.11.8, `np.load` can fail on two threads at once


def load_model(path: Path) -> Model:
    """Read a model file, and check that it suits this release."""
    return _checked(_load(path, path), path)


def model_from_bytes(content: bytes, called: Path) -> Model:
    """As `load_model`. Errors name the file `called`."""
    return _checked(_load(io.BytesIO(content), called), called)


@cache
def shipped_model() -> Model:
    return _load(resource(FILE_NAME), resource(FILE_NAME))


def current_model() -> Model:
    return _in_use.get() or _default or _from_environment(os.environ.get("SHERDSTUDIO_FITTED"))


def set_default(model: Model | None) -> None:
    """For every thread of this process, as the window needs. None takes the choice back."""
    global _default
    _default = model


@contextmanager
def using_model(model: Model) -> Iterator[None]:
    """Use this model within the block, also on the threads of `map_on_threads`."""
    token = _in_use.set(model)
    try:
        yield
    finally:
        _in_use.reset(token)


def with_model(model: Model, work: Work[Result]) -> Work[Result]:
    """`work` under this model. Whatever runs between its steps keeps its own."""
    try:
        while True:
            with using_model(model):
                progress = next(work)
            yield progress
    except StopIteration as end:
        result: Result = end.value
        return result
    finally:
        with using_model(model):
            work.close()


def is_same_model(label: str, other: str) -> bool:
    """Whether two labels have one hash. An empty label, from an earlier release, matches none."""
    return bool(label) and label.rpartition(" ")[2] == other.rpartition(" ")[2]


def arrays(job: str) -> Mapping[str, Array]:
    """The current model's arrays for one job."""
    return current_model().arrays(job)


def numbers(job: str, kind: type[Numbers]) -> Numbers:
    """A job's single numbers as a named tuple. Those that the model lacks take their defaults."""
    kept, named = arrays(job), cast(Any, kind)
    return cast(
        Numbers, named(**{name: float(kept[name]) for name in named._fields if name in kept})
    )


def version(*jobs: str) -> str:
    """A hash of these jobs' numbers, as a key for what is cached and must not outlive them."""
    return current_model().version(*jobs)


def record(path: Path | None = None) -> Any:
    """What a model file, or the current model, was made from."""
    return (_load(path, path) if path else current_model()).record


def using(jobs: Jobs) -> AbstractContextManager[None]:
    """For a training, whose later steps match with the numbers of its earlier ones."""
    return using_model(Model("in training", dict(jobs), borrows=False))


def to_bytes(jobs: Jobs, made_from: Any) -> bytes:
    named = {f"{job}.{name}": each for job, own in jobs.items() for name, each in own.items()}
    stream = io.BytesIO()
    np.savez(stream, allow_pickle=False, **named, **{_RECORD: np.array(json.dumps(made_from))})
    return stream.getvalue()


def read(path: Path) -> dict[str, dict[str, Array]]:
    return {job: dict(own) for job, own in _load(path, path).jobs.items()}


@cache
def _from_environment(path: str | None) -> Model:
    return load_model(Path(path)) if path else shipped_model()


def _load(source: Path | io.BytesIO, called: Path) -> Model:
    jobs: dict[str, dict[str, Array]] = {}
    try:
        with _reading, np.load(source, allow_pickle=False) as kept:
            if sum(each.file_size for each in kept.zip.infolist()) > _MOST_BYTES:
                raise InputError(f"{called}: it is far too large to be a model.")
            made_from = dict(json.loads(str(kept[_RECORD])))
            for key in set(kept.files) - {_RECORD}:
                job, name = key.split(".")
                jobs.setdefault(job, {})[name] = kept[key]
    except OSError as error:
        raise InputError(f"{called}: the model cannot be read ({error.strerror}).") from error
    except (ValueError, EOFError, BadZipFile, KeyError, TypeError) as error:
        raise InputError(f"{called}: it is no model file, or it is damaged.") from error
    return Model(str(made_from.get("name") or called.stem), jobs, made_from)


def _checked(model: Model, called: Path) -> Model:
    """The kernels do not check their indices, so a network of another shape must be refused here."""
    shipped = shipped_model().jobs
    if not model.jobs.keys() & shipped.keys():
        raise InputError(f"{called}: it is no model file, or it is damaged.")
    for job in model.jobs.keys() & shipped.keys():
        for name, usual in shipped[job].items():
            own = model.jobs[job].get(name)
            if own is None and not usual.ndim:
                continue  # a single number that came with a later release has a default
            if own is None or own.dtype != usual.dtype or own.shape[1:] != usual.shape[1:]:
                raise InputError(f"{called}: its '{job}' does not suit this release.")
            if not np.isfinite(own).all():
                raise InputError(f"{called}: its '{job}' holds numbers that are not finite.")
    return model
