"""Run each kernel once, so that it is compiled and cached."""

from collections.abc import Callable

from sherdstudio.folders import resource
from sherdstudio.grouping.pairs import link_sherds
from sherdstudio.grouping.rebuilding import Tracing
from sherdstudio.matching import (
    Matcher,
    MatchSettings,
    component_members,
    component_placements,
    load_designs,
)
from sherdstudio.matching.index import PatchIndex, describe_queries
from sherdstudio.matching.index.descriptors import describe_entries
from sherdstudio.work import Progress, Work, reporting

_LABEL = "Compiling"


def warm_up() -> Work[None]:
    """Compile the kernels by running them on the example's designs, which that also prepares."""
    library = yield from load_designs(resource("example", "designs"))
    own, other = (Tracing(design.curves) for design in library.designs[:2])
    ranking = yield from reporting(
        Matcher(library.designs).rank(own.curves), Progress(_LABEL, 0, 2)
    )
    drawn, index = (own.curves, own.curves, ranking.matches[0], MatchSettings()), PatchIndex()
    steps: tuple[Callable[[], object], ...] = (
        lambda: (component_members(*drawn), component_placements(*drawn)),
        lambda: link_sherds("own", own.ready, "other", other.ready),
        lambda: index.add([describe_entries(own.ready.prepared)]),
        lambda: index.look_up(describe_queries(own.ready.prepared)),
        lambda: own.cuts,
    )
    for done, step in enumerate(steps, len(steps)):
        yield Progress(_LABEL, done, 2 * len(steps))
        step()
