"""Rebuild a design from the stamps on its sherds."""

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
