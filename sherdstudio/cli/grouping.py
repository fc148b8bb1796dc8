"""`group`: a command on a box of loose files."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sherdstudio.cli import options as shared
from sherdstudio.cli.files import check_gives_probabilities, load_library
from sherdstudio.cli.terminal import Problems, with_progress
from sherdstudio.files import spare

if TYPE_CHECKING:
    from sherdstudio.grouping import Box
    from sherdstudio.matching import Matcher
    from sherdstudio.workflows.without_project import GatheredSherds


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=shared.PATH, metavar="INPUT...")
@click.option(
    "--out", required=True, type=shared.PATH, metavar="DIR", help="For the three CSV files."
)
@click.option("--designs", type=shared.PATH, metavar="DIR", help="Name the groups' designs too.")
@shared.encoding_option
@shared.match_options
@shared.input_options
@shared.listing_options
def group(out: Path, designs: Path | None, **values: Any) -> None:
    """Find the sherds that share a paddle. No designs are needed."""
    from sherdstudio.export.grouping import write_groups, write_links, write_questions
    from sherdstudio.matching import Matcher

    problems, settings = Problems(), shared.match_settings(values)
    check_gives_probabilities(settings)
    library = designs and load_library(designs, problems, values["encoding"])
    matcher = Matcher(library, settings) if library else None
    names = "links.csv", "groups.csv", "questions.csv"
    gathered = gather_inputs(values, matcher, problems, *(out / name for name in names))
    if gathered.curves:  # or else an old result is spared
        failed: list[str] = []
        box = with_progress(gathered.link(failed, full_search=settings.full_search))
        problems.report(failed)
        write_links(box, out / "links.csv")
        write_groups(box, out / "groups.csv")
        write_questions(box, out / "questions.csv")
        click.echo(describe_groups(box))
    problems.exit()


def gather_inputs(
    values: dict[str, Any], matcher: "Matcher | None", problems: Problems, *outputs: Path
) -> "GatheredSherds":
    """The outputs are checked first, and not after the long work."""
    from sherdstudio.workflows.extract import extract_sherds
    from sherdstudio.workflows.without_project import gather

    options, settings = shared.input_settings(values)
    sources, unlisted, notes = shared.list_inputs(values)
    problems.report(unlisted, notes)
    for path in outputs:
        spare(path)
    failed: list[str] = []
    sherds = extract_sherds(sources, options, settings, problems.report)
    gathered = with_progress(gather(sherds, matcher, settings, failed))
    problems.report(failed)
    return gathered


def describe_groups(box: "Box") -> str:
    from sherdstudio.export import counted

    lines = []
    for each in box.groups:
        design = f"design {each.design}, {each.confidence}" if each.design else "no design"
        lines.append(f"{each.name} ({design}): {', '.join(each.sherds)}")
    alone = len(box.graph.sherds) - sum(len(each.sherds) for each in box.groups)
    return "\n".join(
        [*lines, f"{counted(len(box.groups), 'group')}; {counted(alone, 'sherd')} alone."]
    )


COMMANDS = (group,)
