"""The light table's steps. Each runs on a worker, on the table as it is stored by then."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from sherdstudio.curves import Array, Curves, Pose
from sherdstudio.errors import InputError
from sherdstudio.export.reconstruction import export_drawing
from sherdstudio.grouping.rebuilding import Piece, Reconstruction, manual_moves, solve_again
from sherdstudio.grouping.rebuilding.parts import same_place
from sherdstudio.grouping.rebuilding.symmetry import find_symmetry, implied_lines
from sherdstudio.gui.groups.scene import PieceKey, Scene, key_of, scene_of_coverage, scene_of_layout
from sherdstudio.project import Edit, Project
from sherdstudio.project.editing.reconstructions import LINE_MM
from sherdstudio.project.tables.layouts import Layouts
from sherdstudio.work import Work
from sherdstudio.workflows.coverage import Coverage, cover_design
from sherdstudio.workflows.cutouts import Cutouts


class TableWork:
    """`ids` are always the group's sherds. A step returns what to tell the user, if anything."""

    def __init__(self, project: Project, cutouts: Cutouts) -> None:
        self.project, self._cutouts, self._layouts = project, cutouts, Layouts(project)

    def scene(self, ids: Sequence[int], design: str) -> Work[Scene]:
        """On the design, if one is named."""
        if design:
            coverage = yield from cover_design(self.project, design, ids)
            return scene_of_coverage(coverage, design, self._cutouts)
        return scene_of_layout(self._layouts.read(ids), self._cutouts)

    def rebuild(self, ids: Sequence[int]) -> Work[str]:
        layout = self._layouts.read(ids)
        joins = self.project.links.joins({each: name for name, each in layout.ids.items()})
        rebuilt = yield from solve_again(layout.rebuilt, joins)
        self._layouts.store(layout, rebuilt.pieces, "Rebuild")
        return "" if rebuilt.placed else "No two of these sherds fit on each other well enough."

    def move(self, ids: Sequence[int], keys: Sequence[PieceKey], move: Pose) -> None:
        def moved(piece: Piece, table: Reconstruction) -> list[Piece]:
            return [
                replace(piece.then(move), moved=True)
                if keys[1:]
                else manual_moves.moved(piece, move, table)
            ]

        self._change(ids, keys, "Move piece", moved)

    def snap(self, ids: Sequence[int], keys: Sequence[PieceKey]) -> None:
        self._change(
            ids, keys, "Snap piece", lambda piece, table: [manual_moves.snapped(piece, table)]
        )

    def next_fit(self, ids: Sequence[int], keys: Sequence[PieceKey]) -> str:
        said = []

        def next_one(piece: Piece, table: Reconstruction) -> list[Piece]:
            if not (fits := manual_moves.other_fits(piece, table)):
                raise InputError("it fits nowhere on the others.")
            at = next((nth for nth, (_, each) in enumerate(fits) if same_place(each, piece)), -1)
            later = [*enumerate(fits)][at + 1 :] or [(0, fits[0])]
            nth, (score, laid) = next(
                (e for e in later if not same_place(e[1][1], piece)), (0, fits[0])
            )
            said.append(f"Fit {nth + 1} of {len(fits)}, with a score of {score:.1f}.")
            return [laid]

        self._change(ids, keys, "Try another fit", next_one)
        return " ".join(said)

    def pin(self, ids: Sequence[int], keys: Sequence[PieceKey], pinned: bool) -> None:
        def pin(piece: Piece, _: Reconstruction) -> list[Piece]:
            return [
                replace(replace(piece, placed=True, out=False) if pinned else piece, pinned=pinned)
            ]

        self._change(ids, keys, "Pin piece" if pinned else "Unpin piece", pin)

    def take_out(self, ids: Sequence[int], keys: Sequence[PieceKey]) -> None:
        self._change(
            ids, keys, "Take piece out", lambda piece, table: [manual_moves.taken_out(piece, table)]
        )

    def cut(self, ids: Sequence[int], keys: Sequence[PieceKey], path: Array) -> None:
        self._change(
            ids, keys[:1], "Cut piece", lambda piece, _: list(manual_moves.cut_in_two(piece, path))
        )

    def stroke(self, ids: Sequence[int], stroke: Edit) -> None:
        if (layout := self._layouts.read(ids)).rebuilt.drawing is None:
            layout.redrawn()  # it says what to do first
        self._layouts.add_stroke(layout, stroke)

    def complete(self, ids: Sequence[int]) -> str:
        """Inferred lines are no evidence of a symmetry, though they are copied by it."""
        redrawn = (layout := self._layouts.read(ids)).redrawn()
        seen = Curves.from_image(redrawn.curves.image() & ~redrawn.inferred)
        if (symmetry := find_symmetry(seen)) is None:
            return "These lines show no clear symmetry, so nothing was added."
        if not (lines := implied_lines(redrawn.curves, symmetry)):
            return f"These lines show a {symmetry.kind}, but it adds none."
        strokes = [Edit("brush", each + redrawn.corner_mm, LINE_MM / 2) for each in lines]
        self._layouts.add_strokes(layout, strokes, "Complete by symmetry")
        return (
            f"These lines show a {symmetry.kind}. The lines that it adds are dashed, as inferred."
        )

    def add_to_library(self, ids: Sequence[int], name: str) -> str:
        name = self._layouts.add_to_library(self._layouts.read(ids), name)
        return f"It is in the library as {name}, and the sherds are being matched to it."

    def export(
        self, ids: Sequence[int], title: str, path: Path, *, figure: bool, design: str = ""
    ) -> Work[str]:
        """The reconstruction; or, if a design is named, that design with what its sherds show."""
        self.project.spare(path)
        source: Coverage | Reconstruction
        if design:
            source = yield from cover_design(self.project, design, ids)
            redrawn = source.drawing()
        else:
            source, redrawn = (layout := self._layouts.read(ids)).rebuilt, layout.redrawn()
        if figure:
            from sherdstudio.export.contributions import export_contributions  # slow to load

            export_contributions(source, redrawn, title, path)
        else:
            export_drawing(redrawn, title, path)
        return f"Wrote {path}."

    def _change(
        self,
        ids: Sequence[int],
        keys: Sequence[PieceKey],
        label: str,
        change: Callable[[Piece, Reconstruction], list[Piece]],
    ) -> None:
        if not keys:
            raise InputError("click a piece first, to choose it.")
        table = (layout := self._layouts.read(ids)).rebuilt
        pieces = [
            new
            for each in table.pieces
            for new in (change(each, table) if key_of(each) in keys else [each])
        ]
        self._layouts.store(layout, pieces, label)
