"""What a project stores: sherds, designs, hand edits with undo, matches and verdicts."""

from sherdstudio.project.editing.sherd_curves import Edit, EditedCurves, Tool
from sherdstudio.project.project import Project, is_project, unused_folder
from sherdstudio.project.records import (
    CATALOGUE_FIELDS,
    AutomaticCurves,
    Decision,
    DesignRecord,
    Outcome,
    Result,
    Sherd,
    State,
    Summary,
    Verdict,
)
from sherdstudio.project.tables.sherds import Sherds

__all__ = [
    "CATALOGUE_FIELDS",
    "AutomaticCurves",
    "Decision",
    "DesignRecord",
    "Edit",
    "EditedCurves",
    "Outcome",
    "Project",
    "Result",
    "Sherd",
    "Sherds",
    "State",
    "Summary",
    "Tool",
    "Verdict",
    "is_project",
    "unused_folder",
]
