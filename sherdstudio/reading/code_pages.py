"""Guess the code page of a text that is not Unicode."""

import codecs
import locale
import re
import unicodedata
from contextlib import suppress
from itertools import groupby, pairwise

# By Python's name, with what a user would look for in a list.
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "gbk": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp949": "Korean",
    "mac_roman": "Western European, Mac",
}
# A few names say little about their language, so the code page of most of our users, and this
# computer's own, win unless another fits this many times better.
_HEAD_START = 1.5
_SAMPLE_BYTES = 20_000  # of lines that are not ASCII; more would only take longer
_WITHIN_WORDS = "\u2018\u2019\u201c\u201d\u201e\u2013\u2014\u2026\xab\xbb\xa0\xb0\xb4\xb7\xd7"
_CHINESE_JAPANESE_KOREAN = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH")


def guess_code_page(content: bytes) -> str:
    """Of those that give the fewest impossible words, the one that reads most like a language."""
    import chardet  # slow to load

    lines = [line for line in dict.fromkeys(content.splitlines()) if not line.isascii()]
    sample = b"\n".join(lines[:: sum(map(len, lines)) // _SAMPLE_BYTES + 1]) + b"\n"
    found = chardet.detect_all(sample, ignore_threshold=True, include_encodings=CODE_PAGES)
    fits = {_family(each["encoding"] or ""): each["confidence"] for each in reversed(found)}
    likeliest = ("cp1252", _family(locale.getencoding()))
    readings = {}
    for name in CODE_PAGES:
        with suppress(UnicodeDecodeError):
            content.decode(name)
            fit = fits.get(_family(name), 0) * (_HEAD_START if name in likeliest else 1)
            readings[name] = (_share_of_odd_words(sample.decode(name)), -fit)
    return min(readings, key=readings.__getitem__)  # the Mac's can read any bytes


def is_mostly_utf8(content: bytes) -> bool:
    """As when a row was added in another program. A code page's bytes seldom spell UTF-8."""
    text = content.decode("utf-8", errors="ignore")
    stray_bytes = len(content) - len(text.encode())
    sound = sum(not character.isascii() for character in text)
    return sound >= stray_bytes and _share_of_odd_words(text) == 0


def _family(name: str) -> str:
    """One spelling for the names that chardet, the system and Python have for a code page."""
    with suppress(LookupError):
        name = codecs.lookup(name).name
    return {"gb18030": "gbk", "big5": "cp950", "big5hkscs": "cp950"}.get(name, name)


def _share_of_odd_words(text: str) -> float:
    """In fifths, so that one strange name among many decides nothing."""
    words = {word for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", text) if not word.isascii()}
    return round(5 * sum(map(_is_odd, words)) / max(len(words), 1)) / 5


def _is_odd(word: str) -> bool:
    """Whether it is what text in the wrong code page looks like."""
    scripts = [_script(character) for character in word]
    if "none" in scripts:
        return True
    if any(script in _CHINESE_JAPANESE_KOREAN for script in scripts):
        # A capital may name a trench, but a small letter beside one is half of another word.
        return len(word) > 1 and any(character.islower() for character in word)
    if len(word) > 1 and any(
        script == "sign" and character not in _WITHIN_WORDS
        for script, character in zip(scripts, word, strict=True)
    ):
        return True
    alphabets = set(scripts) - {"sign"}
    accents = (len(list(run)) for is_plain, run in groupby(word, str.isascii) if not is_plain)
    if alphabets == {"LATIN"}:
        misspelt = max(accents) > 3 or (len(word) > 1 and not re.search("[A-Za-z]", word))
    else:
        misspelt = len(alphabets) > 1 or (len(word) == 1 and bool(alphabets))
    return misspelt or any(
        a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word)
    )


def _script(character: str) -> str:
    name = unicodedata.name(character, "none").split()[0].split("-")[0]
    if name in ("none", "HALFWIDTH"):
        return "none"
    if name in _CHINESE_JAPANESE_KOREAN or unicodedata.category(character)[0] in "LM":
        return "LATIN" if name in ("MICRO", "MASCULINE", "FEMININE") else name
    return "sign"
