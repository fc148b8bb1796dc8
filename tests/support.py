"""Synthetic inputs and small helpers that several test modules share."""

import csv
import os
import sqlite3
import struct
import subprocess
import sys
import zlib
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cache

import numpy as np
from PIL import Image

from sherdstudio import models
from sherdstudio.curves import Curves, Pose
from sherdstudio.curves import pixels as px
from sherdstudio.evaluation.f_measure import f_measure
from sherdstudio.extraction import drawing_curves
from sherdstudio.folders import resource
from sherdstudio.matching import Design, Matcher, MatchSettings
from sherdstudio.reading import read_picture
from sherdstudio.simulation.rendering import photo_corner, shape_surface
from sherdstudio.simulation.sherds import WEAR, simulate_sherd
from sherdstudio.work import finish

EXAMPLE_DESIGNS = resource("example", "designs")
# Design S03, at 11 px/mm, with a 50 mm bar.
PHOTO, PHOTO_DESIGN, PHOTO_SCALE = resource("example", "photos", "overstamped-1.jpg"), "S03", 11.0
DESIGN_NAMES = ("S02", "S03", "S07", "S12", "S14", "S18")


@cache
def design(name):
    return Design(name, drawing_curves(read_picture(EXAMPLE_DESIGNS / f"{name}.png"), 10))


def designs():
    return [design(name) for name in DESIGN_NAMES]


@cache
def sherd(name="S03", seed=1, stamps=2, wear="light", size_mm=50):
    return simulate_sherd(
        design(name).curves, seed, stamps=stamps, wear=WEAR[wear], size_mm=size_mm
    )


@cache
def box_sherds():
    """Four sherds of one paddle, three of another, and a stranger. A name starts with its design."""
    places = {
        "S03": ((0.4, 0.45), (0.55, 0.55), (0.5, 0.4), (0.62, 0.48)),
        "S07": ((0.45, 0.4), (0.5, 0.6), (0.58, 0.5)),
        "S12": ((0.5, 0.5),),
    }
    return {
        f"{name}-{seed}": simulate_sherd(
            (curves := design(name).curves),
            seed,
            stamps=1,
            wear=WEAR["light"],
            size_mm=52,
            about_mm=tuple(curves.size_mm * place),
        )
        for name, own in places.items()
        for seed, place in enumerate(own, 1)
    }


def box_curves(prefix=""):
    return {name: each.curves for name, each in box_sherds().items() if name.startswith(prefix)}


BOX_GROUPS = [("S03-1", "S03-2", "S03-3", "S03-4"), ("S07-1", "S07-2", "S07-3")]
AS_CURVES = ("--kind", "curves", "--px-per-mm", 10)


@cache
def surface(name="S03", seed=1):
    return shape_surface(sherd(name, seed, 1), seed)


def with_pale_soil(amount):
    """The usual surface, with its grooves paler than its ridges."""
    raised = surface().heights - px.blur_within(surface().heights, surface().face, 15)
    shade = np.exp(-amount * np.clip(raised, -0.3, 0.3))
    return replace(surface(), clay=surface().clay * shade[..., None])


def agreement_with_truth(extraction, simulated, *, in_photo=True):
    """The F-measure of curves from a rendered picture against the simulated sherd's own."""
    frame = extraction.frame
    found = frame.to_picture(extraction.curves.pixels + 0.5) / frame.px_per_mm
    corner_mm = np.divide(photo_corner(simulated.face.shape), 10) if in_photo else 0
    return f_measure(found - corner_mm, simulated.curves.points_mm())


def rank(curves, library=None, threads=None, **settings):
    matcher = Matcher(library or designs(), MatchSettings(**settings), threads=threads)
    return finish(matcher.rank(curves))


def pose_error_mm(first: Pose, second: Pose, curves: Curves):
    points = curves.points_mm()
    return np.linalg.norm(first.to_design(points) - second.to_design(points), axis=1).mean()


def save(path, pixels, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(pixels).save(path, **options)
    return path


def unlike_copy(path, target):
    """The same picture in a file of other content, which a project takes for another source."""
    target.write_bytes(path.read_bytes() + os.fsencode(target))
    return target


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def python(*arguments, **options):
    """Run this Python in a process of its own."""
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)


# What to do to an upright picture so that this EXIF orientation puts it right again.
STORED_AS = {
    1: lambda a: a,
    2: np.fliplr,
    3: lambda a: np.rot90(a, 2),
    4: np.flipud,
    5: lambda a: a.swapaxes(0, 1),
    6: np.rot90,
    7: lambda a: np.rot90(a, 2).swapaxes(0, 1),
    8: lambda a: np.rot90(a, -1),
}


def oriented(path, upright, orientation, **options):
    exif = Image.Exif()
    exif[274] = orientation
    return save(path, np.ascontiguousarray(STORED_AS[orientation](upright)), exif=exif, **options)


def png_header(width, height):
    def chunk(content):
        return (
            struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))
        )

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT" + zlib.compress(b"\0" * 99))


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def fill_the_disk(project):
    """SQLite then fails as it does on a full disk."""
    project.database.rows("PRAGMA max_page_count = 1")


@contextmanager
def held_by_another_program(path, lock="DEFERRED"):
    """A deferred lock is a reader's."""
    with closing(sqlite3.connect(path, isolation_level=None, check_same_thread=False)) as other:
        other.execute(f"BEGIN {lock}")
        other.execute("SELECT * FROM sherds").fetchall()
        yield other


def another_version(project, site):
    """The project's file as another computer would have it, with a site for the first sherd."""
    project.database.copy_to(project.folder.parent)
    path = project.folder.parent / "project.sqlite"
    with closing(sqlite3.connect(path)) as other, other:
        other.execute("UPDATE sherds SET site = ? WHERE id = 1", [site])
    return path


def other_model(path, name="doubter"):
    """The shipped model with every score halved, written to `path`."""
    shipped = models.shipped_model()
    score = {key: value / 2 for key, value in shipped.jobs["score"].items()}
    path.write_bytes(models.Model(name, {**shipped.jobs, "score": score}).to_bytes())
    return models.load_model(path)
