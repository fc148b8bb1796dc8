"""What the index gains and loses, for designs and for sherds. Run these on an idle machine."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.boxes import simulated_cases
from benchmarks.outcomes import true_rank
from benchmarks.speed import template_sweep
from benchmarks.tools import (
    FIRST_SEED,
    large_library,
    library,
    match_seconds,
    peak_gigabytes,
    real_cases,
    real_curves,
    seconds,
    without_copies,
)
from sherdstudio.curves import Curves
from sherdstudio.evaluation.experiment import Case
from sherdstudio.grouping import Link, Linker
from sherdstudio.grouping.pairs import PreparedSherd, link_sherds
from sherdstudio.matching import Design, Matcher, MatchSettings
from sherdstudio.work import core_count, finish, map_on_threads

_DESIGNS, _SWEPT = 900, 10
_SAMPLED_ROWS = 16
_BOX = [8] * 9 + [1] * 28  # a hundred sherds


def index_speed(data: Path) -> Iterator[str]:
    """Against the full search, and against `matchTemplate` on a sample of the designs."""
    designs, sherds = large_library(data, _DESIGNS), real_curves(data)
    by_size = sorted(sherds.values(), key=len)
    median, matcher = by_size[len(by_size) // 2], Matcher(designs)
    match_seconds(matcher, by_size[0])
    times = [match_seconds(matcher, sherd) for sherd in by_size]
    yield f"{len(designs)} designs: {np.mean(times):.3f} s a sherd, {max(times):.3f} s at most"
    ours = float(np.median([match_seconds(matcher, median) for _ in range(5)]))
    full = match_seconds(Matcher(designs, MatchSettings(full_search=True)), median)
    by_area = sorted(designs, key=lambda design: np.prod(design.curves.shape))
    sample = [
        each.curves for each in by_area[len(designs) // _SWEPT // 2 :: len(designs) // _SWEPT]
    ]
    swept = seconds(lambda: list(map_on_threads(partial(template_sweep, median), sample)))
    swept *= len(designs) / len(sample)
    yield f"median sherd: {ours:.3f} s; the full search {full:.2f} s, ratio {full / ours:.1f}"
    yield f"matchTemplate, from {len(sample)} designs: {swept:.0f} s, ratio {swept / ours:.0f}"
    usual = by_area[len(designs) // 2].curves
    ours = swept = 0.0
    for start in range(0, len(by_size), cores := core_count()):  # in turns: the speed may drift
        some = by_size[start : start + cores]
        ours += sum(np.median([match_seconds(matcher, own) for _ in range(3)]) for own in some)
        swept += seconds(partial(list, map_on_threads(partial(template_sweep, design=usual), some)))
    yield f"all the sherds, from the median design: ratio {swept * len(designs) / ours:.0f}"


def index_loss(data: Path) -> Iterator[str]:
    designs = large_library(data, _DESIGNS)
    matchers = Matcher(designs), Matcher(designs, MatchSettings(full_search=True))
    simulated = simulated_cases(library(data), [1] * 100, FIRST_SEED)
    for title, cases in (("real", real_cases(data, "curves")), ("simulated", simulated)):
        counts = np.zeros(5, int)
        for case in cases:
            assert case.curves is not None
            ours, full = (without_copies(each, case.curves, case.design) for each in matchers)
            firsts = [true_rank(each, case.design) == 1 for each in (ours, full)]
            strong = [each.matches[0].confidence == "strong" for each in (ours, full)]
            same = ours.matches[0].design == full.matches[0].design
            counts += [same, *firsts, firsts[1] > firsts[0], strong[0] != strong[1]]
        yield (
            "{} {} sherds: the same first for {}; right for {} against {}, with {} lost; "
            "strong differs for {}".format(len(cases), title, *counts)
        )


def link_speed(data: Path) -> Iterator[str]:
    """Against all pairs, which are estimated from a sample of rows."""
    sherds = _collection(library(data), 1000)
    links: list[Link] = []
    spent = seconds(lambda: links.extend(_link(Linker(sherds.__getitem__), list(sherds))))
    yield f"{len(sherds)} sherds: {spent:.0f} s, {len(links)} pairs, {peak_gigabytes():.2f} GB"
    ready, rows = {name: PreparedSherd(each) for name, each in sherds.items()}, list(sherds)
    for _ in map_on_threads(lambda each: (each.finder, each.prepared), ready.values()):
        pass
    pairs = [(a, b) for a in rows[:: len(rows) // _SAMPLED_ROWS] for b in rows if a != b]
    full: list[Link] = []
    compare = map_on_threads(lambda p: link_sherds(p[0], ready[p[0]], p[1], ready[p[1]]), pairs)
    all_pairs = seconds(lambda: full.extend(compare)) / len(pairs) * len(rows) * (len(rows) - 1) / 2
    found = {frozenset((each.sherd, each.other)) for each in links}
    kept = [frozenset((e.sherd, e.other)) in found for e in full if e.confidence == "strong"]
    yield f"all pairs: {all_pairs:.0f} s, ratio {all_pairs / spent:.1f}"
    yield f"of their {len(kept)} strong links in the sample, {sum(kept)} are kept"


def link_growth(data: Path) -> Iterator[str]:
    """One run, timed as it passes each size; and one more sherd against ten thousand."""
    sherds = _collection(library(data), 3000)
    linker, names, spent = Linker(sherds.__getitem__), list(sherds), 0.0
    for start, end in itertools.pairwise((0, 100, 300, 1000, 3000)):
        spent += seconds(partial(_link, linker, names[start:end]))
        yield f"{end} sherds: {spent:.0f} s"
    # Copies cost the index as much as other sherds would, and need not be simulated.
    for copy, name in zip(range(len(names), 10_000), itertools.cycle(names), strict=False):
        sherds[f"copy {copy}"], linker.keys[f"copy {copy}"] = sherds[name], linker.keys[name]
    finish(linker.prepare(1))
    new = real_curves(data)
    sherds |= new
    times = [seconds(partial(_link, linker, [name])) for name in new]
    yield f"a real sherd against 10,000: {np.mean(times):.2f} s, {max(times):.2f} s at most"


def _link(linker: Linker, names: Sequence[str]) -> list[Link]:
    return [link for each in linker.link(names) if each.partial for link in each.partial[1]]


def _collection(designs: Sequence[Design], count: int) -> dict[str, Curves]:
    """Boxes of a hundred, shuffled. A design comes again in later boxes, on another paddle."""
    cases: list[Case] = []
    for seed in range(FIRST_SEED, FIRST_SEED + count // sum(_BOX)):
        cases += simulated_cases(designs, _BOX, seed)
    order = np.random.default_rng(0).permutation(len(cases))
    return {cases[i].sherd: own for i in order if (own := cases[i].curves) is not None}


BENCHMARKS = (index_speed, index_loss, link_speed, link_growth)
