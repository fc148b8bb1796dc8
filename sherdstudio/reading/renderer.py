"""Draw one SVG or PDF page. This runs as a script, in a process of its own: see `rendering.py`.

It imports nothing from the package, so that it starts quickly. Its argument is a folder that holds
`job.json`. It writes `answer.json` there, and any pixels to `pixels`.
"""

import ctypes
import json
import math
import mmap
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_LONGEST_SIDE_PX = 16_000
_MOST_LETTERS = 50_000  # on a page; a page with more holds no captions


def zoom_for(width: float, height: float, pixels: int) -> float:
    """The factor that gives a page about this many pixels."""
    return min(math.sqrt(pixels / (width * height)), _LONGEST_SIDE_PX / max(width, height))


def serve(folder: Path) -> None:
    job = json.loads((folder / "job.json").read_bytes())
    try:
        answer, pixels = _draw_svg(job) if "svg" in job else _draw_pdf(job)
    except Exception as error:  # a damaged file raises all manner of things
        answer, pixels = {"error": str(error) or type(error).__name__}, b""
    (folder / "pixels").write_bytes(pixels)
    (folder / "answer.json").write_text(json.dumps(answer))


def _draw_svg(job: dict[str, Any]) -> tuple[dict[str, Any], bytes]:
    import resvg_py

    return {}, bytes(resvg_py.svg_to_bytes(job["svg"], **job["options"]))


def _draw_pdf(job: dict[str, Any]) -> tuple[dict[str, Any], bytes]:
    import pypdfium2

    document = pypdfium2.PdfDocument(Path(job["pdf"]).open("rb"))  # noqa: SIM115 (the process ends)
    if "page" not in job:
        return {"pages": len(document)}, b""
    page = document[job["page"]]
    zoom = zoom_for(page.get_width(), page.get_height(), job["pixels"])
    # A reader's comments are no part of the drawing.
    bitmap = page.render(scale=zoom, rev_byteorder=True, draw_annots=False)
    return {
        "shape": (bitmap.height, bitmap.width, bitmap.n_channels),
        "stride": bitmap.stride,
        "px_per_point": zoom / _user_unit(Path(job["pdf"]), job["page"]),
        "letters": list(_letters(page, bitmap.width, bitmap.height)),
    }, bytes(bitmap.buffer)


def _user_unit(path: Path, number: int) -> float:
    """The points in one of the page's units. PDFium ignores this entry."""
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as text:
        if text.find(b"/UserUnit") < 0 and text.find(b"/ObjStm") < 0:
            return 1.0
        import pypdf

        try:
            unit = float(pypdf.PdfReader(stream).pages[number].user_unit)
        except Exception:  # PDFium opens some files that pypdf cannot
            return 1.0
    return unit if unit > 0 else 1.0


def _letters(page: Any, width: int, height: int) -> Iterator[tuple[int, int, int, int, str]]:
    """Each letter's top, left, bottom and right in the picture, however the page is turned."""
    from pypdfium2 import raw

    def placed(x: float, y: float) -> tuple[int, int]:
        column, row = ctypes.c_int(), ctypes.c_int()
        raw.FPDF_PageToDevice(page, 0, 0, width, height, 0, x, y, column, row)
        return row.value, column.value

    text = page.get_textpage()
    for index in range(min(text.count_chars(), _MOST_LETTERS)):
        left, bottom, right, top = text.get_charbox(index, loose=True)
        rows, columns = zip(placed(left, top), placed(right, bottom), strict=True)
        letter = chr(min(raw.FPDFText_GetUnicode(text, index), sys.maxunicode))
        if letter.isprintable() and not letter.isspace():
            yield min(rows), min(columns), max(rows), max(columns), letter


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
