"""What a picture's tags say of the size and shape of its pixels."""

import math
from dataclasses import dataclass
from pathlib import Path

from PIL import ExifTags, Image

from sherdstudio.reading.tiff import tiff_frame

_LEAST_SCAN_DPI = 100  # cameras and screens write 72 or 96, which say nothing
_SQUARE_WITHIN = 0.01
_EXPOSURE = (ExifTags.Base.ExposureTime, ExifTags.Base.FNumber, ExifTags.Base.FocalLength)
_SWAPS_AXES = (5, 6, 7, 8)  # of the EXIF orientations


@dataclass(frozen=True)
class Resolution:
    """across, down: pixels to a unit of length, in the upright picture.

    paper_px_per_mm: across, if a scanner made the file. A camera's dpi says nothing of the paper.
    """

    across: float = 1.0
    down: float = 1.0
    paper_px_per_mm: float | None = None

    @property
    def is_square(self) -> bool:
        return math.isclose(self.across, self.down, rel_tol=_SQUARE_WITHIN)

    def unequal(self) -> str:
        return f"Its resolution is {self.across:.4g} across and {self.down:.4g} down"


def read_resolution(path: Path, page: int = 0) -> Resolution:
    try:
        with Image.open(path) as image:
            image.seek(tiff_frame(path, page) if page else 0)
            info = image.info
            told = info.get("dpi") or info.get("resolution") or info.get("aspect")
            across, down = map(float, told or info["jfif_density"])
            exif = Image.Image.getexif(image)  # a PNG's own method would decode all its pixels
            tags = {**exif, **exif.get_ifd(ExifTags.IFD.Exif)}
    except Exception:  # the tags are missing or damaged, which spoils no picture
        return Resolution()
    if not (0 < across < math.inf and 0 < down < math.inf):
        return Resolution()
    if tags.get(ExifTags.Base.Orientation) in _SWAPS_AXES:
        across, down = down, across
    is_scan = "dpi" in info and max(across, down) >= _LEAST_SCAN_DPI
    is_scan = is_scan and not any(tag in tags for tag in _EXPOSURE)
    return Resolution(across, down, across / 25.4 if is_scan else None)
