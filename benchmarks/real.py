"""Accuracy on the real sherds: alone, together, under other lamps, and at a wrong scale."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.outcomes import judge, true_rank
from benchmarks.tools import KINDS, library, real_cases, red_cloth_design, unlisted_cases
from sherdstudio.curves import PX_PER_MM
from sherdstudio.evaluation.experiment import Case, case_of
from sherdstudio.extraction import InputOptions, open_sherds
from sherdstudio.extraction.scans.depth import known_heights, measured_heights
from sherdstudio.extraction.sources import sherds_in_pictures
from sherdstudio.matching import Matcher, MatchSettings
from sherdstudio.matching.variants import resized
from sherdstudio.reading import Picture, read_table
from sherdstudio.simulation.rendering import BACKDROPS, CLAYS, Surface, render_photo
from sherdstudio.work import map_on_threads

_RED_CLOTH_PX_PER_MM = 2.7  # it has no ruler; this is from the fit to its design
_LAMPS = 8
_PAPERS_DESIGNS = 20


def real_sherds(data: Path) -> Iterator[str]:
    matcher, cases = Matcher(library(data)), {folder: real_cases(data, folder) for folder in KINDS}
    judged = {folder: judge(own, matcher).linked() for folder, own in cases.items()}
    for folder, own in judged.items():
        yield from (f"{folder}, {line}" for line in own.in_full())
    yield f"depth maps of the scanned: {judged['depth'].only([*judged['scans'].truth]).alone()}"


def mixed_box(data: Path) -> Iterator[str]:
    """The depth maps, the sherds of unlisted designs, and the red cloth's, with its design."""
    unlisted = unlisted_cases(data)
    cases = [*real_cases(data, "depth"), *unlisted, *real_cases(data, "red-cloth")]
    judged = judge(cases, Matcher([*library(data), red_cloth_design(data)])).linked()
    yield from judged.in_full()
    box = judged.box()
    for case in unlisted:
        alone = judged.rankings[case.sherd].matches[0].confidence
        yield f"{case.sherd}, {alone} alone: {box.group_of(case.sherd) or 'in no group'}"


def red_cloth(data: Path) -> Iterator[str]:
    """The one real photo with a known design, opened whole."""
    design, options = red_cloth_design(data), InputOptions(px_per_mm=_RED_CLOTH_PX_PER_MM)
    views = open_sherds(data.parent / "photos" / "red-cloth.png", options)
    cases = [case_of(str(number), design.name, view) for number, view in enumerate(views)]
    yield from judge(cases, Matcher([*library(data), design])).linked().in_full()[:2]


def many_lamps(data: Path) -> Iterator[str]:
    """Each scan, rendered under lamps all round it, and opened as a photo."""

    def lit(shot: tuple[str, str, Picture]) -> Case:
        views = sherds_in_pictures((shot[2],), InputOptions(px_per_mm=PX_PER_MM))
        return case_of(*shot[:2], max(views, key=lambda view: np.ptp(view.outline, axis=0).prod()))

    yield judge(list(map_on_threads(lit, relit_scans(data))), Matcher(library(data))).alone()


def relit_scans(data: Path) -> Iterator[tuple[str, str, Picture]]:
    """A name, the design, and a rendered photo."""
    rows = read_table(data / "scans" / "truth.csv", {"file": (), "design": ()}, [["file"]]).rows
    for seed, row in enumerate(rows):
        rng, path = np.random.default_rng(seed), data / "scans" / row.get("file")
        picture = open_sherds(path)[0].pictures[0]
        heights, face = known_heights(picture), measured_heights(picture)[1]
        clay = np.full((*face.shape, 3), CLAYS[seed % len(CLAYS)], np.float32)
        for nth, lamp in enumerate(np.arange(_LAMPS) * 360 / _LAMPS + rng.uniform(0, 360)):
            photo = render_photo(
                Surface(heights.astype(np.float32), clay, face),
                lamp,
                backdrop=[*BACKDROPS][nth % 2],
                seed=nth,
                elevation_deg=rng.uniform(22, 40),
            )
            yield f"{path.stem} at {lamp % 360:.0f}", row.get("design"), Picture(photo)


def size_tolerance(data: Path) -> Iterator[str]:
    designs, cases = library(data), real_cases(data, "curves")
    for percent, scales in ((0, (1,)), (15, (1, 0.88, 1.12)), (30, (1, 0.88, 1.12))):
        matcher = Matcher(designs, MatchSettings(size_tolerance_percent=percent))
        for scale in scales:
            own = [
                replace(case, curves=resized(case.curves, scale))
                if case.curves is not None and scale != 1
                else case
                for case in cases
            ]
            yield f"{percent}%, sherds at {scale:g} of their size: {judge(own, matcher).alone()}"


def twenty_designs(data: Path) -> Iterator[str]:
    """The paper's set-up: the sherds' own designs, and the others with the lowest numbers."""
    cases = real_cases(data, "curves")
    own = {case.design for case in cases}
    designs = sorted(library(data), key=lambda each: (each.name not in own, int(each.name)))
    judged = judge(cases, Matcher(designs[:_PAPERS_DESIGNS]))
    five = sum(true_rank(own, judged.truth[name]) <= 5 for name, own in judged.rankings.items())
    yield f"{judged.alone()}; {five} in the top 5"


BENCHMARKS = (real_sherds, mixed_box, red_cloth, many_lamps, size_tolerance, twenty_designs)
