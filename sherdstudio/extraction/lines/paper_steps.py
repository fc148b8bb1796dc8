"""Steps 1 to 7 of the paper's curve extraction, with its constants."""

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask, prune_branches, thin_lines
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.types import ExtractionSettings

_GREY_WEIGHTS = np.array([0.2989, 0.5870, 0.1140], np.float32)
_FRANGI_BETA, _FRANGI_C = 0.5, 15.0


def convert_to_grey(photo: Array) -> Array:
    """Step 1, MATLAB's `rgb2gray`."""
    return px.to_bytes((px.to_colour(photo) @ _GREY_WEIGHTS + 0.5) / 255)


def stretch_contrast(grey: Array, face: Mask) -> Array:
    """Step 2, `imadjust`: clip 1% of the sherd's own pixels at each end.

    The backdrop takes the colour of the sherd beside it, or the outline would pass for a ridge.
    """
    low, high = np.percentile(grey[face], [1, 99])
    stretched = (grey.astype(np.float32) - low) / max(high - low, 1)
    spread = px.blur(px.fill_from_nearest(stretched, px.shrunk(face, 3)), 5)
    return px.to_bytes(np.where(face, stretched, spread) + 0.5 / 255)


def detect_ridges(grey: Array, *, largest_sigma_px: int = 9) -> Array:
    """Step 3, Frangi's filter for dark lines as Kroon wrote it: the most over sigmas 1, 3, 5...

    scikit-image's `frangi` does not multiply the Hessian by sigma squared, so misses wide lines.
    """
    image = grey.astype(np.float32)
    ridges = np.zeros_like(image)
    for sigma in range(1, largest_sigma_px + 1, 2):
        at = np.arange(-3 * sigma, 3 * sigma + 1) / sigma
        bell = np.exp(-(at**2) / 2) / (sigma * np.sqrt(2 * np.pi))
        slope, bend = at * bell, (at**2 - 1) * bell  # each derivative times its sigma
        across, mixed, down = (
            cv2.sepFilter2D(image, -1, horizontal, vertical)
            for horizontal, vertical in ((bend, bell), (slope, slope), (bell, bend))
        )
        mean, spread = (across + down) / 2, np.hypot((across - down) / 2, mixed)
        larger, smaller = (mean + spread) ** 2, (mean - spread) ** 2
        line_like = np.exp(-smaller / np.maximum(larger, 1e-12) / (2 * _FRANGI_BETA**2))
        distinct = 1 - np.exp(-(larger + smaller) / (2 * _FRANGI_C**2))
        np.maximum(ridges, np.where(mean > 0, line_like * distinct, 0), out=ridges)
    return ridges


def threshold_ridges(ridges: Array, *, threshold: float = 0.2) -> Mask:
    """Step 4, `im2bw`: strictly above, with no rescaling."""
    return np.asarray(ridges > threshold)


def remove_dots(lines: Mask, *, min_area_px: int = 10) -> Mask:
    """Step 5, `bwareaopen`: drop 8-connected pieces of fewer pixels."""
    return px.without_specks(lines, min_area_px)


def thin_ridges(lines: Mask) -> Mask:
    """Step 6, `bwmorph` with 'thin'."""
    return thin_lines(lines)


def remove_short_branches(lines: Mask, *, min_branch_px: int = 10) -> Mask:
    """Step 7: trace from each end, as found by `findendsjunctions`, and drop the short runs."""
    return thin_lines(prune_branches(lines, min_length_px=min_branch_px))


def run_paper_steps(
    photo: Array, face: Mask, settings: ExtractionSettings
) -> tuple[Mask, Array, dict[str, Array]]:
    """The curves, the ridge strength, and a picture of each step."""
    grey = convert_to_grey(photo)
    stretched = stretch_contrast(grey, face)
    ridges = detect_ridges(stretched, largest_sigma_px=settings.largest_sigma_px) * face
    binary = threshold_ridges(ridges, threshold=settings.ridge_threshold)
    cleaned = remove_dots(binary, min_area_px=settings.min_area_px)
    thin = thin_ridges(cleaned)
    curves = remove_short_branches(thin, min_branch_px=settings.min_branch_px)
    stages = {
        "1. Grey": grey,
        "2. Contrast stretched": stretched,
        "3. Ridges": px.to_bytes(ridges),
        "4. Threshold": px.to_bytes(binary),
        "5. Dots removed": px.to_bytes(cleaned),
        "6. Thinned": px.to_bytes(thin),
        "7. Short branches removed": px.to_bytes(curves),
    }
    return curves, ridges, stages
