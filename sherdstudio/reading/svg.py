"""An SVG file's pages and true size, and a copy of it that resvg draws as the author meant."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from sherdstudio.errors import InputError
from sherdstudio.limits import MAX_SVG_BYTES, MAX_SVG_DEPTH, MAX_SVG_ELEMENTS
from sherdstudio.reading.text import decode_text, marked_encoding

DPI = 96
SCALE_BAR_ID = "scale-bar"  # as our own exports mark theirs
_UNITS_MM = {"mm": 1.0, "cm": 10.0, "in": 25.4, "pt": 25.4 / 72, "pc": 25.4 / 6}
_LENGTH = re.compile(r"\s*([+\d.][\d.eE+-]*?)\s*(mm|cm|in|pt|pc|px)?\s*")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
# Programs that declare the first of these write the second, which has more characters.
_WIDER_ENCODINGS = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc-kr": "cp949"}
_INKSCAPE_PAGE = "{http://www.inkscape.org/namespaces/inkscape}page"
_CHUNK = 65536

View = tuple[float, float, float, float]  # left, top, width and height, in user units


@dataclass(frozen=True, eq=False)
class Svg:
    """pages: what each page shows. stretch: the drawn height of a user unit, over its width.
    mm_a_unit: the true width of a user unit, if the file gives one.
    """

    root: Element
    pages: list[View]
    stretch: float
    mm_a_unit: float | None
    notes: tuple[str, ...]

    def text(self, page: int, width_px: int, height_px: int) -> str:
        view = " ".join(map(repr, self.pages[page]))
        self.root.attrib |= {"width": str(width_px), "height": str(height_px), "viewBox": view}
        self.root.set("preserveAspectRatio", "none")
        return ElementTree.tostring(self.root, "unicode")


def read_svg(path: Path, *, as_plate: bool = True) -> Svg:
    """A single drawing, unlike a plate, loses a scale bar that one of our exports gave it."""
    root = _parse(path)
    if _name(root) != "svg":
        raise ValueError("it has no svg element")
    view, across, down, is_true_size = _layout(root, path)
    _restyle(root, across, _style_rules(root), {})
    if not as_plate:
        for bar in root.findall(f"*[@id='{SCALE_BAR_ID}']"):
            root.remove(bar)
    pages = [_page_view(each, view) for each in root.iter(_INKSCAPE_PAGE)]
    notes = ("The pictures that it only links to were left out.",) * _drop_linked_pictures(root)
    mm_a_unit = across * 25.4 / DPI if is_true_size else None
    return Svg(root, pages if pages[1:] else [view], down / across, mm_a_unit, notes)


def _parse(path: Path) -> Element:
    if path.stat().st_size > MAX_SVG_BYTES:
        raise InputError(f"{path}: it is over the {MAX_SVG_BYTES / 1e6:g} MB that an SVG may be.")
    text, depth, count, root = _decoded(path.read_bytes()), 0, 0, None
    parser: ElementTree.XMLPullParser[Element] = ElementTree.XMLPullParser(("start", "end"))
    for start in range(0, len(text), _CHUNK):
        parser.feed(text[start : start + _CHUNK])
        for event, *element in parser.read_events():
            root = element[0] if root is None else root
            depth, count = (depth + 1, count + 1) if event == "start" else (depth - 1, count)
            if depth > MAX_SVG_DEPTH:
                raise InputError(f"{path}: its groups are nested over {MAX_SVG_DEPTH} deep.")
            if count > MAX_SVG_ELEMENTS:
                raise InputError(f"{path}: it has over {MAX_SVG_ELEMENTS:,} elements.")
    parser.close()
    assert isinstance(root, Element)
    return root


def _decoded(content: bytes) -> str:
    """Python's XML parser refuses encodings of several bytes a character."""
    if marked_encoding(content) or not (declared := _DECLARED.match(content)):
        return decode_text(content)[0]
    name = declared[1].decode().lower()
    return content.decode(_WIDER_ENCODINGS.get(name, name), errors="replace")


