"""`match` and `extract`: commands on loose files."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sherdstudio.cli import options as shared
from sherdstudio.cli.terminal import Problems, with_progress
from sherdstudio.errors import InputError
from sherdstudio.files import safe_file_name, spare, write_whole
from sherdstudio.streams import is_heard

if TYPE_CHECKING:
    from sherdstudio.curves import Array, Curves
    from sherdstudio.extraction import ExtractionSettings
    from sherdstudio.matching import Design, Matcher, MatchSettings
    from sherdstudio.project import Result
    from sherdstudio.workflows.extract import ExtractedSherd

_PRINTED, _OVERLAYS = 5, 3
_OVERLAY_PX = 1400  # more than a figure shows of a photo

together_option = click.option(
    "--together", is_flag=True, help="Rank each sherd with the evidence of linked sherds too."
)


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=shared.PATH, metavar="INPUT...")
@shared.designs_option
@shared.encoding_option
@click.option("--csv", "csv_path", type=shared.PATH, metavar="OUT", help="Write the results here.")
@shared.top_option
@click.option("--method", type=shared.METHOD, help="Default: oriented.")
@click.option(
    "--overlays", type=shared.PATH, metavar="DIR", help="Draw each sherd's best 3, or --top N."
)
@together_option
@shared.match_options
@shared.input_options
@shared.listing_options
def match(
    designs: Path,
    csv_path: Path | None,
    top: int | None,
    overlays: Path | None,
    together: bool,
    **values: Any,
) -> None:
    """Rank the designs for each sherd in these files and folders."""
    from sherdstudio.export import COLUMNS, TOGETHER_COLUMNS, result_rows, table_writer
    from sherdstudio.export.inferred_lines import inferred_in_folder
    from sherdstudio.matching import Matcher
    from sherdstudio.project.storage.own_files import spare_projects
    from sherdstudio.workflows.extract import extract_sherds

    settings, (options, extraction) = shared.match_settings(values), shared.input_settings(values)
    if together:
        check_gives_probabilities(settings)
    problems = Problems()
    sources, unlisted, notes = shared.list_inputs(values)
    matcher = Matcher(load_library(designs, problems, values["encoding"]), settings)
    problems.report(unlisted, notes)
    if csv_path:  # now, and not after the first match
        spare(csv_path)
        spare_projects(csv_path)
    sherds = extract_sherds(sources, options, extraction, problems.report)
    matched = _each_matched(sherds, matcher, extraction, problems, pictured=bool(overlays))
    inferred = inferred_in_folder(designs, values["encoding"]) if overlays else {}
    with ExitStack() as stack:
        append = None
        for sherd in _together(matched, settings, problems) if together else matched:
            rows = []
            with problems.going_on(sherd.label):
                rows = list(result_rows(sherd.result, top))
                _print_ranking(sherd.result, top or _PRINTED)
            if rows and csv_path:  # opened late, so that a run with no result spares an old file
                columns = TOGETHER_COLUMNS if together else COLUMNS
                append = append or stack.enter_context(table_writer(csv_path, columns))
                append(rows)
            if rows and overlays:
                with problems.going_on(sherd.label):
                    _draw_overlays(sherd, matcher, inferred, top or _OVERLAYS, overlays, problems)
            if not (csv_path or overlays or is_heard(sys.stdout)):
                break
    problems.exit()


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=shared.PATH, metavar="INPUT...")
@click.option("--out", required=True, type=shared.PATH, metavar="DIR", help="Where the curves go.")
@shared.input_options
@shared.listing_options
def extract(out: Path, **values: Any) -> None:
    """Write each sherd's curves, white on black at 10 px/mm, and sherds.csv."""
    from sherdstudio.export import curves_png, write_table
    from sherdstudio.reading import unique_name
    from sherdstudio.workflows.extract import extract_sherds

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


def check_gives_probabilities(settings: "MatchSettings") -> None:
    from sherdstudio.workflows import without_project

    try:
        without_project.check_gives_probabilities(settings)
    except InputError as error:
        raise click.UsageError(str(error)) from error


@dataclass(frozen=True)
class _Matched:
    """Without its whole picture, so that a box of them fits in memory."""

    label: str
    result: "Result"
    curves: "Curves"
    outline_mm: "Array"
    photo: "Array | None"


def _each_matched(
    sherds: Iterable["ExtractedSherd"],
    matcher: "Matcher",
    settings: "ExtractionSettings",
    problems: Problems,
    *,
    pictured: bool,
) -> Iterator[_Matched]:
    from sherdstudio.curves import pixels as px
    from sherdstudio.extraction import display_pixels
    from sherdstudio.workflows.without_project import match_sherd

    for sherd in sherds:
        matched = None
        with problems.going_on(sherd.label):
            done = with_progress(match_sherd(sherd, matcher, settings))
            frame, view = done.extraction.frame, done.view
            photo = (
                px.shrink(frame.crop(display_pixels(view)), _OVERLAY_PX).copy()
                if pictured
                else None
            )
            outline = frame.to_mm(view.outline)
            matched = _Matched(sherd.label, done.result, done.extraction.curves, outline, photo)
        if matched is not None:
            yield matched


def _together(
    matched: Iterable[_Matched], settings: "MatchSettings", problems: Problems
) -> Iterator[_Matched]:
    from sherdstudio.workflows.without_project import GatheredSherds

    sherds = {each.result.sherd: each for each in matched}
    gathered = GatheredSherds(
        {name: each.curves for name, each in sherds.items()},
        {name: each.result for name, each in sherds.items()},
    )
    failed: list[str] = []
    box = with_progress(gathered.link(failed, full_search=settings.full_search))
    problems.report(failed)
    return (replace(each, result=each.result.together(box)) for each in sherds.values())


def _print_ranking(result: "Result", count: int) -> None:
    from sherdstudio.export import describe_match, describe_support

    group = f"  (group {result.group})" if result.group else ""
    click.echo(f"{result.sherd}{group}  {result.ranking.advice}".rstrip())
    for rank, each in enumerate(result.ranking.matches[:count], 1):
        facts = describe_match(each), describe_support(result, each.design, names=True)
        click.echo(
            f"{rank:4}  {each.design:12} {each.score:8.4g}  {each.confidence:9}"
            + "; ".join(filter(None, facts))
        )


def _draw_overlays(
    sherd: _Matched,
    matcher: "Matcher",
    inferred: "dict[str, Array | None]",
    count: int,
    folder: Path,
    problems: Problems,
) -> None:
    from sherdstudio.export import Overlay
    from sherdstudio.export.figure import export_figure

    designs, result = {design.name: design.curves for design in matcher.designs}, sherd.result
    assert sherd.photo is not None
    for rank, each in enumerate(result.ranking.matches[:count], 1):
        with problems.going_on(sherd.label):
            design, points = designs[each.design], inferred.get(each.design)
            overlay = Overlay(sherd.curves, sherd.outline_mm, design, each, result.settings, points)
            name = safe_file_name(f"{result.sherd}_{rank}_{each.design}")
            notes = export_figure(overlay, sherd.photo, result.sherd, folder / f"{name}.png")
            problems.report([], notes)


COMMANDS = (match, extract)
