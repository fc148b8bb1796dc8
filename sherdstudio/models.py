"""Every fitted number, from the one file that `python -m sherdstudio.training` writes.

The file holds arrays named `job.name`, and a JSON record of its data, seeds and commit.
"""

import hashlib
import io
import json
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast
from zipfile import BadZipFile

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.folders import resource

FILE_NAME = "models/swift-creek-1.npz"
_RECORD = "record"

Numbers = TypeVar("Numbers", bound=tuple[float, ...])
Jobs = Mapping[str, Mapping[str, Array]]

_in_training: list[Jobs] = []
_reading = threading.Lock()  # before Python 3.11.8, `np.load` can fail on two threads at once


def arrays(job: str) -> Mapping[str, Array]:
    return (_in_training[-1] if _in_training else _shipped())[job]


def numbers(job: str, kind: type[Numbers]) -> Numbers:
    """A named tuple of a job's single numbers."""
    kept, named = arrays(job), cast(Any, kind)
    return cast(Numbers, named._make(float(kept[name]) for name in named._fields))


def version(*jobs: str) -> str:
    """A hash of these jobs' numbers, for what is stored and must not outlive them."""
    return _version(*jobs) if _in_training else _shipped_version(*jobs)


def record(path: Path | None = None) -> Any:
    """What the numbers were made from."""
    with _reading, np.load(path or _path(), allow_pickle=False) as kept:
        return json.loads(str(kept[_RECORD]))


@contextmanager
def using(jobs: Jobs) -> Iterator[None]:
    """For a training, whose later steps match with the numbers of its earlier ones."""
    _in_training.append(jobs)
    try:
        yield
    finally:
        _in_training.pop()


def to_bytes(jobs: Jobs, made_from: Any) -> bytes:
    named = {f"{job}.{name}": each for job, own in jobs.items() for name, each in own.items()}
    stream = io.BytesIO()
    np.savez(stream, allow_pickle=False, **named, **{_RECORD: np.array(json.dumps(made_from))})
    return stream.getvalue()


def read(path: Path) -> dict[str, dict[str, Array]]:
    jobs: dict[str, dict[str, Array]] = {}
    try:
        with _reading, np.load(path, allow_pickle=False) as kept:
            for key in set(kept.files) - {_RECORD}:
                job, name = key.split(".")
                jobs.setdefault(job, {})[name] = kept[key]
    except (OSError, ValueError, EOFError, BadZipFile) as error:
        raise InputError(f"{path}: it is no file of fitted numbers, or cannot be read.") from error
    return jobs


def _path() -> Path:
    return Path(os.environ.get("SHERDSTUDIO_FITTED") or resource(FILE_NAME))


@cache
def _shipped() -> Jobs:
    return read(_path())


def _version(*jobs: str) -> str:
    content = b"".join(each.tobytes() for job in jobs for _, each in sorted(arrays(job).items()))
    return hashlib.sha256(content).hexdigest()[:12]


_shipped_version = cache(_version)
