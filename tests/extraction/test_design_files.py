"""Designs as drawing programs and scanners write them. Each must read as the plain drawing does."""

import base64
import io

import cv2
import numpy as np
import pypdf
import pytest
from PIL import Image

from sherdstudio.curves import Curves
from sherdstudio.export.curve_files import curves_svg
from sherdstudio.export.reconstruction import export_drawing
from sherdstudio.grouping.rebuilding import Drawing
from sherdstudio.matching import cache, load_designs
from sherdstudio.project import Edit
from sherdstudio.project.editing.reconstructions import Redrawn
from sherdstudio.reading import rendering
from sherdstudio.reading.pages import read_page
from sherdstudio.work import finish
from tests.extraction.plates import assert_is, drawing
from tests.support import design, save

RADII = range(5, 50, 5)
RINGS_MM = 2 * np.pi * sum(RADII)
PAGE = 'width="100mm" height="100mm" viewBox="0 0 100 100"'
INKSCAPE = 'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"'


def svg(inside, page=PAGE):
    return f'<svg xmlns="http://www.w3.org/2000/svg" {INKSCAPE} {page}>{inside}</svg>'


def rings(*styles, unit=1, left=0):
    styles = styles or ['fill="none" stroke="black" stroke-width="2"']
    return "".join(
        f'<circle cx="{(left + 50) * unit}" cy="{50 * unit}" r="{r * unit}" {styles[n % len(styles)]}/>'
        for n, r in enumerate(reversed(RADII))
    )


def stroke(colour, fill="none"):
    return f'fill="{fill}" stroke="{colour}" stroke-width="2"'


def library(folder, size="width_mm", value=100, **files):
    for name, content in files.items():
        content = content.encode() if isinstance(content, str) else content
        (folder / f"{name}.svg").write_bytes(content)
    names = sorted(path.name for path in folder.iterdir() if path.suffix != ".csv")
    (folder / "designs.csv").write_text(f"file,{size}\n" + "".join(f"{n},{value}\n" for n in names))
    return finish(load_designs(folder))


def assert_rings(curves):
    assert len(curves) / 10 == pytest.approx(0.9 * RINGS_MM, rel=0.03)  # slanting steps are longer
    assert np.ptp(curves.points_mm(), axis=0) == pytest.approx([90, 90], abs=0.5)


WHITE = '<rect width="100" height="100" fill="white"/>'
KEPT_WIDTH = "fill:none;stroke:black;stroke-width:3px;vector-effect:non-scaling-stroke"
SAME_RINGS = {
    "black": svg(rings()),
    "grey beside black": svg(WHITE + rings(stroke("black"), stroke("#aaa"), stroke("#ddd"))),
    "coloured": svg(WHITE + rings(stroke("navy"), stroke("orange"))),
    "two shades, no paper": svg(rings(stroke("#888"), stroke("black"))),
    "filled white": svg(rings(stroke("black", "white"))),
    "white, no paper": svg(rings(stroke("white"))),
    "white on a black disc": svg('<circle cx="50" cy="50" r="49"/>' + rings(stroke("white"))),
    "shaded grooves": svg(WHITE + rings(stroke("black", "#ccc"), stroke("black", "white"))),
    "dashed": svg(rings(stroke("black") + ' stroke-dasharray="2 3"')),
    "non-scaling": svg(
        rings(f'style="{KEPT_WIDTH}"', unit=0.1), 'width="100mm" height="100mm" viewBox="0 0 10 10"'
    ),
    "non-scaling by class": svg(
        f'<style>/* x */ g .a{{{KEPT_WIDTH}}}</style><g transform="scale(20)">'
        + rings('class="a"', unit=0.05)
        + "</g>"
    ),
    "stretched": svg(
        f'<g transform="scale(1 2)">{rings()}</g>',
        'width="100mm" height="100mm" viewBox="0 0 100 200" preserveAspectRatio="none"',
    ),
    **{
        name: (
            f'<?xml version="1.0" encoding="{name}"?>' + svg(f"<title>土器</title>{rings()}")
        ).encode(name)
        for name in ("Shift_JIS", "GB2312", "utf-16")
    },
}


