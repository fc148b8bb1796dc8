"""The sherds in one photo share its light, so each helps to judge it for the others."""

from weakref import WeakKeyDictionary

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.light.judge import SURROUNDINGS, LightOdds, light_odds
from sherdstudio.extraction.light.lamp import log_brightness
from sherdstudio.extraction.lines.reader import local_contrast
from sherdstudio.extraction.scene.backdrop import segment_scene
from sherdstudio.extraction.scene.masks import is_rectangle
from sherdstudio.reading import Picture

_MOST_NEIGHBOURS = 8
_LEAST_AREA = 0.1  # of the largest one's
_LONGEST_PX = 1000  # at the line reader's scale; anything larger is no sherd
# The chance that a sherd has a light of its own, as on a plate that is made of several photos.
_LIT_APART = 0.02

_Judged = list[tuple[Array, LightOdds]]
_KEPT: WeakKeyDictionary[Picture, tuple[tuple[float, str], _Judged]] = WeakKeyDictionary()


def with_neighbours(own: LightOdds, picture: Picture, outline: Array, zoom: float) -> LightOdds:
    """`own`, with what the other sherds show. `zoom` takes the picture to the line reader's scale."""
    if (SURROUNDINGS * np.ptp(outline, axis=0).max()) ** 2 > np.prod(picture.shape) / 2:
        return own  # the photo has no room for others
    key = zoom, models.version("light")
    if (kept := _KEPT.get(picture)) is None or kept[0] != key:
        kept = _KEPT[picture] = key, _judge_all(picture, zoom)
    others = [odds for middle, odds in kept[1] if not _lies_within(middle, outline)]
    if not others:
        return own
    # Their errors are much alike, so they count as fewer.
    pooled = LightOdds(
        *(np.sum(each, axis=0) / len(others) ** 0.5 for each in zip(*others, strict=True))
    )
    return LightOdds(
        *(
            mine + np.log((1 - _LIT_APART) * theirs + _LIT_APART / len(theirs))
            for mine, theirs in zip(own, pooled.probabilities(), strict=True)
        )
    )


def _judge_all(picture: Picture, zoom: float) -> _Judged:
    """The middle and the light of each of the largest things on the backdrop, but for cards."""
    labels, areas = px.pieces(things := segment_scene(picture).things)
    largest = [each for each in np.argsort(-areas)[: _MOST_NEIGHBOURS + 1] if areas[each] > 0]
    masks = [labels == each for each in largest if areas[each] > _LEAST_AREA * areas.max()]
    to_picture = picture.shape[1] / things.shape[1]
    outlines = [px.outline_of(mask) * to_picture for mask in masks if not is_rectangle(mask)]
    if len(outlines) < 2:
        return []
    return [
        (outline.mean(axis=0), _judge_one(picture, outline, zoom))
        for outline in outlines
        if np.ptp(outline, axis=0).min() * zoom > 8
        and np.ptp(outline, axis=0).max() * zoom < _LONGEST_PX
    ]


def _judge_one(picture: Picture, outline: Array, zoom: float) -> LightOdds:
    (top, left), (bottom, right) = outline.min(axis=0).astype(int), outline.max(axis=0).astype(int)
    brightness = log_brightness(px.resize(picture.pixels[top:bottom, left:right], zoom))
    face = px.polygon_mask((outline - (top, left)) * zoom, brightness.shape)
    return light_odds(picture, outline, local_contrast(brightness, face), face)


def _lies_within(point: Array, outline: Array) -> bool:
    return bool(((outline.min(axis=0) < point) & (point < outline.max(axis=0))).all())
