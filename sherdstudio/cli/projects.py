"""`add`, `run` and `export`: commands on a project."""

from pathlib import Path
from typing import Any

import click

from sherdstudio.cli import options as shared
from sherdstudio.cli.terminal import Problems, with_progress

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
@shared.input_options
@shared.combine_option
def add(
    folder: Path,
    designs: Path | None,
    catalogue: Path | None,
    **values: Any,
) -> None:
    """Add sherds and designs to a project, which is created if need be."""
    from sherdstudio.export import counted
    from sherdstudio.project import Project, add_design_folder, add_sherds, import_catalogue

    options, settings = shared.input_settings(values)
    problems, encoding = Problems(), values.get("encoding")
    with Project(folder, create=True) as project:
        project.check_writable()
        if designs:
            with problems.going_on(designs):
                outcome = with_progress(add_design_folder(project, designs, encoding=encoding))
                problems.report(outcome.problems, outcome.notes)
        sources, unlisted, notes = shared.list_inputs(values)
        problems.report(unlisted, notes)
        outcome = with_progress(add_sherds(project, sources, options, settings))
        problems.report(outcome.problems, outcome.notes)
        if catalogue:
            with problems.going_on(catalogue):
                outcome = import_catalogue(project, catalogue, encoding)
                problems.report(outcome.problems, outcome.notes)
        summaries = project.results.summaries()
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
@shared.match_options
def run(folder: Path, scheduler: str | None, **values: Any) -> None:
    """Match the sherds that are new or out of date. Run it again to resume."""
    from sherdstudio.export import counted
    from sherdstudio.project import Project, Runner

    problems = Problems()
    with Project(folder) as project:
        project.check_writable()
        project.results.set_settings(shared.match_settings(values, project.results.settings()))
        runner = Runner(project)
        outcome = with_progress(
            runner.match_all_on_cluster(scheduler) if scheduler else runner.match_all()
        )
    problems.report(outcome.problems)
    click.echo(f"Matched {counted(len(outcome.ids), 'sherd')}.")
    problems.exit()


@click.command()
@_project_argument
@click.option("--csv", "csv_path", type=shared.PATH, metavar="OUT", help="Write the results CSV.")
@click.option("--report", type=shared.PATH, metavar="OUT", help="Write the HTML report.")
@shared.top_option
def export(folder: Path, csv_path: Path | None, report: Path | None, top: int | None) -> None:
    """Write a project's matches and verdicts."""
    if not csv_path and not report:
        raise click.UsageError("Give --csv, --report or both.")
    from sherdstudio.export import export_csv
    from sherdstudio.export.results import check_something_to_export
    from sherdstudio.project import Project

    problems = Problems()
    left_out: list[str] = []
    with Project(folder, read_only=True) as project:
        check_something_to_export(project, sherd_ids := project.sherds.ids())
        if csv_path:
            with problems.going_on(csv_path):
                with_progress(export_csv(project, sherd_ids, csv_path, top, left_out))
        if report:
            from sherdstudio.export.report import export_report

            with problems.going_on(report):
                with_progress(export_report(project, sherd_ids, report, left_out))
    problems.report(dict.fromkeys(left_out))
    problems.exit()


COMMANDS = (add, run, export)
