"""The shared types (curves, pose), and thinning, pruning and tangents."""

from sherdstudio.curves.pruning import ends_and_junctions, label_branches, prune_branches
from sherdstudio.curves.thinning import thin_lines
from sherdstudio.curves.types import PX_PER_MM, Array, Curves, Mask, Pose

__all__ = [
    "PX_PER_MM",
    "Array",
    "Curves",
    "Mask",
    "Pose",
    "ends_and_junctions",
    "label_branches",
    "prune_branches",
    "thin_lines",
]
