"""A decoder's numbers, of any type and range, to a picture."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.errors import InputError
from sherdstudio.limits import MAX_PICTURE_PIXELS
from sherdstudio.reading.picture import Picture

_LARGEST_MEASUREMENT = 1e30  # beyond it lie only the ends of a float's range, which mean "none"
_BRIGHTEST_LABEL = 15  # grey levels; a mask of 0 and 1 would show as plain black


def check_picture_size(path: Path, width: int, height: int) -> None:
    if width * height > MAX_PICTURE_PIXELS:
        raise InputError(
            f"{path}: {width} x {height} pixels is {width * height / 1e6:.0f} megapixels, over the "
            f"limit of {MAX_PICTURE_PIXELS / 1e6:.0f}. Crop it or scale it down."
        )


def picture_from_numbers(numbers: Array) -> Picture:
    """A picture from (h, w) or (h, w, 3) numbers of any range. NaN is transparent."""
    return _from_numbers(numbers, None)


def picture_from_samples(
    samples: Array, alpha: Array | None = None, *, no_data: float | None = None
) -> Picture:
    """From (h, w), (h, w, 1) or (h, w, 3) samples. Pixels of `no_data` become transparent."""
    if samples.ndim == 3 and (samples.shape[2] == 1 or _is_deep_grey(samples)):
        samples = samples[..., 0]
    missing = None if no_data is None else _equal_to(samples, no_data)
    if samples.dtype == np.uint8:
        picture = Picture(_with_labels_shown(np.ascontiguousarray(samples)))
    else:
        picture = _from_numbers(samples, missing)
    covers = [] if picture.alpha is None else [picture.alpha]
    if missing is not None:
        covers.append(~missing * np.uint8(255))
    if alpha is not None:
        covers.append(opacity(alpha))
    cover = np.minimum.reduce(covers) if covers else None
    return replace(picture, alpha=cover if cover is not None and cover.min() < 255 else None)


def opacity(alpha: Array) -> Array:
    """An alpha channel as bytes. Floats and packed bits run to 1, or to any full count of bits."""
    if alpha.dtype == np.uint8:
        return alpha
    cover = np.clip(np.nan_to_num(alpha.astype(np.float32)), 0, None)
    opaque = next((top for top in (1, 255, 4095, 65535) if cover.max() <= top), float(cover.max()))
    return cv2.convertScaleAbs(cover, alpha=255 / opaque)


def _from_numbers(numbers: Array, missing: Mask | None) -> Picture:
    with np.errstate(over="ignore", invalid="ignore"):
        values = numbers.astype(np.float32, order="C")
        if missing is not None:
            values[missing] = np.nan
        known = (values > -_LARGEST_MEASUREMENT) & (values < _LARGEST_MEASUREMENT)
    values[~known] = np.nan
    # Zero stays black, so that ratios of brightness, which show the relief, are kept.
    low, high = values.min(where=known, initial=0), values.max(where=known, initial=0)
    shown = np.nan_to_num(values - low, copy=False)
    pixels = cv2.convertScaleAbs(shown, alpha=255 / float(high - low or 1))
    grey = values.ndim == 2
    return Picture(
        pixels=np.asarray(pixels, np.uint8),
        alpha=known.astype(np.uint8) * np.uint8(255) if grey and not known.all() else None,
        values=values if grey else None,
        values_are_float=numbers.dtype.kind == "f",
    )


def _is_deep_grey(samples: Array) -> bool:
    """Some programs write a depth map's one channel three times."""
    return samples.dtype != np.uint8 and all(
        np.array_equal(part[..., 0], part[..., channel], equal_nan=True)
        for part in (samples[::16], samples)  # the first settles it quickly for a photo
        for channel in (1, 2)
    )


def _equal_to(samples: Array, no_data: float) -> Mask:
    with np.errstate(over="ignore", invalid="ignore"):
        # The value is written in decimals, so it is rounded as the samples were.
        same = samples == (samples.dtype.type(no_data) if samples.dtype.kind == "f" else no_data)
    return np.asarray(same.all(axis=2) if same.ndim == 3 else same)


def _with_labels_shown(pixels: Array) -> Array:
    """A mask of 0 and one small number becomes black and white."""
    top = pixels.max()
    if 0 < top <= _BRIGHTEST_LABEL and ((pixels == 0) | (pixels == top)).all():
        return (pixels > 0) * np.uint8(255)
    return pixels