@pytest.mark.parametrize("kind", SAME_RINGS)
def test_an_svg_gives_all_its_lines_and_no_others(tmp_path, kind):
    (only,) = library(tmp_path, a=SAME_RINGS[kind]).designs
    assert_rings(only.curves)


def test_pale_lines_are_kept_on_a_noisy_scan(tmp_path):
    page = np.full((1000, 1000), 225, np.uint8)
    for radius in RADII:
        cv2.circle(page, (500, 500), 10 * radius, 30 if radius % 10 else 165, 15, cv2.LINE_AA)
    noisy = page * np.linspace(0.8, 1, 1000) + np.random.default_rng(0).normal(0, 4, page.shape)
    save(tmp_path / "a.jpg", noisy.clip(0, 255).astype(np.uint8))
    assert_rings(library(tmp_path).designs[0].curves)


@pytest.mark.parametrize("page", ['width="100mm"', 'height="10cm"', 'width="100mm" height="100%"'])
def test_one_side_gives_an_svg_its_true_size(tmp_path, page):
    (tmp_path / "a.svg").write_text(svg(rings(), f'{page} viewBox="0 0 100 100"'))
    read = read_page(tmp_path / "a.svg", as_plate=False)
    assert np.divide(read.picture.shape, read.px_per_mm) == pytest.approx([100, 100], rel=0.002)


def test_each_of_inkscapes_pages_is_a_design(tmp_path):
    pages = "".join(
        f'<inkscape:page x="{x}" y="0" width="100" height="100"/>' for x in (0, 110, 220)
    )
    found = library(tmp_path, a=svg(pages + rings() + rings(left=220)))
    assert [each.name for each in found.designs] == ["a-1", "a-2"]
    assert_rings(found.designs[1].curves)
    assert "a.svg: No design was found on page 2." in found.notes[0]


@pytest.mark.parametrize("plate", ["", "yes"])
def test_each_page_of_a_tiff_is_a_design(tmp_path, plate):
    first, *others = (Image.fromarray(drawing(name)) for name in ("S03", "S07", "S14"))
    first.save(tmp_path / "a.tif", save_all=True, append_images=others)
    found = library(tmp_path, "px_per_mm,plate", f"5,{plate}")
    for each, name in zip(found.designs, ("S03", "S07", "S14"), strict=True):
        assert_is(each.curves, name)


@pytest.mark.parametrize("suffix", [".tif", ".png", ".jpg"])
def test_unequal_dpi_is_stretched_and_named_even_from_the_cache(tmp_path, suffix):
    save(tmp_path / f"a{suffix}", drawing("S14")[::2], dpi=(200, 100))
    for _ in range(2):
        found = library(tmp_path, "px_per_mm", 5)
        assert_is(found.designs[0].curves, "S14")
        assert "200 across and 100 down" in found.notes[0]


