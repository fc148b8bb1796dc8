"""Snap a path to the ridge between two clicks."""

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.types import Extraction

_DETOUR_MM = 8.0  # how far beside the two clicks the path may run
_MOST_CELLS = 160  # along a side of the search, so that it can follow the pointer
_OFF_RIDGE_COST = 12.0  # of a step over plain clay, against one along a clear ridge


def snap_to_ridge(extraction: Extraction, start: Array, end: Array) -> Array:
    """The cheapest path along the ridges, as (n, 2) points; all in picture pixels."""
    from skimage.graph import route_through_array

    frame = extraction.frame
    ends = np.clip(frame.to_curves(np.array([start, end])), 0, np.subtract(frame.shape, 1))
    low = np.maximum(ends.min(axis=0) - _DETOUR_MM * PX_PER_MM, 0).astype(int)
    high = (ends.max(axis=0) + _DETOUR_MM * PX_PER_MM).astype(int)
    window = extraction.ridges[low[0] : high[0], low[1] : high[1]]
    small = px.shrink(window, _MOST_CELLS)
    zoom = np.divide(window.shape, small.shape)
    costs = 1 / (1 + _OFF_RIDGE_COST * small / max(float(small.max()), 0.1))
    cells = np.minimum(((ends - low) / zoom).astype(int), np.subtract(small.shape, 1))
    path = (np.array(route_through_array(costs, *cells.tolist())[0]) + 0.5) * zoom + low
    for _ in range(4):  # take the cells' steps out of it
        path[1:-1] = (path[:-2] + 2 * path[1:-1] + path[2:]) / 4
    return frame.to_picture(path)
