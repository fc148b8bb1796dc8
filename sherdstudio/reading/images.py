"""Image files to upright pictures, and arrays to image files."""

import io
import logging
import warnings
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from PIL import ExifTags, Image, PngImagePlugin, UnidentifiedImageError

from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.reading.orientation import turned
from sherdstudio.reading.paths import RAW_SUFFIXES, reading
from sherdstudio.reading.picture import Picture
from sherdstudio.reading.pixel_formats import check_picture_size, picture_from_samples
from sherdstudio.reading.tiff import TIFF_MARKS, page_notes, read_tiff, tiff_frame

# Our own limit refuses a huge picture from its header, and says its size.
Image.MAX_IMAGE_PIXELS = None
warnings.filterwarnings("ignore", module=r"PIL\.(TiffImagePlugin|JpegImagePlugin)")
logging.getLogger("PIL.TiffImagePlugin").setLevel(logging.CRITICAL)
getattr(cv2.utils, "logging", cv2).setLogLevel(0)  # silent; OpenCV 4 has it at the top

_FORMATS = ["JPEG", "PNG", "TIFF", "BMP", "GIF", "WEBP", "JPEG2000"]
_PNG_BIT_DEPTH_AT = 24
_REMARK = "SherdStudio"
_ENCODER_OPTIONS: dict[str, dict[str, object]] = {
    "JPEG": {"quality": 88},
    "TIFF": {"compression": "tiff_adobe_deflate"},
    "PNG": {"compress_level": 4},
}


def read_picture(path: Path, page: int | None = None) -> Picture:
    """Decode an image file by its content, and turn it as its EXIF orientation says.

    page: of a TIFF, from 0. By default the first is taken, with a note if there are more.
    """
    with reading(path, "a picture"), path.open("rb") as stream:
        head = stream.read(32)
        _refuse_unconverted(path, head)
        if head.startswith(TIFF_MARKS) and (picture := read_tiff(path, page)) is not None:
            return picture
        try:
            image = Image.open(stream, formats=_formats_for(head))
        except UnidentifiedImageError:
            raise InputError(
                f"{path}: not a picture that can be read (JPEG, PNG, TIFF, BMP, WebP, HEIC, AVIF "
                "or JPEG 2000)."
            ) from None
        if image.format == "TIFF":  # Pillow turns these itself
            pages = getattr(image, "n_frames", 1) if page is None else 1
            image.seek(tiff_frame(path, page) if page else 0)
            check_picture_size(path, *image.size)
            return replace(_decode(image), notes=page_notes(pages))
        check_picture_size(path, *image.size)
        picture = _decode_in_full(path, image, head) or _decode(image)
        picture = replace(picture, remark=str(image.info.get(_REMARK, "")))
        return turned(picture, image.getexif().get(ExifTags.Base.Orientation, 1))


def encode_picture(
    pixels: Array, file_format: str, *, px_per_mm: float | None = None, remark: str = ""
) -> bytes:
    """An array as a PNG, JPEG or TIFF file. `px_per_mm` makes it print at its true size."""
    options = dict(_ENCODER_OPTIONS[file_format])
    if px_per_mm:
        options["dpi"] = (px_per_mm * 25.4,) * 2
    if remark:
        options["pnginfo"] = texts = PngImagePlugin.PngInfo()
        texts.add_text(_REMARK, remark)
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, file_format, **options)
    return stream.getvalue()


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
    return ["AVIF", "HEIF"]


def _decode(image: Image.Image) -> Picture:
    if image.mode.startswith(("I", "F")):
        return picture_from_samples(np.asarray(image), no_data=image.info.get("transparency"))
    mode = "L" if image.mode in ("1", "L") else "RGB"
    alpha = None
    if image.has_transparency_data:
        image, mode = image.convert("RGBA"), "RGB"
        alpha = np.asarray(image.getchannel("A"))
    return picture_from_samples(
        np.asarray(image if image.mode == mode else image.convert(mode)), alpha
    )


def _decode_in_full(path: Path, image: Image.Image, head: bytes) -> Picture | None:
    """Of several channels Pillow keeps the high bytes, which leaves a 12-bit camera 16 levels."""
    if image.format == "PNG" and head[_PNG_BIT_DEPTH_AT] == 16 and len(image.getbands()) > 1:
        decoded = cv2.imdecode(np.frombuffer(path.read_bytes(), np.uint8), cv2.IMREAD_UNCHANGED)
        if decoded is None:
            raise ValueError("its pixels cannot be decoded")
        return picture_from_samples(
            decoded[..., 2::-1], decoded[..., 3] if decoded.shape[2] == 4 else None
        )
    if image.format == "JPEG2000" and image.mode in ("I;16", "LA", "RGB", "RGBA"):
        import imagecodecs

        try:
            samples = np.atleast_3d(imagecodecs.jpeg2k_decode(path.read_bytes()))
        except NotImplementedError:  # colour that is stored more coarsely than brightness
            return None
        if samples.shape[2] in (2, 4):
            return picture_from_samples(samples[..., :-1], samples[..., -1])
        return picture_from_samples(samples)
    return None
