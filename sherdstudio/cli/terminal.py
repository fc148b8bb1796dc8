"""Progress, messages and the exit code."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import click

from sherdstudio.errors import SherdStudioError
from sherdstudio.faults import blaming
from sherdstudio.work import Progress, Work, finish

Result = TypeVar("Result")


def say(line: str) -> None:
    """One line on stderr."""
    click.echo(" ".join(line.splitlines()), err=True)


def with_progress(work: Work[Result]) -> Result:
    """Run the work, with a bar if stderr is a terminal."""
    if not sys.stderr.isatty():
        return finish(work)
    from tqdm import tqdm

    with tqdm(leave=False, delay=0.4, unit="") as bar:

        def show(progress: Progress) -> None:
            bar.total = progress.total
            bar.set_description_str(progress.label, refresh=False)
            bar.update(progress.done - bar.n)

        return finish(work, show)


class Problems:
    """Says each problem as it comes, lets the rest go on, and ends in exit code 1."""

    def __init__(self) -> None:
        self.count = 0

    def report(self, problems: Iterable[str], notes: Iterable[str] = ()) -> None:
        for note in notes:
            say(f"Warning: {note}")
        for problem in problems:
            say(problem)
            self.count += 1

    @contextmanager
    def going_on(self, item: object) -> Iterator[None]:
        """Whatever goes wrong with one item, or with writing its own file, is one problem."""
        try:
            with blaming(item):
                yield
        except SherdStudioError as error:
            self.report([str(error)])

    def exit(self) -> None:
        sys.exit(1 if self.count else 0)
