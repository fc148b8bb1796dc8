"""`add`, `run` and `export`: commands on a project."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sherdstudio.choices import EXTRACTIONS
from sherdstudio.cli import options as shared
from sherdstudio.cli.files import check_gives_probabilities
from sherdstudio.cli.terminal import Problems, with_progress
from sherdstudio.errors import SherdStudioError
from sherdstudio.faults import blaming

if TYPE_CHECKING:
    from sherdstudio.project import Project
    from sherdstudio.work import Work

_KNOWN_NAMED = 20  # a resumed archive has thousands
_project_argument = click.argument("folder", type=shared.PATH, metavar="PROJECT")


@click.command()
@_project_argument
@click.argument("inputs", nargs=-1, type=shared.PATH, metavar="[INPUT]...")
@click.option("--designs", type=shared.PATH, metavar="DIR", help="Add this folder's designs.")
@click.option(
    "--catalogue",
    type=shared.PATH,
    metavar="TABLE",
    help="Import catalogue numbers, sites and contexts.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Send the extraction to this Dask scheduler.")
@shared.encoding_option
@shared.input_options
@shared.listing_options
def add(
    folder: Path,
    designs: Path | None,
    catalogue: Path | None,
    scheduler: str | None,
    **values: Any,
) -> None:
    """Add sherds and designs to a project, which is created if need be. Run it again to resume."""
    from sherdstudio.export import counted
    from sherdstudio.project import Project
    from sherdstudio.workflows.add.catalogue import import_catalogue
    from sherdstudio.workflows.add.designs import add_design_folder
    from sherdstudio.workflows.add.sherds import KNOWN_ALREADY, add_sherds

    options, settings = shared.input_settings(values)
    problems, encoding = Problems(), values["encoding"]
    with Project(folder, create=True) as project:
        project.check_writable()
        if values["model"]:
            project.model.choose(values["model"])
        if designs:
            with problems.going_on(designs):
                outcome = with_progress(add_design_folder(project, designs, encoding=encoding))
                problems.report(outcome.problems, outcome.notes)
        sources, unlisted, notes = shared.list_inputs(values)
        problems.report(unlisted, notes)
        adding = add_sherds(project, sources, options, settings, scheduler=scheduler)
        outcome = with_progress(adding)
        if outcome.known > _KNOWN_NAMED:
            outcome.notes = [line for line in outcome.notes if KNOWN_ALREADY not in line]
            outcome.notes.append(f"{outcome.known:,} of the files were in the project already.")
        problems.report(outcome.problems, outcome.notes)
        if catalogue:
            with problems.going_on(catalogue):
                outcome = import_catalogue(project, catalogue, encoding)
                problems.report(outcome.problems, outcome.notes)
        summaries = project.results.summaries()
        if (designs or values["model"]) and project.links.has_any():
            _keep_group_numbers(project)
        if unscaled := sum(summary.state == "needs scale" for summary in summaries):
            problems.report(
                [], [f"no scale yet for {counted(unscaled, 'sherd')}; set it in the window."]
            )
        sherds, held = counted(len(summaries), "sherd"), len(project.designs.records())
        click.echo(f"{folder}: {sherds}, {counted(held, 'design')}.")
    problems.exit()


@click.command()
@_project_argument
@click.option(
    "--method", type=shared.METHOD, help="Default: the project's last, at first oriented."
)
@click.option("--scheduler", metavar="ADDRESS", help="Send the work to this Dask scheduler.")
@click.option(
    "--together/--alone",
    default=None,
    help="Link the sherds too, and rank them together. Default: the project's last.",
)
@click.option(
    "--extract-again",
    is_flag=True,
    help="First find all curves anew. Hand edits are kept. There is no undo.",
)
@click.option(
    "--extraction", type=click.Choice(EXTRACTIONS), help="With --extract-again: use this for all."
)
@shared.match_options
@shared.model_option
def run(folder: Path, scheduler: str | None, together: bool | None, **values: Any) -> None:
    """Match the sherds that are new or out of date. Run it again to resume."""
    from sherdstudio.export import counted
    from sherdstudio.project import Project
    from sherdstudio.workflows.add.design_updates import update_designs
    from sherdstudio.workflows.match import Runner

    if values["extraction"] and not values["extract_again"]:
        raise click.UsageError("--extraction changes a project's curves only with --extract-again.")
    problems = Problems()
    with Project(folder) as project:
        project.check_writable()
        if values["model"]:
            project.model.choose(values["model"])
        settings = shared.match_settings(values, project.results.settings())
        if together:
            check_gives_probabilities(settings)
        together = project.results.together() if together is None else together
        together = together and settings.method == "oriented"
        if values["extract_again"]:
            project.sherds.extract_again(project.sherds.ids(), values["extraction"])
        elif outdated := project.sherds.by_old_default():
            said = (
                "curves from an earlier release; --extract-again finds better ones for most photos."
            )
            problems.report([], [f"{counted(len(outdated), 'sherd')} still with {said}"])
        project.results.set_settings(settings)
        project.results.set_together(together)
        if project.designs.has_sized() or not together:
            problems.report([], with_progress(update_designs(project)).notes)
            runner = Runner(project)
            outcome = with_progress(
                runner.match_all_on_cluster(scheduler) if scheduler else runner.match_all()
            )
            problems.report(outcome.problems)
            click.echo(f"Matched {counted(len(outcome.ids), 'sherd')}.")
        if together:  # after matching, which may turn a sherd's lamp
            _link(project, scheduler, problems)
        else:
            _keep_group_numbers(project)
    problems.exit()


@click.command()
@_project_argument
@click.option("--csv", "csv_path", type=shared.PATH, metavar="OUT", help="Write the results CSV.")
@click.option("--summary", type=shared.PATH, metavar="OUT", help="Write one row for each sherd.")
@click.option("--report", type=shared.PATH, metavar="OUT", help="Write the HTML report.")
@click.option("--links", type=shared.PATH, metavar="OUT", help="Write each sherd's best ten links.")
@click.option("--groups", type=shared.PATH, metavar="OUT", help="Write each sherd's group.")
@click.option("--sites", type=shared.PATH, metavar="OUT", help="Write the paddles by site.")
@click.option("--network", type=shared.PATH, metavar="OUT", help="Write the sites as GraphML.")
@click.option("--design-folder", type=shared.PATH, metavar="DIR", help="Write the design library.")
@shared.top_option
def export(
    folder: Path,
    csv_path: Path | None,
    summary: Path | None,
    report: Path | None,
    design_folder: Path | None,
    top: int | None,
    **of_box: Path | None,
) -> None:
    """Write a project's matches, verdicts, links, groups and designs."""
    targets = [
        each for each in (csv_path, summary, report, design_folder, *of_box.values()) if each
    ]
    if not targets:
        raise click.UsageError(
            "Give --summary, --csv, --report, --links, --groups, --sites, --network or --design-folder."
        )
    if len({os.path.realpath(each) for each in targets}) < len(targets):
        raise click.UsageError("Give each export a file of its own.")
    from sherdstudio.export import export_csv
    from sherdstudio.export.design_folder import export_design_folder
    from sherdstudio.export.summary import export_summary
    from sherdstudio.project import Project

    problems = Problems()
    left_out: list[str] = []
    with Project(folder, read_only=True) as project:
        sherd_ids, failed = project.sherds.ids(), []
        writers: list[tuple[Path | None, Callable[..., Work[None]]]] = [
            (csv_path, partial(export_csv, top=top)),
            (summary, export_summary),
            (report, _export_report),
        ]
        for path, write in writers:
            try:
                if path:
                    with blaming(path):
                        with_progress(write(project, sherd_ids, path, problems=left_out))
            except SherdStudioError as error:
                failed.append(str(error))
        shows_groups = summary or ((csv_path or report) and project.results.together())
        is_grouped = project.links.has_any() or project.links.verdicts()
        if any(of_box.values()) or (shows_groups and is_grouped):
            _export_box(project, of_box, problems)
        if design_folder:
            with problems.going_on(design_folder):
                with_progress(export_design_folder(project, design_folder, left_out))
    problems.report(dict.fromkeys(failed + left_out))
    problems.exit()


