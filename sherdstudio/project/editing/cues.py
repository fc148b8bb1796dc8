"""Update a sherd's relief map (its `Cues`) to agree with its hand edits.

A line drawn by hand becomes a clear ridge, and the ridge of an erased line is flattened.
"""

import numpy as np

from sherdstudio.curves import Array, Cues, Curves, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.curves.cues import CUE_PX_PER_MM, to_cells

_CREST = 1.6  # the height of a drawn line, where an ordinary stamped line is 1
_TO_GROOVE_MM = 1.8  # from a drawn line's crest to the groove beside it
_ERASED_MM = 1.2  # the relief is flattened this far to either side of an erased line


def cues_after_edits(automatic: Curves, lines: Mask, by_hand: Mask, left_out: Mask) -> Cues:
    """Return the cues of `automatic`, changed to agree with the edited `lines`."""
    cues, size_mm = automatic.cues, automatic.size_mm
    assert cues is not None

    def distance_mm(mask: Mask) -> Array:
        return px.depth_inside(to_cells(mask, size_mm) == 0, edge_is_outside=False) / CUE_PX_PER_MM

    gone = automatic.image() & ~lines
    to_gone, to_lines, to_drawn = map(distance_mm, (gone, lines, lines & by_hand))
    heights = cues.levels()
    erased = (to_gone <= _ERASED_MM) & (to_gone < to_lines)
    heights[erased] = np.minimum(heights[erased], 0)
    drawn = (to_drawn <= _TO_GROOVE_MM) & (to_drawn <= to_lines)
    heights[drawn] = _CREST * np.cos(np.pi * to_drawn[drawn] / _TO_GROOVE_MM)
    face = (cues.face | drawn) & (to_cells(left_out, size_mm) < 0.5)
    return Cues.of(heights, face, lamp_deg=cues.lamp_deg)
