"""Ways to spoil a file."""

import io
import re
import zipfile

_WORDS = [
    *(
        b"",
        b"0",
        b"-1",
        b"1",
        b"255",
        b"65536",
        b"2147483648",
        b"9" * 25,
        b"1e999",
        b"1e-320",
        b"nan",
    ),
    *(
        b'"',
        b",",
        b";",
        b"\t",
        b"\r",
        b"\n",
        b"\0",
        b"#",
        b"/",
        b"\\",
        b"\xff\xfe",
        b"\xef\xbb\xbf",
    ),
    *("\u00b2".encode(), "\u2028".encode(), b"1e308", b"null", b"[]"),
]
_EDGES = [
    b"\0\0\0\0",
    b"\xff\xff\xff\xff",
    b"\xff\xff\xff\x7f",
    b"\0\0\xc0\x7f",
    b"\1\0",
    b"\0\x40",
]
_HEADER_BYTES = 300  # most of what steers a reader is at one end of the file


def spoiled(content, rng):
    if content.startswith(b"PK") and rng.random() < 0.9:
        return _spoiled_within(content, rng)
    for _ in range(rng.choice([1, 1, 2, 4])):
        content = _change(content, rng)
    return content


def _change(content, rng):
    near = rng.randrange(min(len(content), _HEADER_BYTES) + 1)
    at = rng.choice([near, len(content) - near, rng.randrange(len(content) + 1)])
    before, after = content[:at], content[at:]
    match rng.randrange(8):
        case 0:
            return before
        case 1:
            return before + after[rng.randrange(1, 30) :]
        case 2:
            return before + after[: rng.randrange(60)] * rng.choice([1, 2, 500]) + after
        case 3:
            return before + rng.choice(_WORDS) + after
        case 4:
            edge = rng.choice(_EDGES)
            return before + edge + after[len(edge) :]
        case 5 if numbers := list(re.finditer(rb"-?\d+(\.\d+)?", content)):
            number = rng.choice(numbers)
            return content[: number.start()] + rng.choice(_WORDS) + content[number.end() :]
    return before + bytes([rng.choice([rng.randrange(256), rng.randrange(9)])]) + after[1:]


def _spoiled_within(archive, rng):
    """A workbook is a zip file, whose checksums would refuse nearly any change from outside."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as old, zipfile.ZipFile(stream, "w") as new:
        victim = rng.choice(
            [name for name in old.namelist() if re.search("sheet|styles|book", name)]
        )
        for name in old.namelist():
            new.writestr(name, _change(old.read(name), rng) if name == victim else old.read(name))
    return stream.getvalue()
