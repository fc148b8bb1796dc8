import cv2
import numpy as np
import pytest

from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.evaluation.f_measure import f_measure
from sherdstudio.extraction import drawing_curves
from sherdstudio.reading import Picture, read_picture
from tests.support import EXAMPLE_DESIGNS, design

DARK_ON_LIGHT = read_picture(EXAMPLE_DESIGNS / "S03.png").pixels


def agreement(picture, px_per_mm=10, margin_mm=0):
    found = drawing_curves(picture, px_per_mm).points_mm() - margin_mm
    return f_measure(found, design("S03").curves.points_mm())


def test_either_ink_gives_the_same_curves():
    assert drawing_curves(Picture(255 - DARK_ON_LIGHT), 10).key == design("S03").curves.key


def test_the_ink_can_be_told():
    swapped = drawing_curves(Picture(DARK_ON_LIGHT), 10, ink="light")
    assert f_measure(swapped.points_mm(), design("S03").curves.points_mm()) < 0.2


@pytest.mark.parametrize("px_per_mm", [3, 23.6, 47])
def test_any_resolution_gives_the_same_curves(px_per_mm):
    assert agreement(Picture(px.resize(DARK_ON_LIGHT, px_per_mm / 10)), px_per_mm) > 0.98


@pytest.mark.parametrize("shade", [0, 255])
def test_ink_on_transparent_paper(shade):
    assert agreement(Picture(np.full_like(DARK_ON_LIGHT, shade), 255 - DARK_ON_LIGHT)) > 0.99


def test_thin_curves_pass_unchanged():
    curves = design("S03").curves
    assert drawing_curves(Picture(px.to_bytes(curves.image())), 10).key == curves.key


@pytest.mark.parametrize("frame", ["line", "table", "both", "wide table"])
def test_a_photographed_drawing_comes_in_clean(frame):
    margin = 420 if frame == "wide table" else 160
    sheet = np.pad(DARK_ON_LIGHT, margin, constant_values=255).astype(np.float32)
    height, width = sheet.shape
    if frame in ("line", "both"):
        cv2.rectangle(sheet, (90, 90), (width - 90, height - 90), 0, 8)
    if frame != "line":
        edge = 340 if frame == "wide table" else 45
        sheet = np.pad(sheet[edge:-edge, edge:-edge], edge, constant_values=10)
    light = np.linspace(0.45, 0.8, width, dtype=np.float32)
    noise = np.random.default_rng(0).normal(0, 4, sheet.shape)
    photo = px.to_bytes(((px.blur(sheet, 1.5) * 0.75 + 60) * light + noise) / 255)
    assert agreement(Picture(photo), margin_mm=margin / 10) > 0.98


def test_a_blank_page_has_no_curves():
    assert len(drawing_curves(Picture(np.full((200, 200), 250, np.uint8)), 10)) == 0


@pytest.mark.parametrize("px_per_mm", [0.5, 900])
def test_a_size_that_no_paddle_has_is_refused(px_per_mm):
    with pytest.raises(InputError, match="Check the scale"):
        drawing_curves(Picture(DARK_ON_LIGHT), px_per_mm)
