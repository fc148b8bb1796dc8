import pytest

from sherdstudio.work import finish
from sherdstudio.workflows import fetch
from tests.mirror import Mirror
from tests.support import read_csv


def get(cli, mirror, folder):
    return cli("get", "snowvision", "--out", folder, "--from", mirror.address)


def test_the_shipped_list_has_a_hash_for_100_designs_and_for_each_sherd():
    files = fetch.listed_files()
    assert sum(each.file.startswith("designs/") for each in files) == 100
    assert all(len(each.sha256) == 64 and each.size > 0 for each in files)
    assert all(each.design for each in files if not each.file.startswith("designs/"))
    assert len({each.file for each in files}) == len(files)


def test_what_is_fetched_is_credited_first_and_can_be_evaluated(cli, mirror, tmp_path):
    result = get(cli, mirror, tmp_path)
    assert result.exit_code == 0
    assert all(
        word in result.output.splitlines()[0] for word in ("Frankie Snow", "no licence", "MB")
    )
    assert "Snowvision" in (tmp_path / "CREDIT.txt").read_text()
    assert read_csv(tmp_path / "curves/truth.csv")[0]["design"] == "S07"
    words = "--designs", tmp_path / "designs", "--kind", "curves", "--out", tmp_path / "out"
    assert cli("evaluate", tmp_path / "curves/truth.csv", *words).exit_code == 0
    assert read_csv(tmp_path / "out/ranks.csv")[0]["rank"] == "1"


def test_a_second_run_fetches_only_what_is_missing_or_damaged(cli, mirror, tmp_path):
    get(cli, mirror, tmp_path)
    (tmp_path / "designs/S03.png").unlink()
    (tmp_path / "designs/S07.png").write_bytes(b"half")
    (table := tmp_path / "designs/designs.csv").write_text("the user's own")
    mirror.asked.clear()
    assert get(cli, mirror, tmp_path).exit_code == 0
    assert mirror.asked == ["designs/S03.png", "designs/S07.png"]
    assert table.read_text() == "the user's own"


@pytest.mark.parametrize(
    ("answer", "message", "tries"),
    [("changed", "SHA-256", 1), ("endless", "larger", 1), (404, "404", 1), (500, "500", 4)],
)
def test_a_bad_file_is_named_and_not_kept_and_the_rest_come(
    cli, mirror, tmp_path, answer, message, tries
):
    mirror.trouble["designs/S03.png"] = [answer] * 9
    result = get(cli, mirror, tmp_path)
    assert result.exit_code == 1
    assert "designs/S03.png" in result.output and message in result.output
    assert mirror.asked.count("designs/S03.png") == tries
    assert sorted(path.name for path in tmp_path.glob("designs/*")) == ["S07.png", "designs.csv"]


@pytest.mark.parametrize("answer", [429, 503, "cut", "hung up", "silent"])
def test_a_busy_host_is_asked_again_after_a_pause(mirror, tmp_path, monkeypatch, answer):
    monkeypatch.setattr(fetch, "_TIMEOUT_S", 1 if answer == "silent" else 20)
    mirror.trouble["designs/S03.png"] = [answer]
    assert finish(fetch.fetch_snowvision(tmp_path, mirror.address)).problems == []
    assert mirror.asked[:2] == ["designs/S03.png"] * 2
    if answer == 429:  # it asks for a second
        assert mirror.times[1] - mirror.times[0] >= 1


def test_the_systems_proxy_is_used(mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("http_proxy", mirror.address)
    with Mirror(monkeypatch, keep_proxy=True) as host:
        assert finish(fetch.fetch_snowvision(tmp_path, host.address)).problems == []
    assert (len(mirror.asked), host.asked) == (4, [])


def test_no_network_is_one_line_and_leaves_nothing(cli, mirror, tmp_path):
    mirror.close()
    result = get(cli, mirror, tmp_path / "out")
    assert result.exit_code != 0
    (line,) = result.output.splitlines()[1:]
    assert "cannot be reached" in line
    assert not (tmp_path / "out").exists()


def test_cancelling_keeps_the_whole_files_only(mirror, tmp_path):
    work = fetch.fetch_snowvision(tmp_path, mirror.address)
    next(progress for progress in work if progress.done == 1)
    next(work)
    work.close()
    assert sorted(path.name for path in tmp_path.glob("designs/*")) == ["S03.png", "designs.csv"]
