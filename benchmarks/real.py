"""Accuracy on the real sherds: alone, together, under other lamps, and at a wrong scale."""

import itertools
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from unittest import mock

import cv2
import numpy as np

from benchmarks.outcomes import judge, true_rank
from benchmarks.tools import (
    FIRST_SEED,
    KINDS,
    large_library,
    library,
    real_cases,
    red_cloth_design,
    unlisted_cases,
)
from sherdstudio.curves import PX_PER_MM, Curves, Pose, thin_lines
from sherdstudio.evaluation.experiment import Case, case_of
from sherdstudio.extraction import InputOptions, open_sherds
from sherdstudio.extraction.scans.depth import known_heights, measured_heights
from sherdstudio.extraction.sources import sherds_in_pictures
from sherdstudio.matching import Matcher, MatchSettings
from sherdstudio.matching.oriented.method import OrientedMethod
from sherdstudio.matching.variants import resized
from sherdstudio.reading import Picture, read_table
from sherdstudio.simulation.light import SETUPS, random_lighting
from sherdstudio.simulation.rendering import BACKDROPS, CLAYS, Surface, render_photo
from sherdstudio.work import finish, map_on_threads

_RED_CLOTH_PX_PER_MM = 2.7  # it has no ruler; this is from the fit to its design
_LAMPS, _SHOTS_A_LIGHT = 8, 4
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
    yield _opened_and_ranked(relit_scans(data), Matcher(library(data)))


def many_lights(data: Path) -> Iterator[str]:
    """Each scan, weathered at random and rendered under each kind of light."""
    matcher, surfaces = Matcher(library(data)), list(_scanned_surfaces(data))

    def shots(setup: str) -> Iterator[tuple[str, str, Picture]]:
        for seed, (name, design, surface) in enumerate(surfaces * _SHOTS_A_LIGHT, FIRST_SEED):
            lighting = random_lighting(np.random.default_rng(seed), setup)
            photo = render_photo(surface, None, seed=seed, lighting=lighting)
            yield f"{name} {seed}", design, Picture(photo)

    for setup in SETUPS:
        yield f"{setup}: {_opened_and_ranked(shots(setup), matcher)}"


def relit_scans(data: Path) -> Iterator[tuple[str, str, Picture]]:
    """A name, the design, and a rendered photo."""
    for seed, (name, design, surface) in enumerate(_scanned_surfaces(data)):
        rng = np.random.default_rng(seed)
        for nth, lamp in enumerate(np.arange(_LAMPS) * 360 / _LAMPS + rng.uniform(0, 360)):
            backdrop, elevation_deg = [*BACKDROPS][nth % 2], rng.uniform(22, 40)
            photo = render_photo(
                surface, lamp, backdrop=backdrop, seed=nth, elevation_deg=elevation_deg
            )
            yield f"{name} at {lamp % 360:.0f}", design, Picture(photo)


def _scanned_surfaces(data: Path) -> Iterator[tuple[str, str, Surface]]:
    rows = read_table(data / "scans" / "truth.csv", {"file": (), "design": ()}, [["file"]]).rows
    for number, row in enumerate(rows):
        picture = open_sherds(path := data / "scans" / row.get("file"))[0].pictures[0]
        heights, face = known_heights(picture), measured_heights(picture)[1]
        clay = np.full((*face.shape, 3), CLAYS[number % len(CLAYS)], np.float32)
        yield path.stem, row.get("design"), Surface(heights.astype(np.float32), clay, face)


def _opened_and_ranked(shots: Iterator[tuple[str, str, Picture]], matcher: Matcher) -> str:
    def opened(shot: tuple[str, str, Picture]) -> Case:
        views = sherds_in_pictures((shot[2],), InputOptions(px_per_mm=PX_PER_MM))
        return case_of(*shot[:2], max(views, key=lambda view: np.ptp(view.outline, axis=0).prod()))

    return judge(list(map_on_threads(opened, shots)), matcher).alone()


