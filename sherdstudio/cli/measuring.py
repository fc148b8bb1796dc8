"""`evaluate`, `simulate` and `benchmark`: commands that measure the product."""

from pathlib import Path
from typing import Any

import click

from sherdstudio.choices import WEARS
from sherdstudio.cli import options as shared
from sherdstudio.cli.files import load_library
from sherdstudio.cli.terminal import Problems, with_progress
from sherdstudio.files import spare


@click.command()
@click.argument("truth", type=shared.PATH, metavar="TRUTH.csv")
@shared.designs_option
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
@shared.match_options
@shared.input_options
def evaluate(
    truth: Path, designs: Path, methods: tuple[str, ...], out: Path | None, **values: Any
) -> None:
    """Rank sherds whose designs are known, and count how often each method is right.

    The table has the columns file and design, and may have px_per_mm.
    """
    from sherdstudio.evaluation import experiment

    options, extraction = shared.input_settings(values)
    settings = [
        shared.match_settings({**values, "method": m}) for m in dict.fromkeys(methods or [None])
    ]
    problems, encoding = Problems(), values.get("encoding")
    library = load_library(designs, problems, encoding)
    notes: list[str] = []
    cases, left_out = with_progress(
        experiment.cases_from_table(truth, library, options, extraction, encoding, notes)
    )
    problems.report(left_out, notes)
    for path in experiment.written_files(out) if out else ():
        spare(path)  # now, and not after the matching
    evaluation = with_progress(experiment.evaluate(cases, library, settings))
    problems.report(evaluation.problems)
    click.echo(f"{evaluation.ranks()}\n\n{evaluation.summary()}")
    if out:
        evaluation.write(out)
    problems.exit()


@click.command()
@shared.designs_option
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
def simulate(designs: Path, out: Path, wear: str, stamps: int | None, **values: Any) -> None:
    """Cut synthetic sherds from a folder's designs, with a truth table for `evaluate`."""
    from sherdstudio.evaluation.collection import write_simulated
    from sherdstudio.evaluation.simulator import WEAR

    problems, pattern = Problems(), [stamps] if stamps else [2, 2, 1, 2, 2, 3, 2, 1, 2, 2]
    library = load_library(designs, problems, values.pop("encoding", None))
    with_progress(write_simulated(library, out, wear=WEAR[wear], stamps=pattern, **values))
    problems.exit()


COMMANDS = (evaluate, simulate)
