"""What each reader must do with any file, short of refusing it in one line."""

import math
from contextlib import suppress

import numpy as np

from sherdstudio.errors import InputError
from sherdstudio.extraction import InputOptions, extract_curves, find_sources, open_sherds
from sherdstudio.reading import (
    holds_heights,
    parse_length_mm,
    parse_number,
    parse_px_per_mm,
    read_picture,
    read_scan,
    read_table,
)
from sherdstudio.reading.lights import read_lights
from tests.fuzz import seeds


def _fill_free_memory(value):
    """So that a decoder that shows memory which it never wrote gives another picture."""
    return [np.full(2**power, value, np.uint8).sum() for power in range(4, 16)]


def picture(path):
    holds_heights(path)
    _fill_free_memory(0)
    first = read_picture(path)
    _fill_free_memory(200)
    assert np.array_equal(first.pixels, read_picture(path).pixels), "it differs when read again"
    assert first.pixels.dtype == np.uint8 and first.pixels.size, "no pixels"
    assert first.pixels.shape[2:] in ((), (3,)), "neither grey nor colour"
    for plane in (first.alpha, first.values):
        assert plane is None or plane.shape == first.shape, "its planes differ in shape"


def scan(path):
    find_sources([path])
    found = read_scan(path)
    assert found.points.shape[1:] == (3,) and np.isfinite(found.points).all(), "bad points"
    if found.faces is not None:
        assert 0 <= found.faces.min() <= found.faces.max() < len(found.points), "bad faces"


def light(path):
    for each in read_lights(path):
        assert 0 <= each.angle_deg <= 360 and 0 <= each.elevation_deg <= 90, "no direction"


def length(path):
    text = path.read_bytes().decode(errors="replace")
    with suppress(InputError):
        assert math.isfinite(parse_number(text)), "not a number"
    with suppress(InputError):
        assert 0 < parse_px_per_mm(text) < math.inf, "not a scale"
    assert 0 < parse_length_mm(text) < math.inf, "not a length"


def table(path):
    for row in read_table(path, {"file": (), "px_per_mm": ()}, [["file"]]).rows:
        assert isinstance(row.get("file"), str), "a cell is not text"


def shape(path):
    for view in open_sherds(path, InputOptions("depth", 10)):
        extract_curves(view)


# By name: the check, and the sound files to spoil. Shapes are made whole instead.
TARGETS = {
    "pictures": (picture, seeds.pictures),
    "scans": (scan, seeds.scans),
    "lights": (light, seeds.lights),
    "lengths": (length, seeds.lengths),
    "tables": (table, seeds.tables),
    "shapes": (shape, None),
}
