"""A design, usually partial, put together from a group's stamps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from sherdstudio.curves import Array, Curves
from sherdstudio.errors import InputError, naming
from sherdstudio.grouping.rebuilding.drawing import Drawing, draw, supporters
from sherdstudio.grouping.rebuilding.layout import connected_parts, loose_pieces, side_by_side
from sherdstudio.grouping.rebuilding.pieces import Piece, Tracing
from sherdstudio.grouping.rebuilding.solver import Solver
from sherdstudio.grouping.types import Link
from sherdstudio.work import Work, one_blas_thread


@dataclass(frozen=True, eq=False)
class Reconstruction:
    pieces: tuple[Piece, ...]
    tracings: Mapping[str, Tracing]

    @cached_property
    def placed(self) -> list[Piece]:
        return [piece for piece in self.pieces if piece.placed]

    @cached_property
    def parts(self) -> list[list[Piece]]:
        """The connected sets of placed pieces, the largest first."""
        return connected_parts(self.pieces)

    @property
    def drawn(self) -> list[Piece]:
        return self.parts[0] if self.parts else []

    @property
    def sherds(self) -> list[str]:
        """The names of the sherds that have a piece in the drawing."""
        return [name for name in self.tracings if any(p.sherd == name for p in self.drawn)]

    @property
    def left_out(self) -> list[str]:
        """The names of the sherds that have no placed piece."""
        return [name for name in self.tracings if all(p.sherd != name for p in self.placed)]

    @cached_property
    def drawings(self) -> list[Drawing]:
        """A drawing of each part."""
        return [draw(part, self.tracings) for part in self.parts]

    @property
    def drawing(self) -> Drawing | None:
        """The largest part's drawing. Nothing says where the other parts belong."""
        return self.drawings[0] if self.drawings else None

    def notes(self) -> dict[str, str]:
        """The notes that mark it in a library: its sherds' names, and their curves' keys."""
        return {
            "origin": f"reconstruction from {', '.join(self.sherds)}",
            "made_from": " ".join(self.tracings[each].curves.key for each in self.sherds),
        }

    def supporters(self, points_mm: Array) -> dict[str, Array]:
        """For each sherd, which of these points on the table it has a line at."""
        return supporters(points_mm, self.drawn, self.tracings)


def reconstruct(sherds: Mapping[str, Curves]) -> Work[Reconstruction]:
    """Place the stamps of these sherds, which are assumed to come from one paddle."""
    return (yield from solve_again(Reconstruction((), trace_all(sherds))))


def trace_all(sherds: Mapping[str, Curves]) -> dict[str, Tracing]:
    tracings = {}
    for name, curves in sherds.items():
        with naming(name):
            tracings[name] = Tracing(curves)
            if len(tracings[name].points) < 2:
                raise InputError("there are no curves to place, only specks.")
    return tracings


def solve_again(earlier: Reconstruction, joins: Sequence[Link] = ()) -> Work[Reconstruction]:
    """Continue from an earlier solution, keeping what the user pinned, moved, cut or took out.

    joins: the links on which the user's verdict is "same paddle".
    """
    aside = [piece for piece in earlier.pieces if not piece.placed and piece.is_users]
    with one_blas_thread():
        parts = yield from Solver(earlier.tracings, joins).solve(earlier.parts, aside)
    kept = [part for part in parts[: len(earlier.parts)] if part]
    new: Sequence[list[Piece]] = sorted(
        filter(None, parts[len(earlier.parts) :]), key=len, reverse=True
    )
    arranged = side_by_side([*kept, *new], len(kept)) if kept or new else []
    arranged += [piece for piece in aside if piece.out or not _is_placed_now(piece, arranged)]
    return Reconstruction((*arranged, *loose_pieces(arranged, earlier.tracings)), earlier.tracings)


def _is_placed_now(piece: Piece, arranged: Sequence[Piece]) -> bool:
    taken = sum(
        (each.region & piece.region).sum() for each in arranged if each.sherd == piece.sherd
    )
    return bool(taken > piece.region.sum() / 2)
