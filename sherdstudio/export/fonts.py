"""Fonts for a figure's text. Matplotlib's own has no Japanese, Korean or Thai."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_USUAL = "DejaVu Sans"


def choose_fonts(figure: Figure) -> set[str]:
    """Give each text the installed fonts that it needs. Return the characters that none has."""
    undrawn: set[str] = set()
    for text in figure.findobj(Text):
        missing = _lacking(font_manager.findfont(_USUAL), set(text.get_text()) - {"\n"})
        families = [_USUAL]
        for family, path in _installed() if missing else ():
            if (left := _lacking(path, missing)) != missing:
                families.append(family)
                if not (missing := left):
                    break
        if families[1:]:
            text.set_fontfamily(families)
        undrawn |= missing
    return undrawn


def _installed() -> Iterator[tuple[str, str]]:
    _find_new_fonts()
    for font in sorted(
        font_manager.fontManager.ttflist, key=lambda f: ("Sans" not in f.name, f.name)
    ):
        # The last resort has a box for every character.
        if font.style == "normal" and "lastresort" not in font.name.lower().replace(" ", ""):
            yield font.name, font.fname


@cache
def _find_new_fonts() -> None:
    """Matplotlib lists the fonts once, and misses any that are installed later."""
    known = {font.fname for font in font_manager.fontManager.ttflist}
    for path in set(font_manager.findSystemFonts()) - known:
        with suppress(OSError, RuntimeError, NotImplementedError):  # damaged, or only bitmaps
            font_manager.fontManager.addfont(path)


def _lacking(path: str, characters: set[str]) -> set[str]:
    try:
        font = FT2Font(path) if not all(map(str.isascii, characters)) else None
    except (OSError, RuntimeError):
        return characters
    return {each for each in characters if font and not font.get_char_index(ord(each))}