def small_libraries(data: Path) -> Iterator[str]:
    """Every real sherd against a few random designs: all of them wrong, and with its own."""
    designs, rng = [*library(data), red_cloth_design(data)], np.random.default_rng(0)
    matcher, method = Matcher(designs), OrientedMethod(designs, MatchSettings(), 1)
    cases = [case for folder in (*KINDS, "red-cloth") for case in real_cases(data, folder)]
    with mock.patch.object(OrientedMethod, "prunes", False):  # a small library is never pruned
        judged = judge(_named_apart(cases), matcher)
    said: Counter[tuple[bool, str]] = Counter()
    for (name, ranking), size in itertools.product(judged.rankings.items(), [1, 2, 3, 4, 5] * 10):
        wrong = rng.permutation([each.name for each in designs if each.name != judged.truth[name]])
        for few in ({*wrong[:size]}, {judged.truth[name], *wrong[1:size]}):
            matches = [each for each in ranking.matches if each.design in few]
            best = method.judge(judged.curves[name], matches, ranking.variants).matches[0]
            has_own, is_right = judged.truth[name] in few, best.design == judged.truth[name]
            said[has_own, best.confidence if is_right or not has_own else "wrong"] += 1
    for has_own, title in ((False, "all wrong"), (True, "with its own")):
        own = {word: count for (kind, word), count in sorted(said.items()) if kind == has_own}
        yield f"{title}, of {sum(own.values())} tries: {own}"


def _named_apart(cases: list[Case]) -> list[Case]:
    """The folders show the same sherds, under the same names."""
    return [replace(case, sherd=f"{number} {case.sherd}") for number, case in enumerate(cases)]


def nine_hundred(data: Path) -> Iterator[str]:
    """Accuracy and time, among the 100 designs and among 900."""
    for count in (100, 900):
        matcher = Matcher([*large_library(data, count), red_cloth_design(data)])
        finish(matcher.prepare())
        for folder in ("curves", "depth", "photos", "photos-stand", "photos-room", "red-cloth"):
            cases, started = real_cases(data, folder), time.perf_counter()
            judged = judge(cases, matcher, without_copies=True)
            spent = (time.perf_counter() - started) / len(cases)
            yield f"{count} designs, {folder}: {judged.alone()}; {spent:.2f} s a sherd"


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
    for method in ("oriented", "shape-context", "hoosc"):
        started = time.perf_counter()
        matcher = Matcher(designs[:_PAPERS_DESIGNS], MatchSettings(method))
        ranks = np.array(
            [true_rank(finish(matcher.rank(c.curves)), c.design) for c in cases if c.curves]
        )
        counts = [int(np.sum(ranks <= top)) for top in (1, 5, 10)]
        spent = (time.perf_counter() - started) / len(cases)
        yield "{}: {} first, {} in the top 5, {} in the top 10; {:.0f} s a sherd".format(
            method, *counts, spent
        )


def clean_pieces(data: Path) -> Iterator[str]:
    """A 50 mm square from the middle of each of five designs, turned, among those five."""
    designs, cases = library(data)[:5], []
    for number, design in enumerate(designs):
        top, left = np.maximum(np.array(design.curves.shape) // 2 - 250, 0)
        piece = Curves.from_image(design.curves.image()[top : top + 500, left : left + 500])
        turned = np.round(Pose(37 + 61 * number, 0, 0).to_design(piece.pixels)).astype(int)
        image = np.zeros(np.ptp(turned, axis=0) + 1, np.uint8)
        image[tuple((turned - turned.min(axis=0)).T)] = 1
        cases.append(Curves.from_image(thin_lines(cv2.dilate(image, np.ones((2, 2))) > 0)))
    for method in ("shape-context", "hoosc"):
        matcher = Matcher(designs, MatchSettings(method))
        ranks = [
            true_rank(finish(matcher.rank(piece)), design.name)
            for piece, design in zip(cases, designs, strict=True)
        ]
        yield f"{method}: ranks {ranks}"


BENCHMARKS = (
    real_sherds,
    mixed_box,
    red_cloth,
    many_lamps,
    many_lights,
    small_libraries,
    nine_hundred,
    size_tolerance,
    twenty_designs,
    clean_pieces,
)
