"""No output replaces an input, and no failure costs another file's output."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from sherdstudio import faults
from sherdstudio.cli.main import commands
from sherdstudio.cli.patterns import expand_patterns
from sherdstudio.errors import StorageError
from sherdstudio.files import guarding_inputs, protect, write_whole
from sherdstudio.matching import Matcher
from sherdstudio.work import map_on_threads
from tests.support import AS_CURVES, PHOTO, read_csv, save, sherd


@pytest.fixture
def box(tmp_path):
    """Three drawings, of the designs S02, S07 and S14."""
    for name, design in zip("abc", ("S02", "S07", "S14"), strict=True):
        save(tmp_path / "box" / f"{name}.png", sherd(design, size_mm=35).curves.image())
    return tmp_path / "box"


@pytest.fixture
def designs(design_folder, tmp_path):
    return shutil.copytree(design_folder, tmp_path / "designs")


def assert_refused(done, path, before):
    assert (done.exit_code, path.read_bytes()) == (1, before)
    assert "would overwrite" in done.stderr


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_extract_spares_an_input_under_another_name_and_writes_the_rest(cli, box, tmp_path, link):
    (out := tmp_path / "out").mkdir()
    link(box / "c.png", out / "a.png")  # one that has not even been opened by then
    before = (box / "c.png").read_bytes()
    assert_refused(cli("extract", box, *AS_CURVES, "--out", out), out / "a.png", before)
    assert [row["sherd"] for row in read_csv(out / "sherds.csv")] == ["b", "c"]


@pytest.mark.parametrize("numbering", [lambda _: 0, hash])
def test_a_disk_that_ignores_case_and_numbers_files_badly(tmp_path, monkeypatch, numbering):
    (photo := tmp_path / "IMG_1.PNG").write_bytes(b"photo")
    real_stat = Path.stat

    def stat(path, **options):
        status = real_stat(photo if path.name.upper() == photo.name else path, **options)
        values = (status.st_mode, numbering(path.name), *status[2:])
        return os.stat_result(values, {"st_mtime_ns": status.st_mtime_ns})

    write_whole(other := tmp_path / "other.png", b"old")
    monkeypatch.setattr(Path, "stat", stat)
    with guarding_inputs():
        protect(photo)
        write_whole(other, b"new")
        with pytest.raises(StorageError, match="would overwrite"):
            write_whole(tmp_path / "IMG_1.png", b"curves")
    assert other.read_bytes() == b"new"


def test_the_guard_reaches_other_threads_and_ends_with_its_command(tmp_path):
    (path := tmp_path / "input").write_bytes(b"old")
    with guarding_inputs(), pytest.raises(StorageError):
        protect(path)
        list(map_on_threads(lambda each: write_whole(each, b"new"), [path]))
    assert path.read_bytes() == b"old"
    write_whole(path, b"new")
    assert path.read_bytes() == b"new"


def test_match_spares_all_that_it_reads_but_replaces_its_own_old_table(
    cli, box, designs, project_folder
):
    words = ("match", box, *AS_CURVES, "--designs", designs)
    (box / "dirs.lp").write_text("0")
    for path in (
        box / "b.png",
        box / "dirs.lp",
        designs / "S18.png",
        designs / "designs.csv",
        project_folder / "project.sqlite",
    ):
        before = path.read_bytes()
        assert_refused(cli(*words, "--csv", path), path, before)
    (box / "results.csv").write_text("old")
    assert cli(*words, "--csv", box / "results.csv", "--top", 1).exit_code == 0
    assert len(read_csv(box / "results.csv")) == 3


def test_an_overlay_spares_an_input(cli, box, designs):
    before = (path := (box / "b.png").rename(box / "a_1_S02.png")).read_bytes()
    words = (box / "a.png", path, *AS_CURVES, "--designs", designs, "--top", 1)
    assert_refused(cli("match", *words, "--overlays", box), path, before)
    assert (box / "a_1_S02_1_S07.png").exists()


def test_a_photo_under_another_lamp_is_an_input_too(cli, tmp_path):
    first, second = shutil.copy(PHOTO, tmp_path / "x.jpg"), shutil.copy(PHOTO, tmp_path / "x.png")
    done = cli("extract", first, second, "--combine", "--px-per-mm", 11, "--out", tmp_path)
    assert_refused(done, second, PHOTO.read_bytes())


@pytest.mark.parametrize(("table", "picture"), [("ranks.csv", "a.png"), ("truth.csv", "cmc.png")])
def test_evaluate_spares_its_table_and_its_sherds(cli, box, designs, table, picture):
    (box / "a.png").rename(box / picture)
    (box / table).write_text(f"file,design\n{picture},S02\n")
    before = {path: path.read_bytes() for path in box.iterdir()}
    done = cli("evaluate", box / table, *AS_CURVES, "--designs", designs, "--out", box)
    assert "would overwrite" in done.stderr
    assert {path: path.read_bytes() for path in box.iterdir()} == before


def test_simulate_spares_a_design(cli, designs):
    path = (designs / "S18.png").rename(designs / "simulated-0001.png")
    before = path.read_bytes()
    done = cli("simulate", "--designs", designs, "--out", designs, "--count", 1)
    assert_refused(done, path, before)


def test_export_spares_the_project_and_all_that_it_was_made_from(cli, box, designs, tmp_path):
    (catalogue := tmp_path / "finds.csv").write_text("sherd,site\na,Kolomoki\n")
    folder = tmp_path / "project"
    cli("add", folder, box / "a.png", *AS_CURVES, "--designs", designs, "--catalogue", catalogue)
    cli("run", folder)
    os.link(folder / "project.sqlite", tmp_path / "linked")
    for path in (
        box.rename(tmp_path / "renamed") / "a.png",
        designs / "S03.png",
        designs / "designs.csv",
        catalogue,
        tmp_path / "linked",
        next((folder / "images").iterdir()),
    ):
        before = path.read_bytes()
        assert_refused(cli("export", folder, "--csv", path), path, before)
    assert cli("export", folder, "--report", folder / "project.sqlite-journal").exit_code == 1
    assert [cli("export", folder, "--csv", folder / "out.csv").exit_code for _ in "12"] == [0, 0]


@pytest.fixture
def break_once(monkeypatch, tmp_path):
    """Makes the second call of a function raise what no code expects."""
    monkeypatch.setattr(faults, "log_folder", lambda: tmp_path / "log")

    def patch(owner, name):
        real, calls = getattr(owner, name), iter(range(1000))

        def broken(*arguments, **options):
            if next(calls) == 1:
                raise OSError("a bug\nof two lines")
            return real(*arguments, **options)

        monkeypatch.setattr(owner, name, broken)

    return patch


def assert_named_and_logged(done, name):
    (line,) = done.stderr.splitlines()
    assert done.exit_code == 1
    assert f"{name}: something went wrong" in line
    assert str(faults.log_path()) in line
    log = faults.log_path().read_text("utf-8")
    assert f"{name}\nTraceback" in log


def stage(name):
    from sherdstudio.extraction import Extractor
    from sherdstudio.workflows import extract

    return {"open": (extract, "open_sherds"), "extract": (Extractor, "extract")}.get(
        name, (Matcher, "rank")
    )


@pytest.mark.parametrize("where", ["open", "extract", "rank"])
def test_match_and_evaluate_go_on_after_a_fault(cli, box, designs, tmp_path, break_once, where):
    break_once(*stage(where))
    done = cli(
        "match", box, *AS_CURVES, "--designs", designs, "--top", 1, "--csv", tmp_path / "o.csv"
    )
    assert_named_and_logged(done, "b.png")
    assert [row["design"] for row in read_csv(tmp_path / "o.csv")] == ["S02", "S14"]

    break_once(*stage(where))
    (box / "truth.csv").write_text("file,design\na,S02\nb,S07\nc,S14\n")
    done = cli("evaluate", box / "truth.csv", *AS_CURVES, "--designs", designs, "--out", tmp_path)
    assert_named_and_logged(done, "b" if where == "rank" else "b.png")
    assert [row["rank"] for row in read_csv(tmp_path / "ranks.csv")] == ["1", "", "1"]


def test_extract_goes_on_after_a_fault_in_writing(cli, box, tmp_path, break_once):
    from sherdstudio import export

    break_once(export, "curves_png")
    assert_named_and_logged(cli("extract", box, *AS_CURVES, "--out", tmp_path), "b.png")
    assert [row["sherd"] for row in read_csv(tmp_path / "sherds.csv")] == ["a", "c"]


def test_add_run_and_export_go_on_after_a_fault(
    cli, box, designs, tmp_path, break_once, monkeypatch
):
    from sherdstudio.export import report
    from sherdstudio.workflows.add import analysis

    folder, table, page = tmp_path / "project", tmp_path / "o.csv", tmp_path / "o.html"
    monkeypatch.setattr("sherdstudio.work.core_count", lambda: 1)  # so that b comes second
    break_once(analysis, "thumbnail_of")
    done = cli("add", folder, box, *AS_CURVES, "--designs", designs)
    assert_named_and_logged(done, "b.png")
    assert "2 sherds" in done.stdout
    cli("add", folder, box, *AS_CURVES)

    break_once(Matcher, "rank")
    assert_named_and_logged(done := cli("run", folder), "c")
    assert (done.stdout, cli("run", folder).stdout) == ("Matched 2 sherds.\n", "Matched 1 sherd.\n")

    break_once(report, "_pictures")
    assert_named_and_logged(cli("export", folder, "--report", page), "c")
    assert page.read_text("utf-8").count("No pictures") == 1

    with closing(sqlite3.connect(folder / "project.sqlite")) as connection, connection:
        connection.execute("UPDATE rankings SET matches = x'00' WHERE sherd_id = 1")
    assert_named_and_logged(
        cli("export", folder, "--csv", table, "--report", page, "--top", 1), "a"
    )
    assert [row["sherd"] for row in read_csv(table)] == ["c", "b"]


def test_a_fault_in_one_design_leaves_the_others(cli, box, designs, tmp_path, break_once):
    from sherdstudio.matching import designs as reading
    from sherdstudio.workflows.add import designs as adding

    break_once(adding, "drawn_columns")
    done = cli("add", tmp_path / "project", "--designs", designs)
    assert_named_and_logged(done, ".png")
    assert "5 designs" in done.stdout
    break_once(reading, "_designs_and_notes")
    done = cli(
        "match", box / "a.png", *AS_CURVES, "--designs", designs, "--csv", tmp_path / "o.csv"
    )
    assert_named_and_logged(done, ".png")
    assert len(read_csv(tmp_path / "o.csv")) == 5


def test_a_log_that_cannot_be_written_is_not_promised(tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setattr(faults, "log_folder", lambda: tmp_path / "file" / "log")
    problems = []
    with faults.going_on("x", problems):
        raise KeyError(3)
    assert problems == ["x: something went wrong that should not have (KeyError: 3)."]


def test_closed_pipes_lose_no_output(box, designs, tmp_path):
    (box / "a-broken.png").write_text("no picture")
    read, write = os.pipe()
    os.close(read)
    words = (
        "match",
        box,
        *AS_CURVES,
        "--designs",
        designs,
        "--top",
        1,
        "--csv",
        tmp_path / "o.csv",
    )
    command = [sys.executable, "-m", "sherdstudio", *map(str, words)]
    done = subprocess.run(command, stdout=write, stderr=write, timeout=240)
    os.close(write)
    assert (done.returncode, len(read_csv(tmp_path / "o.csv"))) == (1, 3)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_printing_to_a_full_disk_is_a_failure():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "sherdstudio", "--version"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, timeout=240)
    assert done.returncode == 1
    assert done.stderr.startswith("What was printed could not be written")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("sherd[1].jpg", "sherd[1].jpg"),
        ("sherd[12].jpg", "sherd1.jpg sherd2.jpg"),
        ("sherd?.jpg --top 3", "sherd1.jpg sherd2.jpg --top 3"),
        ("box[1]/*.jpg", "box[1]/a.jpg"),
        ("box?/*.jpg", "box1/b.jpg"),
        ("none*.jpg", "none*.jpg"),
        ("match --csv sherd[2].jpg", "match --csv sherd[2].jpg"),
        ("add box[12] sherd[2].jpg", "add box[12] sherd2.jpg"),
        ("run box?", "run box1"),
        *(
            (f"export p {option} sherd[2].jpg",) * 2
            for option in ("--groups", "--links", "--sites", "--design-folder", "--report")
        ),
    ],
)
def test_windows_patterns_expand_unless_the_path_exists(tmp_path, monkeypatch, words, expected):
    monkeypatch.chdir(tmp_path)
    for name in ("sherd[1].jpg", "sherd1.jpg", "sherd2.jpg", "box[1]/a.jpg", "box1/b.jpg"):
        write_whole(tmp_path / name, b"")
    assert [
        Path(word).as_posix() for word in expand_patterns(words.split(), commands)
    ] == expected.split()


def test_a_file_that_a_scanner_holds_for_a_moment_is_still_written(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(13, "in use")] * 2, Path.replace

    def busy(draft, target):
        if refusals:
            raise refusals.pop()
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", busy)
    write_whole(tmp_path / "a.csv", b"new")
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("a.csv", b"new")]
