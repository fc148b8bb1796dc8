"""`match` and `extract`: commands on loose files."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sherdstudio.cli import options as shared
from sherdstudio.cli.terminal import Problems, with_progress
from sherdstudio.errors import naming
from sherdstudio.files import safe_file_name, spare, write_whole
from sherdstudio.streams import is_heard
from sherdstudio.version import __version__

if TYPE_CHECKING:
    from sherdstudio.matching import Design, Matcher, Ranking
    from sherdstudio.project import Result
    from sherdstudio.project.batch import ExtractedSherd

_PRINTED, _OVERLAYS = 5, 3


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=shared.PATH, metavar="INPUT...")
@shared.designs_option
@click.option("--csv", "csv_path", type=shared.PATH, metavar="OUT", help="Write the results here.")
@shared.top_option
@click.option("--method", type=shared.METHOD, help="Default: oriented.")
@click.option(
    "--overlays", type=shared.PATH, metavar="DIR", help="Draw each sherd's best 3, or --top N."
)
@shared.match_options
@shared.input_options
@shared.combine_option
def match(
    designs: Path, csv_path: Path | None, top: int | None, overlays: Path | None, **values: Any
) -> None:
    """Rank the designs for each sherd in these files and folders."""
    from sherdstudio.export import COLUMNS, result_rows, table_writer
    from sherdstudio.matching import Matcher
    from sherdstudio.project import Result
    from sherdstudio.project.batch import extract_sherds
    from sherdstudio.project.own_files import spare_projects

    settings, (options, extraction) = shared.match_settings(values), shared.input_settings(values)
    problems = Problems()
    sources, unlisted, notes = shared.list_inputs(values)
    matcher = Matcher(load_library(designs, problems, values.get("encoding")), settings)
    problems.report(unlisted, notes)
    if csv_path:  # now, and not after the first match
        spare(csv_path)
        spare_projects(csv_path)
    with ExitStack() as stack:
        append = None
        for sherd in extract_sherds(sources, options, extraction, problems.report):
            view, rows = sherd.view, []
            with problems.going_on(sherd.label), naming(sherd.label):
                ranking = with_progress(matcher.rank(sherd.extraction.curves))
                result = Result(
                    sherd.name,
                    ranking,
                    settings,
                    sherd.path.name,
                    view.kind,
                    view.px_per_mm,
                    extraction,
                    __version__,
                )
                rows = list(result_rows(result, top))
                _print_ranking(sherd.name, ranking, top or _PRINTED)
            if rows and csv_path:  # opened late, so that a run with no result spares an old file
                append = append or stack.enter_context(table_writer(csv_path, COLUMNS))
                append(rows)
            if rows and overlays:
                with problems.going_on(sherd.label):
                    _draw_overlays(sherd, result, matcher, top or _OVERLAYS, overlays, problems)
            if not (csv_path or overlays or is_heard(sys.stdout)):
                break
    problems.exit()


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=shared.PATH, metavar="INPUT...")
@click.option("--out", required=True, type=shared.PATH, metavar="DIR", help="Where the curves go.")
@shared.input_options
@shared.combine_option
def extract(out: Path, **values: Any) -> None:
    """Write each sherd's curves, white on black at 10 px/mm, and sherds.csv."""
    from sherdstudio.export import curves_png, write_table
    from sherdstudio.project.batch import extract_sherds
    from sherdstudio.reading import unique_name

    options, settings = shared.input_settings(values)
    problems, rows = Problems(), []
    sources, unlisted, notes = shared.list_inputs(values)
    problems.report(unlisted, notes)
    taken: set[str] = set()
    for sherd in extract_sherds(sources, options, settings, problems.report):
        name = unique_name(safe_file_name(sherd.name), taken)
        with problems.going_on(sherd.label):
            write_whole(out / f"{name}.png", curves_png(sherd.extraction.curves))
            if not len(sherd.extraction.curves):
                problems.report([], [f"{sherd.name}: no lines were found on it."])
            # An unrolled depth map has a scale of its own, which is not its source's.
            told = options.px_per_mm if sherd.view.kind == "depth" else None
            scale = told or sherd.view.px_per_mm
            rows.append({"sherd": name, "source": str(sherd.path), "px_per_mm": scale})
    if rows:
        write_table(out / "sherds.csv", ["sherd", "source", "px_per_mm"], rows)
    problems.exit()


def load_library(
    folder: Path, problems: Problems, encoding: str | None = None
) -> "tuple[Design, ...]":
    from sherdstudio.matching import load_designs

    library = with_progress(load_designs(folder, encoding))
    problems.report(library.problems, library.notes)
    return library.designs


def _print_ranking(name: str, ranking: "Ranking", count: int) -> None:
    from sherdstudio.export import describe_match

    click.echo(f"{name}  {ranking.advice}".rstrip())
    for rank, each in enumerate(ranking.matches[:count], 1):
        click.echo(
            f"{rank:4}  {each.design:12} {each.score:8.4g}  {each.confidence:9}{describe_match(each)}"
        )


def _draw_overlays(
    sherd: "ExtractedSherd",
    result: "Result",
    matcher: "Matcher",
    count: int,
    folder: Path,
    problems: Problems,
) -> None:
    from sherdstudio.export import Overlay
    from sherdstudio.export.figure import export_figure
    from sherdstudio.extraction import display_pixels

    curves, frame = sherd.extraction.curves, sherd.extraction.frame
    photo, outline = frame.crop(display_pixels(sherd.view)), frame.to_mm(sherd.view.outline)
    designs = {design.name: design.curves for design in matcher.designs}
    for rank, each in enumerate(result.ranking.matches[:count], 1):
        with problems.going_on(sherd.label):
            overlay = Overlay(curves, outline, designs[each.design], each, result.settings)
            name = safe_file_name(f"{sherd.name}_{rank}_{each.design}")
            export_figure(overlay, photo, sherd.name, folder / f"{name}.png")


COMMANDS = (match, extract)
