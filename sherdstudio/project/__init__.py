"""What is kept: sherds, designs, edits with undo, matches, verdicts."""

from sherdstudio.project.catalogue import import_catalogue
from sherdstudio.project.edits import Edit, EditedCurves, Tool
from sherdstudio.project.examining import thumbnail_of
from sherdstudio.project.example import fill_example
from sherdstudio.project.importing import add_sherds
from sherdstudio.project.importing_designs import add_design_folder, add_designs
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
from sherdstudio.project.running import Runner
from sherdstudio.project.sherds import Sherds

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
    "Runner",
    "Sherd",
    "Sherds",
    "State",
    "Summary",
    "Tool",
    "Verdict",
    "add_design_folder",
    "add_designs",
    "add_sherds",
    "fill_example",
    "import_catalogue",
    "is_project",
    "thumbnail_of",
    "unused_folder",
]
