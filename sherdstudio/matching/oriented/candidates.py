"""Steps 1 and 2 together: a few refined poses of a sherd on a design."""

from dataclasses import dataclass

import numpy as np

from sherdstudio.curves import Array, Curves, sample_curves
from sherdstudio.matching.oriented.alignment import refine_poses
from sherdstudio.matching.oriented.prepared import Prepared
from sherdstudio.matching.oriented.probe import Probe, make_probe
from sherdstudio.matching.oriented.search import (
    SEARCH_SPACING_MM,
    Patches,
    distinct_poses,
    find_peaks,
    make_patches,
)

_QUICK_PEAKS, _ALL_PEAKS, _SECOND_PEAKS = 8, 28, 12
# the search for a second stamp uses this fraction of the patches: those least explained
_SECOND_SEARCH_SHARE = 0.55


@dataclass(frozen=True, eq=False)
class Candidates:
    """`poses` is (n, 2, 3); `fits` is (n, points), from `refine_poses`."""

    poses: Array
    fits: Array

    def best_fits(self) -> tuple[float, float]:
        """The best pose's mean fit, and the most that another adds to it."""
        best = self.fits[self.fits.sum(axis=1).argmax()]
        return float(best.mean()), float(np.maximum(self.fits - best, 0).mean(axis=1).max())

    def best(self, count: int) -> Array:
        """Choose `count` poses: half by their own fit, half by what they add to the best pose."""
        if len(self.poses) <= count:
            return self.poses
        chosen = np.argsort(-self.fits.sum(axis=1))[: count // 2]
        together = np.maximum(self.fits, self.fits[chosen[0]]).sum(axis=1)
        together[chosen] = -1
        chosen = np.concatenate([chosen, np.argsort(-together)[: count - len(chosen)]])
        return self.poses.take(chosen, axis=0)


class PoseFinder:
    """Finds candidate poses of one sherd, on any number of designs."""

    def __init__(self, sherd: Curves) -> None:
        self.probe: Probe = make_probe(sherd)
        sparse = sample_curves(sherd, spacing_mm=SEARCH_SPACING_MM)
        self._patches: Patches = make_patches(sparse.points_mm - self.probe.middle, sparse.tangents)
        self._all = np.arange(len(self._patches.chance))
        self._patch_points = np.array(
            [
                np.argsort(np.hypot(*(self.probe.points - centre).T))[:24]
                for centre in self._patches.centres_mm()
            ],
            np.int64,
        ).reshape(len(self._all), min(len(self.probe.points), 24))

    def quick(self, design: Prepared) -> tuple[Candidates, Array]:
        """Return the few highest peaks, refined; and the next peaks, unrefined."""
        poses = self._search(design, self._all, _ALL_PEAKS)
        first = poses[:_QUICK_PEAKS]
        return Candidates(first, refine_poses(first, self.probe, design.nearest)), poses[
            _QUICK_PEAKS:
        ]

    def peaks(self, design: Prepared, count: int) -> Candidates:
        """The highest peaks, refined."""
        poses = self._search(design, self._all, count)
        return Candidates(poses, refine_poses(poses, self.probe, design.nearest))

    def thorough(self, design: Prepared, found: Candidates, further: Array) -> Candidates:
        """Add the `further` peaks, and search with the patches that the best pose misses."""
        if not len(found.poses):
            return found
        best = found.fits[found.fits.sum(axis=1).argmax()]
        more = np.concatenate(
            [further, self._search_unexplained(design, best, _SECOND_SEARCH_SHARE)]
        )
        fits = refine_poses(more, self.probe, design.nearest)
        return Candidates(np.concatenate([found.poses, more]), np.concatenate([found.fits, fits]))

    def beside(self, design: Prepared, poses: Array) -> Candidates:
        """Return these poses, plus those found with the patches that their best misses."""
        found = Candidates(poses, refine_poses(poses.copy(), self.probe, design.nearest))
        return self.thorough(design, found, poses[:0])

    def rest(self, design: Prepared, poses: Array) -> Candidates:
        """Return the poses of a search with only the patches that all `poses` leave unexplained."""
        explained = refine_poses(poses.copy(), self.probe, design.nearest).max(axis=0)
        more = self._search_unexplained(design, explained, 1 / (len(poses) + 0.5))
        return Candidates(more, refine_poses(more, self.probe, design.nearest))

    def _search_unexplained(self, design: Prepared, explained: Array, share: float) -> Array:
        least_first = np.argsort(explained[self._patch_points].sum(axis=1))
        used = least_first[: max(round(share * len(least_first)), 1)]
        return self._search(design, used, _SECOND_PEAKS)

    def _search(self, design: Prepared, used: Array, count: int) -> Array:
        if not len(used):
            return np.empty((0, 2, 3))
        return distinct_poses(find_peaks(design.votes, self._patches, used), count)
