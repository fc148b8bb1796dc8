import errno
import os
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial import KDTree

from sherdstudio.curves import Curves
from sherdstudio.errors import InputError, StorageError
from sherdstudio.export import Overlay, Role, export_csv, export_curves
from sherdstudio.export.figure import export_figure
from sherdstudio.export.report import export_report
from sherdstudio.extraction import drawing_curves
from sherdstudio.files import safe_file_name, write_whole
from sherdstudio.grouping.rebuilding import Drawing
from sherdstudio.matching import MatchSettings
from sherdstudio.project import Edit
from sherdstudio.project.editing.reconstructions import Redrawn
from sherdstudio.reading import Picture, read_picture
from sherdstudio.work import finish
from sherdstudio.workflows.match import Runner
from tests.support import design, rank, read_csv, sherd

MARKUP = "</title><script>alert(1)</script><img src=x> $a_ & \x01"
CONTRACT = (
    "sherd,rank,design,score,confidence,components,completeness,disjointness,"
    "x1_mm,y1_mm,angle1_deg,x2_mm,y2_mm,angle2_deg,method,verdict,"
)


@pytest.fixture
def matched(project):
    finish(Runner(project).match_all())
    return project


def exported(project, path, **options):
    finish(export_csv(project, project.sherds.ids(), path, **options))
    return read_csv(path)


