"""`prepare`: do at installation what would otherwise slow the first match."""

from pathlib import Path

import click

from sherdstudio.cli import options as shared
from sherdstudio.cli.files import load_library
from sherdstudio.cli.terminal import Problems, with_progress


@click.command()
@click.option("--designs", type=shared.PATH, metavar="DIR", help="Prepare these designs too.")
@shared.model_option
def prepare(designs: Path | None, **_: object) -> None:
    """Compile the matcher for this computer, so that the first match is quick."""
    from sherdstudio.folders import cache_folder
    from sherdstudio.grouping.warm_up import warm_up
    from sherdstudio.matching import Matcher

    problems = Problems()
    with_progress(warm_up())
    if designs:
        with_progress(Matcher(load_library(designs, problems)).prepare())
    click.echo(f"Prepared, in {cache_folder()}.")
    problems.exit()


COMMANDS = (prepare,)
