"""How well extracted curves agree with reference curves."""

import numpy as np

from sherdstudio.curves import Array

TOLERANCE_MM = 0.7


def f_measure(found_mm: Array, reference_mm: Array) -> float:
    """The harmonic mean of the shares of each set of points that lie near the other."""
    from scipy.spatial import KDTree

    if not len(found_mm) or not len(reference_mm):
        return 0.0
    precision, recall = (
        float(np.mean(KDTree(other).query(own)[0] <= TOLERANCE_MM))
        for own, other in ((found_mm, reference_mm), (reference_mm, found_mm))
    )
    return 2 * precision * recall / (precision + recall or 1)
