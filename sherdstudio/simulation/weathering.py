"""What is on a sherd besides its stamp: grit, cracks, soil, soot, and a museum's ink number."""

import cv2
import numpy as np
from numpy.random import Generator

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.curves import pixels as px
from sherdstudio.simulation.sherds import smooth_noise


def roughened(heights: Array, px_per_mm: float, rng: Generator) -> Array:
    """The heights, in mm, with a random amount of fine grain, grit, pits and cracks, and a tilt."""
    shape = heights.shape
    rough = log_uniform(0.003, 0.022, rng) * noise_at(shape, rng.uniform(0.1, 0.25), px_per_mm, rng)
    if rng.random() < 0.6:
        grit = noise_at(shape, rng.uniform(0.2, 0.6), px_per_mm, rng)
        rough += rng.uniform(0.1, 0.5) * (grit - np.clip(grit, *rng.uniform(2, 3.2, 2) * (-1, 1)))
    if rng.random() < 0.15:  # a crack, or the glued join of two sherds
        across = _across(shape, px_per_mm, rng) + noise_at(shape, 2, px_per_mm, rng)
        rough -= rng.uniform(0.1, 0.6) * np.exp(-((across / rng.uniform(0.2, 0.6)) ** 2))
        rough += rng.normal(0, 0.1) * np.tanh(3 * across)
    tilt = rng.normal(0, 0.07) * _across(shape, px_per_mm, rng)
    return np.asarray(heights + rough + tilt, np.float32)


def albedo(heights: Array, px_per_mm: float, rng: Generator, *, pale_soil: bool = True) -> Array:
    """How pale each place is, about 1.

    pale_soil: now and then the hollows are the paler. Without a lamp that cannot be recognised.
    """
    shape = heights.shape

    def noise(grain_mm: float) -> Array:
        return noise_at(shape, grain_mm, px_per_mm, rng)

    patches = noise(rng.uniform(3, 8))
    shade = rng.uniform(0.02, 0.14) * patches + log_uniform(0.004, 0.05, rng) * noise(
        rng.uniform(0.7, 2)
    )
    speckle = noise(rng.uniform(0.1, 0.4))
    shade += log_uniform(0.006, 0.06, rng) * speckle
    if rng.random() < 0.25:  # grains of sand or mica
        shade += rng.normal(0.2, 0.4) * np.maximum(speckle - rng.uniform(1.5, 2.5), 0)
    if rng.random() < 0.35:  # soot, or a fire cloud
        edge = noise(rng.uniform(3, 9)) + rng.uniform(0, 0.4) * noise(0.8) - rng.uniform(0, 1.2)
        shade -= rng.uniform(0.1, 0.9) * np.clip(edge * log_uniform(0.6, 5, rng), 0, 1)
    if rng.random() < 0.8:  # soil in the hollows, and crests rubbed clean
        raised = heights - px.blur(heights, rng.uniform(0.9, 2.5) * px_per_mm)
        raised = np.tanh(raised / (rng.uniform(1, 4) * np.median(np.abs(raised[::3, ::3])) + 0.01))
        raised = np.minimum(raised, rng.uniform(0, 1.6))
        amount = log_uniform(0.02, 0.35, rng) * (-0.6 if pale_soil and rng.random() < 0.1 else 1)
        shade += amount * raised * np.exp(rng.uniform(0, 0.6) * noise(5))
    if rng.random() < 0.12:
        shade = _with_ink_number(shade, px_per_mm, rng)
    return np.asarray(np.exp(shade), np.float32)


def _with_ink_number(shade: Array, px_per_mm: float, rng: Generator) -> Array:
    """In black or white, on the clay or on a dab of white paint."""
    text = "".join(rng.choice(list("0123456789ABEKSW-/."), rng.integers(3, 10)))
    (rows, columns), size = shade.shape, rng.uniform(0.09, 0.2) * px_per_mm
    at = round(columns * rng.uniform(0.1, 0.5)), round(rows * rng.uniform(0.3, 0.8))
    turn = cv2.getRotationMatrix2D((columns / 2, rows / 2), rng.uniform(0, 360), 1)
    ink = np.zeros(shade.shape, np.uint8)
    cv2.putText(ink, text, at, cv2.FONT_HERSHEY_SIMPLEX, size, (255,), 1, cv2.LINE_AA)
    cover = cv2.warpAffine(ink, turn, (columns, rows)) / np.float32(255)
    if rng.random() < 0.4:
        return np.where(px.grown(cover > 0.3, 1.2 * px_per_mm), 0.8, shade) - 2 * cover
    return np.asarray(shade + rng.choice([-1.5, -1.5, 0.9]) * cover)


def noise_at(shape: tuple[int, ...], grain_mm: float, px_per_mm: float, rng: Generator) -> Array:
    return smooth_noise(shape, grain_mm * px_per_mm / PX_PER_MM, rng)


def _across(shape: tuple[int, ...], px_per_mm: float, rng: Generator) -> Array:
    """Each place's signed distance, in mm, from a random straight line."""
    angle, (row, column) = rng.uniform(0, 2 * np.pi), rng.uniform(0.2, 0.8, 2) * shape
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    across = (rows - row) * np.cos(angle) + (columns - column) * np.sin(angle)
    return np.asarray(across / px_per_mm, np.float32)


def log_uniform(low: float, high: float, rng: Generator) -> float:
    """Log-uniform."""
    return float(low * (high / low) ** rng.random())
