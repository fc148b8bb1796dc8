"""Lay photos of one view under several lamps on the first of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.extraction.light.lamp import log_brightness
from sherdstudio.reading import Picture
from sherdstudio.reading.orientation import as_stored, turned

# Lengths in this module are pixels of a copy with this longer side.
_WORKING_SIDE_PX = 1200
_FARTHEST_SHIFT_PX = 40
_SMALLEST_SIDE_PX = 48  # a smaller picture has too little in it to go by
_QUARTER_TURNS = (1, 6, 3, 8)  # as EXIF orientations
# Fits are in standard deviations of the fits at wrong shifts.
_SURE_FIT = 7.0
# Shadows move with the lamp and mimic a small shift, so a photo stays unless another place or
# turn fits this many times better.
_CLEAR_GAIN = 2.0
_LEAST_SHIFT_PX = 1.5  # as far as shadows alone were seen to mislead, under a real dome


@dataclass(frozen=True, eq=False)
class Registered:
    """Photos whose pixels lie on each other, and what had to be done for that."""

    pictures: tuple[Picture, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class _Fit:
    picture: Picture
    texture: Array
    shift_px: Array  # (row, column), from where things are in the first photo
    strength: float


_Kept = tuple[tuple[Picture, ...], Registered]
_BY_FIRST: WeakKeyDictionary[Picture, _Kept] = WeakKeyDictionary()


def check_same_view(pictures: Sequence[Picture]) -> None:
    if any(sorted(picture.shape) != sorted(pictures[0].shape) for picture in pictures):
        raise InputError(
            "the photos differ in size; they must come from a camera that stood still."
        )


def register(pictures: tuple[Picture, ...]) -> Registered:
    """The first stays as it is. The rest are kept while it lives, since each sherd asks again."""
    first, others = pictures[0], pictures[1:]
    if not others:
        return Registered(pictures)
    kept = _BY_FIRST.get(first)
    if kept is None or kept[0] != others:
        check_same_view(pictures)
        kept = _BY_FIRST[first] = others, _register(first, others)
    return replace(kept[1], pictures=(first, *kept[1].pictures))


def _register(first: Picture, others: tuple[Picture, ...]) -> Registered:
    if min(px.shrink(first.pixels, _WORKING_SIDE_PX).shape[:2]) < _SMALLEST_SIDE_PX:
        return Registered(tuple(_turns(each, first)[0] for each in others))
    # What the photos so far have in common holds less of any one lamp's shadows.
    common = _texture(first)
    zoom = max(first.shape) / max(common.shape)
    placed, moved, unlike = [], 0, 0
    for picture in others:
        fit = _best_turn(picture, first, common)
        placed.append(_shifted(fit.picture, fit.shift_px * zoom))
        moved += placed[-1] is not picture
        if fit.strength < _SURE_FIT:
            unlike += 1
        else:
            common = common + _moved_back(fit.texture, fit.shift_px)
    notes = []
    if moved:
        notes.append(f"{moved} of the photos had to be turned or shifted to lie on the first.")
    if unlike:
        notes.append(f"{unlike} of the photos may not show the same view as the first.")
    return Registered(tuple(placed), tuple(notes))


def _turns(picture: Picture, first: Picture) -> list[Picture]:
    """The ways in which it could lie on the first, the likeliest first.

    A camera that points down tags its photos at random, so the first one's tag holds for all.
    """
    alike = picture
    if picture.orientation != first.orientation:
        alike = turned(as_stored(picture), first.orientation)
    square, same = first.shape[0] == first.shape[1], alike.shape == first.shape
    turns = [turn for turn in _QUARTER_TURNS if square or same == (turn in (1, 3))]
    return [turned(alike, turn) for turn in turns]


def _best_turn(picture: Picture, first: Picture, common: Array) -> _Fit:
    likeliest, *rest = (_fit(each, common) for each in _turns(picture, first))
    rival = max(rest, key=lambda fit: fit.strength)
    return rival if rival.strength > max(_SURE_FIT, _CLEAR_GAIN * likeliest.strength) else likeliest


def _texture(picture: Picture) -> Array:
    """Where the picture has edges, whichever side of them is lit, and however brightly."""
    light = px.blur(log_brightness(px.shrink(picture.pixels, _WORKING_SIDE_PX)), 1)
    steepness = np.hypot(*(cv2.Sobel(light, -1, dx, 1 - dx) for dx in (0, 1)))
    edges = steepness / (steepness + px.blur(steepness, 6) + 1e-4)
    window = cv2.createHanningWindow(edges.shape[::-1], cv2.CV_32F) ** 0.25
    return np.asarray(np.nan_to_num((edges - px.blur(edges, 3)) * window))


def _fit(picture: Picture, common: Array) -> _Fit:
    texture = _texture(picture)
    reach = min(_FARTHEST_SHIFT_PX, min(common.shape) // 4)
    fits = cv2.matchTemplate(np.pad(texture, reach), common, cv2.TM_CCORR)
    fits = fits / (1.48 * np.median(np.abs(fits - np.median(fits))) + 1e-9)
    row, column = np.unravel_index(fits[1:-1, 1:-1].argmax(), np.subtract(fits.shape, 2))
    around = fits[row : row + 3, column : column + 3]
    strength = float(around[1, 1])
    within = [_summit(*around[:, 1]), _summit(*around[1])]
    shift_px = np.add((row, column), within) + 1 - reach
    is_clear = strength > max(_SURE_FIT, _CLEAR_GAIN * fits[reach, reach])
    if not is_clear or np.hypot(*shift_px) < _LEAST_SHIFT_PX:
        shift_px = np.zeros(2)
    return _Fit(picture, texture, shift_px, strength)


def _summit(before: float, at: float, after: float) -> float:
    """Of the parabola through three values, from the middle one."""
    return float(np.clip((after - before) / (2 * (2 * at - before - after) + 1e-9), -0.5, 0.5))


def _shifted(picture: Picture, shift_px: Array) -> Picture:
    if not shift_px.any():
        return picture
    return Picture(_moved_back(picture.pixels, shift_px), lamp_deg=picture.lamp_deg)


def _moved_back(image: Array, shift_px: Array) -> Array:
    move = np.array([[1, 0, -shift_px[1]], [0, 1, -shift_px[0]]], float)
    return cv2.warpAffine(image, move, image.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)
