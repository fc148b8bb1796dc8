"""What a slanted camera costs, and what straightening wins back."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.outcomes import judge
from benchmarks.tools import library
from sherdstudio.curves import pixels as px
from sherdstudio.evaluation.experiment import Case, case_of
from sherdstudio.extraction import InputOptions, SherdView, open_sherds
from sherdstudio.extraction.scene.straightening import (
    straightening_for,
    table_from_rectangle,
    transformed,
    zoom_at,
)
from sherdstudio.matching import Matcher
from sherdstudio.reading import Picture, read_table
from sherdstudio.simulation.camera import slanted

_CARD_MM = np.array([[0, 0], [0, 86], [54, 86], [54, 0]])  # a bank card
_CLICK_ERROR_PX = 1.5


def slanted_photos(data: Path) -> Iterator[str]:
    """The rendered photos as a flat print would look from the side, so relief hides nothing."""
    matcher, rng, views = Matcher(library(data)), np.random.default_rng(0), []
    columns = dict.fromkeys(("file", "design", "px_per_mm"), ())
    for row in read_table(data / "photos" / "truth.csv", columns, [["file"]]).rows:
        options = InputOptions(px_per_mm=float(row.get("px_per_mm")))
        found = open_sherds(data / "photos" / row.get("file"), options)
        views.append((row.get("design"), max(found, key=lambda v: px.polygon_area(v.outline))))
    yield f"from above: {judge([case_of(str(n), *each) for n, each in enumerate(views)], matcher).alone()}"
    for tilt_deg in (25, 35):
        cases: dict[str, list[Case]] = {"as shot": [], "straightened": []}
        for number, (design, view) in enumerate(views):
            for kind, own in zip(cases, _both(view, tilt_deg, rng), strict=True):
                cases[kind].append(case_of(str(number), design, own))
        for kind, own_cases in cases.items():
            yield f"{tilt_deg} degrees, {kind}: {judge(own_cases, matcher).alone()}"


def _both(
    view: SherdView, tilt_deg: float, rng: np.random.Generator
) -> tuple[SherdView, SherdView]:
    """As shot, it is given the true mean scale at the sherd, which is better than a ruler gives."""
    pixels, move = slanted(view.pictures[0].pixels, tilt_deg, rng.uniform(0, 360))
    scale, outline = view.px_per_mm or 1, transformed(view.outline, move)
    shot = SherdView(
        "photo", (Picture(pixels),), outline, scale * zoom_at(move, view.outline.mean(axis=0))
    )
    corners = transformed(_CARD_MM * scale, move) + rng.normal(0, _CLICK_ERROR_PX, (4, 2))
    way = straightening_for(
        table_from_rectangle(corners, (86, 54)), shot.pictures[0].shape, [outline]
    )
    outline = transformed(outline, np.array(way.matrix))
    return shot, replace(
        shot, pictures=(way.apply(shot.pictures[0]),), outline=outline, px_per_mm=way.px_per_mm
    )


BENCHMARKS = (slanted_photos,)
