"""How often the default matcher is right, and knows it. All on simulated sherds."""

from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np

from sherdstudio.curves import Curves
from sherdstudio.errors import InputError
from sherdstudio.evaluation.benchmarks.tools import library, real_curves
from sherdstudio.evaluation.simulator import WEAR, simulate_sherd
from sherdstudio.evaluation.training.lessons import varied_sherd
from sherdstudio.matching import Matcher, MatchSettings
from sherdstudio.matching.oriented.method import OrientedMethod
from sherdstudio.work import finish

_FIRST_SEED = 500_000  # neither training nor calibration used these


def confidence(data: Path) -> Iterator[str]:
    """Each sherd is judged twice: with its design in the library, and with it taken out."""
    designs = library(data)
    matcher, judge = Matcher(designs), OrientedMethod(designs, MatchSettings(), 1).judge
    outcomes = []
    for index in range(400):
        true = designs[index % len(designs)]
        try:
            sherd, _ = varied_sherd(true.curves, _FIRST_SEED + index)
            matches = finish(matcher.rank(sherd)).matches
        except InputError:
            continue
        without = judge(sherd, [match for match in matches if match.design != true.name], 1).matches
        outcomes.append(
            (matches[0].design == true.name, matches[0].confidence, without[0].confidence)
        )
    yield f"{len(outcomes)} sherds of varied wear, {sum(right for right, _, _ in outcomes)} first"
    for level in ("strong", "possible", "weak"):
        present = [right for right, said, _ in outcomes if said == level]
        absent = sum(said == level for _, _, said in outcomes)
        yield f"{level}: {len(present)} if present, {sum(present)} of them right; {absent} if absent"


def components(data: Path) -> Iterator[str]:
    designs = library(data)
    for wear in ("light", "usual", "heavy"):
        for stamps in (1, 2):
            right = 0
            for index, design in enumerate(designs * 2):
                sherd = simulate_sherd(
                    design.curves, _FIRST_SEED + index, stamps=stamps, wear=WEAR[wear]
                )
                right += (
                    len(finish(Matcher([design]).rank(sherd.curves)).matches[0].poses) == stamps
                )
            yield f"{wear} wear, {stamps} stamps: so reported for {right} of {2 * len(designs)}"


def pruning(data: Path) -> Iterator[str]:
    """The shortlist against giving every design the closer look."""
    designs = library(data)
    simulated = [
        simulate_sherd(design.curves, _FIRST_SEED + index, wear=WEAR["heavy"]).curves
        for index, design in enumerate(designs)
    ]
    matcher = Matcher(designs)

    def top_ten(sherd: Curves, *, pruned: bool) -> list[str]:
        with mock.patch.object(OrientedMethod, "prunes", pruned):
            return [match.design for match in finish(matcher.rank(sherd)).matches[:10]]

    for title, sherds in (("real", [*real_curves(data).values()]), ("heavy wear", simulated)):
        pairs = [(top_ten(each, pruned=True), top_ten(each, pruned=False)) for each in sherds]
        same = sum(ours[0] == full[0] for ours, full in pairs)
        shared = np.mean([len({*ours} & {*full}) for ours, full in pairs])
        yield f"{title}: same first for {same} of {len(sherds)}; {shared:.1f} of the top 10 shared"


BENCHMARKS = (confidence, components, pruning)
