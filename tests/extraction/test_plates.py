import numpy as np
import pytest
from PIL import Image

from sherdstudio.errors import InputError
from sherdstudio.extraction import drawing_curves, find_scale_bar
from sherdstudio.extraction.drawings.plates import Bounds, caption_of, read_plate
from sherdstudio.matching import load_designs
from sherdstudio.reading import Picture
from sherdstudio.reading.pages import count_pages, read_page
from sherdstudio.work import finish
from tests.extraction.plates import ON_PLATE, PLATE_SCALE, as_svg, drawing, plate
from tests.support import design, save


def assert_is(curves, name):
    """A frame or a caption would add to its size and its length."""
    wanted = design(name).curves
    assert np.ptp(curves.points_mm(), axis=0) == pytest.approx(
        np.ptp(wanted.points_mm(), axis=0), abs=1.5
    )
    assert len(curves) == pytest.approx(len(wanted), rel=0.06)


def assert_gives_the_designs(picture, px_per_mm):
    found = read_plate(picture)
    for bounds, name in zip(found.design_bounds, ON_PLATE, strict=True):
        assert_is(drawing_curves(Picture(found.cut(bounds)), px_per_mm, ink="dark"), name)
    return found


@pytest.mark.parametrize("framed", [False, True])
def test_a_scanned_plate_gives_its_designs_without_frames_and_captions(framed):
    shade = np.linspace(0.75, 0.95, plate().shape[1])
    scanned = (plate(framed=framed) * shade).astype(np.uint8)
    found = assert_gives_the_designs(Picture(scanned), PLATE_SCALE)
    bar = find_scale_bar(Picture(found.without_designs()))
    assert bar.px_per_mm(50) == pytest.approx(PLATE_SCALE, rel=0.015)


@pytest.mark.parametrize("suffix", [".pdf", ".svg"])
def test_a_page_has_its_true_size(tmp_path, suffix):
    path = tmp_path / f"plate{suffix}"
    if suffix == ".svg":
        path.write_text(as_svg(plate()))
    else:
        Image.fromarray(plate()).save(path, resolution=PLATE_SCALE * 25.4)
    assert count_pages(path) == 1
    assert_gives_the_designs((page := read_page(path)).picture, page.px_per_mm)


@pytest.mark.parametrize("name", ["a.pdf", "a.svg"])
def test_a_damaged_page_is_named(tmp_path, name):
    (tmp_path / name).write_text("<svg %PDF")
    with pytest.raises(InputError, match=name):
        read_page(tmp_path / name)


def test_an_svg_does_not_pull_in_other_files(tmp_path):
    other = save(tmp_path / "other.png", np.zeros((9, 9), np.uint8))
    (tmp_path / "a.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">'
        f'<image width="9" height="9" href="{other}"/></svg>'
    )
    picture = read_page(tmp_path / "a.svg", as_plate=False).picture
    assert (picture.alpha.max(), len(picture.notes)) == (0, 1)


def test_a_caption_is_the_short_text_just_below():
    words = [(110, 20, 120, 60, "Owl"), (104, 220, 114, 260, "Next"), (400, 0, 410, 90, "Footer")]
    assert caption_of(Bounds(0, 0, 100, 100), words) == "Owl"


def test_a_design_folder_takes_a_plate_an_svg_and_a_mask(tmp_path):
    save(tmp_path / "plate.png", plate(framed=True))
    save(tmp_path / "mask.png", (drawing("S02") < 128).astype(np.uint8))
    (tmp_path / "vector.svg").write_text(as_svg(drawing("S18")))
    rows = f"plate.png,{PLATE_SCALE}\nmask.png,{PLATE_SCALE}\nvector.svg,1\n"
    (tmp_path / "designs.csv").write_text(f"file,px_per_mm\n{rows}")
    library = finish(load_designs(tmp_path))
    wanted = {f"plate-{n}": name for n, name in enumerate(ON_PLATE, 1)}
    wanted |= {"mask": "S02", "vector": "S18"}
    assert ({each.name for each in library.designs}, len(library.problems)) == ({*wanted}, 0)
    for each in library.designs:
        assert_is(each.curves, wanted[each.name])
