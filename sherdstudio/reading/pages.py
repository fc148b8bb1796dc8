"""The pages of a PDF, an SVG drawing or a scan, as pictures; with their true size, where they say it."""

import io
import math
import re
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from PIL import Image

from sherdstudio.errors import InputError
from sherdstudio.reading.images import read_picture
from sherdstudio.reading.paths import PICTURE_SUFFIXES, reading
from sherdstudio.reading.picture import Picture

VECTOR_SUFFIXES = frozenset({".pdf", ".svg"})
PAGE_SUFFIXES = PICTURE_SUFFIXES | VECTOR_SUFFIXES

_DRAWN_PIXELS = 12_000_000  # an A4 page at 350 dpi, for designs that are printed small
_DRAWING_PIXELS = 3_000_000  # enough for a single design
_LONGEST_SIDE_PX = 16_000
_MM_A_POINT = 25.4 / 72
_SVG_UNITS_MM = {"mm": 1.0, "cm": 10.0, "in": 25.4, "pt": _MM_A_POINT, "pc": 12 * _MM_A_POINT}
_SVG_LENGTH = re.compile(r"\s*([+\d.][\d.eE+-]*?)\s*(mm|cm|in|pt|pc|px)?\s*")
_SVG_DPI = 96
_LEAST_SCAN_DPI = 100  # cameras and screens write 72 or 96, which say nothing

_pdfium = threading.Lock()  # it must never run on two threads at once


@dataclass(frozen=True, eq=False)
class Page:
    """px_per_mm: of the paper, if the file says. own_width: in the file's own units, which are
    pixels, an SVG's user units or a PDF's points. words: each run of text, after its top, left,
    bottom and right in the picture.
    """

    picture: Picture
    px_per_mm: float | None
    own_width: float
    words: tuple[tuple[float, float, float, float, str], ...] = ()


def count_pages(path: Path) -> int:
    if path.suffix.lower() != ".pdf":
        return 1
    with _opened_pdf(path) as document:
        return len(document)


def read_page(path: Path, number: int = 0, *, as_plate: bool = True) -> Page:
    """`number` counts from 0. A single drawing needs fewer pixels than a plate, and no lettering."""
    suffix = path.suffix.lower()
    if suffix == ".pdf":
        return _pdf_page(path, number)
    if suffix == ".svg":
        return _svg_page(path, as_plate)
    picture = read_picture(path)
    return Page(picture, _scanner_scale(path) if as_plate else None, picture.shape[1])


@contextmanager
def _opened_pdf(path: Path) -> Iterator[Any]:
    import pypdfium2  # seldom needed

    with (
        reading(path, "a PDF that opens without a password"),
        path.open("rb") as stream,
        _pdfium,
        closing(pypdfium2.PdfDocument(stream)) as document,
    ):
        yield document


def _pdf_page(path: Path, number: int) -> Page:
    with _opened_pdf(path) as document:
        page = document[number]
        width, height = page.get_size()
        zoom = _zoom(width, height, _DRAWN_PIXELS)
        with closing(page.render(scale=zoom, rev_byteorder=True)) as bitmap:
            pixels = np.array(bitmap.to_numpy()[..., :3])
        words = () if page.get_rotation() else tuple(_words(page, zoom))
    return Page(Picture(pixels), zoom / _MM_A_POINT, pixels.shape[1] / zoom, words)


def _words(page: Any, zoom: float) -> Iterator[tuple[float, float, float, float, str]]:
    text, (page_left, _, _, page_top) = page.get_textpage(), page.get_bbox()
    for index in range(text.count_rects()):
        left, bottom, right, top = bounds = text.get_rect(index)
        down, across = page_top - np.array([top, bottom]), np.array([left, right]) - page_left
        (top, bottom), (left, right) = down * zoom, across * zoom
        if words := " ".join(text.get_text_bounded(*bounds).split()):
            yield top, left, bottom, right, words


def _svg_page(path: Path, as_plate: bool) -> Page:
    import resvg_py  # seldom needed

    with reading(path, "an SVG drawing"):
        root = ElementTree.fromstring(path.read_bytes())
        if root.tag.rpartition("}")[2] != "svg":
            raise ValueError("it has no svg element")
        has_links = _drop_linked_pictures(root)
        (width, width_mm), (height, _) = (
            _svg_length(root.get(each)) for each in ("width", "height")
        )
        bounds = [float(each) for each in re.findall(r"[^\s,]+", root.get("viewBox", ""))]
        if len(bounds) == 4 and min(bounds[2:]) > 0:
            if not (width and height):
                width, height, width_mm = bounds[2], bounds[3], None
            own_width = max(
                bounds[2], bounds[3] * width / height
            )  # the rectangle is fitted into the page
        elif width and height:
            own_width = width
            root.set("viewBox", f"0 0 {width} {height}")
        else:
            raise InputError(f"{path}: it gives neither a width and height nor a viewBox.")
        zoom = _zoom(width, height, _DRAWN_PIXELS if as_plate else _DRAWING_PIXELS)
        root.set("width", str(max(round(width * zoom), 1)))
        root.set("height", str(max(round(height * zoom), 1)))
        drawn = resvg_py.svg_to_bytes(
            ElementTree.tostring(root, "unicode"), skip_system_fonts=not as_plate, dpi=_SVG_DPI
        )
        pixels = np.asarray(Image.open(io.BytesIO(drawn)).convert("RGBA"))
    notes = ("The pictures that it only links to were left out.",) * has_links
    alpha = pixels[..., 3] if pixels[..., 3].min() < 255 else None
    picture = Picture(np.ascontiguousarray(pixels[..., :3]), alpha, notes=notes)
    return Page(picture, width_mm and pixels.shape[1] / width_mm, own_width)


def _svg_length(text: str | None) -> tuple[float, float | None]:
    """In SVG pixels, 0 if it is missing or a share; and in mm, if it has a real unit."""
    if not (found := _SVG_LENGTH.fullmatch(text or "")):
        return 0.0, None
    if found[2] not in _SVG_UNITS_MM:
        return float(found[1]), None
    length_mm = float(found[1]) * _SVG_UNITS_MM[found[2]]
    return length_mm * _SVG_DPI / 25.4, length_mm


def _drop_linked_pictures(root: ElementTree.Element) -> bool:
    """The file may have been handed on, and must not pull in others from this computer."""
    linked = [
        (element, name)
        for element in root.iter()
        if element.tag.rpartition("}")[2] in ("image", "feImage")
        for name, address in element.attrib.items()
        if name.endswith("href") and not address.startswith(("data:", "#"))
    ]
    for element, name in linked:
        del element.attrib[name]
    return bool(linked)


def _zoom(width: float, height: float, pixels: int) -> float:
    return min(math.sqrt(pixels / (width * height)), _LONGEST_SIDE_PX / max(width, height))


def _scanner_scale(path: Path) -> float | None:
    try:
        with Image.open(path) as image:
            across, down = map(float, image.info["dpi"])
    except (OSError, KeyError, TypeError, ValueError):
        return None
    return across / 25.4 if across >= _LEAST_SCAN_DPI and math.isclose(across, down) else None
