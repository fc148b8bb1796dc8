"""Whether fine-tuning helps, on simulated clay that the shipped model never saw."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.outcomes import judge
from benchmarks.tools import FIRST_SEED, library
from sherdstudio.curves import PX_PER_MM, Array, Pose, thin_lines, trace_paths
from sherdstudio.evaluation.experiment import case_of
from sherdstudio.extraction import InputOptions, Source
from sherdstudio.files import write_whole
from sherdstudio.matching import Design, Matcher
from sherdstudio.models import current_model, using_model
from sherdstudio.project import Edit, Project
from sherdstudio.reading import encode_picture
from sherdstudio.simulation.clay import PressedSherd, press_sherd
from sherdstudio.simulation.paddles import carve_paddle
from sherdstudio.simulation.rendering import photo_corner, render_photo
from sherdstudio.simulation.sherds import WEAR, smooth_noise
from sherdstudio.training.reader.corrections import corrected_sherds
from sherdstudio.work import finish
from sherdstudio.workflows.add.sherds import add_sherds

_CORRECTED, _TESTED = 20, 50
_COMB_SPACING_MM, _COMB_DEPTH_MM = 2.0, 0.13


def fine_tuning(data: Path) -> Iterator[str]:
    """The clay was combed as well as stamped. A perfect user redraws the curves of a few sherds."""
    from sherdstudio.training.reader.tuning import fine_tune  # it needs the train extra
    from sherdstudio.training.steps import on_one_thread_each

    designs, lines = library(data), list[str]()
    with (
        tempfile.TemporaryDirectory() as scratch,
        Project(Path(scratch, "p"), create=True) as project,
    ):
        made = [_combed(designs, number) for number in range(_CORRECTED + _TESTED)]
        for number, (_, photo) in enumerate(made):
            write_whole(Path(scratch, f"{number}.jpg"), encode_picture(photo, "JPEG"))
        sources = [Source(Path(scratch, f"{number}.jpg")) for number in range(len(made))]
        ids = finish(add_sherds(project, sources, InputOptions(px_per_mm=PX_PER_MM))).ids
        assert len(ids) == len(made)
        for sherd_id, (sherd, _) in zip(ids[:_CORRECTED], made, strict=False):
            _redraw(project, sherd_id, sherd)
        base, corrected = current_model(), list(corrected_sherds(project, lines))
        with on_one_thread_each():
            tuned = fine_tune(
                base, corrected, [d.curves for d in designs], lines.append, name="tuned"
            )
        yield from lines
        views = [project.sherds.view(project.sherds.get(each)) for each in ids]
    for title, model in (("before", base), ("after", tuned)):
        with using_model(model):
            cases = [
                case_of(str(n), designs[n].name, views[n]) for n in range(_CORRECTED, len(made))
            ]
            yield f"other sherds, of other designs, {title}: {judge(cases, Matcher(designs)).alone()}"


def _combed(designs: Sequence[Design], number: int) -> tuple[PressedSherd, Array]:
    seed = FIRST_SEED + number
    rng, paddle = (
        np.random.default_rng(seed),
        carve_paddle(designs[number].curves, seed, WEAR["usual"]),
    )
    sherd = press_sherd(paddle, seed, stamps=1 + number % 2, size_mm=45)
    shape = sherd.surface.face.shape
    across = (
        np.dstack([*np.indices(shape)]) @ Pose(rng.uniform(0, 180), 0, 0).matrix()[0] / PX_PER_MM
    )
    across += smooth_noise(shape, 10, rng)
    combed = sherd.surface.heights + _COMB_DEPTH_MM * np.sin(2 * np.pi * across / _COMB_SPACING_MM)
    surface = replace(sherd.surface, heights=combed.astype(np.float32))
    return sherd, render_photo(surface, rng.uniform(0, 360), seed=seed, elevation_deg=40)


def _redraw(project: Project, sherd_id: int, sherd: PressedSherd) -> None:
    outline = project.sherds.get(sherd_id).outline
    project.sherds.add_edit(sherd_id, Edit("clear", outline))
    for path in trace_paths(thin_lines(sherd.lines)):
        points = path + 0.5 + photo_corner(sherd.lines.shape)
        project.sherds.add_edit(sherd_id, Edit("brush", points, 2))


BENCHMARKS = (fine_tuning,)
