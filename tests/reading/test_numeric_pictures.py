import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from sherdstudio.errors import InputError
from sherdstudio.extraction import drawing_curves
from sherdstudio.reading import holds_heights, list_files, read_picture
from tests.support import STORED_AS, oriented, save, sherd

COLOUR = np.random.default_rng(0).integers(0, 256, (40, 56, 3), np.uint8)
COLOUR[0, 0] = 255
DEEP = COLOUR.astype(np.uint16) * 257
HEIGHTS = np.arange(1, 40 * 56 + 1, dtype=np.float32).reshape(40, 56)
LEFT = np.broadcast_to(np.arange(56) < 20, (40, 56))
SMOOTH = np.dstack([*np.indices((40, 56)) * 4, np.full((40, 56), 90)]).astype(np.uint8)


@pytest.fixture
def tiff(tmp_path):
    def write(samples, **options):
        tifffile.imwrite(tmp_path / "a.tif", samples, **options)
        return tmp_path / "a.tif"

    return write


def no_data(text):
    return [(42113, "s", 0, text)]


@pytest.mark.parametrize("compression", [None, "lzw", "zlib", "packbits", "zstd", "lzma"])
@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("planar", [False, True])
def test_colour_is_the_same_in_any_layout(tiff, compression, byteorder, planar):
    path = tiff(
        np.moveaxis(DEEP, 2, 0) if planar else DEEP,
        photometric="rgb",
        planarconfig="separate" if planar else "contig",
        compression=compression,
        byteorder=byteorder,
        rowsperstrip=7,
    )
    assert np.array_equal(read_picture(path).pixels, COLOUR)


@pytest.mark.parametrize("kind", ["f2", "f4", "f8", "i2", "u4"])
@pytest.mark.parametrize("byteorder", "<>")
def test_numbers_are_kept_through_a_predictor(tiff, kind, byteorder):
    numbers = (HEIGHTS % 1000).astype(kind)
    path = tiff(numbers, byteorder=byteorder, compression="lzw", predictor=True, tile=(16, 16))
    assert np.array_equal(read_picture(path).values, numbers)


@pytest.mark.parametrize(
    ("kind", "text"),
    [("f4", "3.4028235e+38"), ("f4", "-32767"), ("f4", "99.9"), ("f8", "1e308"), ("u2", "65535")],
)
def test_the_declared_no_data_value_is_no_height(tiff, kind, text):
    numbers = HEIGHTS.astype(kind)
    numbers[LEFT] = float(text)
    picture = read_picture(tiff(numbers, extratags=no_data(text)))
    assert np.array_equal(np.isnan(picture.values), LEFT)
    assert np.array_equal(picture.alpha == 0, LEFT)
    assert picture.pixels[~LEFT].max() == 255


def test_no_data_in_bytes_and_a_mask_page_are_transparent(tiff):
    path = tiff(np.where(LEFT, 255, 7).astype(np.uint8), extratags=no_data("255"))
    assert np.array_equal(read_picture(path).alpha == 0, LEFT)
    with tifffile.TiffWriter(path) as writer:
        writer.write(HEIGHTS)
        writer.write(~LEFT, subfiletype=4, photometric="mask")
    assert np.array_equal(read_picture(path).alpha == 0, LEFT)
    assert read_picture(path).notes == ()


def test_a_transparent_value_of_a_deep_png_is_no_height(tmp_path):
    numbers = np.where(LEFT, 65535, HEIGHTS).astype(np.uint16)
    picture = read_picture(save(tmp_path / "a.png", numbers, transparency=65535))
    assert np.array_equal(np.isnan(picture.values), LEFT)


@pytest.mark.parametrize(("kind", "opaque"), [("u2", 65535), ("f4", 1), ("f4", 255)])
def test_grey_with_alpha_keeps_both_in_full(tiff, kind, opaque):
    samples = np.dstack([HEIGHTS, ~LEFT * opaque]).astype(kind)
    picture = read_picture(tiff(samples, photometric="minisblack", extrasamples=["unassalpha"]))
    assert np.array_equal(picture.values, HEIGHTS)
    assert np.array_equal(picture.alpha, ~LEFT * 255)


@pytest.mark.parametrize("encode", [imagecodecs.png_encode, imagecodecs.jpeg2k_encode])
def test_so_do_other_formats(tmp_path, encode):
    (tmp_path / "a").write_bytes(encode(np.dstack([HEIGHTS, ~LEFT * 65535]).astype(np.uint16)))
    picture = read_picture(tmp_path / "a")
    assert np.array_equal(picture.values, HEIGHTS)
    assert np.array_equal(picture.alpha == 0, LEFT)


def test_only_a_channel_that_is_called_alpha_is_alpha(tiff):
    samples = np.dstack([DEEP, LEFT * np.uint16(65535)])
    picture = read_picture(tiff(samples, photometric="rgb", extrasamples=["unspecified"]))
    assert picture.alpha is None
    assert np.array_equal(picture.pixels, COLOUR)


