import cv2
import numpy as np
import pytest

from sherdstudio.curves import pixels as px
from sherdstudio.extraction import open_sherds
from sherdstudio.extraction.sources import LIKE_DEPTH, may_be_depth_map
from sherdstudio.simulation.rendering import light_on, render_depth_map
from tests.support import save, surface


def clay(colour=(170, 110, 70)):
    own = surface()
    lit = light_on(own, 300, 35) * np.random.default_rng(0).normal(1, 0.04, own.face.shape)
    return (lit / lit[own.face].mean())[..., None] * colour, own.face


def assert_outlines(path, face):
    (view,) = open_sherds(path)
    found = px.polygon_mask(view.outline, face.shape)
    assert (found & face).sum() / (found | face).sum() > 0.95
    return view


@pytest.mark.parametrize("paper", [255, 235])
def test_a_sherd_that_is_cropped_close_is_outlined(tmp_path, paper):
    pixels, face = clay()
    crop = np.s_[70:-70, 70:-70]
    photo = np.where(face[..., None], pixels, paper).clip(0, 255).astype(np.uint8)[crop]
    assert 0.02 < (~face[crop]).mean() < 0.25
    assert_outlines(save(tmp_path / "a.jpg", photo), face[crop])


def test_a_stand_is_no_part_of_the_sherd(tmp_path):
    pixels, face = clay((150, 135, 115))
    pixels, face = (np.pad(a, [(60, 30), (90, 90), (0, 0)][: a.ndim]) for a in (pixels, face))
    photo = np.full(pixels.shape, 205.0)
    photo[-160:, 220:-220] = np.random.default_rng(0).normal(120, 9, photo[-160:, 220:-220].shape)[
        ..., :1
    ]
    photo[face] = pixels[face]
    assert_outlines(save(tmp_path / "a.png", photo.clip(0, 255).astype(np.uint8)), face)


def test_a_depth_map_that_is_opened_as_a_photo_is_one_sherd_with_a_note(tmp_path):
    path = save(tmp_path / "a.png", render_depth_map(surface()))
    assert assert_outlines(path, surface().face).notes == (LIKE_DEPTH,)
    assert may_be_depth_map(path)


def test_a_grey_photo_on_black_is_no_depth_map(tmp_path):
    pixels, face = clay()
    grey = cv2.cvtColor(pixels.clip(1, 255).astype(np.uint8), cv2.COLOR_RGB2GRAY) * face
    assert not may_be_depth_map(save(tmp_path / "a.png", grey))
