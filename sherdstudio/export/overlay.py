"""A match as coloured lines, on the sherd and on the design. All lengths are mm."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves, trace_paths
from sherdstudio.extraction import pixels as px
from sherdstudio.matching import Match, MatchSettings, component_members


class Role(IntEnum):
    """What a stretch of the sherd's curves is to a match; one bit for each component."""

    UNEXPLAINED = 0
    FIRST = 1
    SECOND = 2
    SHARED = 3


# Blue against amber stays apart for red-green colour-blind eyes, and shows on red cloth.
COLOURS = {
    Role.FIRST: (40, 175, 255),
    Role.SECOND: (255, 190, 0),
    Role.SHARED: (255, 255, 255),
    Role.UNEXPLAINED: (150, 150, 150),
}
LABELS = {
    Role.FIRST: "First stamp",
    Role.SECOND: "Second stamp",
    Role.SHARED: "Both",
    Role.UNEXPLAINED: "Unexplained",
}
PAPER, DESIGN_INK, CASING = (250, 248, 243), (176, 170, 160), (20, 20, 24)
DESIGN_LINE_MM = 1.3

Lines = dict[Role, list[Array]]


@lru_cache(maxsize=64)
def paths_mm(curves: Curves) -> list[Array]:
    return [(path + 0.5) / PX_PER_MM for path in trace_paths(curves.image(), joined=True)]


@dataclass(frozen=True, eq=False)
class Overlay:
    """`outline_mm` is the sherd's, in the frame of its curves."""

    sherd: Curves
    outline_mm: Array
    design: Curves
    match: Match
    settings: MatchSettings

    def worked_out(self) -> "Overlay":
        """Itself, with the slow parts done; for a worker to hand to the window."""
        _ = self.on_design, self.design_on_sherd
        return self

    @cached_property
    def roles(self) -> Array:
        """The `Role` of each of the sherd's pixels."""
        roles = np.zeros(len(self.sherd), np.uint8)
        for bit, held in enumerate(
            component_members(self.sherd, self.design, self.match, self.settings)
        ):
            roles[held] |= 1 << bit
        return roles

    @cached_property
    def on_sherd(self) -> Lines:
        roles = np.zeros(self.sherd.shape, np.uint8)
        roles[tuple(self.sherd.pixels.T)] = self.roles
        lines: Lines = {role: [] for role in Role}
        for path in paths_mm(self.sherd):
            for role, run in runs_of(path, roles[tuple((path * PX_PER_MM).astype(int).T)]):
                lines[Role(role)].append(run)
        return lines

    @cached_property
    def on_design(self) -> Lines:
        """Each component at its own pose. What neither explains has no place on the design."""
        lines: Lines = {role: [] for role in (Role.FIRST, Role.SECOND, Role.SHARED)}
        for own, pose in zip((Role.FIRST, Role.SECOND), self.match.poses, strict=False):
            for role in (own, Role.SHARED):
                lines[role] += [pose.to_design(run) for run in self.on_sherd[role]]
        return lines

    def outlines_on_design(self) -> Lines:
        closed = np.concatenate([self.outline_mm, self.outline_mm[:1]])
        return {
            Role(1 << bit): [pose.to_design(closed)] for bit, pose in enumerate(self.match.poses)
        }

    @cached_property
    def design_on_sherd(self) -> list[list[Array]]:
        """For each stamp, the design's lines where it would have left them."""
        face = np.pad(px.polygon_mask(self.outline_mm * PX_PER_MM, self.sherd.shape), 1)
        stamps: list[list[Array]] = [[] for _ in self.match.poses]
        for lines, pose in zip(stamps, self.match.poses, strict=True):
            for path in map(pose.to_sherd, paths_mm(self.design)):
                cells = np.clip(path * PX_PER_MM + 1, 0, np.subtract(face.shape, 1)).astype(int)
                lines += [run for inside, run in runs_of(path, face[tuple(cells.T)]) if inside]
        return stamps

    def sherd_bounds(self) -> Array:
        return np.asarray(np.divide([(0, 0), self.sherd.shape], PX_PER_MM))

    def design_bounds(self, *, outlines: bool = False) -> tuple[Array, Array]:
        """The corners of a box round the design and what lies on it."""
        runs = [run for lines in self.on_design.values() for run in lines]
        runs += [ring for (ring,) in self.outlines_on_design().values() if outlines]
        points = np.concatenate([[(0, 0), np.divide(self.design.shape, PX_PER_MM)], *runs])
        return points.min(axis=0) - 2, points.max(axis=0) + 2

    def draw_on_design(self, longest_px: int) -> Array:
        low, high = self.design_bounds()
        zoom = longest_px / (high - low).max()
        picture = np.full((*np.ceil((high - low) * zoom).astype(int), 3), PAPER, np.uint8)
        draw_paths(
            picture,
            [(p - low) * zoom for p in paths_mm(self.design)],
            DESIGN_INK,
            DESIGN_LINE_MM * zoom,
        )
        if longest_px > 300:
            for role, outline in self.outlines_on_design().items():
                draw_paths(picture, [(outline[0] - low) * zoom], COLOURS[role], 1)
        _draw_roles(picture, self.on_design, low, zoom, max(0.7 * zoom, 3))
        return picture

    def draw_on_sherd(self, photo: Array) -> Array:
        """`photo` covers the frame of the sherd's curves, at any resolution."""
        picture = px.to_colour(photo).copy()
        zoom = PX_PER_MM * photo.shape[1] / self.sherd.shape[1]
        _draw_roles(picture, self.on_sherd, np.zeros(2), zoom, max(0.4 * zoom, 2))
        return picture


def runs_of(path: Array, values: Array) -> Iterator[tuple[int, Array]]:
    """The path in stretches of one value. Each overlaps the next, so that no gap is drawn."""
    starts = [0, *(np.flatnonzero(np.diff(values)) + 1)]
    for start, end in zip(starts, [*starts[1:], len(path)], strict=True):
        yield int(values[start]), path[start : end + 1]


def draw_paths(
    picture: Array, paths: Sequence[Array], colour: Sequence[int], width_px: float
) -> None:
    lines = [px.as_opencv_points(path) for path in paths]
    cv2.polylines(
        picture, lines, False, colour, max(round(width_px) - 1, 1), cv2.LINE_AA, px.SUBPIXEL_BITS
    )


def _draw_roles(picture: Array, lines: Lines, corner: Array, zoom: float, width_px: float) -> None:
    scaled = {role: [(run - corner) * zoom for run in runs] for role, runs in lines.items()}
    if width_px > 3:
        draw_paths(picture, [run for runs in scaled.values() for run in runs], CASING, width_px + 2)
    for role, runs in scaled.items():
        draw_paths(picture, runs, COLOURS[role], width_px)
