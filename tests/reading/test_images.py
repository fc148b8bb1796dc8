import cv2
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image

from sherdstudio.errors import InputError
from sherdstudio.evaluation.f_measure import f_measure
from sherdstudio.extraction import InputOptions, extract_curves, open_sherds
from sherdstudio.reading import PICTURE_SUFFIXES, list_files, read_picture
from tests.support import PHOTO, PHOTO_SCALE, STORED_AS, oriented, png_header, save


def curves_of(path):
    (view,) = open_sherds(path, InputOptions(px_per_mm=PHOTO_SCALE))
    extraction = extract_curves(view)
    return extraction.frame.to_picture(extraction.curves.pixels) / PHOTO_SCALE


@pytest.fixture(scope="module")
def photo():
    return read_picture(PHOTO).pixels


@pytest.fixture(scope="module")
def clean_curves():
    return curves_of(PHOTO)


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp"])
@pytest.mark.parametrize("orientation", STORED_AS)
def test_every_exif_orientation_gives_the_upright_picture(tmp_path, photo, orientation, suffix):
    upright = photo[100:260, 300:540]
    pixels = read_picture(oriented(tmp_path / f"a{suffix}", upright, orientation)).pixels
    assert np.abs(pixels.astype(int) - upright).mean() < 6


@pytest.mark.parametrize("orientation", STORED_AS)
def test_a_deep_colour_tiff_is_turned_once(tmp_path, photo, orientation):
    upright = photo[100:260, 300:540].copy()
    upright[0, 0] = 255
    stored = STORED_AS[orientation](upright).astype(np.uint16) * 257
    tifffile.imwrite(tmp_path / "a.tif", stored, extratags=[(274, "H", 1, orientation)])
    assert np.array_equal(read_picture(tmp_path / "a.tif").pixels, upright)


def heic(path, photo):
    pillow_heif.from_pillow(Image.fromarray(photo)).save(path, quality=90)


WRITERS = {
    "little.tif": lambda path, a: tifffile.imwrite(path, a.astype("<u2") * 257),
    "big.TIFF": lambda path, a: tifffile.imwrite(path, a.astype("u2") * 257, byteorder=">"),
    "12-in-16.tif": lambda path, a: tifffile.imwrite(path, a.astype("u2") * 16),
    "float.tif": lambda path, a: tifffile.imwrite(path, a.astype("f4") / 255, photometric="rgb"),
    "tiled.tif": lambda path, a: tifffile.imwrite(path, a, tile=(128, 128), compression="zlib"),
    "16.png": lambda path, a: path.write_bytes(
        cv2.imencode(".png", a[..., ::-1].astype("u2") * 257)[1]
    ),
    "lzw.tif": lambda path, a: save(path, a, compression="tiff_lzw"),
    "palette.png": lambda path, a: Image.fromarray(a).quantize(256).save(path),
    "alpha.png": lambda path, a: Image.fromarray(a).convert("RGBA").save(path),
    "cmyk.JPG": lambda path, a: Image.fromarray(a).convert("CMYK").save(path, quality=95),
    "progressive.jpeg": lambda path, a: save(path, a, progressive=True, quality=95),
    "pair.mpo": lambda path, a: save(
        path, a, save_all=True, append_images=[Image.new("RGB", (9, 9))]
    ),
    "a.Bmp": save,
    "a.webp": lambda path, a: save(path, a, lossless=True),
    "a.HEIC": heic,
    "really-a-png.jpg": lambda path, a: save(path, a, format="PNG"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_ordinary_files_give_nearly_the_same_curves(tmp_path, photo, clean_curves, name):
    path = tmp_path / "Çatalhöyük 陶片" / name
    path.parent.mkdir()
    WRITERS[name](path, photo)
    assert f_measure(curves_of(path), clean_curves) > 0.95


@pytest.mark.parametrize("kind", ["<u2", ">u2", "f4", "f8", "i4"])
def test_deep_grey_keeps_its_numbers_and_is_not_black(tmp_path, kind):
    numbers = np.arange(3000).reshape(50, 60)
    tifffile.imwrite(tmp_path / "a.tif", numbers.astype(kind))
    picture = read_picture(tmp_path / "a.tif")
    assert np.array_equal(picture.values, numbers)
    assert (picture.pixels.min(), picture.pixels.max()) == (0, 255)
    assert picture.values_are_float == kind.startswith("f")


def test_a_file_of_several_pages_says_which_was_taken(tmp_path):
    first = np.eye(20, dtype=bool)
    save(
        tmp_path / "a.tif",
        first,
        save_all=True,
        append_images=[Image.new("1", (5, 5))],
        compression="group4",
    )
    picture = read_picture(tmp_path / "a.tif")
    assert np.array_equal(picture.pixels > 0, first)
    assert picture.notes == ("The file has 2 pages; page 1 was taken.",)


@pytest.mark.parametrize("dpi", [72, 300])
def test_a_dpi_tag_is_no_scale(tmp_path, photo, dpi):
    (view,) = open_sherds(save(tmp_path / "a.jpg", photo, dpi=(dpi, dpi)))
    assert view.px_per_mm is None


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("empty.png", b"", "empty"),
        ("words.jpg", b"not a picture at all", "not a picture"),
        ("cut.jpg", PHOTO.read_bytes()[:9000], "damaged"),
        ("huge.png", png_header(30000, 20000), "30000 x 20000 pixels is 600 megapixels"),
        ("shot.NEF", b"II*\0" + b"\0" * 99, "RAW file. Convert it"),
        ("plate.pdf", b"%PDF-1.7", "a PDF. Convert the page"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_one_line_with_its_name_and_the_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause) as refusal:
        read_picture(tmp_path / name)
    assert name in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_stray_files_are_passed_over_and_the_rest_are_in_natural_order(tmp_path):
    for name in ("Thumbs.db", ".DS_Store", "._a2.jpg", "notes.txt", "a10.JPG", "A2.jpg"):
        (tmp_path / name).write_bytes(b"x")
    assert [path.name for path in list_files(tmp_path)] == ["A2.jpg", "a10.JPG"]


def test_every_real_picture_opens(shared_data):
    paths = [p for p in (shared_data / "formats").rglob("*") if p.suffix in PICTURE_SUFFIXES]
    assert len(paths) > 30
    assert all(np.ptp(read_picture(path).pixels) > 0 for path in paths if path.stem != "multipage")
