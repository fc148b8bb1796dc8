"""What a project's user has corrected or confirmed, as right answers for the line reader."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.curves.cues import CUE_PX_PER_MM, Cues
from sherdstudio.extraction import Extractor
from sherdstudio.extraction.lines.learned import LearnedExtractor, ReaderInput
from sherdstudio.faults import going_on
from sherdstudio.matching import (
    Design,
    Matcher,
    MatchSettings,
    component_members,
    component_placements,
)
from sherdstudio.matching.oriented.reliefs import relief_of
from sherdstudio.project import EditedCurves, Project
from sherdstudio.work import finish

_LINE_HALF_WIDTH, _GROOVE_REACH = 0.22, 0.75  # in line spacings, from the middle of a curve
_PLAIN_WEIGHT = 0.3  # where a user drew nothing there may still be faint lines
_UNEDITED_WEIGHT = 0.4  # of the automatic curves that the user left as they were
_EDIT_REACH_MM = 3.0
_LEAST_EXPLAINED = 0.3  # of a sherd's curves; with less, the pose on its design is in doubt
_STAMP_REACH_MM, _WARP_SIGMA_MM = 2.5, 3.0


@dataclass(frozen=True, eq=False)
class CorrectedSherd:
    """The reader's input for one sherd, and the right answer at the same resolution.

    pattern: 1 on a line, -1 in a groove, and 0 on plain clay.
    weight: how far that is to be trusted, from 0 to 1.
    """

    name: str
    given: ReaderInput
    pattern: Array
    weight: Array


def corrected_sherds(project: Project, problems: list[str]) -> Iterator[CorrectedSherd]:
    """Each photo, depth map or scan that has hand edits or a confirmed design."""
    confirmed = project.results.confirmed()
    designs = (
        {each.name: each for each in project.designs.for_matching()[0].values()}
        if confirmed
        else {}
    )
    for sherd_id in project.sherds.curves_keys():
        with going_on(project.sherd_name(sherd_id), problems):
            design = designs.get(confirmed.get(sherd_id, ""))
            # A reconstruction was drawn from the sherds' own curves, so it would teach nothing new.
            design = None if design is None or design.made_from else design
            if (corrected := _corrected(project, sherd_id, design)) is not None:
                yield corrected


def _corrected(project: Project, sherd_id: int, design: Design | None) -> CorrectedSherd | None:
    sherd, has_edits = project.sherds.get(sherd_id), bool(project.sherds.edits(sherd_id))
    if sherd.kind == "curves" or not (has_edits or design):
        return None
    edited, settings = project.sherds.edited_curves(sherd_id)[0], sherd.extraction
    pattern, weight = np.zeros((2, *edited.frame.shape), np.float32)
    if design is not None:
        pattern, weight = _from_design(edited.curves(), design, project.results.settings())
    if has_edits:
        drawn, trust = _from_edits(edited, settings.line_spacing_mm)
        np.copyto(pattern, drawn, where=trust >= weight)
        weight = np.maximum(weight, trust) * ~edited.left_out
    if not weight.any():
        return None
    given = LearnedExtractor(Extractor(project.sherds.view(sherd)).crop()).reader_input(settings)
    pattern, weight = (px.resize_to(each, given.face.shape) for each in (pattern, weight))
    sign = -1 if settings.sunken else 1  # sunken curves lie in what the reader calls grooves
    return CorrectedSherd(sherd.name, given, sign * pattern, weight * given.face)


def _from_edits(edited: EditedCurves, spacing_mm: float) -> tuple[Array, Array]:
    """A ridge along every curve, with a groove on either side."""
    apart = px.depth_inside(~edited.lines, edge_is_outside=False) / (spacing_mm * PX_PER_MM)
    pattern = np.clip((_LINE_HALF_WIDTH - apart) * 12, -1, 1) * (apart < _GROOVE_REACH)
    is_edited = px.grown(edited.changed(), _EDIT_REACH_MM * PX_PER_MM)
    usual = np.where(apart < _GROOVE_REACH, _UNEDITED_WEIGHT, _UNEDITED_WEIGHT * _PLAIN_WEIGHT)
    return pattern.astype(np.float32), np.where(is_edited, 1, usual).astype(np.float32)


def _from_design(curves: Curves, design: Design, settings: MatchSettings) -> tuple[Array, Array]:
    """The design's own lines, warped on to the sherd wherever a stamp explains its curves."""
    settings = MatchSettings(
        mirror=settings.mirror,
        size_tolerance_percent=settings.size_tolerance_percent,
        max_stamps=settings.max_stamps,
    )
    match = finish(Matcher([design], settings).rank(curves)).matches[0]
    pattern, support = np.zeros((2, *curves.shape), np.float32)
    if match.completeness < _LEAST_EXPLAINED:
        return pattern, support
    ink = np.clip(2 * Cues(relief_of(design.curves), True).levels(), -1, 1)
    members = component_members(curves, design.curves, match, settings)
    placements = component_placements(curves, design.curves, match, settings)
    everywhere = (np.dstack([*np.indices(curves.shape)]) + 0.5) / PX_PER_MM
    for pose, held, placed in zip(match.poses, members, placements, strict=True):
        explained: Mask = np.zeros(curves.shape, bool)
        explained[tuple(curves.pixels[held].T)] = True
        warp = np.zeros((*curves.shape, 2), np.float32)
        warp[tuple(curves.pixels.T)] = placed - pose.to_design(curves.points_mm())
        warp = px.blur_within(warp, explained, _WARP_SIGMA_MM * PX_PER_MM)
        cells = ((pose.to_design(everywhere) + warp) * CUE_PX_PER_MM - 0.5).astype(np.float32)
        own = px.blur(explained, _STAMP_REACH_MM * PX_PER_MM)
        own *= px.grown(explained, _STAMP_REACH_MM * PX_PER_MM)
        seen = cv2.remap(ink, cells[..., 1], cells[..., 0], cv2.INTER_LINEAR)
        np.copyto(pattern, seen, where=own > support)
        support = np.maximum(support, own)
    return pattern, (support > 0) * np.float32(0.8)
