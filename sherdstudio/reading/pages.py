"""The pages of a PDF, an SVG drawing or a scan, as pictures; with their true size, where they say it."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PIL import Image

from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.limits import MAX_PAGES
from sherdstudio.reading.images import read_picture
from sherdstudio.reading.paths import PICTURE_SUFFIXES, reading
from sherdstudio.reading.picture import Picture
from sherdstudio.reading.pixel_formats import check_picture_size
from sherdstudio.reading.renderer import zoom_for
from sherdstudio.reading.rendering import render
from sherdstudio.reading.resolution import read_resolution
from sherdstudio.reading.svg import DPI, read_svg
from sherdstudio.reading.tiff import count_tiff_pages

VECTOR_SUFFIXES = frozenset({".pdf", ".svg"})
PAGE_SUFFIXES = PICTURE_SUFFIXES | VECTOR_SUFFIXES

_DRAWN_PIXELS = 12_000_000  # an A4 page at 350 dpi, for designs that are printed small
_DRAWING_PIXELS = 3_000_000  # enough for a single design
_MM_A_POINT = 25.4 / 72
# Gaps between letters, as shares of their height: the least that parts words, and phrases.
_WORD_GAP, _PHRASE_GAP = 0.13, 1.2
_A_PDF, _AN_SVG = "a PDF that opens without a password", "an SVG drawing"

Words = tuple[float, float, float, float, str]


@dataclass(frozen=True, eq=False)
class Page:
    """px_per_mm: of the paper, if the file says. own_width: in the file's own units, which are
    pixels, an SVG's user units or a PDF's points. words: each phrase, after its top, left, bottom
    and right in the picture. is_as_stored: the picture has the very pixels of the file.
    """

    picture: Picture
    px_per_mm: float | None
    own_width: float
    words: tuple[Words, ...] = ()
    is_as_stored: bool = False


def count_pages(path: Path) -> int:
    suffix = path.suffix.lower()
    with reading(path, {".pdf": _A_PDF, ".svg": _AN_SVG}.get(suffix, "a picture")):
        if suffix == ".pdf":
            pages = int(render(path, {"pdf": str(path)})[0]["pages"])
        else:
            pages = len(read_svg(path).pages) if suffix == ".svg" else count_tiff_pages(path)
    if pages > MAX_PAGES:
        raise InputError(f"{path}: it has over {MAX_PAGES:,} pages. Save those that matter.")
    return pages


def read_page(path: Path, number: int = 0, *, as_plate: bool = True) -> Page:
    """`number` counts from 0. A single drawing needs fewer pixels than a plate, and no lettering."""
    suffix = path.suffix.lower()
    if suffix == ".pdf":
        return _pdf_page(path, number)
    return _svg_page(path, number, as_plate) if suffix == ".svg" else _scanned_page(path, number)


def _pdf_page(path: Path, number: int) -> Page:
    with reading(path, _A_PDF):
        answer, drawn = render(path, {"pdf": str(path), "page": number, "pixels": _DRAWN_PIXELS})
    (rows, columns, channels), zoom = answer["shape"], answer["px_per_point"]
    lines = np.frombuffer(drawn, np.uint8).reshape(rows, answer["stride"])[:, : columns * channels]
    picture = Picture(lines.reshape(rows, columns, channels)[..., :3].copy())
    return Page(picture, zoom / _MM_A_POINT, columns / zoom, tuple(_phrases(answer["letters"])))


def _phrases(letters: Iterable[Words]) -> Iterator[Words]:
    """Join letters by where they stand, since a PDF may hold each word or letter on its own."""
    phrase: Words | None = None
    for top, left, bottom, right, letter in letters:
        if phrase is not None:
            height, gap = max(phrase[2] - phrase[0], bottom - top), left - phrase[3]
            overlap = min(phrase[2], bottom) - max(phrase[0], top)
            if overlap > 0 and -height < gap < _PHRASE_GAP * height:
                text = phrase[4] + " " * (gap > _WORD_GAP * height) + letter
                phrase = min(phrase[0], top), phrase[1], max(phrase[2], bottom), right, text
                continue
            yield phrase
        phrase = top, left, bottom, right, letter
    if phrase is not None:
        yield phrase


def _svg_page(path: Path, number: int, as_plate: bool) -> Page:
    with reading(path, _AN_SVG):
        svg = read_svg(path, as_plate=as_plate)
        width, height = svg.pages[number][2], svg.pages[number][3] * svg.stretch
        zoom = zoom_for(width, height, _DRAWN_PIXELS if as_plate else _DRAWING_PIXELS)
        text = svg.text(number, max(round(width * zoom), 1), max(round(height * zoom), 1))
        options = {"skip_system_fonts": not as_plate, "dpi": DPI}
        drawn = render(path, {"svg": text, "options": options})[1]
        pixels = np.asarray(Image.open(io.BytesIO(drawn)).convert("RGBA"))
    alpha = pixels[..., 3] if pixels[..., 3].min() < 255 else None
    picture = Picture(np.ascontiguousarray(pixels[..., :3]), alpha, notes=svg.notes)
    return Page(picture, svg.mm_a_unit and pixels.shape[1] / width / svg.mm_a_unit, width)


def _scanned_page(path: Path, number: int) -> Page:
    picture, resolution = read_picture(path, number), read_resolution(path, number)
    rows, columns = picture.shape
    if resolution.is_square:
        return Page(picture, resolution.paper_px_per_mm, columns, is_as_stored=True)
    # The coarser side is enlarged, so that no thin line is lost.
    tall = resolution.across / resolution.down
    shape = round(rows * max(tall, 1)), round(columns / min(tall, 1))
    check_picture_size(path, *shape[::-1])
    note = f"{resolution.unequal()}, so it was stretched to its true shape."
    square = replace(
        picture,
        pixels=px.resize_to(picture.pixels, shape),
        alpha=None if picture.alpha is None else px.resize_to(picture.alpha, shape),
        values=None,
        notes=(*picture.notes, note),
    )
    scale = resolution.paper_px_per_mm
    return Page(square, scale and scale * shape[1] / columns, columns)
