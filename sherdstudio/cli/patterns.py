"""Expand `*.jpg`, `~` and `%NAME%`, which Windows' shells leave to the program."""

import glob
import os
from collections.abc import Sequence
from pathlib import Path

# A file that is yet to be written must not be taken for a pattern that matches another.
_OUTPUT_OPTIONS = ("--csv", "--out", "--overlays", "--report")


def expand_patterns(words: Sequence[str]) -> list[str]:
    """A path that exists is literal, and so is the part of a pattern that exists."""
    expanded = []
    for before, word in zip(["", *words], words, strict=False):
        if not os.path.lexists(word):
            word = os.path.expandvars(os.path.expanduser(word))  # noqa: PTH111 (it may be no path)
        is_literal = os.path.lexists(word) or before in _OUTPUT_OPTIONS
        expanded += [word] if is_literal else _matches(Path(word)) or [word]
    return expanded


def _matches(pattern: Path) -> list[str]:
    if (folder := next(filter(os.path.lexists, pattern.parents), None)) is None:
        return []
    rest = str(pattern.relative_to(folder))
    found = glob.glob(rest, root_dir=folder, recursive=True)  # noqa: PTH207 (it skips hidden files)
    return sorted(str(folder / name) for name in found)
