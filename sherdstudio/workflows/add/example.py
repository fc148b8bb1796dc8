"""The bundled example, which is synthetic."""

from sherdstudio.extraction import InputOptions, list_sources
from sherdstudio.folders import resource
from sherdstudio.project.project import Project
from sherdstudio.project.records import Outcome
from sherdstudio.work import Work
from sherdstudio.workflows.add.catalogue import import_catalogue
from sherdstudio.workflows.add.designs import add_design_folder
from sherdstudio.workflows.add.sherds import add_sherds

_BAR_MM = 50  # printed on the bar in each photo
_NOTE = "A synthetic example: this photo is rendered, and the designs are generated."


def fill_example(project: Project) -> Work[Outcome]:
    """Add the example's photos and designs, by the same path as a user's own."""
    photos, _ = list_sources([resource("example", "photos"), resource("example", "box")])
    outcome = yield from add_sherds(project, photos, InputOptions(scale_bar_mm=_BAR_MM), note=_NOTE)
    designs = yield from add_design_folder(project, resource("example", "designs"))
    sites = import_catalogue(project, resource("example", "box", "catalogue.csv"))
    project.history.done.clear()  # it is the starting point, not something to undo
    return Outcome(outcome.ids, outcome.problems + designs.problems + sites.problems)
