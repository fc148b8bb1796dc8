"""Recover a sherd's relief from its shading in one photo or several."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px

# Relief is worked on at this many pixels from line to line, whatever the spacing in mm.
PX_PER_SPACING = 16

# Lines that run towards the lamp hardly show; this keeps noise from being blown up in their place.
_DAMPING = 0.06
_WIDEST_BREAK = 1.5  # line spacings
_BREAK_CONTRAST = 3.5  # times the usual contrast of the stamped lines
_CLAY_COLOUR_SHARE = 0.8  # of what all the photos have in common, taken for colour and not slope


class Spectrum:
    """Fourier transforms of pictures of one shape, padded so that nothing wraps round."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.size = [cv2.getOptimalDFTSize(side + 2 * PX_PER_SPACING) for side in shape]
        # Radians per line spacing.
        turn = 2 * np.pi * PX_PER_SPACING
        self.down = (np.fft.fftfreq(self.size[0])[:, None] * turn).astype(np.float32)
        self.right = (np.fft.rfftfreq(self.size[1])[None, :] * turn).astype(np.float32)

    def of(self, image: Array) -> Array:
        return np.fft.rfft2(image.astype(np.float32), self.size)

    def back(self, transform: Array) -> Array:
        image = np.fft.irfft2(transform, self.size)[: self.shape[0], : self.shape[1]]
        return image.astype(np.float32)

    def along(self, angle_deg: float) -> Array:
        """The frequency along a direction, clockwise from the top."""
        angle = math.radians(angle_deg)
        return np.asarray(self.right * math.sin(angle) - self.down * math.cos(angle))


def without_dome(image: Array, face: Mask) -> Array:
    """What is left after the changes that are much wider than a line; 0 off the face."""
    for _ in range(2):  # the second round takes the tilt that the first leaves at the rim
        image = image - px.blur_within(image, face, 0.6 * PX_PER_SPACING)
    limit = 4 * np.quantile(np.abs(image[face]), 0.75) + 1e-9
    return np.asarray(np.clip(image, -limit, limit) * face, np.float32)


def without_break(face: Mask, odd: Mask) -> Mask:
    """The face without the `odd` parts that reach in from its outline: the broken edge."""
    near_rim = px.depth_inside(face) < _WIDEST_BREAK * PX_PER_SPACING
    stamped = px.opened(face & ~px.touching(odd & near_rim | ~face, ~face), 0.3 * PX_PER_SPACING)
    return stamped if stamped.any() else face


def lit_face(lights: Sequence[Array], face: Mask) -> Mask:
    """The face without its broken edge, which is far darker or brighter than the clay beside it."""
    inner = px.shrunk(face, 0.5 * PX_PER_SPACING)
    if not inner.any():
        return face
    odd = np.zeros_like(face)
    for light in lights:
        beside = px.fill_from_nearest(px.blur_within(light, inner, PX_PER_SPACING), inner)
        unlike = np.abs(px.blur(light, 1) - beside)
        odd |= unlike > _BREAK_CONTRAST * np.quantile(unlike[inner], 0.8)
    return without_break(face, odd)


def relief_from_shading(
    lights: Sequence[Array], lamps_deg: Sequence[float | None], face: Mask
) -> Array:
    """The heights, in no unit, whose slopes towards the lamps best explain the log brightnesses.

    Under flat light, which is a lamp of None, hollows are simply darker.
    """
    spectrum = Spectrum(face.shape)
    frequency = np.hypot(spectrum.down, spectrum.right)
    seen = [spectrum.of(without_dome(light, face)) for light in lights]
    responses = [
        frequency + 0j if lamp is None else -1j * spectrum.along(lamp) for lamp in lamps_deg
    ]
    common = _CLAY_COLOUR_SHARE * (len(lights) > 1) * sum(responses) / len(lights)
    explained = sum(np.conj(r - common) * s for r, s in zip(responses, seen, strict=True))
    power = sum((np.conj(response - common) * response).real for response in responses)
    return spectrum.back(explained / (power + _DAMPING * (frequency**2 + 4))) * face
