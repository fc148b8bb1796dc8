"""From a design's file to its drawing; or, if it is a plate, to each of its drawings."""

import itertools
from dataclasses import dataclass, field, replace
from pathlib import Path

from sherdstudio.errors import InputError, naming
from sherdstudio.extraction import Ink
from sherdstudio.extraction.drawings.ink import detect_ink, is_blank, is_ink_doubtful
from sherdstudio.extraction.drawings.plates import Plate, read_plate
from sherdstudio.reading import Picture, check_px_per_mm
from sherdstudio.reading.pages import count_pages, read_page

SIZES_AGREE_WITHIN = 0.02
# A picture is split into designs automatically only if it cannot be one paddle's design with gaps.
_LEAST_PLATE_MM, _LEAST_PART_MM = 170.0, 35.0
_LEAST_GAP_MM = 2.0  # between their rectangles, which have margins
_TAKEN_APART = "It was taken for a plate of {} designs. If it is one, put 'no' in a column 'plate'."
_DOUBTFUL_INK = (
    "It is about as much dark as light, and its ink was taken to be {}. If that is wrong, say so "
    "in a column 'ink'."
)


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
    """One design's picture.

    is_whole_file: false if it was cut out, stretched or rendered from vectors.
    page: the page of its file that it fills, from 0; None if it was cut out of one.
    notes: what the user should know of how the file was read.
    """

    entry: DesignFile
    picture: Picture
    px_per_mm: float | None
    is_whole_file: bool = False
    page: int | None = None
    notes: tuple[str, ...] = ()


def read_drawings(entry: DesignFile) -> list[Drawing]:
    """Read a file's drawings. Those of a plate or of several pages are named `name-1`, `name-2`..."""
    parts, notes, own_widths = list[Drawing](), list[str](), []
    for number in range(pages := count_pages(entry.path)):
        page = read_page(entry.path, number, as_plate=False)
        own_widths.append(page.own_width)
        notes += page.picture.notes
        with naming(entry.path):
            zoom, scale = page.picture.shape[1] / page.own_width, None
            if entry.has_size:
                scale = check_px_per_mm(entry.units_per_mm(own_widths[0]) * zoom)
            whole = Drawing(entry, page.picture, scale, page.is_as_stored and pages == 1, number)
            is_page = entry.path.suffix.lower() == ".pdf" and entry.plate is not False
            own = _taken_apart(whole, is_plate=is_page or bool(entry.plate), may_be_bare=pages > 1)
        parts += own
        if not own:
            notes.append(f"No design was found on page {number + 1}.")
        elif entry.ink == "auto" and is_ink_doubtful(page.picture):
            notes.append(_DOUBTFUL_INK.format(detect_ink(page.picture)))
    if not parts:
        raise InputError(f"{entry.path}: no design was found in it.")
    if entry.width_mm and max(own_widths) / min(own_widths) - 1 > SIZES_AGREE_WITHIN:
        notes.append("Its pages differ in width; the table's width was taken for the first page's.")
    if parts[1:] and any(each.page is None for each in parts):
        notes.append(_TAKEN_APART.format(len(parts)))
    elif parts[1:]:
        notes.append(f"Each of its {len(parts)} pages was taken for a design.")
    parts[0] = replace(parts[0], notes=tuple(dict.fromkeys(notes)))
    return [
        replace(each, entry=replace(each.entry, name=name))
        for each, name in zip(parts, part_names(entry, len(parts)), strict=True)
    ]


def part_names(entry: DesignFile, count: int) -> list[str]:
    return [f"{entry.name}-{number + 1}" for number in range(count)] if count > 1 else [entry.name]


def plate_note(entry: DesignFile, count: int) -> str:
    return f"{entry.path}: {_TAKEN_APART.format(count)}"


def _taken_apart(whole: Drawing, *, is_plate: bool, may_be_bare: bool) -> list[Drawing]:
    entry, scale = whole.entry, whole.px_per_mm
    if may_be_bare and is_blank(whole.picture):
        return []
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
