import os

import pytest

from sherdstudio import models
from sherdstudio.folders import resource
from tests.support import AS_CURVES, python, read_csv

pytest.importorskip("torch", reason="the train extra is not installed")


def names(model):
    return {f"{job}.{name}" for job, own in model.jobs.items() for name in own}


def test_a_tiny_training_makes_every_shipped_number_and_can_be_matched_with(
    cli, design_folder, box_folder, tmp_path
):
    out, shipped = tmp_path / "tiny.npz", resource(models.FILE_NAME).read_bytes()
    words = (design_folder, "--tiny", "--seed", 3, "--leave-out", "S02", "--work", tmp_path / "w")
    done = cli("train", *words, "--out", out)
    assert done.exit_code == 0, done.stderr
    model = models.load_model(out)
    assert names(model) == names(models.shipped_model())
    assert (model.name, model.record["plan"]["seed"], model.record["designs"]) == ("tiny", 3, 5)
    assert model.label in done.stdout
    assert resource(models.FILE_NAME).read_bytes() == shipped

    cli("train", *words, "--out", again := tmp_path / "again.npz", "--name", "resumed")
    assert models.load_model(again).label == f"resumed {model.hash}"
    assert len(models.record(again)["runs"]) == 2

    command = ("-m", "sherdstudio", "group", box_folder, *AS_CURVES, "--designs", design_folder)
    done = python(*command, "--out", tmp_path, env={**os.environ, "SHERDSTUDIO_FITTED": str(out)})
    assert done.returncode == 0, done.stderr
    assert {row["model"] for row in read_csv(tmp_path / "links.csv")} == {model.label}


def test_one_late_step_is_fitted_on_the_current_models_earlier_ones(cli, design_folder, tmp_path):
    done = cli("train", design_folder, "--tiny", "--only", "stamps", "--out", tmp_path / "m.npz")
    assert done.exit_code == 0, done.stderr
    model, shipped = models.load_model(tmp_path / "m.npz"), models.shipped_model()
    assert [job for job in model.jobs if model.version(job) != shipped.version(job)] == ["stamps"]
    assert model.record["rest_from"] == shipped.label


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        ((), 2, "--out"),
        (("--out", "m.npz", "--only", "nothing"), 2, "'confidence'"),
        (("--out", "m.npz", "--leave-out", "S99"), 1, "no design 'S99'"),
        (("--out", "."), 1, "it is a folder"),
    ],
)
def test_wrong_usage_is_refused_before_any_work(
    cli, design_folder, tmp_path, monkeypatch, words, code, said
):
    monkeypatch.chdir(tmp_path)
    done = cli("train", design_folder, *words)
    assert (done.exit_code, said in done.stderr) == (code, True)
    assert list(tmp_path.iterdir()) == []


def test_the_shipped_numbers_say_what_they_were_made_from():
    record = models.record()
    assert (record["designs"], record["left_out"]) == (96, ["71", "84", "98", "100"])
    assert [len(commit) for commit in record["runs"]] == [12]  # one run, of a clean tree
    assert "only" not in record
    assert resource(models.FILE_NAME).stat().st_size < 10_000_000
    assert not {*record["pool_seeds"]} & {*record["box_seeds"]}
