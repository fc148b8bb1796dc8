import numpy as np
import pytest

from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.extraction import ExtractionSettings, InputOptions, extract_curves, snap_to_ridge
from sherdstudio.extraction.sources import sherds_in_pictures
from sherdstudio.reading import Picture, picture_from_numbers
from sherdstudio.simulation.rendering import render_depth_map, render_photo, shape_surface
from sherdstudio.simulation.sherds import SimulatedSherd
from tests.support import agreement_with_truth, sherd, surface

TRUTH = sherd("S03", 1, 1)


both_methods = pytest.mark.parametrize("method", ["learned", "relief"])


def extract(*lamps, of=None, backdrop="red", px_per_mm=10, method="relief", **settings):
    photos = [
        render_photo(of or surface(), lamp, backdrop=backdrop, px_per_mm=px_per_mm)
        for lamp in lamps
    ]
    (view,) = sherds_in_pictures(tuple(map(Picture, photos)), InputOptions(px_per_mm=px_per_mm))
    return extract_curves(view, ExtractionSettings(method, **settings))


@pytest.mark.parametrize(
    ("lamp", "backdrop"), [(10, "red"), (100, "blue"), (205, "white"), (290, "dark")]
)
@both_methods
def test_the_lamp_is_found_and_the_raised_lines_are_traced(lamp, backdrop, method):
    extraction = extract(lamp, backdrop=backdrop, method=method)
    assert abs((extraction.lamp_deg - lamp + 180) % 360 - 180) < 12
    assert agreement_with_truth(extraction, TRUTH) > 0.8


def test_it_beats_the_papers_steps_which_trace_the_shadows():
    assert (
        agreement_with_truth(extract(300, method="paper"), TRUTH)
        < agreement_with_truth(extract(300), TRUTH) - 0.2
    )


def test_half_a_turn_and_sunken_each_swap_ridges_and_grooves():
    assert agreement_with_truth(extract(300, lamp_deg=120), TRUTH) < 0.3
    assert agreement_with_truth(extract(300, sunken=True), TRUTH) < 0.3
    assert (
        extract(300, lamp_deg=120, sunken=True).curves.key == extract(300, lamp_deg=300).curves.key
    )


def test_flat_light_is_noticed_and_still_gives_the_lines():
    extraction = extract(None)
    assert extraction.lamp_deg is None
    assert "flat" in extraction.notes[0]
    assert agreement_with_truth(extraction, TRUTH) > 0.8


@both_methods
def test_more_lamps_lose_no_direction(method):
    worn = shape_surface(TRUTH, 1, roughness=1.5, depth=0.6)
    one, three = (
        agreement_with_truth(extract(*lamps, of=worn, method=method), TRUTH)
        for lamps in ([0], [0, 120, 240])
    )
    assert three > one + 0.03


def test_photos_of_different_sizes_are_not_combined():
    with pytest.raises(InputError, match="differ in size"):
        sherds_in_pictures(
            (Picture(np.zeros((9, 9), np.uint8)), Picture(np.zeros((8, 9), np.uint8))),
            InputOptions(),
        )


@both_methods
def test_a_plain_half_stays_nearly_empty(method):
    middle = TRUTH.face.shape[1] // 2
    half = TRUTH.lines & (np.arange(TRUTH.face.shape[1]) < middle)
    extraction = extract(
        300, of=shape_surface(SimulatedSherd(TRUTH.curves, half, TRUTH.face, ()), 1), method=method
    )
    columns = extraction.curves.pixels[:, 1] - extraction.curves.shape[1] / 2
    assert (columns > 25).sum() < 0.1 * (columns < 0).sum()


def test_sensitivity_adds_lines():
    lengths = [len(extract(300, sensitivity=value).curves) for value in (0.1, 0.5, 0.9)]
    assert lengths[0] < lengths[1] < lengths[2]


@both_methods
def test_a_coarse_picture_gets_a_warning(method):
    assert "too coarse" in extract(300, px_per_mm=2, method=method).notes[0]
    assert extract(300, px_per_mm=6, method=method).notes == ()


@pytest.mark.parametrize("bits", [8, 16])
@both_methods
def test_depth_maps(bits, method):
    depth = render_depth_map(surface())
    picture = Picture(depth) if bits == 8 else picture_from_numbers(depth.astype(np.uint16) * 200)
    (view,) = sherds_in_pictures((picture,), InputOptions("depth", 10))
    assert (
        agreement_with_truth(
            extract_curves(view, ExtractionSettings(method)), TRUTH, in_photo=False
        )
        > 0.9
    )


def test_a_trace_keeps_to_the_ridge_round_a_bend():
    ring = np.abs(np.hypot(*(np.indices((300, 300)) - 150)) - 80) < 8
    (view,) = sherds_in_pictures((Picture(px.to_bytes(ring)),), InputOptions("curves", 10))
    path = snap_to_ridge(extract_curves(view), np.array([70.0, 150]), np.array([150.0, 230]))
    assert np.abs(np.hypot(*(path - 150).T) - 80).max() < 4
