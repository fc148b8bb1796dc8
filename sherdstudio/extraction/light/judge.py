"""Judge a photo's light with a small network: its kind, its direction, and how sure that is.

The network sees two pictures. One is the sherd with its surroundings, which shows the cast
shadows, the lit rim and the vessel's curve. The other is a close view of the clay's texture.
"""

from dataclasses import dataclass
from typing import NamedTuple, get_args

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.light.lamp import log_brightness
from sherdstudio.extraction.networks import run_network
from sherdstudio.extraction.types import LightKind
from sherdstudio.reading import Picture

KINDS: tuple[LightKind, ...] = get_args(LightKind)
DIRECTIONS = 24  # the network's first outputs, clockwise from the top; then come the `KINDS`
VIEW_PX = 96
SURROUNDINGS = 1.6  # the wide view's side, over the sherd's length
_CLOSE_VIEWS = ((0, 0), (-1, -1), (1, 1), (-1, 1), (1, -1), (0, 0), (-1, 0), (1, 0))


@dataclass(frozen=True, eq=False)
class JudgedLight:
    """kinds: the probability of each of the `KINDS`.

    angle_deg: where most of the light comes from, clockwise from the top.
    side_probability: that it comes from within a quarter turn of there.
    """

    kinds: Array
    angle_deg: float
    side_probability: float

    @property
    def kind(self) -> LightKind:
        return KINDS[int(self.kinds.argmax())]

    def told(self, angle_deg: float, odds: float) -> "JudgedLight":
        """With a known direction, which makes light from a side `odds` times as likely."""
        kinds = self.kinds * np.where(np.equal(KINDS, "diffuse"), 1, odds)
        return JudgedLight(kinds / kinds.sum(), angle_deg, 1.0)


class LightOdds(NamedTuple):
    """The logarithms of the odds of each of the `DIRECTIONS`, and of each of the `KINDS`."""

    directions: Array
    kinds: Array

    def probabilities(self) -> tuple[Array, Array]:
        return _softmax(self.directions), _softmax(self.kinds)

    def judged(self) -> JudgedLight:
        directions, kinds = self.probabilities()
        return JudgedLight(kinds, *_likeliest_side(directions))


def light_odds(picture: Picture, outline: Array, contrast: Array, face: Mask) -> LightOdds:
    """`outline` is in the picture's pixels; `contrast` and `face` are as the line reader has them.

    The answer is the mean of eight: the views are turned and mirrored in every way.
    """
    wide = wide_view(picture, outline)
    inputs = [
        turned_view(np.concatenate([wide, close_view(contrast, face, offset)]), way)
        for way, offset in enumerate(_CLOSE_VIEWS)
    ]
    odds = run_network("light", np.array(inputs))
    directions = [own[turned_directions(way)] for way, own in enumerate(odds[:, :DIRECTIONS])]
    return LightOdds(np.mean(directions, axis=0), odds[:, DIRECTIONS:].mean(axis=0))


def wide_view(picture: Picture, outline: Array) -> Array:
    """(4, rows, columns): the sherd's log brightness and mask, and its surroundings'."""
    low, high = outline.min(axis=0), outline.max(axis=0)
    side = max(float((high - low).max()) * SURROUNDINGS, 2)
    corner = (low + high - side) / 2
    step = max(int(side / (4 * VIEW_PX)), 1)
    first = np.clip(corner, 0, np.subtract(picture.shape, 1)).astype(int)
    last = np.maximum(np.ceil(corner + side).astype(int), first + 1)
    part = np.s_[first[0] : last[0] : step, first[1] : last[1] : step]
    light = log_brightness(np.ascontiguousarray(picture.pixels[part]))
    seen = np.ones_like(light) if picture.alpha is None else picture.alpha[part] / np.float32(255)
    zoom = VIEW_PX / side
    down, right = (first - corner + 0.5) * zoom - 0.5
    move = np.array([[zoom * step, 0, right], [0, zoom * step, down]])
    smooth = px.blur(np.dstack([light * seen, seen]), 0.4 / (zoom * step))
    light, seen = cv2.split(cv2.warpAffine(smooth, move, (VIEW_PX, VIEW_PX)))
    light = light / np.maximum(seen, 1e-3)
    sherd = px.polygon_mask((outline - corner) * zoom, light.shape)
    channels = []
    for mask in (sherd & (seen > 0.5), ~px.grown(sherd, 1) & (seen > 0.5)):
        usual = np.median(light[mask]) if mask.any() else 0
        channels += [np.arcsinh(6 * (light - usual)) * mask / 2, mask]
    return np.array(channels, np.float32)


def close_view(contrast: Array, face: Mask, offset: tuple[float, float]) -> Array:
    """(1, rows, columns): a square of `contrast`. `offset` is from the middle, in face spreads."""
    places = np.argwhere(face[::4, ::4]) * 4 if face[::4, ::4].any() else np.zeros((1, 2))
    row, column = np.round(places.mean(axis=0) + 0.7 * places.std(axis=0) * offset).astype(int)
    square = np.pad(contrast, VIEW_PX)[row + VIEW_PX // 2 :, column + VIEW_PX // 2 :]
    return np.asarray(np.arcsinh(square[None, :VIEW_PX, :VIEW_PX] / 2))


def turned_view(view: Array, way: int) -> Array:
    """One of eight ways: mirrored left to right from 4 on, and then `way` quarter turns clockwise."""
    return np.rot90(view[..., ::-1] if way >= 4 else view, -way, axes=(-2, -1))


def turned_directions(way: int) -> Array:
    """For each of the `DIRECTIONS`, the one that it becomes in a `turned_view`."""
    own = np.arange(DIRECTIONS)
    return np.asarray(((-own if way >= 4 else own) + way * DIRECTIONS // 4) % DIRECTIONS)


def _likeliest_side(directions: Array) -> tuple[float, float]:
    """From the probabilities of the `DIRECTIONS` to the peak's angle, and its side's probability."""
    near = np.convolve(np.tile(directions, 3), (0.5, 1, 1, 1, 0.5), "same")
    peak, offsets = int(near[DIRECTIONS : 2 * DIRECTIONS].argmax()), np.arange(-3, 4)
    middle = peak + np.average(offsets, weights=directions[(peak + offsets) % DIRECTIONS])
    on_its_side = np.cos((np.arange(DIRECTIONS) - middle) * 2 * np.pi / DIRECTIONS) > 0
    return float(middle * 360 / DIRECTIONS % 360), float(directions[on_its_side].sum())


def _softmax(odds: Array) -> Array:
    likely = np.exp(odds - odds.max())
    return np.asarray(likely / likely.sum())
