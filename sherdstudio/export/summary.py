"""The summary CSV: one row for each sherd, with what is known of it and how surely."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from sherdstudio.errors import InputError
from sherdstudio.export.tables import Cells, table_writer
from sherdstudio.faults import gathering, going_on
from sherdstudio.project import Project, Result, Verdict
from sherdstudio.work import Progress, Work

if TYPE_CHECKING:
    from sherdstudio.workflows.group import ProjectBox

SUMMARY_COLUMNS = (
    *("sherd", "site", "group", "design", "status", "confidence"),
    *("probability", "best_match", "verdict", "note", "catalogue", "context", "out_of_date"),
    "collection",
)


def export_summary(
    project: Project, sherd_ids: Sequence[int], path: Path, problems: list[str] | None = None
) -> Work[None]:
    """`problems` is as for `export_csv`."""
    from sherdstudio.workflows.group import read_box  # imported late, because it loads numba

    if not sherd_ids:
        raise InputError("there are no sherds to export yet.")
    project.spare(path)
    stored, together = (yield from read_box(project)), project.results.together()
    with gathering(problems) as failed, table_writer(path, SUMMARY_COLUMNS) as append:
        for done, sherd_id in enumerate(sherd_ids):
            yield Progress("Writing the summary", done, len(sherd_ids))
            with going_on(project.sherd_name(sherd_id), failed):
                result = stored.together(sherd_id) if together else project.results.result(sherd_id)
                collection = project.sherds.get(sherd_id).collection or project.folder.name
                append([{**_row(stored, stored.names[sherd_id], result), "collection": collection}])


def _row(stored: "ProjectBox", name: str, result: Result) -> Cells:
    group, verdicts = stored.box.group_of(name), result.verdicts
    design, status = _design_and_status(stored, name, result)
    match = next((each for each in result.ranking.matches if each.design == design), None)
    best, whole = result.ranking.best, verdicts.get(None, Verdict())
    own = verdicts.get(design, Verdict()) if design else Verdict()
    confidence: str = match.confidence if match else "weak" * bool(best and not design)
    if group and group.design == design and group.confidence in ("strong", "possible"):
        confidence = group.confidence
    # An ungrouped sherd may yet join a group, so its row can be out of date too.
    may_regroup = bool(stored.box.groups) and stored.is_out_of_date
    return {
        **{"sherd": result.sherd, **result.catalogue, "group": group.name if group else ""},
        **{"design": design, "status": status, "confidence": confidence},
        "probability": match.probability if match else None,
        "best_match": best.design if best else "",
        "verdict": own.decision or whole.decision,
        "note": "; ".join(filter(None, (own.note, whole.note))),
        "out_of_date": result.out_of_date or may_regroup,
    }


def _design_and_status(stored: "ProjectBox", name: str, result: Result) -> tuple[str, str]:
    """It is `confirmed` only if the user's verdicts imply it."""
    box, decisions = stored.box, {key: each.decision for key, each in result.verdicts.items()}
    own = next((key for key, each in decisions.items() if key and each == "confirmed"), "")
    if design := own or box.confirmed_design(name):
        return design, "confirmed"
    design = box.design_of(name)[0] if box.group_of(name) else ""
    if not design and (best := result.ranking.best) and best.confidence != "weak":
        design = best.design
    is_ruled_out = decisions.get(None) == "no known design" or decisions.get(design) == "rejected"
    return (design, "proposed") if design and not is_ruled_out else ("", "")