def _layout(root: Element, path: Path) -> tuple[View, float, float, bool]:
    """What the page shows; a user unit's width and height in pixels; and whether they are true."""
    (width, width_is_true), (height, height_is_true) = (
        _length(root.get(each)) for each in ("width", "height")
    )
    bounds = [float(each) for each in _NUMBER.findall(root.get("viewBox", ""))]
    is_true = width_is_true or height_is_true
    if len(bounds) != 4 or min(bounds[2:]) <= 0:
        if not (width and height):
            raise InputError(f"{path}: it gives neither a width and height nor a viewBox.")
        return (0, 0, width, height), 1, 1, is_true
    left, top, own_width, own_height = bounds
    across, down = width / own_width, height / own_height
    across, down = across or down or 1, down or across or 1
    if "none" in (fit := root.get("preserveAspectRatio", "")):
        return (left, top, own_width, own_height), across, down, is_true
    scale = (max if "slice" in fit else min)(across, down)
    more_width, more_height = own_width * (across / scale - 1), own_height * (down / scale - 1)
    left -= more_width * (0 if "xMin" in fit else 1 if "xMax" in fit else 0.5)
    top -= more_height * (0 if "YMin" in fit else 1 if "YMax" in fit else 0.5)
    return (left, top, own_width + more_width, own_height + more_height), scale, scale, is_true


def _page_view(page: Element, first: View) -> View:
    left, top, width, height = (float(page.get(key, 0)) for key in ("x", "y", "width", "height"))
    return first[0] + left, first[1] + top, width or first[2], height or first[3]


def _length(text: str | None) -> tuple[float, bool]:
    """In SVG pixels, 0 if it is missing or a share; and whether it has a real unit."""
    if not (found := _LENGTH.fullmatch(text or "")):
        return 0.0, False
    unit_mm = _UNITS_MM.get(found[2])
    return float(found[1]) * (unit_mm * DPI / 25.4 if unit_mm else 1), bool(unit_mm)


def _restyle(
    element: Element, scale: float, rules: dict[str, dict[str, str]], inherited: dict[str, str]
) -> None:
    """Give non-scaling strokes their width, which resvg does not, and make dashed lines whole.

    A dashed line in a design is one that was inferred. `scale` is the pixels to a user unit.
    """
    style = inherited | element.attrib
    classes = [f".{each}" for each in element.get("class", "").split()]
    for selector in ("*", _name(element), *classes, f"#{element.get('id')}"):
        style |= rules.get(selector, {})
    style |= _declarations(element.get("style", ""))
    scale *= math.prod(_scales(element.get("transform", "")))
    added = ["stroke-dasharray:none"] * ("stroke-dasharray" in style)
    if "non-scaling-stroke" in style.get("vector-effect", "") and scale:
        added.append(f"stroke-width:{_length(style.get('stroke-width', '1'))[0] / scale:g}")
    if added:
        element.set("style", ";".join(filter(None, [element.get("style", "").strip("; "), *added])))
    passed_on = {key: style[key] for key in ("stroke-width",) if key in style}
    for child in element:
        _restyle(child, scale, rules, passed_on)


def _style_rules(root: Element) -> dict[str, dict[str, str]]:
    """The style sheets' declarations, by the last class, id or tag of each selector."""
    sheets = "".join(each.text or "" for each in root.iter() if _name(each) == "style")
    rules: dict[str, dict[str, str]] = {}
    for rule in re.sub(r"/\*.*?(\*/|$)", "", sheets, flags=re.DOTALL).split("}"):
        selectors, _, body = rule.rpartition("{")
        for selector in selectors.split(","):
            for last in re.findall(r"[.#]?[\w*-]+", selector)[-1:]:
                rules.setdefault(last, {}).update(_declarations(body))
    return rules


def _declarations(text: str) -> dict[str, str]:
    pairs = (each.partition(":") for each in text.split(";"))
    return {key.strip(): value.strip() for key, _, value in pairs}


def _scales(transform: str) -> Iterator[float]:
    for kind, inside in re.findall(r"(scale|matrix)\s*\(([^)]*)\)", transform):
        numbers = [float(each) for each in _NUMBER.findall(inside)]
        if kind == "scale" and numbers:
            yield math.sqrt(abs(numbers[0] * numbers[-1]))
        elif len(numbers) == 6:
            yield math.sqrt(abs(numbers[0] * numbers[3] - numbers[1] * numbers[2]))


def _drop_linked_pictures(root: Element) -> bool:
    """The file may have been handed on, and must not pull in others from this computer."""
    linked = [
        (element, name)
        for element in root.iter()
        if _name(element) in ("image", "feImage")
        for name, address in element.attrib.items()
        if name.endswith("href") and not address.startswith(("data:", "#"))
    ]
    for element, name in linked:
        del element.attrib[name]
    return bool(linked)


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]
