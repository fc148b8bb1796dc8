"""From an input file to the sherds in it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError, naming
from sherdstudio.extraction.light.captures import read_photos
from sherdstudio.extraction.light.registration import check_same_view, register
from sherdstudio.extraction.scans.depth import (
    are_bowls,
    known_heights,
    looks_like_depth_map,
    measured_heights,
    off_the_tray,
    shaded_relief,
)
from sherdstudio.extraction.scans.height_maps import is_sherd_sized, size_across, unroll_sherds
from sherdstudio.extraction.scene.backdrop import WORKING_SIDE_PX, segment_scene
from sherdstudio.extraction.scene.outlines import find_outlines
from sherdstudio.extraction.scene.scale_bar import ScaleBar, find_scale_bar
from sherdstudio.extraction.scene.separation import in_reading_order, separate
from sherdstudio.extraction.types import InputOptions, Kind, SherdView
from sherdstudio.limits import MAX_SCAN_POINTS
from sherdstudio.reading import (
    SCAN_SUFFIXES,
    Picture,
    Scan,
    check_px_per_mm,
    holds_heights,
    picture_from_numbers,
    read_picture,
    read_scan,
    unique_name,
)

LIKE_DEPTH = (
    "It looks like a depth map, but was read as a photo. If it is one, use Open depth maps "
    "(or --kind depth)."
)
_LOSSLESS_SUFFIXES = (".png", ".tif", ".tiff", ".bmp")
_STEEPEST_SHERD = 0.8  # its height, as a share of its width


def open_sherds(
    path: Path, options: InputOptions | None = None, other_lamps: Sequence[Path] = ()
) -> list[SherdView]:
    """Return every sherd in a file, in reading order.

    `other_lamps` are the paths of more photos of the same view, lit from other directions.
    """
    options = options or InputOptions()
    kind = kind_of(path, options)
    if other_lamps and kind != "photo":
        raise InputError(f"{path}: only photos can be combined.")
    if kind == "scan":
        scan = read_scan(path)
        with naming(path):
            return _in_scan(scan, options)
    by_file = read_photos(path, other_lamps) if kind == "photo" else {path: read_picture(path)}
    pictures = tuple(by_file.values())
    with naming(path):
        views = sherds_in_pictures(pictures, replace(options, kind=kind))
    return [
        replace(view, notes=pictures[0].notes + view.notes, files=tuple(by_file)) for view in views
    ]


def kind_of(path: Path, options: InputOptions) -> Kind:
    return "scan" if path.suffix.lower() in SCAN_SUFFIXES else options.kind or "photo"


def may_be_depth_map(path: Path) -> bool:
    """Whether the user should be asked before this file is opened as a photo."""
    if holds_heights(path):
        return True
    try:
        return path.suffix.lower() in _LOSSLESS_SUFFIXES and looks_like_depth_map(
            read_picture(path)
        )
    except InputError:
        return False  # opening it will say what is wrong


def sherd_names(stem: str, count: int, taken: set[str]) -> list[str]:
    """Make unique names for a file's sherds.

    `taken` holds the names in use, case-folded. The new names are added to it.
    """
    names = [stem] if count == 1 else [f"{stem}-{number}" for number in range(1, count + 1)]
    return [unique_name(name, taken) for name in names]


def sherds_in_pictures(pictures: tuple[Picture, ...], options: InputOptions) -> list[SherdView]:
    picture, kind = pictures[0], options.kind or "photo"
    check_same_view(pictures)
    bar = find_scale_bar(picture) if kind == "photo" or options.scale_bar_mm else None
    px_per_mm = None if options.px_per_mm is None else check_px_per_mm(options.px_per_mm)
    if options.scale_bar_mm is not None:
        px_per_mm = scale_by_bar(bar, options.scale_bar_mm)
    read_as = replace(options, px_per_mm=px_per_mm)
    whole = SherdView(kind, pictures, px.whole_outline(picture.shape), px_per_mm, read_as=read_as)
    if kind == "curves":
        return [whole]
    if kind == "depth":
        views = _in_depth_map(whole, options.mm_per_unit, options.turn_over)
        return [replace(view, read_as=read_as) for view in views]
    if len(pictures) == 1 and bar is None and looks_like_depth_map(picture):
        step = max(picture.shape) // WORKING_SIDE_PX + 1
        shown = px.closed(px.to_grey(picture.pixels)[::step, ::step] > 0, 1.5)
        masks = in_reading_order(separate(shown, part_touching=False) or [shown])
        return [replace(whole, outline=px.outline_of(m) * step, notes=(LIKE_DEPTH,)) for m in masks]
    outlines = find_outlines(
        segment_scene(_without_shadows(register(pictures).pictures)), picture.shape, bar
    )
    if not outlines:
        return [replace(whole, notes=("No backdrop was found, so the whole picture was taken.",))]
    return [replace(whole, outline=outline) for outline in outlines]


def scale_by_bar(bar: ScaleBar | None, length_mm: float) -> float:
    if bar is None:
        raise InputError("no scale bar was found in it. Give its scale another way.")
    return bar.px_per_mm(length_mm)


def display_pixels(view: SherdView) -> Array:
    """The picture to edit on: the photo, or a depth map as shaded relief."""
    picture = view.pictures[0]
    if view.kind in ("depth", "scan") and (known := measured_heights(picture)[1]).any():
        return shaded_relief(known_heights(picture), known, view.px_per_mm or PX_PER_MM)
    if picture.alpha is None:
        return picture.pixels
    clear = picture.alpha < 128
    return np.where(clear[..., None] if picture.pixels.ndim == 3 else clear, 128, picture.pixels)


def _without_shadows(pictures: tuple[Picture, ...]) -> Picture:
    """Remove shadows, by taking each pixel's maximum over the differently lit photos."""
    if len(pictures) == 1:
        return pictures[0]
    small = [px.to_colour(px.shrink(each.pixels, WORKING_SIDE_PX)) for each in pictures]
    return Picture(np.max(small, axis=0), pictures[0].alpha)


