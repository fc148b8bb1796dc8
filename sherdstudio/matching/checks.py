"""Checks on a library: designs that look alike, and one whose sherds all fit at another size."""

from collections.abc import Sequence

import numpy as np

from sherdstudio.curves import PX_PER_MM, Curves
from sherdstudio.errors import InputError
from sherdstudio.matching.matcher import Matcher, component_members, component_placements
from sherdstudio.matching.types import SETTING_RANGES, Design, MatchSettings
from sherdstudio.work import Work

_SAMPLE_RADIUS_MM = 28.0  # the radius of a large sherd
_ALIKE_EXPLAINED = 0.8
_ANY_SIZE = MatchSettings(size_tolerance_percent=SETTING_RANGES["size_tolerance_percent"][1])
_LEAST_SHERDS, _MOST_SHERDS = 2, 8
# sherds of one paddle may differ in size by this fraction, and alignment absorbs it
_SHRINKAGE = 0.05


def look_alikes(design: Design, matcher: Matcher) -> Work[list[str]]:
    """Return the other designs that a large sherd from the middle of this one would match."""
    pixels = design.curves.pixels
    middle = pixels[np.hypot(*(pixels - pixels.mean(axis=0)).T).argmin()].astype(float)
    sample = pixels[np.hypot(*(pixels - middle).T) < _SAMPLE_RADIUS_MM * PX_PER_MM]
    try:
        _, ranking = yield from matcher.rank_either(
            [Curves(sample, design.curves.shape)], [design.name]
        )
    except InputError:  # it is only specks
        return []
    is_clear = ranking.alike or (ranking.best and ranking.best.confidence == "strong")
    return [
        each.design
        for each in (ranking.matches if is_clear else ())
        if each.confidence != "weak" and each.completeness >= _ALIKE_EXPLAINED
    ]


def size_on_sherds(design: Design, sherds: Sequence[Curves]) -> Work[float | None]:
    """Return the design's size on these sherds, as a multiple of its size in the library.

    Returns None if the sherds disagree, or if the ratio is about 1.
    """
    if len(sherds) < _LEAST_SHERDS:
        return None
    matcher, sizes = Matcher([design], _ANY_SIZE), []
    for sherd in sorted(sherds, key=len, reverse=True)[:_MOST_SHERDS]:
        ranking = yield from matcher.rank(sherd)
        match = ranking.matches[0]
        if match.confidence == "weak":
            continue  # it shows too little to give a size
        inliers = component_members(sherd, design.curves, match, _ANY_SIZE)[0]
        placed = component_placements(sherd, design.curves, match, _ANY_SIZE)[0]
        sizes.append(
            np.sqrt(
                sherd.points_mm()[inliers].var(axis=0).sum() / placed[inliers].var(axis=0).sum()
            )
        )
    if len(sizes) < _LEAST_SHERDS:
        return None
    logs = np.log(sizes)
    size = float(np.median(logs))
    agree = (np.abs(logs - size) < 2 * _SHRINKAGE).all() and (
        logs * np.sign(size) > _SHRINKAGE / 2
    ).all()
    return float(np.exp(size)) if agree and abs(size) > _SHRINKAGE else None
