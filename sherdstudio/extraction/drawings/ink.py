"""Drawings, dark on light or light on dark, to one-pixel curves."""

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Cues, Curves, Mask, prune_branches, thin_lines
from sherdstudio.curves import pixels as px
from sherdstudio.curves.cues import to_cells
from sherdstudio.errors import InputError
from sherdstudio.extraction.types import Ink
from sherdstudio.limits import MAX_SIZE_MM, MIN_SIZE_MM
from sherdstudio.reading import Picture

LEGEND_FROM_ROW = "legend from row "  # begins the remark of an export that has a scale bar below
_FINEST_PX_PER_MM = 25.0  # finer scans are averaged down before ink is told from paper
_WIDEST_INK_MM = 14.0  # anything wider is shading of the paper
_LEAST_CONTRAST = 16  # grey levels between ink and paper
# A pale line is this much darker than the paper: in grey levels, and in the paper's own spread.
_PALE_CONTRAST, _PALE_OVER_NOISE = 24, 10
_PALE_LINE_MM, _PALE_HALO_MM = 4.0, 0.25  # its least extent, and the blur round any line
_DOUBTFUL_WITHIN = 0.03  # of an even vote on which shade is the paper
_SPECK_MM2 = 0.8
_SHORTEST_BRANCH_PX = 10  # as in the paper's step 7


def check_size(shape_px: tuple[float, float], px_per_mm: float, what: str) -> None:
    """Refuse a size that no sherd or paddle has; it means a wrong scale."""
    longest_mm = max(shape_px) / px_per_mm
    if not MIN_SIZE_MM <= longest_mm <= MAX_SIZE_MM:
        raise InputError(
            f"at {px_per_mm:.4g} px/mm the {what} is {longest_mm:.4g} mm across, outside "
            f"{MIN_SIZE_MM:g} to {MAX_SIZE_MM:g} mm. Check the scale."
        )


def drawing_curves(picture: Picture, px_per_mm: float, *, ink: Ink = "auto") -> Curves:
    """The centre lines of the ink, over the whole picture. The cues keep its dots and widths."""
    check_size(picture.shape, px_per_mm, "drawing")
    fineness = min(px_per_mm, _FINEST_PX_PER_MM)
    inked = _find_ink(px.resize(_opaque_grey(picture), fineness / px_per_mm), fineness, ink)
    shape = tuple(max(round(side * PX_PER_MM / px_per_mm), 1) for side in picture.shape)
    # The threshold is under half coverage, so that a hairline does not break when it is resampled.
    lines = px.resize_to(px.to_bytes(inked), shape) > 100 * min(PX_PER_MM / fineness, 1)
    thin = thin_lines(lines)
    if thin.sum() < 0.8 * lines.sum():  # only thinning leaves spurs; thin curves are as meant
        thin = thin_lines(prune_branches(thin, min_length_px=_SHORTEST_BRANCH_PX))
    cover = to_cells(inked, np.divide(shape, PX_PER_MM))
    return Curves.from_image(thin, Cues.of(cover, None))


def detect_ink(picture: Picture) -> Ink:
    """Decide whether the ink is dark or light, as `ink="auto"` does."""
    return _ink_shade(_opaque_grey(picture))


def is_ink_doubtful(picture: Picture) -> bool:
    return abs(_paper_lightness(_opaque_grey(picture)) - 0.5) < _DOUBTFUL_WITHIN


def is_blank(picture: Picture) -> bool:
    return bool(np.ptp(_opaque_grey(picture)) < _LEAST_CONTRAST)


def dark_on_light(picture: Picture, ink: Ink = "auto") -> Array:
    """Return the picture in grey, with dark ink on opaque paper."""
    grey = _opaque_grey(picture)
    return 255 - grey if (_ink_shade(grey) if ink == "auto" else ink) == "light" else grey


