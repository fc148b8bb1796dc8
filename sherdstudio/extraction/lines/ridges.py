"""Trace the raised lines of a relief, and leave plain areas empty."""

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Cues, Mask, prune_branches, thin_lines
from sherdstudio.curves import pixels as px
from sherdstudio.curves.cues import to_cells
from sherdstudio.extraction.lines.relief import PX_PER_SPACING, Spectrum

_DIRECTIONS = 12  # of the oriented filters
# The lengths below are in line spacings.
_ACROSS, _ALONG = (
    0.14,
    0.28,
)  # a filter's sigmas: as wide as a line, and longer than a pit in the clay
_ENERGY_SIGMA = 0.16  # smooths each direction's energy before the strongest is chosen
_ANISOTROPY_POWER = 0.5  # how much a response is favoured for having one clear direction
_NEIGHBOURHOOD = 1.2  # the sigma of the local contrast normalisation
# The local contrast is taken to be at least this fraction of that quantile of it over the sherd, so
# that the normalisation does not amplify plain clay.
_PLAIN_FLOOR, _CLEAR_QUANTILE = 0.5, 0.85
# The broken edge has a lip that looks like a ridge: its width, and the most that is taken off for it.
_LIP, _LIP_PENALTY = 0.5, 0.4
_LOW_THRESHOLD, _HIGH_THRESHOLD = 0.3, 0.77  # of the hysteresis, at the usual sensitivity
_SHORTEST_SPUR, _SHORTEST_LINE = 0.4, 0.6
_CUE_BAND = (0.08, 0.35)  # the sigmas of the difference of Gaussians that makes the cues


def ridge_strength(relief: Array, face: Mask) -> Array:
    """About 1 along the middle of an ordinary line, and 0 or less beside it."""
    spectrum = Spectrum(face.shape)
    transform = spectrum.of(relief)
    ridges, strongest, mean_energy, orientation = np.zeros((4, *face.shape), np.float32)
    for angle in np.arange(_DIRECTIONS) * 180 / _DIRECTIONS:
        across = (spectrum.along(angle) * _ACROSS) ** 2
        along = (spectrum.along(angle + 90) * _ALONG) ** 2
        response = spectrum.back(transform * (across * np.exp(-(across + along) / 2)))
        # Keep the filter direction with the most local energy, whatever the sign of its response.
        energy = px.blur(response**2, _ENERGY_SIGMA * PX_PER_SPACING)
        is_stronger = energy > strongest
        np.copyto(ridges, response, where=is_stronger)
        orientation[is_stronger] = np.radians(angle)
        np.maximum(strongest, energy, out=strongest)
        mean_energy += energy / _DIRECTIONS
    # A line has its energy in one direction; the bumps of plain clay have it in all.
    ridges *= (strongest / (mean_energy + 1e-20)) ** _ANISOTROPY_POWER * _away_from_the_break(
        orientation, face
    )
    ridges = px.blur(ridges, 0.05 * PX_PER_SPACING)
    return _normalised(ridges, face)


def relief_cues(relief: Array, face: Mask, shape: tuple[int, ...], lamp_deg: float | None) -> Cues:
    """The relief, band-passed to the size of lines and dots, as cues for curves of `shape`."""
    fine, broad = (px.blur_within(relief, face, each * PX_PER_SPACING) for each in _CUE_BAND)
    size_mm = np.divide(shape, PX_PER_MM)
    heights = to_cells(_normalised(fine - broad, face), size_mm)
    return Cues.of(heights, to_cells(face, size_mm) > 0.5, lamp_deg=lamp_deg)


def _normalised(values: Array, face: Mask) -> Array:
    """Divide by the local root mean square, with a floor that keeps plain clay near 0."""
    level = np.sqrt(px.blur_within(values**2, face, _NEIGHBOURHOOD * PX_PER_SPACING))
    floor = _PLAIN_FLOOR * np.quantile(level[face], _CLEAR_QUANTILE) + 1e-6
    return np.asarray(values / np.hypot(level, floor) * face, np.float32)


def _away_from_the_break(orientation: Array, face: Mask) -> Array:
    """Less than 1 for a ridge that runs along the outline, as the lip of a break does."""
    depth = px.blur(px.depth_inside(face), 0.3 * PX_PER_SPACING)
    down, right = np.gradient(depth)
    alongside = (right * np.sin(orientation) - down * np.cos(orientation)) ** 2 / (
        down**2 + right**2 + 1e-6
    )
    return np.asarray(
        1 - _LIP_PENALTY * alongside * np.exp(-((depth / (_LIP * PX_PER_SPACING)) ** 2))
    )


def trace_ridges(strength: Array, px_per_spacing: float, sensitivity: float) -> Mask:
    """One-pixel lines along the strong ridges and the fainter ones that continue them."""
    factor = 2.5 ** (1 - 2 * sensitivity)
    lines = px.touching(strength > _LOW_THRESHOLD * factor, strength > _HIGH_THRESHOLD * factor)
    pinholes = ~lines & ~px.without_specks(~lines, (0.3 * px_per_spacing) ** 2)
    thin = thin_lines(lines | pinholes)
    thin = thin_lines(prune_branches(thin, min_length_px=round(_SHORTEST_SPUR * px_per_spacing)))
    return px.without_specks(thin, _SHORTEST_LINE * px_per_spacing)
