"""How often the default matcher is right, and knows it. All on simulated sherds."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.tools import FIRST_SEED, large_library, library, real_curves, without_copies
from sherdstudio.curves import Curves
from sherdstudio.matching import Match, Matcher, MatchSettings
from sherdstudio.matching.oriented.method import OrientedMethod
from sherdstudio.simulation.samples import varied_samples
from sherdstudio.simulation.sherds import WEAR, simulate_sherd
from sherdstudio.work import finish, map_on_threads

_SHERDS = 300


def confidence(data: Path) -> Iterator[str]:
    """Sherds of every size and wear, each judged with its design in the library, and without."""
    designs, rng = library(data), np.random.default_rng(0)
    matchers = Matcher(designs), Matcher(large_library(data, 1000))
    judge = OrientedMethod(designs, MatchSettings(), 1).judge
    trues = [designs[index % len(designs)] for index in range(_SHERDS)]
    made = map_on_threads(
        lambda nth: varied_samples(trues[nth].curves, FIRST_SEED + nth, 1), range(_SHERDS)
    )
    said: Counter[tuple[int, str, str]] = Counter()
    for true, sherd in [
        (t.name, s.curves) for t, own in zip(trues, made, strict=True) for s in own
    ]:
        hundred, thousand = (without_copies(each, sherd, true).matches for each in matchers)
        few = {true, *rng.choice([m.design for m in hundred if m.design != true], 4, False)}
        five: Sequence[Match] = [match for match in hundred if match.design in few]
        for size, matches in ((5, five), (100, hundred), (1000, thousand)):
            best = judge(sherd, matches, 1).matches[0]
            said[size, best.confidence, "right" if best.design == true else "wrong"] += 1
            without = judge(sherd, [match for match in matches if match.design != true], 1)
            said[size, without.matches[0].confidence, "absent"] += 1
    for size, word in itertools.product((5, 100, 1000), ("strong", "possible", "weak")):
        right, wrong, absent = (said[size, word, each] for each in ("right", "wrong", "absent"))
        yield (
            f"{size} designs, {word}: {right} right and {wrong} wrong if present, {absent} if "
            f"absent; {right / max(right + wrong + absent, 1):.0%} right in all"
        )


def components(data: Path) -> Iterator[str]:
    designs = library(data)
    for wear in ("light", "usual", "heavy"):
        for stamps in (1, 2):
            right = 0
            for index, design in enumerate(designs * 2):
                sherd = simulate_sherd(
                    design.curves, FIRST_SEED + index, stamps=stamps, wear=WEAR[wear]
                )
                right += (
                    len(finish(Matcher([design]).rank(sherd.curves)).matches[0].poses) == stamps
                )
            yield f"{wear} wear, {stamps} stamps: so reported for {right} of {2 * len(designs)}"


def pruning(data: Path) -> Iterator[str]:
    """The shortlist against giving every design the fine pass."""
    designs = library(data)
    simulated = [
        simulate_sherd(design.curves, FIRST_SEED + index, wear=WEAR["heavy"]).curves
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
