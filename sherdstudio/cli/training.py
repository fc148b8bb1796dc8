"""`train`: fit a model on sherds that are simulated from a folder of designs."""

import time
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sherdstudio.choices import TRAINING_STEPS
from sherdstudio.cli import options as shared
from sherdstudio.cli.files import load_library
from sherdstudio.cli.terminal import Problems
from sherdstudio.errors import InputError, SherdStudioError
from sherdstudio.files import spare, write_whole

if TYPE_CHECKING:
    from sherdstudio.matching import Design
    from sherdstudio.models import Model


@click.command()
@click.argument("designs", type=shared.PATH)
@click.option("--out", required=True, type=shared.PATH, metavar="FILE", help="The model to write.")
@click.option(
    "--project",
    "projects",
    type=shared.PATH,
    multiple=True,
    metavar="PROJECT",
    help="Only fine-tune the line reader, on this project's corrections. May be repeated.",
)
@click.option("--name", help="The model's name. Default: that of FILE.")
@click.option(
    "--leave-out",
    multiple=True,
    metavar="DESIGN",
    help="Do not train on this design, so that it can be tested on. May be repeated.",
)
@click.option("--seed", default=0, type=click.IntRange(0), show_default=True)
@click.option("--work", type=shared.PATH, metavar="DIR", help="Keep each step here, to resume.")
@click.option(
    "--only",
    type=click.Choice(TRAINING_STEPS),
    multiple=True,
    help="Fit just this step, and take the rest from --model. May be repeated.",
)
@click.option("--tiny", is_flag=True, help="Try the command on too few sherds to learn from.")
@shared.model_option
@shared.encoding_option
def train(designs: Path, out: Path, name: str | None, **values: Any) -> None:
    """Train a model on sherds simulated from the folder DESIGNS. It needs the 'train' extra."""
    if values["projects"] and (values["only"] or values["work"]):
        raise click.UsageError("--project takes neither --only nor --work.")
    if not (find_spec("torch") and find_spec("onnx")):
        raise SherdStudioError(
            "training needs the 'train' extra: in the SherdStudio folder, run "
            'pip install ".[train]".'
        )
    from sherdstudio.project.storage.own_files import spare_projects
    from sherdstudio.training.steps import TINY, Plan, Training, on_one_thread_each

    problems, report = Problems(), _timed_report()
    library = _without(load_library(designs, problems, values["encoding"]), values["leave_out"])
    spare(out)  # now, and not after an hour
    spare_projects(out)
    _check_writable(out)
    plan = replace(TINY if values["tiny"] else Plan(), seed=values["seed"])
    name = " ".join((name or "").split()) or out.stem
    with on_one_thread_each():
        if values["projects"]:
            model = _fine_tuned(library, name, out, values, problems, report)
        else:
            training = Training(library, plan, values["work"], report, only=values["only"])
            model = training.run(name, values["leave_out"])
    write_whole(out, model.to_bytes())
    report(f"wrote {out}: {model.label}")
    problems.exit()


def _fine_tuned(
    library: "list[Design]",
    name: str,
    out: Path,
    values: dict[str, Any],
    problems: Problems,
    report: Callable[[str], None],
) -> "Model":
    """It starts from --model, or else from the first project's model."""
    from sherdstudio.models import using_model
    from sherdstudio.project import Project
    from sherdstudio.training.reader.corrections import CorrectedSherd, corrected_sherds
    from sherdstudio.training.reader.tuning import STEPS, fine_tune

    base, sherds, failed = values["model"], list[CorrectedSherd](), list[str]()
    for folder in values["projects"]:
        with Project(folder, read_only=True) as project:
            project.spare(out)
            base = base or project.model.in_use()
            with using_model(base):
                sherds += corrected_sherds(project, failed)
    problems.report(failed)
    designs, steps = [design.curves for design in library], 3 if values["tiny"] else STEPS
    return fine_tune(base, sherds, designs, report, name=name, seed=values["seed"], steps=steps)


def _without(library: "tuple[Design, ...]", names: tuple[str, ...]) -> "list[Design]":
    if unknown := set(names) - {design.name for design in library}:
        raise InputError(f"there is no design '{min(unknown)}' to leave out.")
    return [design for design in library if design.name not in names]


def _check_writable(out: Path) -> None:
    if out.is_dir():
        raise InputError(f"{out}: it is a folder, and --out takes a file's name.")
    write_whole(trial := out.with_name(f".{out.name}.trial"), b"")
    trial.unlink()


def _timed_report() -> Callable[[str], None]:
    started = time.monotonic()
    return lambda line: click.echo(f"{(time.monotonic() - started) / 60:5.1f} min  {line}")


COMMANDS = (train,)
