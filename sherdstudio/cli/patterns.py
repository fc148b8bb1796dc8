"""Expand `*.jpg`, `~` and `%NAME%`, which Windows' shells leave to the program."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path

import click


def expand_patterns(words: Sequence[str], commands: click.Group) -> list[str]:
    """Only inputs are patterns: a file that is yet to be written must not be taken for another.

    So an option's value never is one, and a command's fixed argument only if it has `*` or `?`,
    which no name on Windows has. A path that exists is literal, and so is such a part of a pattern.
    """
    command = commands.commands.get(words[0]) if words else None
    parameters = (command or commands.commands["window"]).params
    options = [each for each in parameters if isinstance(each, click.Option) and not each.is_flag]
    takes_a_value = {name for each in options for name in each.opts}
    # The command's name counts as one.
    fixed = bool(command) + sum(isinstance(p, click.Argument) and p.nargs == 1 for p in parameters)
    expanded = []
    for before, word in zip(["", *words], words, strict=False):
        if not os.path.lexists(word):
            word = os.path.expandvars(os.path.expanduser(word))  # noqa: PTH111 (it may be no path)
        is_pattern = before not in takes_a_value and not word.startswith("-")
        if is_pattern and (fixed := fixed - 1) >= 0:
            is_pattern = bool(re.search(r"[*?]", word))
        is_pattern = is_pattern and not os.path.lexists(word)
        expanded += (_matches(Path(word)) if is_pattern else []) or [word]
    return expanded


def _matches(pattern: Path) -> list[str]:
    if (folder := next(filter(os.path.lexists, pattern.parents), None)) is None:
        return []
    rest = str(pattern.relative_to(folder))
    found = glob.glob(rest, root_dir=folder, recursive=True)  # noqa: PTH207 (it skips hidden files)
    return sorted(str(folder / name) for name in found)
