import math
from functools import cache

import numpy as np
import pytest
from PIL import Image

from sherdstudio.errors import InputError
from sherdstudio.extraction import InputOptions, extract_curves, open_sherds
from sherdstudio.extraction.light import captures
from sherdstudio.extraction.light.registration import register
from sherdstudio.reading import Picture, read_picture
from sherdstudio.reading.lights import find_capture, read_lights
from sherdstudio.reading.orientation import as_stored, turned_angle
from sherdstudio.simulation.rendering import render_photo
from tests.support import STORED_AS, agreement_with_truth, oriented, save, sherd, surface

LAMPS = (20, 140, 260)
SCALE = InputOptions(px_per_mm=10)


@cache
def photo(lamp):
    return render_photo(surface(), lamp, seed=lamp)


def light_line(name, angle_deg, elevation_deg=30):
    angle, elevation = math.radians(angle_deg), math.radians(elevation_deg)
    x, y = math.sin(angle) * math.cos(elevation), math.cos(angle) * math.cos(elevation)
    return f"{name} {x:.6f} {y:.6f} {math.sin(elevation):.6f}\n"


def capture(folder, lamps=LAMPS, elevations=None, names="{}.png"):
    """Tiny photos, with their light file."""
    paths = [
        save(folder / f"{i}.png", np.full((8, 8), i + 99, np.uint8)) for i in range(len(lamps))
    ]
    lines = map(light_line, map(names.format, range(99)), lamps, elevations or [30] * 99)
    (folder / "dirs.lp").write_text(f"{len(lamps)}\n{''.join(lines)}")
    return paths


def unlikeness(first, second):
    return np.abs(first.astype(int) - second)[12:-12, 12:-12].mean()


@pytest.mark.parametrize("tags", [(1, 3), (1, 6), (8, 1), (6, 8)])
def test_tags_that_disagree_are_overruled_by_the_first(tmp_path, tags):
    def tagged(name, lamp, tag):
        exif = Image.Exif()
        exif[274] = tag
        return read_picture(save(tmp_path / name, photo(lamp), exif=exif, quality=95))

    pictures = tagged("a.jpg", 20, tags[0]), tagged("b.jpg", 140, tags[1])
    registered = register(pictures)
    assert np.array_equal(registered.pictures[1].pixels, tagged("c.jpg", 140, tags[0]).pixels)
    assert registered.notes == ("1 of the photos had to be turned or shifted to lie on the first.",)


@pytest.mark.parametrize("orientation", [3, 6, 8])
def test_pixels_that_were_really_turned_are_turned_back(tmp_path, orientation):
    rightly_tagged = read_picture(oriented(tmp_path / "a.jpg", photo(140), orientation))
    untagged = Picture(np.ascontiguousarray(STORED_AS[orientation](photo(140))))
    for other in (rightly_tagged, untagged):
        laid = register((Picture(photo(20)), other)).pictures[1]
        assert unlikeness(laid.pixels, photo(140)) < 5


@pytest.mark.parametrize("box", [np.s_[:, :], np.s_[270:520, 250:520]], ids=["whole", "all clay"])
def test_a_shift_is_undone_and_a_still_photo_is_left_alone(box):
    moved = np.roll(photo(140), (5, -7), (0, 1))
    pictures = tuple(Picture(each[box].copy()) for each in (photo(20), moved, photo(260)))
    laid = register(pictures).pictures
    assert unlikeness(laid[1].pixels, photo(140)[box]) < 0.2 * unlikeness(
        moved[box], photo(140)[box]
    )
    assert laid[2] is pictures[2]


def test_shifted_photos_give_the_curves_of_still_ones(tmp_path):
    def agreement(shifts):
        paths = [
            save(tmp_path / f"{lamp}.bmp", np.roll(photo(lamp), shift, (0, 1)))
            for lamp, shift in zip(LAMPS, shifts, strict=True)
        ]
        (view,) = open_sherds(paths[0], SCALE, paths[1:])
        return agreement_with_truth(extract_curves(view), sherd("S03", 1, 1))

    assert agreement([(0, 0), (9, -8), (-10, 6)]) > agreement([(0, 0)] * 3) - 0.01


def test_another_view_is_remarked_on():
    other = render_photo(surface("S12", 2), 140)[270:520, 250:520].copy()
    pictures = Picture(photo(20)[270:520, 250:520].copy()), Picture(other)
    assert "may not show the same view" in register(pictures).notes[0]


