"""Measures of masks and their components, which the steps that find sherds share."""

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px


def bounding_slices(mask: Mask, margin_px: int) -> tuple[slice, slice]:
    left, top, width, height = cv2.boundingRect(mask.astype(np.uint8))
    return (
        slice(max(top - margin_px, 0), top + height + margin_px),
        slice(max(left - margin_px, 0), left + width + margin_px),
    )


def shares(labels: Array, areas: Array, part: Mask) -> Array:
    """The fraction of each labelled component that lies in `part`; 0 for the background."""
    counts = np.bincount(labels[part], minlength=len(areas))
    return np.where(areas > 0, counts / np.maximum(areas, 1), 0)


def is_rectangle(mask: Mask) -> bool:
    if not mask.any():
        return False
    corners = px.outline_of(mask).astype(np.float32)
    return bool(cv2.contourArea(corners) > 0.93 * np.prod(cv2.minAreaRect(corners)[1]))


def along_the_frame(image: Array) -> tuple[Array, ...]:
    return image[0], image[-1], image[:, 0], image[:, -1]