def _opaque_grey(picture: Picture) -> Array:
    """Transparent parts become paper, and so does the legend of one of our exports."""
    grey = px.to_grey(picture.pixels)
    if (row := picture.remark.removeprefix(LEGEND_FROM_ROW)) != picture.remark and row.isdecimal():
        grey = grey.copy()
        grey[int(row) :] = 255
    if picture.alpha is None or not (solid := picture.alpha > picture.alpha.max() // 2).any():
        return grey
    cover = picture.alpha / np.float32(255)
    opaque: Array = (grey * cover + _paper_behind(grey, solid) * (1 - cover)).astype(np.uint8)
    return opaque


def _paper_behind(grey: Array, solid: Mask) -> int:
    """White, as a viewer shows it, unless the drawing brings its own paper or is all light."""
    darkest, lightest = np.percentile(drawn := grey[solid], [2, 98])
    is_sheet = px.depth_inside(solid).max() > 0.15 * np.sqrt(len(drawn))
    if not is_sheet or lightest - darkest < 4 * _LEAST_CONTRAST:
        return 255 if darkest < 160 else 0
    is_dark = drawn < (darkest + lightest) / 2
    return int(np.median(drawn[is_dark if is_dark.mean() > 0.6 else ~is_dark]))


def _lighter_part(grey: Array) -> Mask:
    return cv2.threshold(grey, 0, 1, cv2.THRESH_OTSU)[1].astype(bool)


def _ink_shade(grey: Array) -> Ink:
    return "dark" if _paper_lightness(grey) > 0.5 else "light"


def _paper_lightness(grey: Array) -> float:
    """From 0, where the paper is surely the dark shade, to 1."""
    light = _lighter_part(px.shrink(grey, 1200))
    if _sheet(light) is not None:
        return 1.0
    # Paper is what fills the margin, and mostly what there is more of.
    band = max(min(light.shape) // 20, 1)
    margin = np.ones_like(light)
    margin[band:-band, band:-band] = False
    return float(light[margin].mean() + light.mean()) / 2


def _sheet(light: Mask) -> Mask | None:
    """Find a light quadrilateral of paper that lies on something dark, or has a dark frame."""
    main = px.largest_piece(light)
    whole = px.filled(main)
    if whole.mean() < 0.2 or light[whole].mean() < 0.5 or not _is_four_cornered(whole):
        return None
    # A drawing's own light border is a line; a sheet's margin is wider.
    margin = whole & (px.depth_inside(whole) < 0.035 * np.sqrt(whole.sum()))
    return whole if main[margin].mean() > 0.9 else None


def _is_four_cornered(solid: Mask) -> bool:
    hull = cv2.convexHull(px.outline_of(solid).astype(np.float32))
    corners = cv2.approxPolyDP(hull, 0.02 * cv2.arcLength(hull, True), True)
    return len(corners) == 4 and abs(cv2.contourArea(corners) / solid.sum() - 1) < 0.04


def _find_ink(grey: Array, px_per_mm: float, ink: Ink) -> Mask:
    if (_ink_shade(grey) if ink == "auto" else ink) == "light":
        grey = 255 - grey
    if int(grey.max()) - int(grey.min()) < _LEAST_CONTRAST:
        return np.zeros(grey.shape, bool)
    counts = cv2.calcHist([grey], [0], None, [256], [0, 256]).ravel()
    two_toned = counts[grey.min() :][:12].sum() + counts[: int(grey.max()) + 1][-12:].sum()
    if two_toned > 0.85 * grey.size:
        inked = ~_lighter_part(grey)
        darkness = cv2.subtract(
            np.full_like(grey, np.median(grey[::3, ::3][~inked[::3, ::3]])), grey
        )
    else:
        side = round(_WIDEST_INK_MM * px_per_mm) | 1
        smooth = px.blur(grey, 0.06 * px_per_mm)
        paper = cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
        inked, darkness = ~_lighter_part(px.to_bytes(smooth / np.maximum(paper, 1))), paper - smooth
        inked = px.without_specks(inked & (darkness > _LEAST_CONTRAST), _SPECK_MM2 * px_per_mm**2)
    return _without_frame(inked | _pale_lines(darkness, inked, px_per_mm), px_per_mm)


def _pale_lines(darkness: Array, inked: Mask, px_per_mm: float) -> Mask:
    """Grey or coloured lines, which one threshold loses beside black ones.

    They stand well out of the paper's noise, and have paper beside them. Shading that fills the
    space between black lines has not.
    """
    halo_px = max(_PALE_HALO_MM * px_per_mm, 1.5)
    halo = px.grown(inked, halo_px)
    if not (bare := darkness[::3, ::3][~halo[::3, ::3]]).size:
        return np.zeros_like(inked)
    low, usual = np.percentile(bare, [10, 35])
    least = usual + max(_PALE_CONTRAST, _PALE_OVER_NOISE * (usual - low))
    if not (clear := (darkness > least) & ~halo).any():
        return np.asarray(clear)
    window = np.ones((2 * round(halo_px) + 1,) * 2, np.uint8)
    clear &= 2 * (darkness - usual) > cv2.dilate(darkness * ~halo, window) - usual
    count, labels, stats, _ = cv2.connectedComponentsWithStats(clear.astype(np.uint8))
    rim = clear & ~px.shrunk(clear, 1)
    by_ink = np.bincount(labels[rim & px.grown(halo, 1.5)], minlength=count)
    is_line = 3 * by_ink < np.bincount(labels[rim], minlength=count)
    is_line &= stats[:, 2:4].max(axis=1) > _PALE_LINE_MM * px_per_mm
    lines = is_line[labels] & clear
    lines &= ~px.touching(lines, px.shrunk(lines, _WIDEST_INK_MM * px_per_mm / 4))
    # They reach through the halo, to the black lines that they meet.
    return np.asarray(lines | (px.grown(lines, halo_px + 1) & halo & (darkness > least)))


def _without_frame(inked: Mask, px_per_mm: float) -> Mask:
    """Drop four-cornered lines that stand apart round the rest, and what lies outside them."""
    contours, _ = cv2.findContours(inked.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    outer = max(contours, key=cv2.contourArea, default=None)
    if outer is None or cv2.contourArea(outer) < 0.3 * inked.size:
        return inked
    whole = px.polygon_mask(outer.reshape(-1, 2)[:, ::-1] + 0.5, inked.shape)
    if not _is_four_cornered(whole):
        return inked
    frame = px.touching(inked, px.depth_inside(whole) == 1)
    inside = px.largest_piece(whole & ~frame)
    rest = inked & inside
    if not rest.any() or not _is_four_cornered(px.filled(inside)):
        return inked
    rest = _without_frame(rest, px_per_mm)
    # A paddle's own square border has the rest of the design close by, all the way round.
    edge = inside & ~px.shrunk(inside, 1.5)
    gaps_mm = px.depth_inside(~rest, edge_is_outside=False)[edge] / px_per_mm
    return inked if np.percentile(gaps_mm, 90) < 5 else rest
