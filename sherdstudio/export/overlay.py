"""A match as coloured lines, on the sherd and on the design. All lengths are mm."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves, trace_paths
from sherdstudio.curves import pixels as px
from sherdstudio.curves.runs import runs_of
from sherdstudio.export.inferred_lines import dashed_at
from sherdstudio.matching import Match, MatchSettings, component_members, component_placements


class Role(IntEnum):
    """Which stamp of a match, if any, explains a stretch of the sherd's curves."""

    UNEXPLAINED = 0
    FIRST = 1
    SECOND = 2
    SHARED = 3
    THIRD = 4
    FOURTH = 5


STAMP_ROLES = (Role.FIRST, Role.SECOND, Role.THIRD, Role.FOURTH)


# Blue against amber stays apart for red-green colour-blind eyes, and shows on red cloth.
COLOURS = {
    Role.FIRST: (40, 175, 255),
    Role.SECOND: (255, 190, 0),
    Role.THIRD: (225, 120, 255),
    Role.FOURTH: (0, 215, 150),
    Role.SHARED: (255, 255, 255),
    Role.UNEXPLAINED: (150, 150, 150),
}
LABELS = {
    Role.FIRST: "First stamp",
    Role.SECOND: "Second stamp",
    Role.THIRD: "Third stamp",
    Role.FOURTH: "Fourth stamp",
    Role.SHARED: "Both",
    Role.UNEXPLAINED: "Unexplained",
}
PAPER, DESIGN_INK, CASING = (250, 248, 243), (176, 170, 160), (20, 20, 24)
DESIGN_LINE_MM = 1.3
_MOVE_CELL_MM = 1.0

Lines = dict[Role, list[Array]]


def roles_in_use(stamps: int) -> list[Role]:
    """Return the roles that a legend needs for this many stamps."""
    return [role for role in LABELS if role not in STAMP_ROLES[max(stamps, 2) :]]


@lru_cache(maxsize=64)
def paths_mm(curves: Curves) -> list[Array]:
    return [(path + 0.5) / PX_PER_MM for path in trace_paths(curves.image(), joined=True)]


