"""Trace the raised lines of a relief, and leave plain areas empty."""

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Cues, Mask, prune_branches, thin_lines
from sherdstudio.curves import pixels as px
from sherdstudio.curves.cues import to_cells
from sherdstudio.extraction.lines.relief import PX_PER_SPACING, Spectrum

# Lengths are in line spacings.
_DIRECTIONS = 12
_ACROSS, _ALONG = 0.14, 0.28  # the filter's Gaussians: as wide as a line, and longer than a pit
_LISTENING = 0.16  # over which a line's direction is judged
_DIRECTEDNESS = 0.5  # the power of the favour shown to what has one clear direction
_NEIGHBOURHOOD = 1.2  # over which a line is compared with its like
# What is far fainter than this share of the sherd's clearer lines is plain clay.
_PLAIN_FLOOR, _CLEAR_QUANTILE = 0.5, 0.85
_LIP, _LIP_DOUBT = 0.5, 0.4  # how far in the lip of a break reaches, and what it takes off a ridge
_LINE_EDGE, _LINE_CORE = 0.3, 0.77  # a line must reach the core strength somewhere
_SHORTEST_SPUR, _SHORTEST_LINE = 0.4, 0.6
_CUE_BAND = (0.08, 0.35)  # the blurs that take off the grain, and that give the surroundings


def ridge_strength(relief: Array, face: Mask) -> Array:
    """About 1 along the middle of an ordinary line, and 0 or less beside it."""
    spectrum = Spectrum(face.shape)
    transform = spectrum.of(relief)
    ridges, strongest, energy, heading = np.zeros((4, *face.shape), np.float32)
    for angle in np.arange(_DIRECTIONS) * 180 / _DIRECTIONS:
        across = (spectrum.along(angle) * _ACROSS) ** 2
        along = (spectrum.along(angle + 90) * _ALONG) ** 2
        response = spectrum.back(transform * (across * np.exp(-(across + along) / 2)))
        # Each place listens to the direction that is loudest around it, raised or sunken.
        loudness = px.blur(response**2, _LISTENING * PX_PER_SPACING)
        louder = loudness > strongest
        np.copyto(ridges, response, where=louder)
        heading[louder] = np.radians(angle)
        np.maximum(strongest, loudness, out=strongest)
        energy += loudness / _DIRECTIONS
    # Lines are loud in one direction, and the bumps of plain clay in all.
    ridges *= (strongest / (energy + 1e-20)) ** _DIRECTEDNESS * _away_from_the_break(heading, face)
    ridges = px.blur(ridges, 0.05 * PX_PER_SPACING)
    return _evened(ridges, face)


def relief_cues(relief: Array, face: Mask, shape: tuple[int, ...], lamp_deg: float | None) -> Cues:
    """The relief at the size of lines and dots, for curves of `shape`."""
    fine, broad = (px.blur_within(relief, face, each * PX_PER_SPACING) for each in _CUE_BAND)
    size_mm = np.divide(shape, PX_PER_MM)
    heights = to_cells(_evened(fine - broad, face), size_mm)
    return Cues.of(heights, to_cells(face, size_mm) > 0.5, lamp_deg=lamp_deg)


def _evened(values: Array, face: Mask) -> Array:
    """Compared with their neighbourhood, but so that plain clay stays quiet."""
    level = np.sqrt(px.blur_within(values**2, face, _NEIGHBOURHOOD * PX_PER_SPACING))
    floor = _PLAIN_FLOOR * np.quantile(level[face], _CLEAR_QUANTILE) + 1e-6
    return np.asarray(values / np.hypot(level, floor) * face, np.float32)


def _away_from_the_break(heading: Array, face: Mask) -> Array:
    """Less than 1 for a ridge that runs along the outline, as the lip of a break does."""
    depth = px.blur(px.depth_inside(face), 0.3 * PX_PER_SPACING)
    down, right = np.gradient(depth)
    alongside = (right * np.sin(heading) - down * np.cos(heading)) ** 2 / (
        down**2 + right**2 + 1e-6
    )
    return np.asarray(
        1 - _LIP_DOUBT * alongside * np.exp(-((depth / (_LIP * PX_PER_SPACING)) ** 2))
    )


def trace_ridges(strength: Array, px_per_spacing: float, sensitivity: float) -> Mask:
    """One-pixel lines along the strong ridges and the fainter ones that continue them."""
    demand = 2.5 ** (1 - 2 * sensitivity)
    lines = px.touching(strength > _LINE_EDGE * demand, strength > _LINE_CORE * demand)
    pinholes = ~lines & ~px.without_specks(~lines, (0.3 * px_per_spacing) ** 2)
    thin = thin_lines(lines | pinholes)
    thin = thin_lines(prune_branches(thin, min_length_px=round(_SHORTEST_SPUR * px_per_spacing)))
    return px.without_specks(thin, _SHORTEST_LINE * px_per_spacing)
