"""Bytes to text, in the encodings that spreadsheets and scanners write."""

import codecs

from sherdstudio.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In order of likelihood among our users, which settles a tie.
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gbk",
    "cp949",
    "mac_roman",
]


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    if even.count(0) > len(even) / 2:
        return "utf-16-be"
    return None


def check_encoding(name: str) -> str:
    """Python's name for a code page that the user named."""
    try:
        b"a".decode(name, errors="replace")  # only a text encoding can
        return codecs.lookup(name).name
    except (LookupError, ValueError) as error:
        raise InputError(
            f"'{name}' is no encoding. Some are utf-8, {', '.join(_CODE_PAGES)}."
        ) from error


def decode_text(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed.

    encoding: for a file that is not Unicode. One that plainly is, is read as such.
    """
    marked = marked_encoding(content)
    if marked:
        return content.decode(marked).lstrip("\ufeff"), None
    try:
        return content.decode("utf-8"), None
    except UnicodeDecodeError:
        if encoding:
            return content.decode(check_encoding(encoding)), None
        import charset_normalizer

    readings = {}
    for code_page in _CODE_PAGES:
        found = charset_normalizer.from_bytes(content, cp_isolation=[code_page], threshold=10)
        if (best := found.best()) is not None:
            readings[code_page] = best.chaos
    # Short tables say little about their code page, so only a clear lead beats a likelier one.
    least = min(readings.values(), default=0.0)
    guess = next((name for name, chaos in readings.items() if chaos <= least + 0.1), "cp1252")
    return content.decode(guess, errors="replace"), guess
