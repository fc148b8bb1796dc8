"""A sherd, made ready for the kernels."""

from typing import NamedTuple

import numpy as np

from sherdstudio.curves import Array, Curves, Samples, sample_curves
from sherdstudio.errors import InputError
from sherdstudio.matching.oriented.regions import REGION_TAPS, Grid, make_grid, smooth_at_points

SPACING_MM = 1.0


class Probe(NamedTuple):
    """Points `SPACING_MM` apart along the curves, path by path, measured from `middle`.

    crowding: for each point, how many lie in its region.
    """

    middle: Array
    points: Array
    tangents: Array
    paths: Array
    grid: Grid
    crowding: Array


def make_probe(sherd: Curves) -> Probe:
    samples = sample_curves(sherd, spacing_mm=SPACING_MM)
    if len(samples.paths) < 2:
        raise InputError("there are no curves to match, only specks.")
    middle = samples.points_mm.mean(axis=0)
    points = samples.points_mm - middle
    grid = make_grid(points)
    crowding = smooth_at_points(np.ones(len(points)), grid, REGION_TAPS)
    return Probe(middle, points, samples.tangents, samples.paths, grid, crowding)


def centred(samples: Samples, probe: Probe) -> Samples:
    return Samples(samples.points_mm - probe.middle, samples.tangents, samples.paths)
