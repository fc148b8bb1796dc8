"""Find the carved paddle design that stamped a pottery sherd. `docs/python.md` has an example."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sherdstudio.moved import serve_old_names
from sherdstudio.version import __version__ as __version__

serve_old_names()

if TYPE_CHECKING:
    from sherdstudio.curves import Curves, Pose
    from sherdstudio.errors import InputError, SherdStudioError
    from sherdstudio.extraction import ExtractionSettings, InputOptions, extract_curves, open_sherds
    from sherdstudio.grouping import (
        Box,
        Group,
        JointRanking,
        Link,
        PairVerdict,
        find_links,
        paddles_by_site,
    )
    from sherdstudio.grouping.rebuilding import Reconstruction, reconstruct
    from sherdstudio.matching import Design, Match, Matcher, MatchSettings, Ranking, load_designs
    from sherdstudio.project import Project, Result
    from sherdstudio.work import finish
    from sherdstudio.workflows.group import read_box
    from sherdstudio.workflows.link import LinkRunner
    from sherdstudio.workflows.match import Runner
    from sherdstudio.workflows.without_project import group_files, match_files

__all__ = [
    "Box",
    "Curves",
    "Design",
    "ExtractionSettings",
    "Group",
    "InputError",
    "InputOptions",
    "JointRanking",
    "Link",
    "LinkRunner",
    "Match",
    "MatchSettings",
    "Matcher",
    "PairVerdict",
    "Pose",
    "Project",
    "Ranking",
    "Reconstruction",
    "Result",
    "Runner",
    "SherdStudioError",
    "extract_curves",
    "find_links",
    "finish",
    "group_files",
    "load_designs",
    "match_files",
    "open_sherds",
    "paddles_by_site",
    "read_box",
    "reconstruct",
]
_MODULES = (
    *("errors", "work", "curves", "extraction", "matching", "project", "workflows.without_project"),
    *("grouping", "grouping.rebuilding", "workflows.match", "workflows.link", "workflows.group"),
)


def __getattr__(name: str) -> Any:
    """The names load on first use, so that `--help` does not wait for them."""
    if name in __all__:
        for module in _MODULES:
            if hasattr(found := import_module(f"{__name__}.{module}"), name):
                return getattr(found, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
