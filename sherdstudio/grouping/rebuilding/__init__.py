"""Rebuild a design from the stamps on its sherds, as a mosaic.

A `Piece` is one stamp of one sherd, with its pose on the light table. A part is a set of pieces
that overlap each other. `solver` places the pieces, `stamp_regions` decides which area of its sherd
each piece covers, `bundle_adjustment` refines all poses, and `drawing` merges their lines.
"""

from sherdstudio.grouping.rebuilding.drawing import Drawing
from sherdstudio.grouping.rebuilding.pieces import Piece, Tracing
from sherdstudio.grouping.rebuilding.reconstruction import (
    Reconstruction,
    reconstruct,
    solve_again,
    trace_all,
)

__all__ = [
    "Drawing",
    "Piece",
    "Reconstruction",
    "Tracing",
    "reconstruct",
    "solve_again",
    "trace_all",
]
