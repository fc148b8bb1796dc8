"""Bytes to text, in the encodings that spreadsheets and scanners write."""

import codecs
import re
from contextlib import suppress

from sherdstudio.errors import InputError
from sherdstudio.reading.code_pages import CODE_PAGES, guess_code_page, is_mostly_utf8

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
            f"'{name}' is no encoding. Some are utf-8, {', '.join(CODE_PAGES)}."
        ) from error


def decode_text(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed.

    encoding: for a file that is not Unicode. One that plainly is, is read as such.
    """
    if marked := marked_encoding(content):
        return _decode(content, marked).lstrip("\ufeff"), None
    with suppress(UnicodeDecodeError):
        return content.decode("utf-8"), None
    if encoding:
        return _decode(content, check_encoding(encoding)), None
    if is_mostly_utf8(content):
        return _decode_mixed(content)
    guess = guess_code_page(content)
    return content.decode(guess), guess


def _decode_mixed(content: bytes) -> tuple[str, str]:
    """UTF-8, but for the words that are not, whose code page is guessed."""
    # No code page has these within a character.
    pieces = re.split(rb"([\s,;]+)", content)
    strays = {each for each in pieces if each.decode("utf-8", "ignore").encode() != each}
    guess = guess_code_page(b"\n".join(sorted(strays)))
    return "".join(each.decode(guess if each in strays else "utf-8") for each in pieces), guess


def _decode(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        before = content[: error.start].decode(encoding, errors="replace")
        line = len(re.findall(r"\r\n|\r|\n", before)) + 1
        raise InputError(f"line {line} is not {encoding.removesuffix('-sig')} text.") from error
