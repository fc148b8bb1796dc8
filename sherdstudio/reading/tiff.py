"""TIFF files, read as their tags say."""

import logging
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.limits import MAX_PICTURE_SAMPLES
from sherdstudio.reading.orientation import turned
from sherdstudio.reading.paths import reading
from sherdstudio.reading.picture import Picture
from sherdstudio.reading.pixel_formats import check_picture_size, opacity, picture_from_samples

if TYPE_CHECKING:
    from tifffile import TiffFile, TiffPage

# It logs each oddity of a file; what matters is raised, and told in one line.
logging.getLogger("tifffile").setLevel(logging.CRITICAL)

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

# The numbers of tags and of their values, from TIFF 6.0 and GDAL.
_PHOTOMETRIC, _ORIENTATION, _GDAL_METADATA, _GDAL_NO_DATA = 262, 274, 42112, 42113
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR = 0, 1, 2, 3, 5, 6
_OLD_JPEG, _JPEG = 6, 7
_PREMULTIPLIED, _ALPHA = 1, 2
_CHANNELS = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, _PALETTE: 1, _CMYK: 4}


def read_tiff(path: Path, number: int | None = None) -> Picture | None:
    """A full-sized page; or None where its colours or its codec are better left to Pillow.

    number: as `read_picture`'s `page`.
    """
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        pages, masks = _pages_and_masks(tiff)
        step = _pages_a_picture(tiff, pages)
        page, *others = pages[step * (number or 0) :][:step]
        check_picture_size(path, page.imagewidth, page.imagelength)
        photometric = _photometric(page)
        if (
            photometric not in _CHANNELS
            or page.compression == _OLD_JPEG
            or page.compression not in tifffile.TIFF.DECOMPRESSORS
        ):
            _check_segments(page)
            return None
        if others:
            samples = np.concatenate([_samples(path, each) for each in (page, *others)], axis=2)
            picture = picture_from_samples(samples)
        else:
            mask = next((each for each in masks if each.shaped[2:4] == page.shaped[2:4]), None)
            shown = None if mask is None else _samples(path, mask)[..., 0] > 0
            picture = _interpret(page, photometric, _samples(path, page), shown)
        if number is None:
            picture = replace(picture, notes=page_notes(len(pages) // step) + picture.notes)
        return turned(picture, page.tags.valueof(_ORIENTATION))


def count_tiff_pages(path: Path) -> int:
    """1 for a file that is no TIFF."""
    with path.open("rb") as stream:
        if not stream.read(4).startswith(TIFF_MARKS):
            return 1
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        pages = _pages_and_masks(tiff)[0]
        return len(pages) // _pages_a_picture(tiff, pages)


def tiff_frame(path: Path, number: int) -> int:
    """A page's place among all that the file holds, previews included."""
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        return _pages_and_masks(tiff)[0][number].index


def _pages_a_picture(tiff: "TiffFile", pages: "list[TiffPage]") -> int:
    return 3 if len(pages) >= 3 and _pages_are_channels(tiff) else 1


def page_notes(pages: int) -> tuple[str, ...]:
    return (f"The file has {pages} pages; page 1 was taken.",) if pages > 1 else ()


def holds_heights(path: Path) -> bool:
    """Whether the header tells of floating-point numbers that are not colours, as a depth map's."""
    try:
        with reading(path, "a picture"), path.open("rb") as stream:
            if not stream.read(4).startswith(TIFF_MARKS):
                return False
            import tifffile

            with tifffile.TiffFile(path) as tiff:
                page = _pages_and_masks(tiff)[0][0]
                grey = _CHANNELS.get(_photometric(page)) == 1 and not _pages_are_channels(tiff)
                return grey and page.dtype is not None and page.dtype.kind == "f"
    except InputError:
        return False  # opening it will say what is wrong


def _pages_and_masks(tiff: "TiffFile") -> "tuple[list[TiffPage], list[TiffPage]]":
    """Previews and the levels of a pyramid are neither."""
    every = [tiff.pages.first]
    seen = {every[0].offset}  # a damaged file's pages can lead round in a circle
    try:
        while (page := tiff.pages[len(every)].aspage()).offset not in seen:
            every.append(page)
            seen.add(page.offset)
    except Exception:  # the last page, or a damaged one, which does not spoil those before it
        pass
    pages = [page for page in every if not page.is_reduced and not page.is_mask]
    return pages or every[:1], [page for page in every[1:] if page.is_mask]


def _photometric(page: "TiffPage") -> int:
    if _PHOTOMETRIC not in page.tags:
        return _RGB if page.samplesperpixel >= 3 else _BLACK_IS_ZERO
    if page.photometric == _YCBCR and page.compression == _JPEG and page.planarconfig == 1:
        return _RGB  # the codec converts it
    # GDAL marks deep colour as bands of grey, and names their colours apart.
    bands = re.findall(r'role="colorinterp">(\w+)<', str(page.tags.valueof(_GDAL_METADATA)))
    return _RGB if bands[:3] == ["Red", "Green", "Blue"] else int(page.photometric)


def _pages_are_channels(tiff: "TiffFile") -> bool:
    """ImageJ and OME keep a colour picture as a page for each of red, green and blue."""
    if tiff.pages.first.samplesperpixel != 1:
        return False
    if tiff.is_imagej:
        told: dict[str, Any] = tiff.imagej_metadata or {}
        return told.get("channels") == 3 and told.get("mode") != "grayscale"
    described = tiff.pages.first.description
    return tiff.is_ome and 'SizeC="3"' in described and 'DimensionOrder="XYC' in described


def _check_segments(page: "TiffPage") -> None:
    """A decoder would leave the place of a missing strip as it found it."""
    size = page.parent.filehandle.size
    if min(len(page.dataoffsets), len(page.databytecounts)) < math.prod(page.chunked):
        raise ValueError("some of its strips are missing")
    if max(page.dataoffsets) >= size:
        raise ValueError("it is cut short")


def _samples(path: Path, page: "TiffPage") -> Array:
    """(h, w, samples), in this machine's byte order, however the planes are laid out."""
    if max(math.prod(page.shaped), math.prod(page.chunks)) > MAX_PICTURE_SAMPLES:
        raise InputError(f"{path}: it has too many bands for its size. Save the one that matters.")
    if page.dtype is None or page.dtype.kind not in "buif" or 0 in page.shaped:
        raise ValueError("its samples are of no kind that a picture has")
    _check_segments(page)
    # Into zeros, so that nothing that the memory held before can show.
    decoded = page.asarray(out=np.zeros(page.shaped, page.dtype), squeeze=False, maxworkers=1)
    planes = decoded.reshape(page.shaped)[:, 0]
    return planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, 2)


def _interpret(page: "TiffPage", photometric: int, samples: Array, alpha: Array | None) -> Picture:
    channels = _CHANNELS[photometric]
    if samples.shape[2] < channels:
        raise ValueError("it has fewer channels than its colours need")
    if photometric != _PALETTE:
        samples = _in_whole_bytes(samples, page.bitspersample)
    colour, extras = samples[..., :channels], samples[..., channels:]
    meanings = list(page.extrasamples)[-extras.shape[2] :] if extras.size else []
    if photometric == _RGB and extras.shape[2] == 1 and not meanings and extras.any():
        meanings = [_ALPHA]  # OpenCV writes its alpha with no word of it
    alphas = [at for at, meaning in enumerate(meanings) if meaning in (_ALPHA, _PREMULTIPLIED)]
    if alphas:
        alpha = extras[..., alphas[0]]
        if meanings[alphas[0]] == _PREMULTIPLIED:
            colour = _without_premultiplication(colour, opacity(alpha))
    no_data = _no_data(page)
    if photometric == _PALETTE:
        if alpha is None and no_data is not None:
            alpha = colour[..., 0] != no_data
        colour, no_data = _palette(page)[colour[..., 0].astype(np.uint16)], None
    elif photometric == _CMYK:
        light = 1 - colour / np.float32(_full_scale(colour, page))
        colour = (np.clip(light[..., :3] * light[..., 3:], 0, 1) * 255 + 0.5).astype(np.uint8)
    elif photometric == _WHITE_IS_ZERO and colour.dtype.kind == "u":
        white = _full_scale(colour, page)
        colour, no_data = white - colour, None if no_data is None else white - no_data
    picture = picture_from_samples(colour, alpha, no_data=no_data)
    bands = samples.shape[2] - len(alphas)
    if channels == 1 and bands > 1:
        return replace(picture, notes=(f"The file has {bands} bands; band 1 was taken.",))
    return picture


def _in_whole_bytes(samples: Array, bits: int | tuple[int, ...]) -> Array:
    """Samples of under 8 bits, spread from 0 to 255."""
    if isinstance(bits, int) and bits < 8:
        return samples.astype(np.uint8) * np.uint8(255 // (2**bits - 1))
    return samples


def _full_scale(samples: Array, page: "TiffPage") -> int:
    return 1 if samples.dtype.kind == "f" else int(2 ** max(page.bitspersample, 8) - 1)


def _without_premultiplication(colour: Array, cover: Array) -> Array:
    straight = colour * (np.float32(255) / np.maximum(cover, 1))[..., None]
    if colour.dtype.kind != "f":
        straight = np.minimum(straight.round(), np.iinfo(colour.dtype.name).max)
    return np.asarray(straight, colour.dtype)


def _palette(page: "TiffPage") -> Array:
    if page.colormap is None:
        raise ValueError("its palette is missing")
    colours = np.asarray(page.colormap).reshape(3, -1).T
    # Some writers put bytes where 16 bits belong.
    return (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)


def _no_data(page: "TiffPage") -> float | None:
    try:
        return float(str(page.tags.valueof(_GDAL_NO_DATA)).replace(",", "."))
    except ValueError:
        return None
