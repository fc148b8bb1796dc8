"""`evaluate` and `simulate`: commands that measure the product."""

from pathlib import Path
from typing import Any

import click

from sherdstudio.choices import LIGHTS, WEARS
from sherdstudio.cli import options as shared
from sherdstudio.cli.files import check_gives_probabilities, load_library, together_option
from sherdstudio.cli.terminal import Problems, with_progress
from sherdstudio.files import spare


@click.command()
@click.argument("truth", type=shared.PATH, metavar="TRUTH.csv")
@shared.designs_option
@shared.encoding_option
@click.option(
    "--method",
    "methods",
    type=shared.METHOD,
    multiple=True,
    help="May be repeated. Default: oriented.",
)
@click.option(
    "--out", type=shared.PATH, metavar="DIR", help="Write ranks.csv, cmc.csv and cmc.png here."
)
@together_option
@shared.match_options
@shared.input_options
def evaluate(
    truth: Path,
    designs: Path,
    methods: tuple[str, ...],
    out: Path | None,
    together: bool,
    **values: Any,
) -> None:
    """Rank sherds whose designs are known, and count how often each method is right.

    The table has the columns file and design, and may have px_per_mm.
    """
    from sherdstudio.evaluation import experiment

    options, extraction = shared.input_settings(values)
    settings = [
        shared.match_settings({**values, "method": m}) for m in dict.fromkeys(methods or [None])
    ]
    for each in settings if together else ():
        check_gives_probabilities(each)
    problems, encoding = Problems(), values.get("encoding")
    library = load_library(designs, problems, encoding)
    notes: list[str] = []
    cases, left_out = with_progress(
        experiment.cases_from_table(truth, library, options, extraction, encoding, notes)
    )
    problems.report(left_out, notes)
    for path in experiment.written_files(out) if out else ():
        spare(path)  # now, and not after the matching
    evaluation = with_progress(experiment.evaluate(cases, library, settings, together=together))
    problems.report(evaluation.problems)
    click.echo(f"{evaluation.ranks()}\n\n{evaluation.summary()}")
    if out:
        evaluation.write(out)
    problems.exit()


@click.command()
@shared.designs_option
@shared.encoding_option
@click.option(
    "--out",
    required=True,
    type=shared.PATH,
    metavar="DIR",
    help="Where the sherds and truth.csv go.",
)
@click.option("--count", default=100, type=click.IntRange(1), show_default=True)
@click.option("--seed", default=0, type=click.IntRange(0), show_default=True)
@click.option("--wear", default="usual", type=click.Choice(WEARS), show_default=True)
@click.option(
    "--stamps", type=click.IntRange(1, 3), help="Default: 20% with one, 70% two, 10% three."
)
@click.option(
    "--kind", default="curves", type=click.Choice(["curves", "photo", "depth"]), show_default=True
)
@click.option(
    "--clay",
    default="smooth",
    type=click.Choice(["smooth", "rough"]),
    show_default=True,
    help="For photos and depth maps. Rough is about as hard as real sherds.",
)
@click.option(
    "--light",
    type=click.Choice(LIGHTS),
    help="For photos, which are then weathered too.",
)
@click.option(
    "--paddles",
    type=click.IntRange(0),
    metavar="N",
    help="Make a box, in which so many paddles have uneven numbers of sherds.",
)
@click.option(
    "--strangers",
    type=click.IntRange(0),
    metavar="N",
    help="So many of a box's sherds share their paddle with none. Default: a quarter.",
)
def simulate(
    designs: Path,
    out: Path,
    wear: str,
    stamps: int | None,
    paddles: int | None,
    strangers: int | None,
    **values: Any,
) -> None:
    """Cut synthetic sherds from a folder's designs, with a truth table for `evaluate`."""
    from sherdstudio.simulation.sample_boxes import USUAL_STAMPS, uneven_box, write_simulated
    from sherdstudio.simulation.sherds import WEAR

    problems, pattern = Problems(), [stamps] if stamps else USUAL_STAMPS
    library = load_library(designs, problems, values.pop("encoding", None))
    if paddles is not None or strangers is not None:
        values["box"] = uneven_box(values["count"], paddles, strangers, values["seed"])
    with_progress(write_simulated(library, out, wear=WEAR[wear], stamps=pattern, **values))
    problems.exit()


COMMANDS = (evaluate, simulate)