@dataclass(frozen=True, eq=False)
class Overlay:
    """One match, ready to draw.

    outline_mm: the sherd's outline, in the frame of its curves.
    inferred_mm: for a reconstruction, the points of the lines that no sherd showed, if any.
    """

    sherd: Curves
    outline_mm: Array
    design: Curves
    match: Match
    settings: MatchSettings
    inferred_mm: Array | None = None

    @cached_property
    def design_paths(self) -> list[Array]:
        """The design's lines. Inferred ones are cut into dashes."""
        paths = paths_mm(self.design)
        return paths if self.inferred_mm is None else dashed_at(paths, self.inferred_mm)

    def worked_out(self) -> "Overlay":
        """Compute the slow cached properties and return self, so that a worker thread can do it."""
        _ = self.on_design, self.design_on_sherd
        return self

    @cached_property
    def roles(self) -> Array:
        """The `Role` of each of the sherd's pixels."""
        roles = np.zeros(len(self.sherd), np.uint8)
        for role, held in zip(STAMP_ROLES, self._members, strict=False):
            roles[held] = np.where(roles[held], Role.SHARED, role)
        return roles

    @cached_property
    def on_sherd(self) -> Lines:
        return self._runs(self.roles, tuple(Role))

    @cached_property
    def on_design(self) -> Lines:
        """The explained lines in the design's frame, with each stamp's stretch and warp applied."""
        own_roles = STAMP_ROLES[: max(len(self.match.poses), 2)]
        lines: Lines = {role: [] for role in (*own_roles, Role.SHARED)}
        for stamp, held in enumerate(self._members):
            for role, runs in self._runs(
                self.roles * held, (own_roles[stamp], Role.SHARED)
            ).items():
                lines[role] += [self.to_design(stamp, run) for run in runs]
        return lines

    def to_design(self, stamp: int, points_mm: Array) -> Array:
        """Map sherd points to the design by the stamp's pose, and then its stretch and warp."""
        moved = self.match.poses[stamp].to_design(points_mm) + self._move(stamp, points_mm)
        return np.asarray(moved)

    def to_sherd(self, stamp: int, points_mm: Array) -> Array:
        pose, found = self.match.poses[stamp], self.match.poses[stamp].to_sherd(points_mm)
        for _ in range(2):  # fixed-point iteration; the warp is small and smooth
            found = pose.to_sherd(points_mm - self._move(stamp, found))
        return found

    def outlines_on_design(self) -> Lines:
        closed = np.concatenate([self.outline_mm, self.outline_mm[:1]])
        stamps = range(len(self.match.poses))
        return {STAMP_ROLES[stamp]: [self.to_design(stamp, closed)] for stamp in stamps}

    @cached_property
    def whole_design_on_sherd(self) -> list[list[Array]]:
        """For each stamp, all of the design's lines in the sherd's frame."""
        paths = self.design_paths
        if not paths:
            return [[] for _ in self.match.poses]
        points, ends = np.concatenate(paths), np.cumsum([len(path) for path in paths])[:-1]
        return [
            np.split(self.to_sherd(stamp, points), ends) for stamp in range(len(self.match.poses))
        ]

    @cached_property
    def design_on_sherd(self) -> list[list[Array]]:
        """For each stamp, the design's lines where it would have left them."""
        face = np.pad(px.polygon_mask(self.outline_mm * PX_PER_MM, self.sherd.shape), 1)
        stamps: list[list[Array]] = [[] for _ in self.match.poses]
        for lines, paths in zip(stamps, self.whole_design_on_sherd, strict=True):
            for path in paths:
                cells = np.clip(path * PX_PER_MM + 1, 0, np.subtract(face.shape, 1)).astype(int)
                lines += [run for inside, run in runs_of(path, face[tuple(cells.T)]) if inside]
        return stamps

    @cached_property
    def _members(self) -> list[Array]:
        return component_members(self.sherd, self.design, self.match, self.settings)

    @cached_property
    def _moves(self) -> list[Array]:
        """For each stamp, what its stretch and warp add to its pose, on a grid over the sherd."""
        points, fields = self.sherd.points_mm(), []
        shape = tuple(np.ceil(self.sherd.size_mm / _MOVE_CELL_MM).astype(int))
        cells = tuple((points / _MOVE_CELL_MM).astype(int).T)
        placed = component_placements(self.sherd, self.design, self.match, self.settings)
        for pose, own in zip(self.match.poses, placed, strict=True):
            field, known = np.zeros((*shape, 2), np.float32), np.zeros(shape, bool)
            field[cells], known[cells] = own - pose.to_design(points), True
            fields.append(px.blur(px.fill_from_nearest(field, known), 1))
        return fields

    def _move(self, stamp: int, points_mm: Array) -> Array:
        from scipy.ndimage import map_coordinates  # slow to load, and most commands draw nothing

        at = points_mm.T / _MOVE_CELL_MM - 0.5
        parts = np.moveaxis(self._moves[stamp], 2, 0)
        return np.column_stack(
            [map_coordinates(part, at, order=1, mode="nearest") for part in parts]
        )

    def _runs(self, roles: Array, wanted: Sequence[Role]) -> Lines:
        image = np.zeros(self.sherd.shape, np.uint8)
        image[tuple(self.sherd.pixels.T)] = roles
        lines: Lines = {role: [] for role in wanted}
        for path in paths_mm(self.sherd):
            for role, run in runs_of(path, image[tuple((path * PX_PER_MM).astype(int).T)]):
                if role in lines:
                    lines[Role(role)].append(run)
        return lines

    def sherd_bounds(self) -> Array:
        return np.asarray(np.divide([(0, 0), self.sherd.shape], PX_PER_MM))

    def design_bounds(self, *, outlines: bool = False) -> tuple[Array, Array]:
        """The corners of a rectangle round the design and what lies on it."""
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
            [(p - low) * zoom for p in self.design_paths],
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
