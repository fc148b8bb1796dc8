"""The sherd mirrored or resized, for any method to match as if it were the sherd."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Curves, Pose, thin_lines
from sherdstudio.matching.types import Match, MatchSettings


@dataclass(frozen=True, eq=False)
class Variant:
    """`change` takes the sherd's points to `curves`, without turning them."""

    curves: Curves
    change: Pose

    def restore(self, match: Match) -> Match:
        """The match with poses that start from the sherd as it is."""
        poses = []
        for pose in match.poses:
            row, column = pose.to_design(np.array([self.change.row_mm, self.change.column_mm]))
            mirrored, scale = self.change.mirrored, self.change.scale
            poses.append(Pose(pose.angle_deg, float(row), float(column), mirrored, scale))
        return replace(match, poses=tuple(poses))


def make_variants(sherd: Curves, settings: MatchSettings, size_step: float) -> list[Variant]:
    """The sherd itself comes first, so that it wins a tie."""
    tolerance = settings.size_tolerance_percent / 100
    steps = math.ceil(tolerance / size_step - 1e-9)
    scales = [1.0] + [
        (1 - tolerance * step / steps) ** sign for step in range(1, steps + 1) for sign in (-1, 1)
    ]
    variants = []
    for scale in scales:
        resized = sherd if scale == 1 else _resized(sherd, scale)
        variants.append(Variant(resized, Pose(0, 0, 0, False, scale)))
        if settings.mirror:
            flipped = Curves.from_image(resized.image()[:, ::-1])
            variants.append(Variant(flipped, Pose(0, 0, resized.shape[1] / PX_PER_MM, True, scale)))
    return variants


def _resized(sherd: Curves, scale: float) -> Curves:
    image = sherd.image().astype(np.float32)
    return Curves.from_image(thin_lines(cv2.resize(image, None, fx=scale, fy=scale) > 0.1))
