"""Find the carved paddle design that stamped a pottery sherd. `docs/python.md` has an example."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sherdstudio.version import __version__ as __version__

if TYPE_CHECKING:
    from sherdstudio.curves import Curves, Pose
    from sherdstudio.errors import InputError, SherdStudioError
    from sherdstudio.extraction import ExtractionSettings, InputOptions, extract_curves, open_sherds
    from sherdstudio.matching import Design, Match, Matcher, MatchSettings, Ranking, load_designs
    from sherdstudio.project import Project
    from sherdstudio.work import finish

__all__ = [
    "Curves",
    "Design",
    "ExtractionSettings",
    "InputError",
    "InputOptions",
    "Match",
    "MatchSettings",
    "Matcher",
    "Pose",
    "Project",
    "Ranking",
    "SherdStudioError",
    "extract_curves",
    "finish",
    "load_designs",
    "open_sherds",
]


def __getattr__(name: str) -> Any:
    """The names load on first use, so that `--help` does not wait for them."""
    if name in __all__:
        for module in ("errors", "work", "curves", "extraction", "matching", "project"):
            if hasattr(found := import_module(f"{__name__}.{module}"), name):
                return getattr(found, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