def test_what_is_doubtful_or_left_out_is_said_by_name(tmp_path):
    save(tmp_path / "stripes.png", np.tile(np.arange(400) // 10 % 2 == 0, (400, 1)))
    notes = library(tmp_path, a=svg('<image href="scan.png"/>' + rings())).notes
    assert "a.svg: The pictures that it only links to" in notes[0]
    assert "stripes.png: It is about as much dark as light" in notes[1]


@pytest.mark.parametrize("suffix", [".svg", ".png"])
def test_an_exported_reconstruction_reads_back_the_same(tmp_path, suffix):
    inferred = Edit("brush", np.array([[-8.0, 0], [-8, 40], [-8, 80]]), 0.5)
    redrawn = Redrawn(Drawing(design("S14").curves, np.zeros(2)), [inferred])
    export_drawing(redrawn, "a", tmp_path / f"a{suffix}")
    (read,) = library(tmp_path, value=redrawn.curves.size_mm[1]).designs
    assert len(read.curves) == pytest.approx(len(redrawn.curves), rel=0.03)
    ends = [each.points_mm().max(axis=0) for each in (read.curves, redrawn.curves)]
    assert ends[0] == pytest.approx(ends[1], abs=0.5)  # no scale bar below


def test_exported_curves_read_back_the_same(tmp_path):
    curves = design("S14").curves
    assert_is(library(tmp_path, "px_per_mm", 1, a=curves_svg(curves, "a")).designs[0].curves, "S14")


def test_a_mended_reader_does_not_meet_the_old_ones_cache(tmp_path, monkeypatch):
    whole = library(tmp_path, a=svg(rings())).designs[0].curves
    half = Curves(whole.pixels[::2], whole.shape)
    monkeypatch.setattr("sherdstudio.matching.designs.thin_drawing", lambda _: half)
    assert len(library(tmp_path).designs[0].curves) == len(whole)
    monkeypatch.setattr(cache, "reader_version", lambda: str(tmp_path))
    assert len(library(tmp_path).designs[0].curves) == len(half)


def huge_picture():
    Image.new("1", (12_000, 12_000)).save(stream := io.BytesIO(), "PNG")
    address = "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()
    return f'<image width="100" height="100" href="{address}"/>'


@pytest.mark.parametrize(
    ("inside", "cause"),
    [
        (lambda: "<g>" * 900 + "</g>" * 900, "nested over 200 deep"),
        (huge_picture, "GB of memory|too large"),
        (
            lambda: (
                '<pattern id="p" width="9000" height="9000" patternUnits="userSpaceOnUse">'
                f'{rings()}</pattern><rect width="100" height="100" fill="url(#p)"/>'
            ),
            "too large|GB of memory",
        ),
        (
            lambda: (
                '<filter id="f"><feMorphology radius="9"/></filter>'
                f'<g filter="url(#f)">{rings()}</g>'
            ),
            "seconds to draw",
        ),
    ],
    ids=["deep", "picture", "pattern", "filter"],
)
def test_an_oversized_svg_is_refused_by_name_and_the_rest_are_read(
    tmp_path, monkeypatch, inside, cause
):
    monkeypatch.setattr(rendering, "MAX_RENDERING_BYTES", 150e6)
    monkeypatch.setattr(rendering, "MAX_RENDERING_SECONDS", 1.5 if "seconds" in cause else 8)
    found = library(tmp_path, bad=svg(inside()), good=svg(rings()))
    assert [each.name for each in found.designs] == ["good"]
    assert "bad.svg" in found.problems[0]
    assert any(words in found.problems[0] for words in cause.split("|"))


def test_a_pdfs_user_unit_gives_its_true_size(tmp_path):
    Image.fromarray(drawing("S14")).save(tmp_path / "small.pdf", resolution=50 * 25.4)
    writer = pypdf.PdfWriter(clone_from=tmp_path / "small.pdf")
    writer.pages[0][pypdf.generic.NameObject("/UserUnit")] = pypdf.generic.NumberObject(10)
    writer.write(tmp_path / "a.pdf")
    page = read_page(tmp_path / "a.pdf")
    assert page.picture.shape[1] / page.px_per_mm == pytest.approx(80.8, rel=0.005)


def test_a_cameras_dpi_is_no_true_size(tmp_path):
    exif = Image.Exif()
    exif.get_ifd(0x8769)[0x829A] = 0.01  # the exposure time
    pixels = drawing("S14")
    assert read_page(save(tmp_path / "a.jpg", pixels, dpi=(254, 254))).px_per_mm == 10
    assert read_page(save(tmp_path / "b.jpg", pixels, dpi=(254, 254), exif=exif)).px_per_mm is None