def _in_scan(scan: Scan, options: InputOptions) -> list[SherdView]:
    mm_per_unit, size = options.mm_per_unit or scan.mm_per_unit or 1, size_across(scan.points)
    notes: tuple[str, ...] = ()
    if not options.mm_per_unit and not is_sherd_sized(size * mm_per_unit) and is_sherd_sized(size):
        # glTF's unit is the metre, but many programs write millimetres without converting them.
        mm_per_unit = 1
        notes = (f"It cannot be {size:.0f} m across, so its units were taken as mm.",)
    read_as = InputOptions("scan", mm_per_unit=mm_per_unit, turn_over=options.turn_over)
    views = _unrolled(scan, mm_per_unit, "scan", notes, turn_over=options.turn_over)
    return [replace(view, read_as=read_as) for view in views]


def _in_depth_map(whole: SherdView, mm_per_unit: float | None, turn_over: bool) -> list[SherdView]:
    picture = whole.pictures[0]
    heights, known = measured_heights(picture)
    if not known.any():
        raise InputError("the depth map is empty.")
    step = max(known.shape) // WORKING_SIDE_PX + 1
    foreground, side = off_the_tray(heights[::step, ::step], known[::step, ::step])
    concave = side == 0 and are_bowls(heights[::step, ::step], foreground)
    if concave and not turn_over:
        note = (
            "The sherd looks hollow, so the depth map's values were read as distances from the "
            "scanner. If they are heights, use Turn over (or --turn-over)."
        )
        whole = replace(whole, notes=(note,))
    # If the sherds are concave, or lie below the ground plane, the values must be distances from
    # the scanner. Invert them to get heights.
    if (side < 0 or concave) != turn_over:
        heights = heights[known].max() + 1 - heights
        turned = picture_from_numbers(np.where(known, heights, np.nan))
        whole = replace(whole, pictures=(turned,), computed=True)
    if whole.px_per_mm and mm_per_unit is None and picture.values_are_float:
        rise = np.ptp(np.quantile(heights[known], [0.02, 0.98])) * whole.px_per_mm
        if rise < _STEEPEST_SHERD * np.sqrt(foreground.sum()) * step:
            mm_per_unit = 1
        else:
            note = (
                "The depth map's heights are too large to be mm, so it was not unrolled. "
                "To unroll it, give their unit with --units."
            )
            whole = replace(whole, notes=(*whole.notes, note))
    if whole.px_per_mm and mm_per_unit:
        step = int(np.sqrt(known.size / (MAX_SCAN_POINTS / 4))) + 1
        rows, columns = (axis * step for axis in np.nonzero(known[::step, ::step]))
        x, y = columns / whole.px_per_mm, -rows / whole.px_per_mm
        return _unrolled(
            Scan(np.column_stack([x, y, heights[rows, columns] * mm_per_unit])),
            1,
            "depth",
            whole.notes,
        )
    masks = separate(px.closed(foreground, 1.5), part_touching=side != 0) or [foreground]
    return [replace(whole, outline=px.outline_of(mask) * step) for mask in in_reading_order(masks)]


def _unrolled(
    scan: Scan, mm_per_unit: float, kind: Kind, notes: tuple[str, ...], *, turn_over: bool = False
) -> list[SherdView]:
    return [
        SherdView(
            kind,
            (picture_from_numbers(sherd.heights),),
            px.outline_of(np.isfinite(sherd.heights)),
            PX_PER_MM,
            computed=True,
            notes=notes + sherd.notes,
        )
        for sherd in unroll_sherds(scan, mm_per_unit, z_is_up=kind == "depth", turn_over=turn_over)
    ]
