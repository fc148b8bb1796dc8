"""The results CSV: a row for each sherd and design."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from sherdstudio.errors import InputError
from sherdstudio.export.tables import Cells, table_writer
from sherdstudio.faults import gathering, going_on
from sherdstudio.matching import Match
from sherdstudio.project import CATALOGUE_FIELDS, Project, Result, Verdict
from sherdstudio.work import Progress, Work

if TYPE_CHECKING:
    from sherdstudio.workflows.group import ProjectBox

_MATCH_SETTINGS = (
    "size_tolerance_percent",
    "angle_step_deg",
    "shift_step_px",
    "alpha_px",
    "eta",
    "min_share",
)
_EXTRACTION_SETTINGS = (
    *("lamp_deg", "sunken", "line_spacing_mm", "sensitivity"),
    *("largest_sigma_px", "ridge_threshold", "min_area_px", "min_branch_px"),
)
_FIRST_COLUMNS = (
    *(
        "sherd",
        "rank",
        "design",
        "score",
        "confidence",
        "components",
        "completeness",
        "disjointness",
    ),
    *("x1_mm", "y1_mm", "angle1_deg", "x2_mm", "y2_mm", "angle2_deg", "method", "verdict"),
    *("mirrored", "scale", "note", *CATALOGUE_FIELDS, "out_of_date"),
    *("source", "kind", "px_per_mm", "hand_edits", "extraction", *_EXTRACTION_SETTINGS),
    *("mirror", *_MATCH_SETTINGS, "version", "probability"),
    *("x3_mm", "y3_mm", "angle3_deg", "x4_mm", "y4_mm", "angle4_deg", "max_stamps", "full_search"),
    "contains_sherd",
)
# These came after the joint ranking's columns, and a column never changes its place.
_LATER_COLUMNS = ("light", "light_side_probability", "model")
COLUMNS = (*_FIRST_COLUMNS, *_LATER_COLUMNS)
TOGETHER_COLUMNS = (
    *_FIRST_COLUMNS,
    *("group", "rank_alone", "score_alone", "supported_by"),
    *_LATER_COLUMNS,
)


def result_rows(result: Result, top: int | None = None) -> Iterator[Cells]:
    """Yield a row for each of the best `top` designs, and for any other that has a verdict."""
    whole = result.verdicts.get(None, Verdict())
    common = {
        "sherd": result.sherd,
        "method": result.settings.method,
        "out_of_date": result.out_of_date,
        "source": result.source,
        "kind": result.kind,
        "px_per_mm": result.px_per_mm,
        "hand_edits": result.hand_edits,
        "extraction": result.extraction.method,
        "mirror": result.settings.mirror,
        "version": result.made_with,
        "max_stamps": result.settings.max_stamps,
        "full_search": result.settings.full_search,
        "group": result.group,
        "model": result.ranking.model,
        "light": result.light.kind if result.light else None,
        "light_side_probability": round(result.light.side_probability, 3) if result.light else None,
        **result.catalogue,
        **{name: getattr(result.extraction, name) for name in _EXTRACTION_SETTINGS},
        **{name: getattr(result.settings, name) for name in _MATCH_SETTINGS},
    }

    def row(design: str | None) -> Cells:
        own = result.verdicts.get(design, Verdict()) if design else Verdict()
        note = "; ".join(filter(None, (own.note, whole.note)))
        return {**common, "design": design, "verdict": own.decision or whole.decision, "note": note}

    alone = {
        match.design: {"rank_alone": rank, "score_alone": match.score}
        for rank, match in enumerate(result.alone.matches if result.alone else (), 1)
    }
    for rank, match in enumerate(result.ranking.matches, 1):
        if top is None or rank <= top or match.design in result.verdicts:
            yield {
                **row(match.design),
                **_match_cells(match),
                **alone.get(match.design, {}),
                "rank": rank,
                "supported_by": "; ".join(result.supported_by.get(match.design, ())),
            }
    ranked = {match.design for match in result.ranking.matches}
    unranked = [design for design in result.verdicts if design and design not in ranked]
    yield from map(row, unranked)
    if not ranked and not unranked:
        yield row(None)


def export_csv(
    project: Project,
    sherd_ids: Sequence[int],
    path: Path,
    top: int | None = None,
    problems: list[str] | None = None,
) -> Work[None]:
    """Write the results CSV. A sherd that has not been matched gets one row, with no rank.

    problems: a list that receives a message for each sherd that fails. If it is None, the failures
    are raised as one error after the other sherds are written.
    """
    check_something_to_export(project, sherd_ids)
    project.spare(path)
    stored = yield from box_if_together(project)
    columns = COLUMNS if stored is None else TOGETHER_COLUMNS
    with gathering(problems) as failed, table_writer(path, columns) as append:
        for done, sherd_id in enumerate(sherd_ids):
            yield Progress("Writing the CSV", done, len(sherd_ids))
            rows = []
            with going_on(project.sherd_name(sherd_id), failed):
                result = stored.together(sherd_id) if stored else project.results.result(sherd_id)
                if stored and stored.is_out_of_date:  # other sherds may yet change a joint ranking
                    result = replace(result, out_of_date=True)
                rows = list(result_rows(result, top))
            append(rows)


def box_if_together(project: Project) -> "Work[ProjectBox | None]":
    if not project.results.together():
        return None
    from sherdstudio.workflows.group import read_box  # imported late, because it loads numba

    return (yield from read_box(project))


def check_something_to_export(project: Project, sherd_ids: Sequence[int]) -> None:
    problems: list[str] = []
    for sherd_id in sherd_ids:
        with going_on(project.sherd_name(sherd_id), problems):
            result = project.results.result(sherd_id)
            if result.ranking.matches or result.verdicts:
                return
    raise InputError(
        " ".join(problems) or "there are no matches to export yet. Match a sherd first."
    )


def _match_cells(match: Match) -> Cells:
    cells: dict[str, str | float | bool | None] = {
        "score": match.score,
        "confidence": match.confidence,
        "contains_sherd": match.contains_sherd,
        "probability": match.probability,
        "components": len(match.poses),
        "completeness": match.completeness,
        "disjointness": match.disjointness,
    }
    for number, pose in enumerate(match.poses, 1):
        cells[f"x{number}_mm"], cells[f"y{number}_mm"] = pose.column_mm, pose.row_mm
        cells[f"angle{number}_deg"] = pose.angle_deg
        cells["mirrored"], cells["scale"] = pose.mirrored, pose.scale
    return cells
