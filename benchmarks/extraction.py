"""How good and how quick extraction is."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from benchmarks.tools import KINDS, library, real_curves, run_command, seconds
from sherdstudio.choices import EXTRACTIONS
from sherdstudio.curves import PX_PER_MM, Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.evaluation.f_measure import f_measure
from sherdstudio.extraction import (
    ExtractionSettings,
    Extractor,
    InputOptions,
    extract_curves,
    open_sherds,
)
from sherdstudio.extraction.sources import sherds_in_pictures
from sherdstudio.files import write_whole
from sherdstudio.matching import Matcher, row_px_per_mm
from sherdstudio.reading import Picture, encode_picture, read_picture, read_table
from sherdstudio.simulation.light import random_lighting
from sherdstudio.simulation.rendering import photo_corner, render_photo, shape_surface
from sherdstudio.simulation.sherds import WEAR, simulate_sherd
from sherdstudio.work import finish

_METHODS = ExtractionSettings("learned"), ExtractionSettings("relief")
_CLOSE_UP_MM = 50  # they have no scale


def curve_overlap(data: Path) -> Iterator[str]:
    """The F-measure against the reference curves, once the two outlines are laid on each other."""
    reference = real_curves(data)
    for folder in ("photos", "depth", "scans"):
        scores: dict[str, list[float]] = {method: [] for method in EXTRACTIONS}
        for row in read_table(
            data / folder / "truth.csv", {"file": (), "px_per_mm": ()}, [["file"]]
        ).rows:
            path = data / folder / row.get("file")
            view = open_sherds(path, InputOptions(KINDS[folder], row_px_per_mm(row)))[0]
            face = px.to_grey(read_picture(data / "depth" / f"{path.stem}.png").pixels) > 0
            for settings in (*_METHODS, ExtractionSettings("paper")):
                found = extract_curves(view, settings)
                shift = _shift_mm(
                    px.polygon_mask(found.frame.to_curves(view.outline), found.frame.shape), face
                )
                scores[settings.method].append(
                    f_measure(found.curves.points_mm() - shift, reference[path.stem].points_mm())
                )
        yield f"{folder}: " + ", ".join(
            f"{method} {np.mean(each):.2f}" for method, each in scores.items()
        )


def _shift_mm(found: Mask, true: Mask) -> Array:
    margin = 60
    misfit = cv2.matchTemplate(
        np.pad(found, margin).astype(np.float32), true.astype(np.float32), cv2.TM_SQDIFF
    )
    return np.asarray(
        (np.array(np.unravel_index(misfit.argmin(), misfit.shape)) - margin) / PX_PER_MM
    )


def lamps(data: Path) -> Iterator[str]:
    """Small, rough, simulated sherds under one lamp and under several."""
    designs = library(data)
    matcher = Matcher(designs)
    for turns in ((0,), (0, 90), (0, 120, 240)):
        scores, first = [], 0
        for seed, design in enumerate(designs[::2], 600_000):
            sherd = simulate_sherd(design.curves, seed, stamps=1, wear=WEAR["usual"], size_mm=35)
            surface = shape_surface(sherd, seed, roughness=1.5, depth=0.8)
            photos = tuple(Picture(render_photo(surface, seed * 37 + turn)) for turn in turns)
            found = extract_curves(sherds_in_pictures(photos, InputOptions(px_per_mm=PX_PER_MM))[0])
            points = (
                found.frame.to_picture(found.curves.pixels + 0.5) - photo_corner(sherd.face.shape)
            ) / PX_PER_MM
            scores.append(f_measure(points, sherd.curves.points_mm()))
            first += finish(matcher.rank(found.curves)).matches[0].design == design.name
        yield f"{len(turns)} lamps: F-measure {np.mean(scores):.2f}, {first} of {len(scores)} first"


def lamp_sides(data: Path) -> Iterator[str]:
    """Real close-ups under a dome, each opened alone: is a wrong side at least called unsure?"""
    said: Counter[tuple[bool, bool]] = Counter()
    undirected = 0
    for table in sorted((data.parent / "lamps").glob("*/lamps.csv")):
        for row in read_table(table, {"file": (), "lamp_deg": ()}, [["file"]]).rows[::3]:
            picture = read_picture(table.parent / row.get("file"))  # without its light file
            options = InputOptions(px_per_mm=max(picture.shape) / _CLOSE_UP_MM)
            views = sherds_in_pictures((picture,), options)
            found = extract_curves(max(views, key=lambda view: px.polygon_area(view.outline)))
            undirected += found.lamp_deg is None
            if found.lamp_deg is not None:
                astray = (found.lamp_deg - float(row.get("lamp_deg")) + 90) % 360 > 180
                said[astray, found.lamp_is_sure] += 1
    for astray, title in ((False, "right"), (True, "wrong")):
        yield f"{title} side: {said[astray, True]} sure, {said[astray, False]} unsure"
    yield f"no side given: {undirected}"


def reading_speed(data: Path) -> Iterator[str]:
    """From an outlined 80 mm sherd to its curves, and then to curves at another sensitivity."""
    surface = shape_surface(simulate_sherd(library(data)[0].curves, 1, size_mm=80), 1)
    for setup in ("lamp", "room"):
        lighting = random_lighting(np.random.default_rng(0), setup)
        photo = Picture(render_photo(surface, None, lighting=lighting))
        view = sherds_in_pictures((photo,), InputOptions(px_per_mm=PX_PER_MM))[0]
        for settings in _METHODS:
            times = []
            for extractor in map(Extractor, [view] * 7):
                changes = settings, replace(settings, sensitivity=0.7)
                times.append([seconds(partial(extractor.extract, each)) for each in changes])
            first, again = np.median(times, axis=0)
            yield f"{setup}, {settings.method}: {first:.2f} s; another sensitivity {again:.2f} s"


def extraction_speed(data: Path) -> Iterator[str]:
    """Whole commands on a rendered 70 mm sherd, at the usual size and at about ten times that."""
    sherd = simulate_sherd(library(data)[0].curves, 1, size_mm=70)
    surface = shape_surface(sherd, 1)
    photo = render_photo(surface, 300)
    with tempfile.TemporaryDirectory() as scratch:
        for megapixels in (24, 195):
            zoom, path = np.sqrt(megapixels * 1e6 / (photo.size / 3)), Path(scratch, "photo.jpg")
            write_whole(path, encode_picture(px.resize(photo, zoom), "JPEG"))
            cost = run_command("extract", path, "--scale-bar-mm", 50, "--out", scratch)
            yield "{} MP photo: {:.1f} s, {:.2f} GB".format(megapixels, *cost)
        for millions in (1, 10):
            places = np.random.default_rng(0).random((millions * 3_000_000, 2)) * sherd.face.shape
            places = places[sherd.face[tuple(places.astype(int).T)]][: millions * 1_000_000]
            points = np.column_stack(
                [
                    places[:, ::-1] * (1, -1) / PX_PER_MM,
                    surface.heights[tuple(places.astype(int).T)],
                ]
            )
            np.savetxt(Path(scratch, "scan.xyz"), points, "%.4f")
            cost = run_command("extract", Path(scratch, "scan.xyz"), "--out", scratch)
            yield "scan of {:,} points: {:.1f} s, {:.2f} GB".format(len(points), *cost)
        noise = np.random.default_rng(0).integers(0, 256, (4000, 4000, 3), np.uint8)
        write_whole(Path(scratch, "noise.jpg"), encode_picture(noise, "JPEG"))
        cost = run_command(
            "extract", Path(scratch, "noise.jpg"), "--px-per-mm", 8.1, "--out", scratch
        )
        yield "pure noise, 494 mm across: {:.1f} s, {:.2f} GB".format(*cost)
    extractor = Extractor(
        sherds_in_pictures((Picture(px.resize(photo, 4)),), InputOptions(px_per_mm=40))[0]
    )
    changes = [ExtractionSettings(lamp_deg=angle) for angle in range(0, 360, 30)]
    times = [seconds(partial(extractor.extract, settings)) for settings in changes]
    yield f"preview of a settings change: {np.median(times):.2f} s"


BENCHMARKS = (curve_overlap, lamps, lamp_sides, reading_speed, extraction_speed)
