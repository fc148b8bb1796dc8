import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from sherdstudio.curves import pixels as px
from sherdstudio.extraction import ExtractionSettings, Extractor, InputOptions, extract_curves
from sherdstudio.extraction.light import judge
from sherdstudio.extraction.lines import reader
from sherdstudio.extraction.sources import sherds_in_pictures
from sherdstudio.reading import Picture
from sherdstudio.simulation.light import Lighting, LightSource, shade
from sherdstudio.simulation.rendering import photo_corner, render_photo, shape_surface
from sherdstudio.work import map_on_threads
from tests.support import PHOTO, agreement_with_truth, sherd, surface

TRUTH = sherd("S03", 1, 1)
LAMP = Lighting("one side", (LightSource(70, 30, 0.85),), 0.15)
STAND = Lighting("two sides", (LightSource(70, 40, 0.53), LightSource(250, 40, 0.37)), 0.1)
ROOM = Lighting("diffuse", (LightSource(70, 60, 0.15, 0.3),), 0.85)


def view_of(photo):
    (view,) = sherds_in_pictures((Picture(photo),), InputOptions(px_per_mm=10))
    return view


def lit(lighting, of=None):
    return view_of(render_photo(of or surface(), None, lighting=lighting, seed=4))


@pytest.mark.parametrize("lighting", [LAMP, STAND, ROOM], ids=lambda each: each.kind)
def test_it_names_the_light_and_reads_the_lines_in_it(lighting):
    found = extract_curves(lit(lighting))
    assert found.light.kind == lighting.kind
    assert agreement_with_truth(found, TRUTH) > 0.85


@pytest.mark.parametrize(
    "lighting",
    [LAMP, pytest.param(STAND, marks=pytest.mark.xfail(reason="the shipped model is 21° off"))],
    ids=lambda each: each.kind,
)
def test_it_finds_the_lights_direction(lighting):
    assert extract_curves(lit(lighting)).lamp_deg == pytest.approx(70, abs=20)


def test_under_a_stand_it_beats_the_relief():
    learned, relief = (
        agreement_with_truth(extract_curves(lit(STAND), ExtractionSettings(method)), TRUTH)
        for method in ("learned", "relief")
    )
    assert learned > relief + 0.05


def test_two_equal_lamps_leave_the_side_unsure():
    even = replace(STAND, sources=tuple(each._replace(power=0.45) for each in STAND.sources))
    found = extract_curves(lit(even))
    assert (found.light.kind, found.lamp_is_sure) == ("two sides", False)
    assert "unsure which side" in found.notes[0]


def test_the_dial_overrules_the_judge():
    found = extract_curves(lit(LAMP), ExtractionSettings(lamp_deg=250))
    assert (found.lamp_deg, found.lamp_is_sure) == (250, True)
    assert agreement_with_truth(found, TRUTH) < 0.5


def test_sensitivity_and_sunken_do_not_run_the_networks_again(monkeypatch):
    extractor = Extractor(lit(STAND, shape_surface(TRUTH, 1, roughness=1.5, depth=0.4)))
    usual = extractor.extract(ExtractionSettings())
    for module in (reader, judge):
        monkeypatch.setattr(module, "run_network", None)
    fewer, more = (extractor.extract(ExtractionSettings(sensitivity=s)) for s in (0.1, 0.9))
    assert len(fewer.curves) < len(usual.curves) < len(more.curves)
    assert agreement_with_truth(extractor.extract(ExtractionSettings(sunken=True)), TRUTH) < 0.3


def test_a_photo_with_too_little_relief_says_how_to_take_a_better_one():
    (note,) = extract_curves(lit(ROOM, shape_surface(TRUTH, 1, depth=0))).notes
    assert "too little relief" in note and "one lamp" in note
    assert extract_curves(lit(ROOM)).notes == ()


def test_a_dot_that_thinning_loses_is_in_the_cues():
    rows, columns = np.indices(TRUTH.face.shape)
    middle = np.argwhere(TRUTH.face).mean(axis=0)
    apart = np.hypot(rows - middle[0], columns - middle[1])
    eye = replace(TRUTH, lines=((apart < 16) | (apart > 40) & (apart % 42 < 16)) & TRUTH.face)
    found = extract_curves(lit(LAMP, shape_surface(eye, 1)))
    at = found.frame.to_mm(middle + photo_corner(TRUTH.face.shape))
    assert np.hypot(*(found.curves.points_mm() - at).T).min() > 2
    assert found.curves.cues.levels()[tuple((at * 2).astype(int))] > 1


def test_the_sherds_of_one_photo_share_its_light():
    photo = np.hstack([render_photo(surface(seed=n), 40, seed=n)[:700] for n in (1, 2, 3)])
    views = sherds_in_pictures((Picture(photo),), InputOptions(px_per_mm=10))
    assert [extract_curves(view).lamp_deg for view in views] == pytest.approx([40] * 3, abs=10)


def test_tiles_leave_no_seam(monkeypatch):
    rows, columns = np.indices((600, 560))
    contrast = np.sin(np.hypot(rows, columns) / 3.2, dtype=np.float32)
    given = contrast, np.ones(contrast.shape, bool), reader.Source(heights=1)
    whole = reader.read_lines(*given)
    monkeypatch.setattr(reader, "_TILE_PX", 384)
    assert np.abs(reader.read_lines(*given) - whole).max() < 0.02
    assert np.corrcoef(whole[..., reader.LINE].ravel(), contrast.ravel())[0, 1] > 0.8


def test_threads_give_the_same_curves():
    views = [lit(LAMP), lit(ROOM)] * 3
    keys = [found.curves.full_key for found in map_on_threads(extract_curves, views, 4)]
    assert keys == [extract_curves(view).curves.full_key for view in views[:2]] * 3


@pytest.mark.parametrize("grey", [0, 128, 255])
def test_a_blank_picture_has_no_lines(grey):
    found = extract_curves(view_of(np.full((300, 300), grey, np.uint8)))
    assert len(found.curves) == 0
    assert any("too little relief" in note for note in found.notes)


def test_a_turned_view_turns_the_directions_alike():
    rows, columns = px.unit_grid((9, 9))
    towards = [np.sin(a) * columns - np.cos(a) * rows for a in np.radians(np.arange(24) * 15)]
    for way in range(8):
        turned = judge.turned_view(np.array(towards), way)
        assert turned == pytest.approx(np.array(towards)[judge.turned_directions(way)], abs=1e-5)


def test_a_low_lamp_lights_the_near_flank_and_casts_a_shadow_beyond_the_ridge():
    ridge = np.exp(-(((np.indices((20, 100))[1] - 50) / 4) ** 2), dtype=np.float32)
    light = shade(ridge, 10, Lighting("one side", (LightSource(90, 20, 1),), 0))[10]
    assert light[53] > 2 and light[35] < 0.01
    assert light[[10, 90]] == pytest.approx(1, abs=0.01)


def test_reading_a_photo_needs_no_torch(tmp_path):
    words = ["extract", str(PHOTO), "--px-per-mm", "11", "--out", str(tmp_path)]
    code = "import sys; sys.modules.update(torch=None, onnx=None); import sherdstudio.cli as c; c.main()"
    subprocess.run([sys.executable, "-c", code, *words], check=True)
    assert (tmp_path / f"{PHOTO.stem}.png").exists()
