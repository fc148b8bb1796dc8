"""Segment a photo into foreground objects, and the plain backdrop with their shadows."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.extraction.scene.margins import stands_under, with_true_margins
from sherdstudio.extraction.scene.masks import along_the_frame
from sherdstudio.reading import Picture

# Lengths in this module are pixels of a copy with this longer side: the scale is not known yet.
WORKING_SIDE_PX = 900
_COLOURED_FROM = 0.25  # the sine of a backdrop's angle from grey; beyond it, hue alone tells clay


@dataclass(frozen=True, eq=False)
class Scene:
    """A small copy of a photo.

    things: the foreground mask: whatever lies on the backdrop.
    shade: how much darker than the lit backdrop each pixel is, from 0 to 1; 0 on the foreground.
    edges: the gradient magnitude of the colour.
    lit: the backdrop's colour everywhere, where no shadow falls; None if it is transparent.
    """

    colour: Array
    things: Mask
    shade: Array
    edges: Array
    lit: Array | None = None


_SCENES: WeakKeyDictionary[Picture, Scene] = WeakKeyDictionary()


def segment_scene(picture: Picture) -> Scene:
    """Segment a photo. The result is cached while the picture lives, since each sherd needs it."""
    if (scene := _SCENES.get(picture)) is None:
        scene = _SCENES[picture] = _segment(picture)
    return scene


def _segment(picture: Picture) -> Scene:
    colour = px.to_colour(px.shrink(picture.pixels, WORKING_SIDE_PX))
    smooth = px.blur(colour, 1.0)
    edges = _gradient_magnitude(smooth)
    if picture.alpha is not None and np.mean(picture.alpha[::4, ::4] < 128) > 0.02:
        foreground = px.resize_to(picture.alpha, colour.shape) > 127
        return Scene(colour, foreground, np.zeros(foreground.shape, np.float32), edges)
    grain = grain_of(colour, 11)
    usual = _commonest_colour(smooth, grain, edges)
    lit, plain = _fit_backdrop(smooth, usual)
    brightness = _dot(smooth, lit) / np.maximum(_dot(lit, lit), 1)
    colourfulness = float(_off_hue(usual, np.ones(3)) / (np.linalg.norm(usual) + 1e-6))
    if colourfulness > _COLOURED_FROM and np.linalg.norm(usual) > 70:
        foreground = _foreground_on_colour(smooth, usual, colourfulness)
        foreground = _fill_dark_parts(px.opened(foreground, 1.5), smooth, lit)
    else:
        tinted = _tinted(smooth, lit, plain)
        foreground = _foreground_on_neutral(colour, plain, edges, grain, tinted, brightness)
        foreground = _fill_dark_parts(px.opened(foreground, 1.5), smooth, lit)
        foreground = with_true_margins(foreground, colour, lit, tinted, grain)
        foreground &= ~stands_under(foreground, _off_hue(smooth, lit), plain)
    shade = np.where(foreground, 0, np.clip(1 - brightness, 0, 1))
    return Scene(colour, foreground, shade, edges, lit)


def _dot(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("...k,...k", first, second))


def _gradient_magnitude(smooth: Array) -> Array:
    down, right = (cv2.Sobel(smooth, -1, dx, 1 - dx, scale=1 / 8) for dx in (0, 1))
    return np.asarray(np.sqrt((_dot(down, down) + _dot(right, right)) / 3))


def _off_hue(colours: Array, reference: Array) -> Array:
    """How far colours lie from every lighter and darker shade of the reference."""
    along = _dot(colours, reference) ** 2 / np.maximum(_dot(reference, reference), 1e-6)
    return np.asarray(np.sqrt(np.maximum(_dot(colours, colours) - along, 0)))


def _tinted(smooth: Array, reference: Array, plain: Mask) -> Mask:
    off_hue = _off_hue(smooth, reference)
    noise = 3 + min(3 * np.median(off_hue[plain]), 10)
    return np.asarray(off_hue > noise + 0.09 * np.sqrt(_dot(smooth, smooth)))


def grain_of(colour: Array, window: int) -> Array:
    """Measure fine texture. The median filter ignores a single edge, such as a shadow's."""
    grey = px.to_grey(colour)
    fine = np.abs(px.blur(grey, 0.6) - px.blur(grey, 1.4))
    return np.asarray(cv2.medianBlur(cv2.convertScaleAbs(fine, alpha=16), window) / np.float32(16))


