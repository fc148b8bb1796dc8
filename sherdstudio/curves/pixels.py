"""Small operations on pictures and masks."""

import cv2
import numpy as np

from sherdstudio.curves import Array, Mask

SUBPIXEL_BITS = 4


def blur(image: Array, sigma_px: float) -> Array:
    """A Gaussian blur, as float32. A wide one is done on a smaller copy."""
    image = image.astype(np.float32, copy=False)
    factor = int(sigma_px / 4)
    if factor < 2 or min(image.shape[:2]) < 4 * factor:
        return cv2.GaussianBlur(image, (0, 0), sigma_px)
    small = cv2.GaussianBlur(resize(image, 1 / factor), (0, 0), sigma_px / factor)
    return resize_to(small, image.shape)


def blur_within(image: Array, weight: Array, sigma_px: float) -> Array:
    """A normalised convolution: a blur that ignores the pixels where `weight` is zero."""
    weight = weight.astype(np.float32)
    total = np.maximum(blur(weight, sigma_px), 1e-6)
    if image.ndim == 3:
        weight, total = weight[..., None], total[..., None]
    mean: Array = blur(image * weight, sigma_px) / total
    return mean


def resize(image: Array, factor: float) -> Array:
    return resize_to(image, tuple(max(round(side * factor), 1) for side in image.shape[:2]))


def resize_to(image: Array, shape: tuple[int, ...]) -> Array:
    """Resize, by averaging when shrinking and by interpolating when enlarging."""
    how = cv2.INTER_AREA if shape[1] < image.shape[1] else cv2.INTER_LINEAR
    return cv2.resize(image, (shape[1], shape[0]), interpolation=how)


def shrink(image: Array, longest_px: int) -> Array:
    """The image with no side over `longest_px`."""
    factor = longest_px / max(image.shape[:2])
    return resize(image, factor) if factor < 1 else image


def to_grey(pixels: Array) -> Array:
    return pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)


def to_colour(pixels: Array) -> Array:
    return pixels if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB)


def to_bytes(image: Array) -> Array:
    """Convert values from 0 to 1, or a mask, to uint8 from 0 to 255."""
    shown: Array = (np.clip(image, 0, 1) * np.float32(255)).astype(np.uint8)
    return shown


def depth_inside(mask: Mask, *, edge_is_outside: bool = True) -> Array:
    """The exact distance transform: each pixel's distance to the nearest one outside the mask."""
    padded = np.pad(mask, 1, constant_values=not edge_is_outside).astype(np.uint8)
    depth: Array = cv2.distanceTransform(padded, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    # OpenCV's last digit depends on where the array lies in memory, so round the squared distance,
    # which is an integer.
    np.rint(np.square(np.minimum(depth, 1e9, out=depth), out=depth), out=depth)
    return np.asarray(np.sqrt(depth, out=depth)[1:-1, 1:-1])


def grown(mask: Mask, radius_px: float) -> Mask:
    return depth_inside(~mask, edge_is_outside=False) <= radius_px


def shrunk(mask: Mask, radius_px: float) -> Mask:
    return depth_inside(mask, edge_is_outside=False) > radius_px


def opened(mask: Mask, radius_px: float) -> Mask:
    return grown(shrunk(mask, radius_px), radius_px) & mask


def closed(mask: Mask, radius_px: float) -> Mask:
    margin = int(radius_px) + 2
    joined = shrunk(grown(np.pad(mask, margin), radius_px), radius_px)
    return joined[margin:-margin, margin:-margin] | mask


def filled(mask: Mask) -> Mask:
    """The mask without its holes."""
    outside = np.pad(mask, 1).astype(np.uint8)
    cv2.floodFill(outside, None, (0, 0), (2,))
    inside: Mask = outside[1:-1, 1:-1] != 2
    return inside


def pieces(mask: Mask) -> tuple[Array, Array]:
    """Labels of the 8-connected components, and each label's area; label 0 has area 0."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8), connectivity=8)
    areas = stats[:, cv2.CC_STAT_AREA].copy()
    areas[0] = 0
    return labels, areas


def without_specks(mask: Mask, min_area_px: float) -> Mask:
    labels, areas = pieces(mask)
    kept: Mask = (areas >= max(min_area_px, 1))[labels]
    return kept


def largest_piece(mask: Mask) -> Mask:
    labels, areas = pieces(mask)
    largest: Mask = (labels == areas.argmax()) & mask
    return largest


def touching(mask: Mask, seeds: Mask) -> Mask:
    """The connected components of `mask` that contain a seed."""
    labels, areas = pieces(mask)
    seeded = np.zeros(len(areas), bool)
    seeded[labels[seeds & mask]] = True
    kept: Mask = seeded[labels]
    return kept


def fill_from_nearest(image: Array, known: Mask) -> Array:
    """Give each unknown pixel the value of the nearest known one."""
    if not known.any():
        return np.zeros_like(image)
    _, nearest = cv2.distanceTransformWithLabels(
        (~known).astype(np.uint8), cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
    )
    spread: Array = image[known][nearest.astype(np.intp) - 1]
    return spread


def polygon_mask(polygon: Array, shape: tuple[int, ...]) -> Mask:
    """The pixels inside (n, 2) corner points."""
    mask = np.zeros(shape[:2], np.uint8)
    cv2.fillPoly(mask, [as_opencv_points(polygon)], (1,), shift=SUBPIXEL_BITS)
    return mask.astype(bool)


def polygon_area(polygon: Array) -> float:
    return float(cv2.contourArea(polygon.astype(np.float32)))


def as_opencv_points(points: Array) -> Array:
    """Our points as OpenCV draws them: x, y from the first pixel's centre, in fixed point."""
    fixed = np.round((np.asarray(points)[:, ::-1] - 0.5) * 2**SUBPIXEL_BITS)
    clipped: Array = np.clip(fixed, -(2**30), 2**30).astype(np.int32)
    return clipped


def outline_of(mask: Mask) -> Array:
    """The polygon round the largest component of a mask that is not empty."""
    contours, _ = cv2.findContours(mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    corners = cv2.approxPolyDP(max(contours, key=cv2.contourArea), 0.7, True)
    return corners.reshape(-1, 2)[:, ::-1] + 0.5


def whole_outline(shape: tuple[int, ...]) -> Array:
    return np.array([[0, 0], [0, shape[1]], [shape[0], shape[1]], [shape[0], 0]], float)


def polynomial_terms(rows: Array, columns: Array, degree: int) -> Array:
    """(..., terms) for a least-squares surface over coordinates of about -1 to 1."""
    terms = [rows**i * columns**j for i in range(degree + 1) for j in range(degree + 1 - i)]
    return np.stack(terms, axis=-1)


def unit_grid(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Row and column coordinates from -1 to 1."""
    axes = (np.linspace(-1, 1, side, dtype=np.float32) for side in shape[:2])
    rows, columns = np.meshgrid(*axes, indexing="ij")
    return rows, columns