def test_the_csv_keeps_the_contract(matched, tmp_path):
    rows = exported(matched, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf" + CONTRACT.encode())
    assert [row["rank"] for row in rows] == list("123456") * 2
    assert [row["design"] for row in rows[::6]] == ["S03", "S07"]
    scores = [float(row["score"]) for row in rows[:6]]
    assert scores == sorted(scores, reverse=True)


def test_an_exported_pose_redraws_the_overlay_by_the_manuals_formula(matched, tmp_path):
    row, result = exported(matched, tmp_path / "out.csv")[6], matched.results.result(2)
    curves = matched.sherds.edited_curves(2)[0].curves()
    overlay = Overlay(
        curves, np.eye(3, 2), design("S07").curves, result.ranking.matches[0], result.settings
    )
    for number, role in ((1, Role.FIRST), (2, Role.SECOND)):
        y, x = np.concatenate(overlay.on_sherd[role]).T
        angle = np.radians(float(row[f"angle{number}_deg"]))
        on_design_x = x * np.cos(angle) - y * np.sin(angle) + float(row[f"x{number}_mm"])
        on_design_y = x * np.sin(angle) + y * np.cos(angle) + float(row[f"y{number}_mm"])
        redrawn = np.column_stack([on_design_y, on_design_x])
        # The overlay has the stretch and the warp too, which move its points but not its middle.
        astray = np.concatenate(overlay.on_design[role]) - redrawn
        assert np.abs(astray).max() < 2
        assert np.abs(astray.mean(axis=0)).max() < 0.3
        assert np.median(KDTree(overlay.design.points_mm()).query(redrawn)[0]) < 0.4


def test_verdicts_and_the_catalogue_go_into_the_csv_even_beyond_the_top(matched, tmp_path):
    last = matched.results.result(1).ranking.matches[-1].design
    matched.results.set_verdict(1, last, "confirmed", 'by eye,\n"surely"')
    matched.results.set_verdict(2, None, "no known design")
    matched.sherds.describe(1, catalogue="007")
    rows = exported(matched, tmp_path / "out.csv", top=1)
    assert [(r["rank"], r["verdict"], r["note"], r["catalogue"]) for r in rows] == [
        ("1", "", "", "007"),
        ("6", "confirmed", 'by eye,\n"surely"', "007"),
        ("1", "no known design", "", ""),
    ]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1"])
def test_no_text_runs_in_a_spreadsheet_and_numbers_stay_numbers(matched, tmp_path, text):
    matched.sherds.describe(1, name=text, site=text)
    matched.designs.rename(matched.designs.named("S03"), text)
    matched.results.set_verdict(1, text, "confirmed", text)
    rows = exported(matched, tmp_path / "out.csv")
    assert {rows[0][column] for column in ("sherd", "site", "design", "note")} == {f"'{text}"}
    assert min(float(row["x1_mm"]) for row in rows) < 0


def test_the_report_stands_alone_has_a_page_a_sherd_and_keeps_markup_inert(matched, tmp_path):
    matched.sherds.describe(1, name=MARKUP, context=MARKUP)
    matched.designs.rename(matched.designs.named("S03"), MARKUP)
    matched.results.set_verdict(1, MARKUP, "confirmed", MARKUP)
    finish(export_report(matched, [1, 2], tmp_path / "report.html"))
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda *tag: tags.append(tag), texts.append
    parser.feed((tmp_path / "report.html").read_text("utf-8"))
    names = [name for name, _ in tags]
    assert (names.count("section"), names.count("img"), names.count("script")) == (2, 16, 0)
    assert all(
        dict(attributes)["src"].startswith("data:") for name, attributes in tags if name == "img"
    )
    assert MARKUP in texts


def test_curves_as_png_and_svg(tmp_path):
    curves = sherd().curves
    export_curves(curves, MARKUP, tmp_path / "a.png")
    export_curves(curves, MARKUP, tmp_path / "a.SVG")
    assert np.array_equal(read_picture(tmp_path / "a.png").pixels > 0, curves.image())
    svg = ElementTree.parse(tmp_path / "a.SVG").getroot()
    assert (svg.get("width"), svg[0].text) == (
        f"{curves.shape[1] / 10:g}mm",
        MARKUP.replace("\x01", " "),
    )
    points = [point.split(",")[::-1] for line in svg[1] for point in line.get("points").split()]
    assert KDTree(np.array(points, float)).query(curves.points_mm())[0].max() < 0.35


def test_the_figure_has_a_scale_bar_and_a_legend(tmp_path):
    curves = sherd().curves
    overlay = Overlay(
        curves, np.eye(3, 2) * 40, design("S03").curves, rank(curves).matches[0], MatchSettings()
    )
    export_figure(overlay, np.zeros(curves.shape, np.uint8), MARKUP, tmp_path / "figure.svg")
    texts = {
        element.text
        for element in ElementTree.parse(tmp_path / "figure.svg").iter()
        if element.tag.endswith("text")
    }
    assert {"First stamp", "Second stamp", "Design S03", MARKUP.replace("\x01", " ")} <= texts
    assert texts & {"20 mm", "50 mm"}


@pytest.mark.parametrize("export", [export_csv, export_report])
def test_an_export_of_nothing_is_a_message(project, tmp_path, export):
    with pytest.raises(InputError, match="no matches"):
        finish(export(project, [1, 2], tmp_path / "out"))
    assert not (tmp_path / "out").exists()


def test_a_cancelled_export_leaves_the_old_file(matched, tmp_path):
    write_whole(path := tmp_path / "exports" / "out.csv", b"old")
    work = export_csv(matched, [1, 2], path)
    next(work), next(work)
    work.close()
    assert [each.read_bytes() for each in path.parent.iterdir()] == [b"old"]


@pytest.mark.parametrize(
    ("owner", "call", "error", "message"),
    [
        (os, "fsync", OSError(errno.ENOSPC, "No space left on device"), "No space left"),
        (Path, "replace", PermissionError(errno.EACCES, "Access is denied"), "open in Excel"),
    ],
)
def test_a_failed_write_says_why_and_leaves_the_old_file(
    tmp_path, monkeypatch, owner, call, error, message
):
    def fail(*_):
        raise error

    write_whole(tmp_path / "out.csv", b"old")
    monkeypatch.setattr(owner, call, fail)
    with pytest.raises(StorageError, match=message):
        write_whole(tmp_path / "out.csv", b"new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(
    "name", ["../../x", "/etc/x", "..", "C:\\x", "a\0b", "", "NUL", "陶" * 300]
)
def test_no_name_leads_out_of_its_folder(tmp_path, name):
    write_whole(tmp_path / safe_file_name(name), b"x")
    (written,) = tmp_path.iterdir()
    assert written.is_file()
    assert not set(written.name) & set("\\:") and written.name != "NUL"


def test_an_inferred_line_is_dashed_in_a_png_and_still_reads_back_whole():
    seen = np.zeros((200, 600), bool)
    seen[50, 50:550] = True
    stroke = Edit("brush", np.array([(15.0, 5), (15, 55)]), 0.7)
    redrawn = Redrawn(Drawing(Curves.from_image(seen), np.zeros(2)), [stroke])
    ink = redrawn.picture()[:, 100:500].min(axis=2) < 128
    assert np.ptp(ink[:100].sum(axis=0)) == 0
    assert ink[100:].sum(axis=0).max() > 2 * ink[100:].sum(axis=0).min() > 0
    read = drawing_curves(Picture(redrawn.picture()), 10)
    assert len(read) == pytest.approx(len(redrawn.curves), rel=0.03)