@pytest.mark.parametrize("orientation", STORED_AS)
def test_a_lamp_turns_with_its_picture(tmp_path, orientation):
    upright = np.zeros((41, 41), np.uint8)
    upright[10, 40] = 255
    picture = read_picture(oriented(tmp_path / "a.png", upright, orientation))
    ((row, column),) = np.argwhere(as_stored(picture).pixels) - 20
    stored_deg = math.degrees(math.atan2(column, -row))
    assert turned_angle(stored_deg, orientation) == pytest.approx(math.degrees(math.atan2(20, 10)))


CLEAN = "2\nleft one.jpg -0.5 0.0 0.5\nb.jpg 0.0 0.8 0.6\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        CLEAN.replace("0.", "0,").encode(),
        b'2\n"left one.jpg"\t-5e-1\t0\t.5\nb.jpg\t0\t8\t6',
        b"left one.jpg,-0.5,0,0.5\nb.jpg,0,0.8,0.6\n",
    ],
)
def test_a_light_file_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "a.lp").write_bytes(content)
    found = [
        (x.name, round(x.angle_deg), round(x.elevation_deg)) for x in read_lights(tmp_path / "a.lp")
    ]
    assert found == [("left one.jpg", 270, 45), ("b.jpg", 0, 37)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2\na.jpg 0 1 1\nb.jpg 0 1\n", "line 3"),
        ("3\na.jpg 0 1 1\n", "1 lamps, of 3"),
        ("1\na 0 0 0", "line 2"),
    ],
)
def test_a_broken_light_file_is_named_and_the_photo_still_opens(tmp_path, text, cause):
    paths = capture(tmp_path)
    (tmp_path / "dirs.lp").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_lights(tmp_path / "dirs.lp")
    (picture,) = captures.read_photos(paths[0], []).values()
    assert picture.lamp_deg is None
    assert cause in picture.notes[0]


@pytest.mark.parametrize(
    "names", ["{}.PNG", "C:\\RTI work\\jpeg-exports\\{}.jpg", "/old/{}.tif", "led{}"]
)
def test_lamps_find_their_photos_by_name_or_else_in_order(tmp_path, names):
    paths = capture(tmp_path, names=names)
    found = find_capture(tmp_path)
    assert [round(found.lights[path].angle_deg) for path in paths] == list(LAMPS)
    assert bool(found.notes) == (names == "led{}")


def test_the_layout_of_rti_builder(tmp_path):
    paths = capture(tmp_path / "jpeg-exports")
    (tmp_path / "assembly-files").mkdir()
    (tmp_path / "jpeg-exports" / "dirs.lp").rename(tmp_path / "assembly-files" / "dirs.lp")
    assert list(find_capture(tmp_path / "jpeg-exports").lights) == paths


def test_a_light_file_does_not_reach_into_another_view_below_it(tmp_path):
    capture(tmp_path)
    save(tmp_path / "other" / "0.png", np.zeros((8, 8), np.uint8))
    assert find_capture(tmp_path / "other") is None


def test_a_large_capture_is_thinned_to_raking_lamps_all_round(tmp_path, monkeypatch):
    paths = capture(tmp_path, [0, 5, 10, 15, 120, 125, 240, 180], [30] * 7 + [85])
    assert list(captures.read_photos(paths[0], paths[1:])) == paths[:-1]
    monkeypatch.setattr(captures, "_MOST_PIXELS", 1)
    pictures = list(captures.read_photos(paths[0], paths[1:]).values())
    assert {round(picture.lamp_deg / 120) for picture in pictures[1:]} == {0, 1, 2}
    assert "4 of 8 photos" in pictures[0].notes[0]


def test_the_light_file_is_believed_over_the_estimate(tmp_path):
    path = save(tmp_path / "a.bmp", photo(20))
    (tmp_path / "a.lp").write_text("1\n" + light_line("a.bmp", 200))
    assert extract_curves(open_sherds(path, SCALE)[0]).lamp_deg == pytest.approx(200, abs=0.01)


def test_a_real_dome_is_not_shifted_by_its_shadows(shared_data):
    paths = sorted((shared_data / "lamps" / "shell-in-clay").glob("*.jpg"))
    assert register(tuple(map(read_picture, paths))).notes == ()
