"""A known design with its sherds in place, and the parts of it that none has shown yet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from sherdstudio.curves import PX_PER_MM, Array, Curves
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.grouping.rebuilding import Piece, Tracing
from sherdstudio.grouping.rebuilding.drawing import Drawing, supporters
from sherdstudio.grouping.rebuilding.pieces import CELL_MM
from sherdstudio.matching import Design, Matcher, component_members, component_placements
from sherdstudio.project.editing.reconstructions import Redrawn
from sherdstudio.project.project import Project
from sherdstudio.work import Progress, Work, reporting
from sherdstudio.workflows.group import read_box

_SHOWN_WITHIN_MM = 1.5
_REGION_CELLS = 2.0
_MARGIN_MM = 4.0


@dataclass(frozen=True, eq=False)
class Coverage:
    """Sherds placed on a design, in its frame. `seen_mm` are their points that match its lines."""

    design: Curves
    pieces: list[Piece]
    tracings: dict[str, Tracing]
    ids: dict[str, int]
    seen_mm: Array

    def shown(self, points_mm: Array) -> Array:
        """Whether a sherd shows each of these points of the design."""
        gaps = KDTree(self.seen_mm).query(points_mm, distance_upper_bound=_SHOWN_WITHIN_MM)[0]
        return np.asarray(np.isfinite(gaps))

    def drawing(self) -> Redrawn:
        """The design, with the lines that no sherd shows marked as inferred."""
        margin = round(_MARGIN_MM * PX_PER_MM)  # a design's lines may run to its picture's edge
        padded = Curves.from_image(np.pad(self.design.image(), margin))
        redrawn = Redrawn(Drawing(padded, np.full(2, -_MARGIN_MM)))
        unseen = self.design.pixels[~self.shown(self.design.points_mm())] + margin
        redrawn.inferred[tuple(unseen.T)] = True
        return redrawn

    def supporters(self, points_mm: Array) -> dict[str, Array]:
        """For each sherd, which of these points of the design it has a line at."""
        return supporters(points_mm, self.pieces, self.tracings)


def cover_design(
    project: Project, design_name: str, sherd_ids: Sequence[int], *, only_confirmed: bool = True
) -> Work[Coverage]:
    """Place these sherds on the design; by default, only those for which the verdicts imply it."""
    design = Design(design_name, project.designs.curves(project.designs.named(design_name).id))
    settings, names = replace(project.results.settings(), method="oriented"), project.links.names()
    ids, matcher = {names[each]: each for each in sherd_ids}, Matcher([design], settings)
    if only_confirmed:
        box = (yield from read_box(project)).box
        ids = {name: ids[name] for name in ids if box.confirmed_design(name) == design_name}
    pieces, tracings, seen = [], {}, [np.empty((0, 2))]
    for done, (name, sherd_id) in enumerate(ids.items()):
        try:
            curves = project.sherds.edited_curves(sherd_id)[0].curves()
            ranking = yield from reporting(
                matcher.rank(curves), Progress("Placing sherds", done, len(ids))
            )
        except InputError:  # it has no curves to place
            continue
        match, tracings[name] = ranking.matches[0], Tracing(curves)
        members = component_members(curves, design.curves, match, settings)
        placements = component_placements(curves, design.curves, match, settings)
        for pose, inliers, placed in zip(match.poses, members, placements, strict=True):
            region = np.zeros(tracings[name].shape, bool)
            region[tuple((curves.points_mm()[inliers] // CELL_MM).astype(int).T)] = True
            pieces.append(Piece.of(name, px.closed(px.grown(region, 1), _REGION_CELLS), pose))
            seen.append(placed[inliers])
    return Coverage(design.curves, pieces, tracings, ids, np.concatenate(seen))
