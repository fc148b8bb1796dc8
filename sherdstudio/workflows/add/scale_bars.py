"""Give every photo that has no scale the one that its own chequered bar shows."""

from collections.abc import Sequence

from sherdstudio.errors import InputError, naming
from sherdstudio.extraction import find_scale_bar
from sherdstudio.faults import going_on
from sherdstudio.project.project import Project
from sherdstudio.project.records import Outcome, Sherd
from sherdstudio.work import Progress, Work, map_on_threads


def unscaled_photos(project: Project) -> list[int]:
    """Return the id of the first sherd in each photo that has no scale."""
    query = """SELECT min(id) FROM sherds WHERE NOT removed AND px_per_mm IS NULL AND kind = 'photo'
        GROUP BY source_image, origin ORDER BY 1"""
    return [row[0] for row in project.database.rows(query)]


def measure_bars(
    project: Project, sherd_ids: Sequence[int], length_mm: float, cells: int | None = None
) -> Work[Outcome]:
    """Measure each photo's bar, as one undo step. The outcome names each photo that fails.

    cells: how many cells the bar has, so that another bar is not mistaken for it.
    """

    def measure(sherd: Sherd) -> tuple[Sherd, float | None, list[str]]:
        problems: list[str] = []
        with going_on(sherd.source_name, problems), naming(sherd.source_name):
            if (bar := find_scale_bar(project.images.read(sherd.images[0]))) is None:
                raise InputError("no scale bar was found.")
            if cells and cells not in (each.divisions for each in (bar, *bar.others)):
                raise InputError(f"its bar shows {bar.divisions} cells, not {cells}.")
            return sherd, bar.px_per_mm(length_mm), problems
        return sherd, None, problems

    outcome = Outcome()
    with project.history.long_step("Set scale") as step:
        measured = map_on_threads(measure, map(project.sherds.get, sherd_ids))
        for done, (sherd, scale, problems) in enumerate(measured, 1):
            outcome.problems += problems
            if scale is not None:
                with going_on(sherd.source_name, outcome.problems):
                    project.sherds.set_scale([sherd.id], scale, step)
                    outcome.ids.append(sherd.id)
            yield Progress("Measuring bars", done, len(sherd_ids), sherd.id)
    return outcome
