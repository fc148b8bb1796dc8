"""`match` and `extract`: commands on loose files."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sherdstudio.cli import options as shared
from sherdstudio.cli.terminal import Problems, with_progress
from sherdstudio.errors import InputError, UnitsError, naming
from sherdstudio.files import safe_file_name, spare, write_whole
from sherdstudio.version import __version__

if TYPE_CHECKING:
    from sherdstudio.extraction import Extraction, SherdView
    from sherdstudio.matching import Design, Matcher
    from sherdstudio.project import Result

_PRINTED, _OVERLAYS = 5, 3


@dataclass(frozen=True)
class _Extracted:
    name: str
    path: Path
    view: "SherdView"
    extraction: "Extraction"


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
    from sherdstudio.export import COLUMNS, describe_match, result_rows, table_writer
    from sherdstudio.matching import Matcher
    from sherdstudio.project import Result

    settings, (_, extraction) = shared.match_settings(values), shared.input_settings(values)
    problems = Problems()
    if csv_path:
        spare(csv_path, *values["inputs"], *designs.glob("[Dd]esigns.*"))
    matcher = Matcher(load_library(designs, problems), settings)
    with ExitStack() as stack:
        append = None
        for sherd in _extract_all(values, problems):
            try:
                with naming(
                    f"{sherd.path}: {sherd.name}" if sherd.name != sherd.path.stem else sherd.path
                ):
                    ranking = with_progress(matcher.rank(sherd.extraction.curves))
            except InputError as error:
                problems.report([str(error)])
                continue
            view = sherd.view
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
            click.echo(f"{sherd.name}  {ranking.advice}".rstrip())
            for rank, each in enumerate(ranking.matches[: top or _PRINTED], 1):
                click.echo(
                    f"{rank:4}  {each.design:12} {each.score:8.4g}  {each.confidence:9}{describe_match(each)}"
                )
            if csv_path:  # opened late, so that a run with no result leaves an old file alone
                append = append or stack.enter_context(table_writer(csv_path, COLUMNS))
                append(result_rows(result, top))
            if overlays:
                _draw_overlays(sherd, result, matcher, top or _OVERLAYS, overlays, problems)
    problems.exit()


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=shared.PATH, metavar="INPUT...")
@click.option("--out", required=True, type=shared.PATH, metavar="DIR", help="Where the curves go.")
@shared.input_options
@shared.combine_option
def extract(out: Path, **values: Any) -> None:
    """Write each sherd's curves, white on black at 10 px/mm, and sherds.csv."""
    from sherdstudio.export import curves_png, write_table
    from sherdstudio.extraction import list_sources
    from sherdstudio.reading import unique_name

    problems, rows = Problems(), []
    inputs = {source.path.resolve() for source in list_sources(values["inputs"])[0]}
    taken: set[str] = set()
    for sherd in _extract_all(values, problems):
        name = unique_name(safe_file_name(sherd.name), taken)
        if (target := out / f"{name}.png").resolve() in inputs:
            problems.report(
                [f"{target}: the curves would overwrite this input. Choose another --out."]
            )
            continue
        if not len(sherd.extraction.curves):
            problems.report([], [f"{sherd.name}: no lines were found on it."])
        write_whole(target, curves_png(sherd.extraction.curves))
        # An unrolled depth map has a scale of its own, which is not its source's.
        told = shared.input_settings(values)[0].px_per_mm if sherd.view.kind == "depth" else None
        rows.append(
            {"sherd": name, "source": str(sherd.path), "px_per_mm": told or sherd.view.px_per_mm}
        )
    if rows:
        write_table(out / "sherds.csv", ["sherd", "source", "px_per_mm"], rows)
    problems.exit()


def load_library(folder: Path, problems: Problems) -> "tuple[Design, ...]":
    from sherdstudio.matching import load_designs

    library = with_progress(load_designs(folder))
    problems.report(library.problems, library.notes)
    return library.designs


def _extract_all(values: dict[str, Any], problems: Problems) -> Iterator[_Extracted]:
    from sherdstudio.extraction import extract_curves, list_sources, open_sherds, sherd_names

    options, settings = shared.input_settings(values)
    sources, empty_folders = list_sources(values["inputs"], combine=values["combine"])
    problems.report(empty_folders)
    taken: set[str] = set()
    for source in sources:
        try:
            views = open_sherds(source.path, options, source.other_lamps)
            if views[0].px_per_mm is None:
                raise InputError(
                    f"{source.path}: it has no scale. Give --px-per-mm, --dpi or --scale-bar-mm."
                )
        except InputError as error:
            problems.report(
                [f"{error} Give --units." if isinstance(error, UnitsError) else str(error)]
            )
            continue
        said: set[str] = set()
        for name, view in zip(sherd_names(source.path.stem, len(views), taken), views, strict=True):
            try:
                with naming(source.path if len(views) == 1 else f"{source.path}: {name}"):
                    extraction = extract_curves(view, settings)
            except InputError as error:
                problems.report([str(error)])
                continue
            notes = [note for note in view.notes + extraction.notes if note not in said]
            problems.report([], [f"{source.path}: {note}" for note in notes])
            said.update(notes)
            yield _Extracted(name, source.path, view, extraction)


def _draw_overlays(
    sherd: _Extracted,
    result: "Result",
    matcher: "Matcher",
    count: int,
    folder: Path,
    problems: Problems,
) -> None:
    from sherdstudio.errors import StorageError
    from sherdstudio.export import Overlay
    from sherdstudio.export.figure import export_figure
    from sherdstudio.extraction import display_pixels

    curves, frame = sherd.extraction.curves, sherd.extraction.frame
    photo, outline = frame.crop(display_pixels(sherd.view)), frame.to_mm(sherd.view.outline)
    designs = {design.name: design.curves for design in matcher.designs}
    try:
        for rank, each in enumerate(result.ranking.matches[:count], 1):
            overlay = Overlay(curves, outline, designs[each.design], each, result.settings)
            name = safe_file_name(f"{sherd.name}_{rank}_{each.design}")
            export_figure(overlay, photo, sherd.name, folder / f"{name}.png")
    except StorageError as error:
        problems.report([str(error)])


COMMANDS = (match, extract)
