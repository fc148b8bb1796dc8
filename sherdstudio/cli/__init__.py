"""The commands. Each imports what it needs when it runs, so that help prints at once."""

from sherdstudio.cli.main import main

__all__ = ["main"]