def _sparse(image: Array) -> Array:
    step = max(max(image.shape[:2]) // 110, 1)
    return image[::step, ::step]


def _commonest_colour(smooth: Array, grain: Array, edges: Array) -> Array:
    """The backdrop's colour: the commonest among smooth pixels, especially near the frame."""
    samples, grain = _sparse(smooth).reshape(-1, 3), _sparse(grain)
    near_frame = np.abs(px.unit_grid(grain.shape)).max(axis=0) > 0.9
    weights = (0.3 + (grain <= np.quantile(grain, 0.6))) * np.where(near_frame, 4, 1)
    # A board that does not fill the frame still surrounds what lies on it.
    board = px.largest_piece(px.shrunk(edges < 2 * np.median(edges) + 0.2, 2))
    if board.mean() > 0.25 and px.filled(board).sum() > 1.1 * board.sum():
        weights = weights * _sparse(board)
    trials = samples[:: max(len(samples) // 150, 1) | 1]
    alike = np.linalg.norm(samples[None] - trials[:, None], axis=2) < 25
    return np.asarray(np.median(samples[alike[(alike @ weights.ravel()).argmax()]], axis=0))


def _fit_backdrop(smooth: Array, usual: Array) -> tuple[Array, Mask]:
    """Fit the lit backdrop's colour, with its vignetting, and mask the pixels that are like it."""
    shape = _sparse(smooth).shape
    samples = _sparse(smooth).reshape(-1, 3)
    rows, columns = (axis.ravel() for axis in px.unit_grid(shape))
    of_its_hue = _off_hue(samples, usual) < 12 + 0.15 * np.linalg.norm(samples, axis=1)
    misfit, tolerance = np.linalg.norm(samples - usual, axis=1), 25.0
    for degree in (0, 1, 2, 2, 2, 3, 4, 4):
        inliers = (misfit < tolerance) & of_its_hue | (misfit == misfit.min())
        terms = px.polynomial_terms(rows, columns, degree).astype(np.float64)
        damping = 1e-4 * inliers.sum() * np.diag(np.arange(terms.shape[1]) > 0)
        used = terms[inliers]
        fitted = terms @ np.linalg.solve(used.T @ used + damping, used.T @ samples[inliers])
        misfit = np.linalg.norm(samples - fitted, axis=1)
        tolerance = 6 + 2.2 * float(np.median(misfit[inliers]))
    lit = px.resize_to(np.maximum(fitted.reshape(shape), 1).astype(np.float32), smooth.shape)
    plain = _dot(smooth - lit, smooth - lit) < tolerance**2
    return lit, plain if plain.any() else ~plain


def _foreground_on_colour(smooth: Array, usual: Array, colourfulness: float) -> Mask:
    """Mask what is greyer than the backdrop or of another hue.

    Cloth in shadow is more saturated.
    """
    hue = (usual - usual.mean()) / np.linalg.norm(usual - usual.mean())
    along, across = smooth @ hue, np.abs(smooth @ np.cross(hue, np.ones(3) / np.sqrt(3)))
    greyer = along < 0.55 * colourfulness * np.sqrt(_dot(smooth, smooth)) - 2
    return np.asarray(greyer | (across > 0.3 * along + 6))


def _foreground_on_neutral(
    colour: Array, plain: Mask, edges: Array, grain: Array, tinted: Mask, brightness: Array
) -> Mask:
    """Grey clay has a grey backdrop's hue, so go by sharp edges and texture.

    The backdrop is grown as a region. It takes in soft shadows and glare, and stops at a sherd's
    edge.
    """
    open_ground = px.shrunk(px.blur(plain, 2) > 0.5, 7)
    usual_grain, high_grain = np.quantile(
        grain[open_ground if open_ground.any() else plain], [0.5, 0.985]
    )
    most_grain = 1.25 * high_grain + 0.25
    rough = grain > most_grain
    steep = edges > 3 * np.median(edges[plain]) + 1.6
    calm = px.opened(~(rough | steep | tinted) & (brightness > 0.25), 2)
    labels, areas = px.pieces(calm)
    is_backdrop = np.bincount(labels[plain & calm], minlength=len(areas)) > 0.004 * plain.size
    at_frame = np.concatenate(along_the_frame(labels))
    is_backdrop[at_frame] |= areas[at_frame] > 0.2 * plain.size
    foreground = px.opened(~is_backdrop[labels], 3)
    even = grain_of(colour, 5) < 1.3 * usual_grain + 0.35
    shadows = _hard_shadows(
        foreground, px.opened(even & ~tinted, 2) & (brightness < 0.95) & (brightness > 0.25)
    )
    # A watershed puts the boundary on the sharpest edge between foreground and backdrop.
    shade = px.blur(brightness, 2)
    differs = px.opened(tinted | (shade < 0.88) | (shade > 1.3) | (grain > 1.7 * most_grain), 1.5)
    core = px.shrunk(foreground & ~shadows, 5) & ~(even & px.grown(shadows, 12))
    core &= differs | ~px.touching(foreground, core & differs) & (grain > 1.2 * most_grain)
    outside = px.shrunk(~foreground, 1) & (calm | ~px.grown(foreground, 3)) | shadows
    markers = np.pad(np.where(core, 2, outside).astype(np.int32), 1, mode="edge")
    bordered = cv2.copyMakeBorder(
        cv2.GaussianBlur(colour, (0, 0), 1), 1, 1, 1, 1, cv2.BORDER_REPLICATE
    )
    foreground = cv2.watershed(bordered, markers)[1:-1, 1:-1] == 2
    # A hole is a pale part of a sherd, unless it is the whole board inside its surroundings.
    holes = px.filled(foreground) & ~foreground
    return np.asarray(foreground | holes & ~px.without_specks(holes, 0.1 * holes.size))


def _hard_shadows(foreground: Mask, even_and_dark: Mask) -> Mask:
    """Find smooth, dark areas on the rim of an object that is otherwise not smooth and dark."""
    labels, areas = px.pieces(foreground)
    dark_areas = np.bincount(labels[even_and_dark], minlength=len(areas))
    rim = foreground & ~px.shrunk(foreground, 7)
    return px.touching(even_and_dark & foreground & (dark_areas < 0.45 * areas)[labels], rim)


def _fill_dark_parts(foreground: Mask, smooth: Array, lit: Array) -> Mask:
    """Fill the holes, but not one between touching sherds through which the backdrop shows."""
    holes = px.filled(foreground) & ~foreground
    labels, areas = px.pieces(holes)
    bare = holes & (_dot(smooth - lit, smooth - lit) < 40**2)
    shows_backdrop = np.bincount(labels[bare], minlength=len(areas)) > 0.001 * foreground.size
    return foreground | (holes & ~shows_backdrop[labels])
