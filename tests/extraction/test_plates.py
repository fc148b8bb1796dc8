import cv2
import numpy as np
import pypdf
import pytest
from matplotlib.figure import Figure
from PIL import Image
from pypdf.annotations import Rectangle

from sherdstudio.errors import InputError
from sherdstudio.extraction import drawing_curves, find_scale_bar
from sherdstudio.extraction.drawings.plates import Bounds, caption_of, read_plate
from sherdstudio.matching import load_designs
from sherdstudio.reading import Picture
from sherdstudio.reading.pages import count_pages, read_page
from sherdstudio.work import finish
from tests.extraction.plates import ON_PLATE, PLATE_SCALE, as_svg, assert_is, drawing, plate
from tests.support import save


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


def captioned_pdf(path, captions):
    """Two designs side by side, and each letter of their captions as a text of its own."""
    figure = Figure((8, 4))
    for left, name, caption in zip((0.05, 0.55), ("S03", "S14"), captions, strict=True):
        axes = figure.add_axes((left, 0.3, 0.4, 0.6), anchor="S")
        axes.imshow(drawing(name), cmap="gray")
        axes.set_axis_off()
        for place, letter in enumerate(caption):
            figure.text(left + 0.12 + place * 6 / 576, 0.24, letter, family="monospace", size=10)
    figure.savefig(path)
    return pypdf.PdfWriter(clone_from=path)


@pytest.mark.parametrize("change", ["none", "turned", "comment"])
def test_a_pdfs_captions_are_whole_and_its_comments_no_ink(tmp_path, change):
    captions = ["Owl mask", "9Ey1 design 12"]
    writer = captioned_pdf(tmp_path / "a.pdf", captions)
    if change == "turned":
        writer.pages[0].add_transformation(pypdf.Transformation().rotate(90).translate(288, 0))
        writer.pages[0].mediabox = pypdf.generic.RectangleObject((0, 0, 288, 576))
        writer.pages[0].rotate(90)
    if change == "comment":
        box = Rectangle((130, 120, 450, 170), interior_color="000000")
        writer.add_annotation(0, box)
    writer.write(tmp_path / "b.pdf")
    page = read_page(tmp_path / "b.pdf")
    assert [
        caption_of(each, page.words) for each in read_plate(page.picture).design_bounds
    ] == captions


@pytest.mark.parametrize("other", ["table", "bars", "curves"])
def test_a_table_or_a_chart_beside_a_design_is_no_design(other):
    page, own = np.full((1700, 1200), 255, np.uint8), drawing("S07")
    page[60 : 60 + len(own), 300 : 300 + own.shape[1]] = own
    cv2.polylines(page, [np.array([[200, 900], [200, 1500], [1000, 1500]])], False, 0, 2)
    for step in range(8):
        if other == "table":
            for column in range(4):
                left, top = 200 + 200 * column, 900 + 75 * step
                cv2.rectangle(page, (left, top), (left + 200, top + 75), 0, 2)
                cv2.putText(page, str(left + top), (left + 20, top + 50), 0, 0.8, 0, 2)
        elif other == "bars":
            cv2.rectangle(page, (220 + 95 * step, 1400 - 60 * step), (290 + 95 * step, 1500), 0, -1)
        elif step < 3:
            x = np.arange(200, 1000)
            wave = np.column_stack([x, 1200 + 250 * np.sin(x / 150 + 2 * step)])
            cv2.polylines(page, [wave.astype(np.int32)], False, 0, 3)
    assert [each.bottom < 700 for each in read_plate(Picture(page)).design_bounds] == [True]


def test_a_plate_of_vessel_profiles_gives_each_whole_and_its_ticked_bar():
    page, rng = np.full((1700, 1200), 255, np.uint8), np.random.default_rng(0)
    corners = [(80 + 580 * column, 80 + 300 * row) for row in range(5) for column in range(2)]
    for left, top in corners:
        cv2.line(page, (left + 30, top), (left + 440, top), 90, 1)
        cv2.line(page, (left + 235, top), (left + 235, top + 130), 90, 1)
        cv2.ellipse(page, (left + 70, top + 80), (55, 95), 0, 125, 235, 0, 16)
        cv2.ellipse(page, (left + 320, top + 60), (60, 58), 0, 0, 360, 60, 1)
        page[top + 20 : top + 100, left + 280 : left + 360][rng.random((80, 80)) < 0.1] = 60
    page[1620:1622, 400:702] = page[1608:1620, 400:702:60] = page[1608:1620, 401:702:60] = 0
    found = read_plate(Picture(page))
    assert len(found.design_bounds) == 10
    for bounds, (left, _) in zip(found.design_bounds, corners, strict=True):
        assert bounds.left < left + 15 and left + 435 < bounds.right
    bar = find_scale_bar(Picture(found.without_designs()))
    assert bar.px_per_mm(50) == pytest.approx(6, rel=0.01)
