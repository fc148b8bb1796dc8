"""The `sherdstudio` command: a named command, or else the window."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from sherdstudio.cli import (
    collections,
    evaluation,
    files,
    grouping,
    preparing,
    projects,
    rebuilding,
    training,
)
from sherdstudio.cli.options import model_option
from sherdstudio.cli.patterns import expand_patterns
from sherdstudio.cli.terminal import say
from sherdstudio.errors import SherdStudioError
from sherdstudio.faults import explain_fault
from sherdstudio.files import guarding_inputs
from sherdstudio.streams import steady_streams, why_lost
from sherdstudio.version import __version__


class _Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        named = args and args[0] in (*self.commands, "--help", "-h", "--version")
        return super().parse_args(ctx, args if named else ["window", *args])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with guarding_inputs():
                return super().invoke(ctx)
        except SherdStudioError as error:
            say(str(error))
        except MemoryError:
            say("There is not enough memory to go on.")
        except (click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except Exception as error:
            name = f"sherdstudio {ctx.invoked_subcommand}"
            say(f"{name}: {explain_fault(error, name)}")
        return ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="SherdStudio")
def commands() -> None:
    """Find the carved paddle design that stamped a sherd.

    \b
    sherdstudio [PROJECT | IMAGE...]   opens the window
    sherdstudio --example              opens it on a fresh copy of the synthetic example
    """


@commands.command(hidden=True)
@click.argument("paths", nargs=-1, type=click.Path(path_type=Path))
@click.option("--example", is_flag=True, help="Open a fresh copy of the synthetic example.")
@model_option
def window(paths: tuple[Path, ...], example: bool, **_: Any) -> None:
    """Open the window, on a project or on pictures."""
    for path in paths:
        if not os.path.exists(path):  # noqa: PTH110 (`Path.exists` raises for an impossible name)
            raise click.UsageError(f"'{path}' is neither a command nor a file.")
    if example and paths:
        raise click.UsageError("--example takes no files.")
    from sherdstudio.gui import run_window

    sys.exit(run_window(paths, example=example))


for _command in (
    *files.COMMANDS,
    *grouping.COMMANDS,
    *rebuilding.COMMANDS,
    *projects.COMMANDS,
    *collections.COMMANDS,
    *evaluation.COMMANDS,
    *preparing.COMMANDS,
    *training.COMMANDS,
):
    commands.add_command(_command)


def main() -> None:
    steady_streams()
    words = expand_patterns(sys.argv[1:], commands) if os.name == "nt" else sys.argv[1:]
    try:
        commands(words, prog_name="sherdstudio")
    finally:
        if reason := why_lost(sys.stdout):
            say(f"What was printed could not be written ({reason}).")
            sys.exit(1)
