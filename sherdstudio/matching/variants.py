"""The sherd mirrored or resized, for any method to match as if it were the sherd."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Curves, Pose, thin_lines
from sherdstudio.matching.types import Match, MatchSettings


@dataclass(frozen=True, eq=False)
class Variant:
    """`change` takes the sherd's points to `curves`, with no rotation."""

    curves: Curves
    change: Pose

    def relative(self, pose: Pose) -> Pose:
        """Undo `restore` for one pose."""
        row, column = pose.to_design(self.change.to_sherd(np.zeros(2)))
        return Pose(pose.angle_deg, float(row), float(column))

    def restore(self, match: Match) -> Match:
        """Convert a match of the variant to one whose poses start from the unchanged sherd."""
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
    sides = (False, True) if settings.mirror else (False,)
    return [make_variant(sherd, mirrored, scale) for scale in scales for mirrored in sides]


def make_variant(sherd: Curves, mirrored: bool, scale: float) -> Variant:
    curves = sherd if scale == 1 else resized(sherd, scale)
    if not mirrored:
        return Variant(curves, Pose(0, 0, 0, False, scale))
    flip = Pose(0, 0, curves.shape[1] / PX_PER_MM, True)
    cues = curves.cues and curves.cues.moved(flip.affine(), curves.size_mm)
    return Variant(Curves.from_image(curves.image()[:, ::-1], cues), replace(flip, scale=scale))


def resized(curves: Curves, scale: float) -> Curves:
    image = curves.image().astype(np.float32)
    lines = thin_lines(cv2.resize(image, None, fx=scale, fy=scale) > 0.1)
    size_mm = np.divide(lines.shape, PX_PER_MM)
    return Curves.from_image(
        lines, curves.cues and curves.cues.moved(np.eye(2, 3) * scale, size_mm)
    )
