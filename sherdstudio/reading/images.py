"""Image files to upright pictures, and arrays to image files."""

import io
import warnings
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError

from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.limits import MAX_PICTURE_PIXELS
from sherdstudio.reading.paths import RAW_SUFFIXES, reading
from sherdstudio.reading.picture import Picture

# Our own limit refuses a huge picture from its header, and says its size.
Image.MAX_IMAGE_PIXELS = None
warnings.filterwarnings("ignore", module=r"PIL\.(TiffImagePlugin|JpegImagePlugin)")
cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)

_FORMATS = ["JPEG", "PNG", "TIFF", "BMP", "GIF", "WEBP"]
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_PNG_BIT_DEPTH_AT = 24
_ENCODER_OPTIONS: dict[str, dict[str, object]] = {
    "JPEG": {"quality": 88},
    "TIFF": {"compression": "tiff_adobe_deflate"},
    "PNG": {"compress_level": 4},
}


def read_picture(path: Path) -> Picture:
    """Decode an image file by its content, and turn it as its EXIF orientation says."""
    with reading(path, "a picture"), path.open("rb") as stream:
        head = stream.read(32)
        _refuse_unconverted(path, head)
        try:
            image = Image.open(stream, formats=_formats_for(head))
        except UnidentifiedImageError:
            if head.startswith(_TIFF_MARKS):
                return _read_unusual_tiff(path)
            raise InputError(
                f"{path}: not a picture that can be read (JPEG, PNG, TIFF, BMP, WebP or HEIC)."
            ) from None
        _check_size(path, *image.size)
        pages = getattr(image, "n_frames", 1) if image.format == "TIFF" else 1
        picture = _read_deep_colour(path, image) if _is_deep_colour(image, head) else _decode(image)
        return replace(picture, notes=_page_notes(pages))


def encode_picture(pixels: Array, file_format: str, *, px_per_mm: float | None = None) -> bytes:
    """An array as a PNG, JPEG or TIFF file. `px_per_mm` makes it print at its true size."""
    options = dict(_ENCODER_OPTIONS[file_format])
    if px_per_mm:
        options["dpi"] = (px_per_mm * 25.4,) * 2
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, file_format, **options)
    return stream.getvalue()


def picture_from_numbers(numbers: Array) -> Picture:
    """A picture from (h, w) or (h, w, 3) numbers of any range. NaN is transparent."""
    values = numbers.astype(np.float32)
    known = np.isfinite(values)
    values[~known] = np.nan
    # Zero stays black, so that ratios of brightness, which show the relief, are kept.
    low, high = values.min(where=known, initial=0), values.max(where=known, initial=0)
    shown = np.nan_to_num(values - low, copy=False)
    pixels = cv2.convertScaleAbs(shown, alpha=255 / float(high - low or 1))
    grey = values.ndim == 2
    return Picture(
        pixels=np.asarray(pixels, np.uint8),
        alpha=known.astype(np.uint8) * np.uint8(255) if grey and not known.all() else None,
        values=values if grey else None,
        values_are_float=numbers.dtype.kind == "f",
    )


def _refuse_unconverted(path: Path, head: bytes) -> None:
    if path.suffix.lower() in RAW_SUFFIXES:
        raise InputError(
            f"{path}: a camera RAW file. Convert it to TIFF or JPEG first, with the camera's own "
            "program, darktable or RawTherapee."
        )
    if head.startswith(b"%PDF"):
        raise InputError(
            f"{path}: a PDF. Convert the page to PNG or TIFF first, with a PDF viewer's export or "
            "'pdftoppm -png -r 300'."
        )


def _formats_for(head: bytes) -> list[str]:
    if head[4:8] != b"ftyp":
        return _FORMATS
    import pillow_heif  # slow to load, and seldom needed

    pillow_heif.register_heif_opener()
    return ["HEIF"]


def _check_size(path: Path, width: int, height: int) -> None:
    if width * height > MAX_PICTURE_PIXELS:
        raise InputError(
            f"{path}: {width} x {height} pixels is {width * height / 1e6:.0f} megapixels, over the "
            f"limit of {MAX_PICTURE_PIXELS / 1e6:.0f}. Crop it or scale it down."
        )


def _page_notes(pages: int) -> tuple[str, ...]:
    return (f"The file has {pages} pages; page 1 was taken.",) if pages > 1 else ()


def _decode(image: Image.Image) -> Picture:
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode.startswith(("I", "F")):
        return picture_from_numbers(np.asarray(image))
    alpha = None
    if image.has_transparency_data:
        image = image.convert("RGBA")
        alpha = _if_transparent(np.asarray(image.getchannel("A")))
    mode = "L" if image.mode in ("1", "L") else "RGB"
    return Picture(np.asarray(image if image.mode == mode else image.convert(mode)), alpha)


def _if_transparent(alpha: Array) -> Array | None:
    return alpha if alpha.min() < 255 else None


def _is_deep_colour(image: Image.Image, head: bytes) -> bool:
    """Pillow keeps only the high byte of these, which leaves 16 levels of a 12-bit camera's."""
    if image.mode not in ("RGB", "RGBA"):
        return False
    if image.format == "TIFF":
        return bool(np.max(image.getexif().get(ExifTags.Base.BitsPerSample, 8)) > 8)
    return image.format == "PNG" and head[_PNG_BIT_DEPTH_AT] == 16


def _read_deep_colour(path: Path, image: Image.Image) -> Picture:
    picture = _decode_with_opencv(path)
    if image.format == "TIFF":
        return picture  # OpenCV turns a TIFF itself

    def upright(pixels: Array) -> Array:
        tagged = Image.fromarray(pixels)
        tagged.getexif().update(image.getexif())
        return np.asarray(ImageOps.exif_transpose(tagged))

    alpha = None if picture.alpha is None else upright(picture.alpha)
    return Picture(upright(picture.pixels), alpha)


def _read_unusual_tiff(path: Path) -> Picture:
    """Such as 64-bit or floating-point colour, which Pillow does not know."""
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        _check_size(path, tiff.pages.first.imagewidth, tiff.pages.first.imagelength)
        return replace(_decode_with_opencv(path), notes=_page_notes(len(tiff.pages)))


def _decode_with_opencv(path: Path) -> Picture:
    numbers = cv2.imdecode(np.frombuffer(path.read_bytes(), np.uint8), cv2.IMREAD_UNCHANGED)
    if numbers is None:
        raise ValueError("its pixels cannot be decoded")
    if numbers.ndim == 2:
        return picture_from_numbers(numbers)
    colour = numbers[..., 2::-1]
    pixels = cv2.convertScaleAbs(colour, alpha=255 / float(np.nanmax(colour) or 1))
    alpha = None
    if numbers.shape[2] == 4:
        opaque = 1 if numbers.dtype.kind == "f" else np.iinfo(numbers.dtype.name).max
        alpha = _if_transparent(cv2.convertScaleAbs(numbers[..., 3], alpha=255 / opaque))
    return Picture(np.asarray(pixels, np.uint8), alpha)
