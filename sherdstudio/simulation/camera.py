"""What a camera or a scanner makes of a surface: blur, noise, tone curves, JPEG, printing."""

import cv2
import numpy as np
from numpy.random import Generator

from sherdstudio.curves import Array, Pose
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scene.straightening import transformed
from sherdstudio.simulation.weathering import log_uniform, noise_at

CAMERA_PX_PER_MM = (2.5, 20.0)
_CAMERA_DISTANCE = 2.5  # times the picture's longer side


def develop(light: Array, px_per_mm: float, camera_px_per_mm: float, rng: Generator) -> Array:
    """A grey uint8 photo of the `light` that reaches the camera, where the clay's is about 1.

    A coarser camera gives a smaller photo. A finer one gives the photo as it would be once
    averaged down to `px_per_mm`: sharper, and with less noise.
    """
    zoom = min(camera_px_per_mm / px_per_mm, 1)
    out_of_focus = rng.uniform(0.1, 0.35) * px_per_mm * (rng.random() < 0.15)
    lens = rng.uniform(0.3, 0.9) * px_per_mm / camera_px_per_mm
    light = px.resize(px.blur(light, np.hypot(lens, out_of_focus)), zoom)
    grey = rng.uniform(0.25, 0.78) * np.maximum(light, 0) ** np.float32(rng.uniform(0.42, 1))
    is_print = rng.random() < 0.1
    if is_print:  # hard paper, and a halftone screen
        grey = 0.52 + 0.45 * np.tanh(rng.uniform(2, 5) * (grey - np.float32(np.median(grey))))
        rows, columns = np.indices(grey.shape, np.float32) * np.float32(rng.uniform(1.5, 3))
        grey += rng.uniform(0, 0.04) * np.sin(rows) * np.sin(columns)
    noise = rng.uniform(0.8, 7 if is_print else 4.5) / 255 * min(px_per_mm / camera_px_per_mm, 1)
    grey += np.float32(noise) * rng.standard_normal(grey.shape, np.float32)
    if rng.random() < 0.3:  # the camera's own sharpening
        grey += np.float32(rng.uniform(0.2, 1.2)) * (grey - px.blur(grey, rng.uniform(0.6, 1.5)))
    photo = px.to_bytes(grey)
    if rng.random() < 0.7 * min(px_per_mm / camera_px_per_mm, 1):
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.uniform(45, 95))]
        photo = np.asarray(cv2.imdecode(cv2.imencode(".jpg", photo, quality)[1], 0))
    return photo


def scan(heights: Array, px_per_mm: float, rng: Generator) -> Array:
    """The heights, in mm, as a scanner measures them: smoothed, noisy, and often in 8 bits."""
    seen = px.blur(heights, rng.uniform(0.05, 0.3) * px_per_mm)
    seen += log_uniform(0.002, 0.025, rng) * noise_at(seen.shape, 0.12, px_per_mm, rng)
    step = np.float32(log_uniform(0.004, 0.07, rng))
    return np.asarray(np.round(seen / step) * step)


def slanted(pixels: Array, tilt_deg: float, axis_deg: float) -> tuple[Array, Array]:
    """A flat picture as a camera sees it that is tilted about an axis in the picture.

    Also returns the homography from the first picture's (row, column) to the second's.
    """
    tilt, turn = np.radians(tilt_deg), np.eye(3)
    turn[:2, :2] = Pose(axis_deg, 0, 0).matrix()
    distance = _CAMERA_DISTANCE * max(pixels.shape[:2])
    lean = np.array([[np.cos(tilt), 0, 0], [0, 1, 0], [np.sin(tilt) / distance, 0, 1]])
    move = turn.T @ lean @ turn
    move[:, 2] -= move[:, :2] @ np.divide(pixels.shape[:2], 2)
    corners = transformed(px.whole_outline(pixels.shape), move)
    move[:2] -= np.outer(corners.min(axis=0), move[2])
    swap, size = np.eye(3)[[1, 0, 2]], np.ptp(corners, axis=0)[::-1].astype(int).tolist()
    return cv2.warpPerspective(
        pixels, swap @ move @ swap, size, borderMode=cv2.BORDER_REPLICATE
    ), move
