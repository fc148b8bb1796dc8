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

_FINEST_PX_PER_MM = 25.0  # finer scans are averaged down before ink is told from paper
_WIDEST_INK_MM = 14.0  # anything wider is shading of the paper
_LEAST_CONTRAST = 16  # grey levels between ink and paper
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


def dark_on_light(picture: Picture, ink: Ink = "auto") -> Array:
    """Return the picture in grey, with dark ink on opaque paper."""
    grey = _opaque_grey(picture)
    return 255 - grey if (_ink_shade(grey) if ink == "auto" else ink) == "light" else grey


def _opaque_grey(picture: Picture) -> Array:
    """Transparent parts become paper: in a shade that contrasts with the ink."""
    grey = px.to_grey(picture.pixels)
    if picture.alpha is None or not (solid := picture.alpha > 127).any():
        return grey
    drawn = grey[solid]
    if np.ptp(np.percentile(drawn, [5, 95])) < 4 * _LEAST_CONTRAST:
        paper = 255 if drawn.mean() < 128 else 0
    else:
        paper = int(np.median(grey[solid & ~px.shrunk(solid, 2)]))
    cover = picture.alpha / np.float32(255)
    opaque: Array = (grey * cover + paper * (1 - cover)).astype(np.uint8)
    return opaque


def _lighter_part(grey: Array) -> Mask:
    return cv2.threshold(grey, 0, 1, cv2.THRESH_OTSU)[1].astype(bool)


def _ink_shade(grey: Array) -> Ink:
    light = _lighter_part(px.shrink(grey, 1200))
    if _sheet(light) is not None:
        return "dark"
    # Paper is what fills the margin, and mostly what there is more of.
    band = max(min(light.shape) // 20, 1)
    margin = np.ones_like(light)
    margin[band:-band, band:-band] = False
    return "dark" if light[margin].mean() + light.mean() > 1 else "light"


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
        return _without_frame(~_lighter_part(grey), px_per_mm)
    side = round(_WIDEST_INK_MM * px_per_mm) | 1
    smooth = px.blur(grey, 0.06 * px_per_mm)
    paper = cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    inked = ~_lighter_part(px.to_bytes(smooth / np.maximum(paper, 1)))
    inked &= paper - smooth > _LEAST_CONTRAST
    return _without_frame(px.without_specks(inked, _SPECK_MM2 * px_per_mm**2), px_per_mm)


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
