"""A plate's frames and rules: long straight lines with nothing beside them for part of their way."""

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px

_MOST_SKEW_DEG, _SKEW_STEP_DEG = 4.0, 0.2
# In line spacings: a rule's least length, and the width of the strip beside it that is tested for
# ink.
_SHORTEST, _BESIDE = 9.0, 2.5
_EMPTY_BELOW = 0.45  # a strip is empty below this fraction of a design's ink density
_LEAST_LONELY = 0.15  # at least this fraction of a rule has empty strips on both sides


def find_rules(inked: Mask, stroke_px: float, spacing_px: float) -> Mask:
    skew = max(
        np.arange(-_MOST_SKEW_DEG, _MOST_SKEW_DEG + 0.01, _SKEW_STEP_DEG).round(2),
        key=lambda angle: _straightness(inked, angle),
    )
    level = _turned(inked, skew)
    rules = (
        _level_rules(level, stroke_px, spacing_px) | _level_rules(level.T, stroke_px, spacing_px).T
    )
    return px.grown(_turned(rules, -skew), 1.5)


def _straightness(inked: Mask, angle_deg: float) -> float:
    rows, columns = np.nonzero(inked[:, ::4])
    heights = rows - 4 * columns * np.tan(np.radians(angle_deg)) + inked.shape[1]
    return float((np.diff(np.bincount(heights.round().astype(int), minlength=2)) ** 2).sum())


def _turned(mask: Mask, angle_deg: float) -> Mask:
    size = mask.shape[::-1]
    turn = cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), angle_deg, 1)
    return np.asarray(cv2.warpAffine(px.to_bytes(mask), turn, size) > 100)


def _level_rules(inked: Mask, stroke_px: float, spacing_px: float) -> Mask:
    cover = np.ascontiguousarray(inked, np.uint8)
    length, depth = round(_SHORTEST * spacing_px) | 1, round(_BESIDE * spacing_px) | 1
    # A scanned rule wanders by a pixel.
    wide = cv2.dilate(cover, np.ones((2, 1), np.uint8))
    lines = cv2.morphologyEx(wide, cv2.MORPH_OPEN, np.ones((1, length), np.uint8)) > 0
    share: Array = cv2.boxFilter(
        (inked & ~lines).astype(np.float32) + 0.6 * (inked & lines).astype(np.float32),
        -1,
        (round(spacing_px) | 1, depth),
        borderType=cv2.BORDER_CONSTANT,
    )
    away = depth // 2 + round(stroke_px) + 1
    padded = np.pad(share, ((away, away), (0, 0)))
    lonely = (
        np.maximum(padded[: -2 * away], padded[2 * away :]) < _EMPTY_BELOW * stroke_px / spacing_px
    )
    labels, areas = px.pieces(lines)
    is_rule = np.bincount(labels[lonely & lines], minlength=len(areas)) > _LEAST_LONELY * areas
    return np.asarray(is_rule[labels] & lines)
