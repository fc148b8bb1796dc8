"""A reconstruction's inferred lines, once it is a design. Its picture keeps them in their own ink."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.curves.runs import runs_where
from sherdstudio.errors import InputError
from sherdstudio.matching.designs import list_designs, made_from
from sherdstudio.matching.drawings import read_drawings
from sherdstudio.project import Project
from sherdstudio.project.editing.reconstructions import INFERRED_INK, dashes_of
from sherdstudio.project.records import DesignRecord
from sherdstudio.reading import Picture

_INK_WITHIN, _LINE_WITHIN_MM = 30, 0.5


def inferred_in_project(project: Project, design: DesignRecord) -> Array | None:
    """The points of the design's inferred lines, in mm; None if it has none."""
    with suppress(InputError):  # its lines are worth showing without its picture
        if made_from(design.notes) and design.px_per_mm:
            return _inferred_points(project.designs.picture(design), design.px_per_mm)
    return None


def inferred_in_folder(folder: Path, encoding: str | None = None) -> dict[str, Array | None]:
    """As `inferred_in_project`, for each reconstruction in a design folder."""
    found = {}
    for entry in list_designs(folder, encoding)[0]:
        with suppress(InputError):  # loading the library has reported it
            if made_from(entry.notes) and (drawing := read_drawings(entry)[0]).px_per_mm:
                found[entry.name] = _inferred_points(drawing.picture, drawing.px_per_mm)
    return found


def dashed_at(paths_mm: Sequence[Array], points_mm: Array) -> list[Array]:
    """The paths, cut into dashes wherever they run through these points."""
    from scipy.spatial import KDTree  # slow to load

    gaps = KDTree(points_mm).query(np.concatenate(paths_mm))[0]
    is_inferred = gaps < _LINE_WITHIN_MM
    return runs_where(paths_mm, ~is_inferred) + dashes_of(runs_where(paths_mm, is_inferred))


def _inferred_points(picture: Picture, px_per_mm: float) -> Array | None:
    colours = px.to_colour(picture.pixels)[..., :3].astype(int)
    is_inferred = np.abs(colours - INFERRED_INK).max(axis=-1) < _INK_WITHIN
    return (np.argwhere(is_inferred) + 0.5) / px_per_mm if is_inferred.any() else None
