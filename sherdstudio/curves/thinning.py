"""Thick lines to one-pixel lines."""

import numpy as np

from sherdstudio.curves.types import Mask


def thin_lines(lines: Mask) -> Mask:
    """Thin to minimal 8-connected centre lines. Lines that are thin already stay as they are."""
    # Imported here because a warm match of prepared curves should not wait for it.
    from skimage.morphology import skeletonize, thin

    # `skeletonize` is far quicker on thick lines; `thin` then takes the corners that it leaves.
    return np.asarray(thin(skeletonize(np.ascontiguousarray(lines, bool))), bool)
