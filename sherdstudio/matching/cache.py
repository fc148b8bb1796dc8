"""Prepared designs on disk, keyed by content. Anything here may be missing or damaged."""

import hashlib
import uuid
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from sherdstudio.folders import cache_folder, resource

_CHECK_BYTES = 4


@cache
def code_version() -> str:
    """A hash of the code and data that fill the caches, so that a change invalidates them.

    numba by itself overlooks a change to a function that a kernel calls from another file.
    """
    impostors = sorted(resource("impostors").glob("*.png"))
    return _hash([*_sources("curves/*.py", "matching/*/*.py"), *impostors])


@cache
def reader_version() -> str:
    """A hash of the code that turns a design's file into its curves."""
    folders = ("curves/*.py", "reading/*.py", "extraction/drawings/*.py")
    return _hash(_sources(*folders, "matching/drawings.py", "matching/designs.py"))


def _sources(*patterns: str) -> list[Path]:
    return sorted(path for pattern in patterns for path in Path(__file__).parents[1].glob(pattern))


def _hash(paths: list[Path]) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]


def load(key: str) -> bytes | None:
    """What was stored under `key`, if it is there and whole."""
    try:
        stored = _path(key).read_bytes()
    except OSError:
        return None
    content = stored[_CHECK_BYTES:]
    return content if content and stored[:_CHECK_BYTES] == _check(content) else None


def store(key: str, content: bytes) -> None:
    """A cache that cannot be written costs only time, so a failure passes in silence."""
    path = _path(key)
    draft = path.with_suffix(f".{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(_check(content) + content)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()


def _path(key: str) -> Path:
    return cache_folder() / code_version() / "designs" / hashlib.sha256(key.encode()).hexdigest()


def _check(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECK_BYTES)
