"""`get` and `merge`: bring other people's designs and projects in."""

from pathlib import Path

import click

from sherdstudio.cli import options as shared
from sherdstudio.cli.terminal import Problems, with_progress


@click.command()
@click.argument("source", type=click.Choice(["snowvision"]), metavar="snowvision")
@click.option(
    "--out", type=shared.PATH, required=True, metavar="DIR", help="Where to put the files."
)
@click.option("--from", "base", metavar="BASE", help="A mirror's address, in place of GitHub's.")
def get(source: str, out: Path, base: str | None) -> None:
    """Fetch Snowvision's real designs and sherds. Run it again to resume."""
    from sherdstudio.workflows.fetch import fetch_snowvision, notice

    click.echo(notice())
    problems, outcome = Problems(), with_progress(fetch_snowvision(out, base))
    problems.report(outcome.problems)
    if not outcome.problems:
        click.echo(f"{out}: all files are there; {outcome.known} were already.")
    problems.exit()


@click.command()
@click.argument("into", type=shared.PATH)
@click.argument("others", nargs=-1, required=True, type=shared.PATH, metavar="FROM...")
def merge(into: Path, others: tuple[Path, ...]) -> None:
    """Merge projects into one, which is created if need be. FROM is never changed."""
    from sherdstudio.export import counted
    from sherdstudio.workflows.merge import merge_projects

    problems, outcome = Problems(), with_progress(merge_projects(into, others))
    problems.report(outcome.problems, outcome.notes)
    click.echo(f"{into}: {counted(len(outcome.ids), 'new sherd')}.")
    problems.exit()


COMMANDS = (get, merge)
