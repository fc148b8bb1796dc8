"""The shared types (curves, pose), and thinning, spur removal and tangents."""

from sherdstudio.curves.cues import Cues
from sherdstudio.curves.pruning import ends_and_junctions, label_branches, prune_branches
from sherdstudio.curves.tangents import Samples, sample_curves, trace_paths
from sherdstudio.curves.thinning import thin_lines
from sherdstudio.curves.types import PX_PER_MM, Array, Curves, Mask, Pose

__all__ = [
    "PX_PER_MM",
    "Array",
    "Cues",
    "Curves",
    "Mask",
    "Pose",
    "Samples",
    "ends_and_junctions",
    "label_branches",
    "prune_branches",
    "sample_curves",
    "thin_lines",
    "trace_paths",
]