def _link(project: "Project", scheduler: str | None, problems: Problems) -> None:
    from sherdstudio.export import counted
    from sherdstudio.workflows.group import read_box
    from sherdstudio.workflows.link import LinkRunner

    outcome = with_progress(LinkRunner(project).link_all(scheduler))
    box = with_progress(read_box(project)).box
    problems.report(outcome.problems, [each.message for each in box.contradictions])
    click.echo(f"Linked {counted(len(outcome.ids), 'sherd')}: {counted(len(box.groups), 'group')}.")


def _keep_group_numbers(project: "Project") -> None:
    """Reading the box stores its groups' numbers. `export` cannot, since it never writes."""
    from sherdstudio.workflows.group import read_box

    with_progress(read_box(project))


def _export_report(*arguments: Any, **named: Any) -> "Work[None]":
    from sherdstudio.export.report import export_report  # slow to load

    return export_report(*arguments, **named)


def _export_box(project: "Project", paths: dict[str, Path | None], problems: Problems) -> None:
    from sherdstudio.export import grouping
    from sherdstudio.workflows.group import read_box

    stored = with_progress(read_box(project))
    writers = {
        "links": grouping.export_links,
        "groups": grouping.export_groups,
        "sites": grouping.export_sites,
        "network": grouping.export_network,
    }
    for name, write in writers.items():
        if path := paths[name]:
            with problems.going_on(path):
                write(stored, path)
    if not problems.count:
        problems.report([], grouping.notes_on(stored))


COMMANDS = (add, run, export)
