import shutil
from pathlib import Path

import numpy as np
import pytest

from sherdstudio import models
from sherdstudio.errors import InputError
from sherdstudio.export import COLUMNS, TOGETHER_COLUMNS
from sherdstudio.folders import resource
from sherdstudio.matching import Matcher
from sherdstudio.project import Edit, Project
from sherdstudio.work import Progress, finish
from sherdstudio.workflows.link import LinkRunner
from sherdstudio.workflows.match import Runner
from tests.support import AS_CURVES, designs, other_model, read_csv, sherd

SHIPPED = models.shipped_model()


def test_the_hash_follows_the_numbers_and_not_the_name(tmp_path):
    assert models.Model("renamed", SHIPPED.jobs).hash == SHIPPED.hash
    assert other_model(tmp_path / "other.npz").hash != SHIPPED.hash


def test_every_shipped_model_has_a_page_that_gives_its_hash():
    for path in resource("models").glob("*.npz"):
        assert models.load_model(path).label in path.with_suffix(".md").read_text("utf-8")
    assert resource(models.FILE_NAME).exists()


def test_a_file_from_before_models_had_names_goes_by_its_own(tmp_path):
    (path := tmp_path / "mine.npz").write_bytes(
        models.to_bytes({"score": SHIPPED.jobs["score"]}, {})
    )
    model = models.load_model(path)
    assert model.name == "mine"
    assert model.arrays("links") is SHIPPED.jobs["links"]


def with_designs(**changed):
    return models.to_bytes({"designs": {**SHIPPED.jobs["designs"], **changed}}, {})


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (None, "cannot be read"),
        (b"", "no model file"),
        (b"text", "no model file"),
        (SHIPPED.to_bytes()[:5000], "no model file"),
        (models.to_bytes({"other": {"a": np.zeros(2)}}, {}), "no model file"),
        (with_designs(evidence0=np.zeros((40, 7), np.float32)), "does not suit"),
        (with_designs(evidence2=SHIPPED.jobs["designs"]["evidence2"] * np.nan), "not finite"),
    ],
    ids=["missing", "empty", "text", "cut", "foreign", "shape", "nan"],
)
def test_a_bad_model_file_is_refused_by_name(cli, box_folder, tmp_path, content, said):
    if content is not None:
        (tmp_path / "bad.npz").write_bytes(content)
    done = cli("group", box_folder, *AS_CURVES, "--out", tmp_path, "--model", tmp_path / "bad.npz")
    assert done.exit_code == 1
    assert "bad.npz" in done.stderr and said in done.stderr


def test_work_under_a_model_does_not_leak_it_between_its_steps(tmp_path):
    def work():
        yield Progress(models.current_model().name, 0, 1)

    steps = models.with_model(other_model(tmp_path / "other.npz"), work())
    assert (next(steps).label, models.current_model()) == ("doubter", SHIPPED)


def test_a_matcher_keeps_to_its_model(tmp_path):
    other, curves = other_model(tmp_path / "other.npz"), sherd().curves
    usual, halved = (finish(Matcher(designs(), model=m).rank(curves)) for m in (None, other))
    assert (usual.model, halved.model) == (SHIPPED.label, other.label)
    assert halved.best.score == pytest.approx(usual.best.score / 2, rel=0.1)


@pytest.mark.parametrize("together", [(), ("--together",)])
def test_the_model_is_the_csvs_last_column(cli, box_folder, design_folder, tmp_path, together):
    other, out = other_model(path := tmp_path / "other.npz"), tmp_path / "out.csv"
    words = (box_folder, *AS_CURVES, "--designs", design_folder, "--csv", out, *together)
    assert cli("match", *words, "--model", path).exit_code == 0
    assert {list(row.items())[-1] for row in read_csv(out)} == {("model", other.label)}
    assert models.current_model() is SHIPPED


def test_no_released_column_has_changed_its_place():
    assert COLUMNS.index("contains_sherd") == 53
    assert TOGETHER_COLUMNS[54:58] == ("group", "rank_alone", "score_alone", "supported_by")


def test_an_output_never_replaces_the_model(cli, box_folder, design_folder, tmp_path):
    other = other_model(path := tmp_path / "other.npz")
    words = (box_folder, *AS_CURVES, "--designs", design_folder, "--model", path)
    assert cli("match", *words, "--csv", path).exit_code == 1
    assert models.load_model(path).hash == other.hash


def test_another_model_outdates_rankings_and_links_but_nothing_of_the_users(project, tmp_path):
    project.sherds.add_edit(2, Edit("erase", np.array([[100.0, 100.0]]), 9))
    project.results.set_verdict(1, "S07", "rejected", "not this")
    project.links.set_verdict(1, 2, False)
    finish((runner := Runner(project)).match_all())
    finish((linker := LinkRunner(project)).link_all())
    keys = project.sherds.curves_keys()

    project.model.choose(other := other_model(tmp_path / "other.npz"))
    assert [each.state for each in project.results.summaries()] == ["out of date"] * 2
    assert project.results.result(1).out_of_date and not runner.is_current()
    assert project.results.result(1).ranking.model == SHIPPED.label
    assert project.links.waiting() == [1, 2]
    assert project.sherds.curves_keys() == keys and len(project.sherds.edits(2)) == 1
    assert project.results.verdicts(1)["S07"].note == "not this"
    assert project.links.verdicts() == {(1, 2): False}

    finish(Runner(project).match_all())
    finish(linker.link_all())
    assert [each.state for each in project.results.summaries()] == ["matched"] * 2
    assert project.results.result(1).ranking.model == other.label
    assert [each.model for each in project.links.of(1, project.links.names())] == [other.label]


def test_a_project_takes_its_model_along(cli, project_folder, tmp_path):
    other = other_model(path := tmp_path / "other.npz")
    assert cli("run", project_folder, "--together", "--model", path).exit_code == 0
    path.unlink()
    moved = shutil.move(project_folder, tmp_path / "moved")
    assert "Matched 0 sherds" in cli("run", moved).stdout
    cli("export", moved, "--csv", tmp_path / "out.csv", "--links", tmp_path / "links.csv")
    for name in ("out.csv", "links.csv"):
        assert {row["model"] for row in read_csv(tmp_path / name)} == {other.label}
    assert "Matched 2 sherds" in cli("run", moved, "--model", "shipped").stdout


def test_a_project_whose_model_is_lost_still_shows_its_results(project_folder, tmp_path):
    with Project(project_folder) as project:
        project.model.choose(other_model(tmp_path / "other.npz"))
        finish(Runner(project).match_all())
    next(Path(project_folder, "images").glob("*.npz")).unlink()
    with Project(project_folder) as project:
        assert [each.state for each in project.results.summaries()] == ["matched"] * 2
        with pytest.raises(InputError, match=r"its model, doubter .* is missing"):
            Runner(project)
