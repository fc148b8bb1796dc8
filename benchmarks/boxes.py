"""Links, groups and the joint ranking, on simulated boxes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.outcomes import judge
from benchmarks.tools import FIRST_SEED, library, seconds
from sherdstudio.evaluation.experiment import Case
from sherdstudio.grouping import find_links
from sherdstudio.matching import Design, Matcher
from sherdstudio.simulation.sample_boxes import USUAL_STAMPS, Planned, plan_box
from sherdstudio.simulation.sherds import WEAR
from sherdstudio.work import finish, map_on_threads

_PADDLES, _SHERDS_A_PADDLE, _STRANGERS = 10, 8, 30


def simulated_cases(designs: Sequence[Design], sizes: Sequence[int], seed: int) -> list[Case]:
    """As `simulate` makes a box, of usual wear; paddle after paddle."""

    def case(sherd: Planned) -> Case:
        return Case(str(sherd.seed), sherd.design.name, sherd.simulate(WEAR["usual"]).curves)

    return list(map_on_threads(case, plan_box(designs, sizes, seed, WEAR["usual"], USUAL_STAMPS)))


def simulated_boxes(data: Path) -> Iterator[str]:
    designs = library(data)
    matcher, sizes = Matcher(designs), [_SHERDS_A_PADDLE] * _PADDLES + [1] * _STRANGERS
    for seed in range(FIRST_SEED, FIRST_SEED + 3):
        judged, links = judge(simulated_cases(designs, sizes, seed), matcher), []
        spent = seconds(lambda: links.extend(finish(find_links(judged.curves))))  # noqa: B023
        judged, names = replace(judged, links=links), list(judged.truth)
        yield from (f"seed {seed}, {line}" for line in judged.in_full())
        yield f"seed {seed}, linking {len(names)} sherds: {spent:.0f} s"
        strangers = names[:-_STRANGERS:_SHERDS_A_PADDLE] + names[-_STRANGERS:]
        for title, own in (("strangers", strangers), ("one paddle", names[:_SHERDS_A_PADDLE])):
            yield f"seed {seed}, {len(own)} of {title}: {judged.only(own).groups(library=False)}"


BENCHMARKS = (simulated_boxes,)
