import numpy as np
import pytest

from sherdstudio import models
from sherdstudio.curves import pixels as px
from sherdstudio.extraction import InputOptions, Source
from sherdstudio.project import Edit
from sherdstudio.simulation.rendering import render_depth_map
from sherdstudio.work import finish
from sherdstudio.workflows.add.sherds import add_sherds
from tests.support import designs, save, sherd, surface

pytest.importorskip("torch", reason="the train extra is not installed")

from sherdstudio.training.reader.corrections import CorrectedSherd, corrected_sherds
from sherdstudio.training.reader.tuning import agreement, fine_tune

SHIPPED = models.shipped_model()


@pytest.fixture
def confirmed(project, tmp_path):
    """Four depth maps of S03, confirmed."""
    files = [save(tmp_path / f"{n}.png", render_depth_map(surface(seed=n))) for n in range(1, 5)]
    ids = finish(add_sherds(project, list(map(Source, files)), InputOptions("depth", 10))).ids
    project.results.confirm_all(dict.fromkeys(ids, "S03"))
    return ids


def test_a_confirmed_design_gives_the_sherds_true_lines(project, confirmed):
    first, *others = corrected_sherds(project, problems := [])
    assert (len(others), problems) == (3, [])
    frame = project.sherds.edited_curves(confirmed[0])[0].frame
    true = (
        px.resize_to(px.to_bytes(frame.crop(sherd("S03", 1, 1).lines)), first.pattern.shape) > 127
    )
    assert np.average((first.pattern > 0) == true, weights=first.weight) > 0.8
    assert (first.weight > 0).sum() > 0.7 * first.given.face.sum()


def test_a_stroke_is_a_line_that_counts_in_full(project):
    frame = project.sherds.edited_curves(1)[0].frame
    middle = np.array(frame.shape) / 2
    project.sherds.add_edit(1, Edit("clear", project.sherds.get(1).outline))
    project.sherds.add_edit(1, Edit("brush", frame.to_picture(middle + [(0, -80), (0, 80)]), 3))
    (taught,) = corrected_sherds(project, [])
    row, column = (middle / 2).astype(int)
    assert taught.pattern[row + np.array([0, 10, 40]), column] == pytest.approx(
        [1, -1, 0], abs=0.05
    )
    assert taught.weight[row, column] == 1


def test_the_reader_learns_what_its_user_corrects(project, confirmed):
    contrary = [
        CorrectedSherd(each.name, each.given, -each.pattern, each.weight)
        for each in corrected_sherds(project, [])
    ]
    library, said = [each.curves for each in designs()], []
    tuned = fine_tune(SHIPPED, contrary, library, said.append, name="contrary", steps=30)
    assert agreement(tuned, contrary) > agreement(SHIPPED, contrary) + 0.2
    assert [job for job in tuned.jobs if tuned.version(job) != SHIPPED.version(job)] == ["reader"]
    assert tuned.record["tuning"]["from"] == SHIPPED.label


def test_a_model_that_is_no_better_is_not_kept(cli, project, confirmed, design_folder, tmp_path):
    words = (design_folder, "--project", project.folder, "--tiny")
    done = cli("train", *words, "--out", tmp_path / "m.npz")
    assert done.exit_code == 0, done.stderr
    assert "before and is" in done.stdout and "no better" in done.stdout
    assert models.load_model(tmp_path / "m.npz").label == SHIPPED.label


def test_too_few_corrections_are_refused(cli, project_folder, design_folder, tmp_path):
    done = cli("train", design_folder, "--project", project_folder, "--out", tmp_path / "m.npz")
    assert (done.exit_code, "at least 4" in done.stderr) == (1, True)
    assert not (tmp_path / "m.npz").exists()