def test_premultiplied_colour_is_not_darkened(tiff):
    samples = np.dstack([SMOOTH // 2, np.full((40, 56), 128, np.uint8)])
    picture = read_picture(tiff(samples, photometric="rgb", extrasamples=["assocalpha"]))
    assert np.abs(picture.pixels.astype(int) - SMOOTH).max() <= 2


@pytest.mark.parametrize("bands", [2, 3, 5])
def test_of_several_bands_the_first_is_taken_with_a_note(tiff, bands):
    samples = np.stack([HEIGHTS] + [-HEIGHTS] * (bands - 1))
    picture = read_picture(tiff(samples, photometric="minisblack", planarconfig="separate"))
    assert np.array_equal(picture.values, HEIGHTS)
    assert picture.notes == (f"The file has {bands} bands; band 1 was taken.",)


@pytest.mark.parametrize("writer", ["imagej", "ome"])
def test_a_page_for_each_channel_is_one_colour_picture(tiff, writer):
    options = {writer: True, "metadata": {"axes": "CYX", "mode": "composite"}}
    picture = read_picture(tiff(np.moveaxis(DEEP, 2, 0), photometric="minisblack", **options))
    assert np.array_equal(picture.pixels, COLOUR)
    assert picture.notes == ()


def test_a_preview_is_not_the_picture(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as writer:
        writer.write(COLOUR[::4, ::4], subfiletype=1)
        writer.write(COLOUR)
    assert np.array_equal(read_picture(tmp_path / "a.tif").pixels, COLOUR)


def test_white_may_be_zero(tiff):
    picture = read_picture(tiff(255 - COLOUR[..., 0], photometric="miniswhite"))
    assert np.array_equal(picture.pixels, COLOUR[..., 0])


@pytest.mark.parametrize(
    ("mode", "compression"),
    [
        ("P", "tiff_lzw"),
        ("CMYK", None),
        ("RGB", "jpeg"),
        ("YCbCr", "jpeg"),
        ("YCbCr", "tiff_lzw"),
        ("LAB", None),
        ("1", "group3"),
        ("1", "group4"),
        ("LA", None),
    ],
)
def test_other_colour_models_come_out_as_pillow_shows_them(tmp_path, mode, compression):
    image = Image.fromarray(SMOOTH).convert(mode)
    image.save(tmp_path / "a.tif", compression=compression)
    pixels = np.atleast_3d(read_picture(tmp_path / "a.tif").pixels)
    assert np.abs(pixels.astype(int) - np.asarray(image.convert("RGB"))).mean() < 3


def test_a_missing_strip_is_refused_and_never_filled_from_memory(tiff):
    path = tiff(DEEP, compression="zlib", rowsperstrip=8)
    with tifffile.TiffFile(path) as opened:
        counts = [opened.pages.first.tags[code].offset + 4 for code in (273, 279)]
    content = bytearray(path.read_bytes())
    for at in counts:
        struct.pack_into("<I", content, at, 3)
    path.write_bytes(content)
    with pytest.raises(InputError, match="strips are missing"):
        read_picture(path)


def test_pages_that_lead_round_in_a_circle_are_counted_once(tiff):
    path = tiff(np.stack([HEIGHTS, -HEIGHTS]), photometric="minisblack")
    with tifffile.TiffFile(path) as opened:
        first, last = opened.pages.first.offset, opened.pages.next_page_offset
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, last, first)
    path.write_bytes(content)
    assert read_picture(path).notes == ("The file has 2 pages; page 1 was taken.",)


@pytest.mark.parametrize("suffix", [".avif", ".jp2", ".j2k"])
def test_avif_and_jpeg_2000_are_listed_and_read(tmp_path, suffix):
    path = save(tmp_path / f"a{suffix}", SMOOTH)
    assert list_files(tmp_path) == [path]
    assert np.abs(read_picture(path).pixels.astype(int) - SMOOTH).mean() < 3


@pytest.mark.parametrize("orientation", STORED_AS)
def test_an_avif_is_turned_once(tmp_path, orientation):
    picture = read_picture(oriented(tmp_path / "a.avif", SMOOTH, orientation))
    assert np.abs(picture.pixels.astype(int) - SMOOTH).mean() < 3


def test_deep_jpeg_2000_keeps_its_low_bits(tmp_path):
    (tmp_path / "a.jp2").write_bytes(imagecodecs.jpeg2k_encode(COLOUR.astype(np.uint16) * 16))
    assert np.array_equal(read_picture(tmp_path / "a.jp2").pixels, COLOUR)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.bmp"])
def test_a_mask_of_0_and_1_is_a_drawing(tmp_path, name):
    lines = sherd().curves.image()
    mask, plain = save(tmp_path / name, lines.astype(np.uint8)), save(tmp_path / "b.png", lines)
    assert drawing_curves(read_picture(mask), 10).key == drawing_curves(read_picture(plain), 10).key


def test_heights_are_known_from_the_header(tiff, tmp_path):
    assert holds_heights(tiff(HEIGHTS))
    assert not holds_heights(tiff(HEIGHTS.astype(np.uint16)))
    assert not holds_heights(tiff(COLOUR.astype(np.float32), photometric="rgb"))
    assert not holds_heights(tmp_path / "absent.tif")
