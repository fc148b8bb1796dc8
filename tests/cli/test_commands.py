import os
import shutil

import numpy as np
import pytest

from sherdstudio.reading import read_picture
from sherdstudio.simulation.rendering import render_photo
from tests.support import (
    AS_CURVES,
    PHOTO,
    PHOTO_DESIGN,
    PHOTO_SCALE,
    python,
    read_csv,
    save,
    sherd,
    surface,
)


@pytest.fixture
def drawing(tmp_path):
    return save(tmp_path / "in" / "rubbing.png", sherd("S07").curves.image())


@pytest.fixture
def match(cli, design_folder, tmp_path):
    def run(*words):
        done = cli("match", *words, "--designs", design_folder, "--csv", tmp_path / "out.csv")
        return done, read_csv(tmp_path / "out.csv") if (tmp_path / "out.csv").exists() else None

    return run


@pytest.mark.parametrize(
    "scale", [("--px-per-mm", "11,0"), ("--dpi", 11 * 25.4), ("--scale-bar-mm", 50)]
)
def test_match_puts_the_design_first(match, scale):
    done, rows = match(PHOTO, *scale, "--top", 2)
    assert (done.exit_code, done.stderr, len(rows)) == (0, "", 2)
    assert (rows[0]["sherd"], rows[0]["design"], rows[0]["components"]) == (
        PHOTO.stem,
        PHOTO_DESIGN,
        "2",
    )
    assert float(rows[0]["px_per_mm"]) == pytest.approx(PHOTO_SCALE, rel=0.005)
    assert PHOTO_DESIGN in done.stdout.splitlines()[1]


def test_options_show_in_the_csv_and_overlays_are_drawn(match, tmp_path):
    flipped = save(tmp_path / "cast.png", sherd("S07").curves.image()[:, ::-1])
    done, (row,) = match(
        flipped,
        *AS_CURVES,
        "--mirror",
        "--size-tolerance",
        5,
        "--top",
        1,
        "--overlays",
        tmp_path / "o",
    )
    assert [row[name] for name in ("design", "mirrored", "mirror", "size_tolerance_percent")] == [
        "S07",
        "yes",
        "yes",
        "5",
    ]
    assert "mirrored" in done.stdout
    assert read_picture(tmp_path / "o" / "cast_1_S07.png").pixels.std() > 30


def test_each_bad_input_gets_one_line_and_the_rest_go_on(match, drawing, tmp_path):
    (drawing.parent / "broken.jpg").write_text("no picture")
    (drawing.parent / "Thumbs.db").write_text("stray")
    save(drawing.parent / "blank.png", np.zeros((300, 300), np.uint8))
    twin = shutil.copy(drawing, tmp_path)
    done, rows = match(drawing.parent, tmp_path / "gone.png", twin, *AS_CURVES, "--top", 1)
    assert done.exit_code == 1
    assert [row["sherd"] for row in rows] == ["rubbing", "rubbing (2)"]
    expected = (
        "blank.png: there are no curves",
        "broken.jpg: not a picture",
        "gone.png: there is no such file",
    )
    assert all(
        words in line for words, line in zip(expected, done.stderr.splitlines(), strict=True)
    )


def test_nothing_is_matched_without_a_scale(match):
    done, rows = match(PHOTO)
    assert (done.exit_code, rows) == (1, None)
    assert "has no scale" in done.stderr


@pytest.mark.parametrize(
    "words",
    [
        ("--px-per-mm", "0"),
        ("--px-per-mm", "nan"),
        ("--px-per-mm", "10", "--dpi", "300"),
        ("--scale-bar-mm", "-5"),
        ("--method", "guess"),
        ("--top", "0"),
        ("--size-tolerance", "90"),
        ("--sensitivity", "7"),
    ],
)
def test_wrong_usage_exits_with_2(match, words):
    assert match(PHOTO, *words)[0].exit_code == 2


def test_a_mistyped_command_does_not_open_the_window(cli):
    assert "neither a command nor a file" in cli("mtach").stderr


def test_extract_writes_curves_that_match_as_the_photo_does(cli, match, tmp_path):
    photo = read_picture(PHOTO).pixels
    pair = save(tmp_path / "pair.png", np.hstack([photo, photo]))
    assert (
        cli("extract", PHOTO, pair, "--px-per-mm", 11, "--out", tmp_path / "curves").exit_code == 0
    )
    rows = read_csv(tmp_path / "curves" / "sherds.csv")
    assert [(row["sherd"], row["px_per_mm"]) for row in rows] == [
        (PHOTO.stem, "11"),
        ("pair-1", "11"),
        ("pair-2", "11"),
    ]
    direct = match(PHOTO, "--px-per-mm", 11)[1][0]
    by_file = match(tmp_path / "curves" / f"{PHOTO.stem}.png", *AS_CURVES)[1][0]
    assert direct["design"] == by_file["design"]
    for name in ("x1_mm", "y1_mm", "angle2_deg"):
        assert float(direct[name]) == pytest.approx(float(by_file[name]), abs=0.3)
    assert float(direct["score"]) == pytest.approx(float(by_file["score"]), rel=0.01)


def test_extract_does_not_overwrite_its_input(cli, drawing):
    before = drawing.read_bytes()
    assert cli("extract", drawing, *AS_CURVES, "--out", drawing.parent).exit_code == 1
    assert drawing.read_bytes() == before


