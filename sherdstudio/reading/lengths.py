"""Numbers, lengths and scales as people type them."""

import math
import re
import unicodedata

from sherdstudio.choices import MM_PER_UNIT
from sherdstudio.errors import InputError
from sherdstudio.limits import MAX_PX_PER_MM, MIN_PX_PER_MM

_UNIT_SPELLINGS = {
    "mm": r"mm|millimet(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "m": r"m|met(er|re)s?",
    "in": r"in|inch(es)?|\"|\u201d|\u2032\u2032",
    "um": r"[u\u03bc]m|microns?",
    "px/mm": r"(px|pixels?)\s*(/|per)\s*mm",
    "dpi": r"dpi|ppi",
}
_QUANTITY = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?)\s*(\D*?)\.?")
_LONGEST_QUOTE = 60  # characters
_LOOKS_LIKE_THOUSANDS = re.compile(r"[1-9][.,]\d00")


def parse_length_mm(text: str, unit: str = "mm") -> float:
    """A positive length such as "12,5" or "12.5 cm". `unit` holds unless the text names one."""
    number, named = _parse_quantity(text)
    if (named or unit) not in MM_PER_UNIT or math.isinf(number * MM_PER_UNIT[named or unit]):
        raise InputError(f"{_quoted(text)} is not a length.")
    return number * MM_PER_UNIT[named or unit]


def parse_px_per_mm(text: str, unit: str = "px/mm") -> float:
    """A plausible scale such as "11,8" or "300 dpi". `unit` holds unless the text names one."""
    number, named = _parse_quantity(text)
    if (named or unit) == "dpi":
        if _LOOKS_LIKE_THOUSANDS.match(text.strip()):
            raise InputError(f"{_quoted(text)} is ambiguous; write it with no thousands separator.")
        return check_px_per_mm(number / MM_PER_UNIT["in"])
    if (named or unit) != "px/mm":
        raise InputError(f"{_quoted(text)} is not a scale in pixels per mm.")
    return check_px_per_mm(number)


def parse_number(text: str) -> float:
    """Any finite number, with a decimal point or a decimal comma."""
    try:
        number = float(text.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{_quoted(text)} is not a number.")
    return number


def check_px_per_mm(px_per_mm: float) -> float:
    if not MIN_PX_PER_MM <= px_per_mm <= MAX_PX_PER_MM:
        raise InputError(
            f"a scale of {px_per_mm:.4g} px/mm is not plausible; it must lie between "
            f"{MIN_PX_PER_MM:g} and {MAX_PX_PER_MM:g}."
        )
    return px_per_mm


def _parse_quantity(text: str) -> tuple[float, str | None]:
    plain = unicodedata.normalize("NFKC", text).strip().lower().replace("\u2212", "-")
    parts = _QUANTITY.fullmatch(plain)
    if parts is None:
        raise InputError(f"{_quoted(text)} is not a number.")
    number = parse_number(parts[1])
    if number <= 0:
        raise InputError(f"{_quoted(text)} must be more than zero.")
    if not parts[2]:
        return number, None
    for unit, spellings in _UNIT_SPELLINGS.items():
        if re.fullmatch(spellings, parts[2]):
            return number, unit
    raise InputError(f"{_quoted(text)} has an unknown unit; use mm, cm or in.")


def _quoted(text: str) -> str:
    """For a message of one line: a table's cell may hold several, and be of any length."""
    line = " ".join(text.split())
    return f"'{line[:_LONGEST_QUOTE]}...'" if len(line) > _LONGEST_QUOTE else f"'{line}'"
