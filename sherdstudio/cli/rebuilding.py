"""`reconstruct`: a design from loose files of one paddle's sherds."""

from pathlib import Path
from typing import Any

import click

from sherdstudio.cli import options as shared
from sherdstudio.cli.grouping import gather_inputs
from sherdstudio.cli.terminal import Problems, with_progress
from sherdstudio.errors import InputError


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=shared.PATH, metavar="INPUT...")
@click.option(
    "--out", required=True, type=shared.PATH, metavar="DIR", help="A design folder to make."
)
@click.option("--name", default="reconstruction", show_default=True, help="The design's name.")
@shared.input_options
@shared.listing_options
def reconstruct(out: Path, name: str, **values: Any) -> None:
    """Rebuild the design of one group of sherds from their stamps."""
    from sherdstudio.export import counted
    from sherdstudio.export.reconstruction import design_folder_files, write_design_folder
    from sherdstudio.grouping.rebuilding import Reconstruction, Tracing, solve_again, trace_all

    if not (name := name.strip()):
        raise click.UsageError("--name cannot be empty.")
    _spare_library(out, files := design_folder_files(out, name))
    problems = Problems()
    tracings: dict[str, Tracing] = {}
    for sherd, curves in gather_inputs(values, None, problems, *files).curves.items():
        with problems.going_on(sherd):
            tracings |= trace_all({sherd: curves})
    if len(tracings) < 2:
        raise InputError("a reconstruction needs the curves of at least two sherds.")
    rebuilt = with_progress(solve_again(Reconstruction((), tracings)))
    if rebuilt.drawing is None and files[0].exists():
        raise InputError(f"{_NO_FIT} What {out} held is left as it was.")
    write_design_folder(rebuilt, out, name)
    if rebuilt.drawing is None:
        raise InputError(_NO_FIT)
    click.echo(
        f"{files[0]}: {counted(len(rebuilt.drawn), 'stamp')} of {counted(len(rebuilt.sherds), 'sherd')}."
    )
    for number, part in enumerate(rebuilt.parts[1:], 2):
        click.echo(
            f"Part {number} does not connect: {', '.join(dict.fromkeys(p.sherd for p in part))}."
        )
    if rebuilt.left_out:
        click.echo(f"Left out, as they fit nowhere: {', '.join(rebuilt.left_out)}.")
    problems.exit()


_NO_FIT = "no two of these sherds fit on each other, so there is nothing to draw."


def _spare_library(folder: Path, files: tuple[Path, Path, Path]) -> None:
    """Only an earlier reconstruction may be replaced: a library's table holds all its sizes."""
    picture, table, placements = files
    if not placements.exists() and (picture.exists() or table.exists()):
        raise InputError(f"{folder}: it holds other designs. Choose another --out.")


COMMANDS = (reconstruct,)
