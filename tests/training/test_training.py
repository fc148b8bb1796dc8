import os

import pytest

from sherdstudio import models
from sherdstudio.folders import resource
from tests.support import AS_CURVES, python, read_csv


def names(path):
    return {f"{job}.{name}" for job, own in models.read(path).items() for name in own}


def test_a_tiny_training_makes_every_shipped_number_and_can_be_matched_with(
    design_folder, box_folder, tmp_path
):
    pytest.importorskip("torch", reason="the train extra is not installed")
    out = tmp_path / "tiny.npz"
    command = ("-m", "sherdstudio.training", design_folder, "--tiny", "--seed", 3)
    done = python(*command, "--out", out)
    assert done.returncode == 0, done.stderr
    assert names(out) == names(resource(models.FILE_NAME))
    assert (models.record(out)["plan"]["seed"], models.record(out)["designs"]) == (3, 6)
    command = ("-m", "sherdstudio", "group", box_folder, *AS_CURVES, "--designs", design_folder)
    done = python(*command, "--out", tmp_path, env={**os.environ, "SHERDSTUDIO_FITTED": str(out)})
    assert done.returncode == 0, done.stderr
    assert len(read_csv(tmp_path / "groups.csv")) == 8


def test_the_shipped_numbers_say_what_they_were_made_from():
    record = models.record()
    assert (record["designs"], len(record["commit"])) == (100, 12)
    assert not {*record["pool_seeds"]} & {*record["box_seeds"]}