def test_photos_under_several_lamps_make_one_sherd(cli, tmp_path):
    lit = [save(tmp_path / f"lamp-{lamp}.jpg", render_photo(surface(), lamp)) for lamp in (0, 120)]
    assert (
        cli("extract", *lit, "--combine", "--px-per-mm", 10, "--out", tmp_path / "out").exit_code
        == 0
    )
    assert [row["sherd"] for row in read_csv(tmp_path / "out" / "sherds.csv")] == ["lamp-0"]


def test_add_run_and_export_write_what_match_writes(cli, match, design_folder, tmp_path):
    folder = tmp_path / "Çatalhöyük 陶片"
    assert cli("add", folder, PHOTO, "--px-per-mm", 11, "--designs", design_folder).exit_code == 0
    assert "no matches" in cli("export", folder, "--csv", tmp_path / "project.csv").stderr
    assert [cli("run", folder).stdout for _ in range(2)] == [
        "Matched 1 sherd.\n",
        "Matched 0 sherds.\n",
    ]
    assert (
        cli(
            "export", folder, "--csv", tmp_path / "project.csv", "--report", tmp_path / "r.html"
        ).exit_code
        == 0
    )
    assert read_csv(tmp_path / "project.csv") == match(PHOTO, "--px-per-mm", 11)[1]
    assert PHOTO.stem in (tmp_path / "r.html").read_text("utf-8")


def test_a_project_without_designs_or_in_use_says_so(cli, project, tmp_path):
    cli("add", tmp_path / "bare")
    assert "no designs" in cli("run", tmp_path / "bare").stderr
    assert "not a project" in cli("run", tmp_path / "nowhere").stderr
    assert "another window or command" in cli("run", project.folder).stderr


def test_simulate_is_seeded_and_evaluate_counts_misses(cli, design_folder, tmp_path):
    for out in "ab":
        cli(
            "simulate",
            "--designs",
            design_folder,
            "--out",
            tmp_path / out,
            "--count",
            3,
            "--wear",
            "light",
        )
    assert all(
        path.read_bytes() == (tmp_path / "b" / path.name).read_bytes()
        for path in (tmp_path / "a").iterdir()
    )
    save(tmp_path / "a" / "blank.png", np.zeros((300, 300), np.uint8))
    truth = tmp_path / "a" / "truth.csv"
    truth.write_text(
        truth.read_text("utf-8").replace("0003.png,S07", "0003.png,S14") + "blank.png,S02,10,1\n",
        "utf-8",
    )
    methods = ("--method", "oriented", "--method", "chamfer", "--angle-step", 30, "--shift-step", 8)
    done = cli(
        "evaluate",
        truth,
        "--designs",
        design_folder,
        "--kind",
        "curves",
        *methods,
        "--out",
        tmp_path / "e",
    )
    ranks, cmc = read_csv(tmp_path / "e" / "ranks.csv"), read_csv(tmp_path / "e" / "cmc.csv")
    assert [row["rank"] in ("1", "") and row["rank"] for row in ranks[:4]] == ["1", "1", False, ""]
    assert [(row["oriented"]) for row in (cmc[0], cmc[-1])] == ["0.5", "0.75"]
    assert cmc[-1]["chamfer"] == "0.75"
    assert done.stdout.splitlines()[-2].split()[:3] == ["oriented", "4", "2"]
    assert read_picture(tmp_path / "e" / "cmc.png").pixels.std() > 10


def test_a_command_needs_no_display_no_qt_no_streams_and_no_english(
    match, drawing, design_folder, tmp_path
):
    match(drawing, *AS_CURVES)
    script = """if True:
        import locale, sys
        german = {**locale.localeconv(), "decimal_point": ",", "thousands_sep": "."}
        locale.localeconv = lambda: german
        sys.stdout = sys.stderr = None
        from sherdstudio.cli import main
        try:
            main()
        finally:
            assert "PySide6" not in sys.modules
    """
    settings = {name: value for name, value in os.environ.items() if name != "DISPLAY"} | {
        "LC_ALL": "de_DE.UTF-8"
    }
    words = (
        "match",
        drawing,
        *AS_CURVES,
        "--designs",
        design_folder,
        "--csv",
        tmp_path / "german.csv",
    )
    assert python("-c", script, *words, env=settings).returncode == 0
    assert (tmp_path / "german.csv").read_bytes() == (tmp_path / "out.csv").read_bytes()


def test_help_loads_nothing_heavy():
    script = """if True:
        import sys
        from sherdstudio.cli.main import commands
        commands(["--help"], standalone_mode=False)
        print("numpy" in sys.modules)
    """
    assert python("-c", script).stdout.endswith("False\n")


def test_an_export_never_overwrites_what_it_is_made_from(
    cli, project_folder, design_folder, drawing
):
    cli("run", project_folder)
    for target, words in (
        (project_folder / "project.sqlite", ("export", project_folder)),
        (design_folder / "designs.csv", ("match", drawing, *AS_CURVES, "--designs", design_folder)),
    ):
        before = target.read_bytes()
        assert "would overwrite" in cli(*words, "--csv", target).stderr
        assert target.read_bytes() == before


def test_a_sliver_and_a_badly_wrong_scale(match, tmp_path):
    sliver = save(tmp_path / "sliver.png", read_picture(PHOTO).pixels[:2])
    done, rows = match(sliver, PHOTO, "--dpi", 72)
    assert "sliver.png: the sherd is too narrow" in done.stderr
    assert rows[0]["confidence"] == "weak"
