"""All that the light table shows, worked out on a worker."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import cv2
import numpy as np
from PySide6.QtGui import QImage

from sherdstudio.curves import PX_PER_MM, Array, Curves
from sherdstudio.curves import pixels as px
from sherdstudio.curves.runs import runs_where
from sherdstudio.export import paths_mm
from sherdstudio.extraction import Extraction, Frame
from sherdstudio.grouping.rebuilding import Piece, Tracing
from sherdstudio.grouping.rebuilding.layout import cells_on_table
from sherdstudio.grouping.rebuilding.pieces import CELL_MM, at_cells
from sherdstudio.gui.canvas.cutouts import to_clear_image
from sherdstudio.gui.canvas.items import Lines
from sherdstudio.gui.groups.styles import APART, INFERRED, NOT_SHOWN, SHOWN, SUPPORT
from sherdstudio.project.editing.reconstructions import Redrawn
from sherdstudio.project.tables.layouts import Layout
from sherdstudio.workflows.coverage import Coverage
from sherdstudio.workflows.cutouts import Cutouts

# A piece is read anew after each step, and is known again by its sherd and cells.
PieceKey: TypeAlias = tuple[str, bytes]


def key_of(piece: Piece) -> PieceKey:
    return piece.sherd, piece.belief.tobytes()


@dataclass(frozen=True, eq=False)
class Shown:
    """`image` covers `size_mm`; it, `paths` and `outlines` are in the sherd's frame."""

    piece: Piece
    image: QImage
    size_mm: Array
    paths: list[Array]
    outlines: list[Array]

    def is_at(self, point: Array) -> bool:
        return bool(at_cells(self.piece.region, self.piece.pose.to_sherd(point[None]))[0])


@dataclass(frozen=True, eq=False)
class Scene:
    """`layout` is None for a known design, on which nothing is moved."""

    pieces: list[Shown]
    lines: list[Lines]
    summary: str
    layout: Layout | None = None

    def corners(self) -> Array:
        paths = [path for each in self.lines for path in each.paths]
        cells = [cells_on_table([each.piece for each in self.pieces])] if self.pieces else []
        points = np.concatenate([*paths, *cells] or [np.zeros((1, 2))])
        return np.array([points.min(axis=0) - 5, points.max(axis=0) + 5])

    @cached_property
    def ridges(self) -> Extraction:
        """The pieces' lines, for the trace tool to follow."""
        low, high = self.corners()
        rows, columns = (int(side) for side in (high - low) * PX_PER_MM)
        image = np.zeros((rows, columns), np.uint8)
        for each in self.pieces:
            paths = [
                px.as_opencv_points((each.piece.pose.to_design(p) - low) * PX_PER_MM)
                for p in each.paths
            ]
            cv2.polylines(image, paths, False, (1,), 6, shift=px.SUBPIXEL_BITS)
        frame = Frame(float(low[0]), float(low[1]), 1.0, (rows, columns))
        return Extraction(Curves.from_image(image[:1, :1]), frame, {}, px.blur(image, 3))


def scene_of_layout(layout: Layout, cutouts: Cutouts) -> Scene:
    rebuilt, lines = layout.rebuilt, []
    if rebuilt.drawing is not None:
        redrawn = Redrawn(rebuilt.drawing, layout.strokes)
        seen, inferred = (
            [path + redrawn.corner_mm for path in own] for own in redrawn.seen_and_inferred()
        )
        count = np.sum(list(rebuilt.supporters(redrawn.all_points(seen)).values()), axis=0)
        count = np.clip(_steadied(count), 1, len(SUPPORT))
        lines += [
            style.lines(runs_where(seen, count == nth)) for nth, style in enumerate(SUPPORT, 1)
        ]
        lines.append(INFERRED.lines(inferred))
    lines += [
        APART.lines([p + each.corner_mm for p in paths_mm(each.curves)])
        for each in rebuilt.drawings[1:]
    ]
    return Scene(
        _shown(rebuilt.pieces, rebuilt.tracings, layout.ids, cutouts),
        lines,
        _summary(layout),
        layout,
    )


def scene_of_coverage(
    coverage: Coverage, name: str, cutouts: Cutouts, sherds: str = "Its confirmed sherds"
) -> Scene:
    paths = paths_mm(coverage.design)
    shown = coverage.shown(Redrawn.all_points(paths))
    lines = [SHOWN.lines(runs_where(paths, shown)), NOT_SHOWN.lines(runs_where(paths, ~shown))]
    summary = f"{sherds} show {shown.mean():.0%} of design {name}."
    return Scene(_shown(coverage.pieces, coverage.tracings, coverage.ids, cutouts), lines, summary)


def _summary(layout: Layout) -> str:
    rebuilt = layout.rebuilt
    if not rebuilt.placed:
        return " ".join(
            [*layout.problems, "Press Rebuild, or lay the pieces on each other by hand."]
        )
    parts = [f"The drawing has {len(rebuilt.drawn)} stamps of {len(rebuilt.sherds)} sherds."]
    if apart := len(rebuilt.parts) - 1:
        parts.append(f"Parts that do not connect to it: {apart}.")
    if rebuilt.left_out:
        parts.append(f"Not placed: {', '.join(rebuilt.left_out)}.")
    return " ".join([*parts, *layout.problems])


def _steadied(counts: Array) -> Array:
    """So that a line does not flicker from style to style."""
    window = np.ones(21) / 21
    return np.round(np.convolve(counts, window, "same")).astype(int) if len(counts) > 21 else counts


def _shown(
    pieces: Iterable[Piece],
    tracings: Mapping[str, Tracing],
    ids: Mapping[str, int],
    cutouts: Cutouts,
) -> list[Shown]:
    shown = []
    for piece in sorted(pieces, key=lambda each: -each.region.sum()):  # the small ones on top
        curves, pixels = tracings[piece.sherd].curves, cutouts.get(ids[piece.sherd]).pixels.copy()
        zoom = CELL_MM * pixels.shape[0] / curves.size_mm[0]
        region = px.blur(
            cv2.resize(piece.region.astype(np.float32), None, fx=zoom, fy=zoom), zoom / 2
        )
        region = np.pad(region, (0, 4))[: pixels.shape[0], : pixels.shape[1]] > 0.4
        pixels[..., 3] *= region
        contours, _ = cv2.findContours(
            px.to_bytes(pixels[..., 3] > 127), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
        )
        outlines = [
            (np.concatenate([c, c[:1]])[:, 0, ::-1] + 0.5) * CELL_MM / zoom for c in contours
        ]
        shown.append(
            Shown(piece, to_clear_image(pixels), curves.size_mm, _paths(piece, curves), outlines)
        )
    return shown


def _paths(piece: Piece, curves: Curves) -> list[Array]:
    paths: Sequence[Array] = [np.concatenate([path[:-1:4], path[-1:]]) for path in paths_mm(curves)]
    runs = runs_where(paths, at_cells(piece.region, Redrawn.all_points(paths)))
    ends = np.cumsum([len(run) for run in runs])[:-1]
    return np.split(piece.straightened(np.concatenate(runs)), ends) if runs else []
