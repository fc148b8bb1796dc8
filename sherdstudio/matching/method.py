"""The base class of all matching methods, and helpers that several of them share."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from typing import ClassVar, TypeAlias

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves, Mask, Pose
from sherdstudio.matching.types import Design, Match, MatchSettings, Ranking
from sherdstudio.matching.variants import Variant
from sherdstudio.work import Work

# A method yields a match for each design, and may yield a better one for it later. It may also
# yield None at any time, which only lets the caller report progress or cancel.
Matches: TypeAlias = Generator[Match | None, None, None]


class Method(ABC):
    """A way of matching, bound to a library."""

    # With a size tolerance, the scales that are tried are at most this fraction apart.
    size_step: ClassVar[float] = 0.025

    def __init__(self, designs: Sequence[Design], settings: MatchSettings, threads: int) -> None:
        self.designs, self.settings, self.threads = designs, settings, threads

    def prepare(self) -> Work[None]:
        """Do the work that does not depend on the sherd."""
        yield from ()

    @abstractmethod
    def match(self, sherd: Curves) -> Matches:
        """Match every design."""

    def match_variant(self, sherd: Curves, variant: Variant) -> Matches:
        """Match a mirrored or resized sherd, with scores comparable to the unchanged sherd's."""
        return self.match(variant.curves)

    def pool_sizes(self, scores: Sequence[float]) -> float:
        """Combine one design's scores at all the sizes that were tried into one score."""
        return max(scores)

    def judge(self, sherd: Curves, matches: Sequence[Match], variants: int) -> Ranking:
        """Add confidence to the sorted `matches`, each of which is the best of `variants` tries."""
        return Ranking(tuple(matches), "This method cannot say how sure it is; judge by eye.")

    @staticmethod
    def members(
        sherd: Curves, design: Curves, poses: Sequence[Pose], settings: MatchSettings
    ) -> list[Mask]:
        """For each pose, a mask of the `sherd.pixels` that lie within alpha of a design line."""
        margin = int(settings.alpha_px) + 2
        near = squared_distances(design, margin) < settings.alpha_px**2
        members = []
        for pose in poses:
            cells = np.floor(pose.to_design(sherd.points_mm()) * PX_PER_MM).astype(int) + margin
            members.append(near[tuple(np.clip(cells, 0, np.array(near.shape) - 1).T)])
        return members

    @staticmethod
    def placements(sherd: Curves, design: Curves, poses: Sequence[Pose]) -> list[Array]:
        """For each pose, `sherd.pixels` mapped to the design, in mm."""
        return [pose.to_design(sherd.points_mm()) for pose in poses]


def squared_distances(design: Curves, margin_px: int) -> Array:
    """The paper's distance map M, squared and so in whole numbers, with a margin all round."""
    empty = np.pad(~design.image(), margin_px, constant_values=True).astype(np.uint8)
    distances = cv2.distanceTransform(empty, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    return np.round(distances.astype(np.float64) ** 2).astype(np.int64)


def completeness_and_disjointness(members: Sequence[Mask]) -> tuple[float, float]:
    """Return the paper's two measures, from each component's mask of the sherd's pixels.

    Completeness is the fraction of the pixels that are in any component. Disjointness, despite its
    name, measures overlap: the fraction of those pixels that are in more than one.
    """
    if not members:
        return 0.0, 0.0
    held_by = np.sum(members, axis=0)
    return float((held_by > 0).mean()), int((held_by > 1).sum()) / max(int((held_by > 0).sum()), 1)


def turned_pixels(sherd: Curves, angle_deg: float) -> Array:
    """The sherd's pixels rotated about `pivot_pixel`, as integer offsets from it."""
    offsets = Pose(angle_deg, 0, 0).to_design(sherd.pixels - pivot_pixel(sherd))
    # At 30 and 60 degrees some offsets are exactly n + 0.5. Rounding to 6 decimals first keeps
    # floating-point error from deciding which way they round.
    return np.round(np.round(offsets, 6)).astype(np.int64)


def pivot_pixel(sherd: Curves) -> Array:
    """The middle of the rectangle round the curves."""
    pixels = sherd.pixels.astype(np.int64)
    return np.asarray((pixels.min(axis=0) + pixels.max(axis=0)) // 2)


def pose_at(sherd: Curves, angle_deg: float, design_pixel: Array) -> Pose:
    """The pose that rotates the sherd and puts `pivot_pixel` on `design_pixel`."""
    turned = Pose(angle_deg, 0, 0).to_design(pivot_pixel(sherd) + 0.5)
    row, column = (design_pixel + 0.5 - turned) / PX_PER_MM
    return Pose(float(angle_deg), float(row), float(column))
