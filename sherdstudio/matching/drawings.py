"""From a design's file to its drawing; or, if it is a plate, to each of its drawings."""

import itertools
from dataclasses import dataclass, field, replace
from pathlib import Path

from sherdstudio.errors import InputError, naming
from sherdstudio.extraction import Ink
from sherdstudio.extraction.drawings.plates import Plate, read_plate
from sherdstudio.reading import Picture, check_px_per_mm
from sherdstudio.reading.pages import VECTOR_SUFFIXES, count_pages, read_page

SIZES_AGREE_WITHIN = 0.02
# A picture is split into designs automatically only if it cannot be one paddle's design with gaps.
_LEAST_PLATE_MM, _LEAST_PART_MM = 170.0, 35.0
_LEAST_GAP_MM = 2.0  # between their rectangles, which have margins


@dataclass(frozen=True)
class DesignFile:
    """A drawing, and what its table says of it. `width_mm` is the whole picture's.

    plate: whether it shows several designs. With None, that is detected.
    """

    path: Path
    name: str
    px_per_mm: float | None = None
    width_mm: float | None = None
    ink: Ink = "auto"
    notes: dict[str, str] = field(default_factory=dict)
    plate: bool | None = None

    @property
    def has_size(self) -> bool:
        return bool(self.px_per_mm or self.width_mm)

    def scale(self, width_px: float) -> float:
        """The px/mm of a design that has a size."""
        return check_px_per_mm(self.units_per_mm(width_px))

    def units_per_mm(self, width_px: float) -> float:
        """The scale in the file's own units per mm, without the range check of `scale`."""
        by_width = width_px / self.width_mm if self.width_mm else None
        if by_width and self.px_per_mm and abs(by_width / self.px_per_mm - 1) > SIZES_AGREE_WITHIN:
            raise InputError(
                f"its width gives {by_width:.4g} px/mm, but px_per_mm says {self.px_per_mm:g}."
            )
        return self.px_per_mm or by_width or 0


@dataclass(frozen=True, eq=False)
class Drawing:
    """One design's picture. `is_whole_file` is false if it was cut out or rendered from vectors."""

    entry: DesignFile
    picture: Picture
    px_per_mm: float | None
    is_whole_file: bool = False


def read_drawings(entry: DesignFile) -> list[Drawing]:
    """Read a file's drawings. A plate's are named `name-1`, `name-2`... in reading order."""
    is_vector, parts = entry.path.suffix.lower() in VECTOR_SUFFIXES, []
    for number in range(pages := count_pages(entry.path)):
        page = read_page(entry.path, number, as_plate=False)
        with naming(entry.path):
            zoom = page.picture.shape[1] / page.own_width
            scale = None
            if entry.has_size:
                scale = check_px_per_mm(entry.units_per_mm(page.own_width) * zoom)
            whole = Drawing(entry, page.picture, scale, not is_vector)
            is_page = entry.path.suffix.lower() == ".pdf" and entry.plate is not False
            parts += _taken_apart(
                whole, is_plate=is_page or bool(entry.plate), may_be_bare=pages > 1
            )
    if not parts:
        raise InputError(f"{entry.path}: no design was found in it.")
    if len(parts) == 1:
        return parts
    return [
        replace(each, entry=replace(each.entry, name=f"{entry.name}-{number}"))
        for number, each in enumerate(parts, 1)
    ]


def _taken_apart(whole: Drawing, *, is_plate: bool, may_be_bare: bool) -> list[Drawing]:
    entry, scale = whole.entry, whole.px_per_mm
    may_be_plate = entry.plate is None and (
        not scale or max(whole.picture.shape) > _LEAST_PLATE_MM * scale
    )
    if not (is_plate or may_be_plate):
        return [whole]
    plate = read_plate(whole.picture, entry.ink)
    if not (plate.design_bounds or may_be_bare) or not (
        is_plate or _is_plainly_a_plate(plate, scale)
    ):
        return [whole]
    dark = replace(entry, ink="dark")
    return [Drawing(dark, Picture(plate.cut(bounds)), scale) for bounds in plate.design_bounds]


def _is_plainly_a_plate(plate: Plate, px_per_mm: float | None) -> bool:
    if len(plate.design_bounds) < 2 or plate.framed or not px_per_mm:
        return plate.framed
    smallest = min(max(bounds.shape) for bounds in plate.design_bounds)
    gaps = (
        max(b.top - a.bottom, a.top - b.bottom, b.left - a.right, a.left - b.right)
        for a, b in itertools.combinations(plate.design_bounds, 2)
    )
    return smallest > _LEAST_PART_MM * px_per_mm and min(gaps) > _LEAST_GAP_MM * px_per_mm
