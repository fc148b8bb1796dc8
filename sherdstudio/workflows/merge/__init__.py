"""Merge projects into one: all or nothing, and without changing those that are taken from."""

import sqlite3
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from sherdstudio.errors import InputError
from sherdstudio.project.project import Project, is_project, project_folder
from sherdstudio.project.records import Outcome
from sherdstudio.project.storage.images import ImageStore
from sherdstudio.work import Progress, Work
from sherdstudio.workflows.merge.designs import merge_designs, merge_layouts
from sherdstudio.workflows.merge.rows import Merge
from sherdstudio.workflows.merge.sherds import merge_links, merge_sherds
from sherdstudio.workflows.merge.source import OtherProject, blaming_project
from sherdstudio.workflows.merge.verdicts import merge_pair_verdicts, merge_verdicts


def merge_projects(into: Project | Path, folders: Sequence[Path]) -> Work[Outcome]:
    """`into` is an open project, or a folder that is made one if need be. It cannot be undone.

    The outcome has the new sherds. Its notes say what was renamed, and what the projects disagree on.
    """
    with ExitStack() as stack:
        scratch, others = Path(stack.enter_context(tempfile.TemporaryDirectory())), []
        for done, folder in enumerate(map(project_folder, folders)):
            yield Progress("Reading projects", done, len(folders))
            _check_apart(into.folder if isinstance(into, Project) else project_folder(into), folder)
            others.append(stack.enter_context(closing(OtherProject(folder, scratch / str(done)))))
        if not isinstance(into, Project):
            into = stack.enter_context(Project(into, create=True))
        into.check_writable()
        return (yield from _merge(into, others))


def _check_apart(into: Path, folder: Path) -> None:
    if into.resolve().is_relative_to(folder.resolve()) and is_project(folder):
        raise InputError(
            f"{folder}: a project cannot be merged into itself, or into a folder in it."
        )


def _merge(project: Project, others: Sequence[OtherProject]) -> Work[Outcome]:
    """Pictures go first. Until the one transaction names them, they are no part of the project."""
    outcome, copied = Outcome(), list[str]()

    def add_rows(connection: sqlite3.Connection) -> None:
        for other in others:
            merge = Merge(connection, other, project.folder.name, outcome)
            with blaming_project(other.folder):
                for step in (merge_sherds, merge_designs, merge_verdicts, merge_pair_verdicts):
                    step(merge)
                merge_layouts(merge)
                merge_links(merge)

    try:
        for other in others:
            yield from _copy_pictures(other, project.images, copied, outcome)
        yield Progress("Merging", 0, 0)
        project.database.write_large(add_rows)
    except BaseException:
        for name in copied:
            with suppress(OSError):
                (project.images.folder / name).unlink()
        raise
    return outcome


def _copy_pictures(
    other: OtherProject, images: ImageStore, copied: list[str], outcome: Outcome
) -> Work[None]:
    theirs = ImageStore(other.folder)
    for done, name in enumerate(other.pictures):
        yield Progress("Copying pictures", done, len(other.pictures))
        if images.is_whole(name):
            continue
        if other.holds(theirs.folder / name) and theirs.is_whole(name):
            copied += [name] * (not (images.folder / name).exists())
            images.add_copy(theirs.folder / name, name)
        else:
            outcome.problems.append(
                f"{other.folder}: images/{name} is missing, damaged or outside the project, so "
                "what it shows arrives without its picture."
            )
