import shutil
from pathlib import Path

import pytest

from sherdstudio.extraction import ExtractionSettings, InputOptions, Source
from sherdstudio.project import Project
from sherdstudio.simulation.rendering import render_photo
from sherdstudio.work import finish
from sherdstudio.workflows.add.sherds import add_sherds
from sherdstudio.workflows.match import Runner
from tests.support import read_csv, save, with_pale_soil

FORMAT_1 = Path(__file__).parents[1] / "project" / "format-1"


def in_flat_light(path, *, pale_soil):
    return save(path, render_photo(with_pale_soil(2 * pale_soil), None))


@pytest.mark.parametrize(("pale_soil", "raised"), [(False, "paler"), (True, "darker")])
def test_in_diffuse_light_both_readings_are_matched_and_one_is_named(
    cli, design_folder, tmp_path, pale_soil, raised
):
    photo, out = in_flat_light(tmp_path / "a.png", pale_soil=pale_soil), tmp_path / "out.csv"
    done = cli("match", photo, "--px-per-mm", 10, "--designs", design_folder, "--csv", out)
    best = read_csv(out)[0]
    assert f"the {raised} lines fit best as ridges" in done.stdout
    assert (best["design"], best["light"], best["sunken"] == "yes") == ("S03", "diffuse", pale_soil)


def test_a_project_keeps_the_better_reading_and_its_light(project, tmp_path):
    photo = in_flat_light(tmp_path / "a.png", pale_soil=True)
    (added,) = finish(add_sherds(project, [Source(photo)], InputOptions(px_per_mm=10))).ids
    finish(Runner(project).match(added))
    result = project.results.result(added)
    assert (result.ranking.best.design, result.extraction.sunken) == ("S03", True)
    assert (result.light.kind, result.out_of_date) == ("diffuse", False)


def test_an_old_project_keeps_its_curves_until_it_asks_and_can_undo_that(tmp_path):
    with Project(shutil.copytree(FORMAT_1, tmp_path / "old")) as project:
        sherds = project.sherds
        old, edits = sherds.edited_curves(1)[0].curves().key, sherds.edits(1).keys()
        finish(Runner(project).match_all())
        assert (sherds.by_old_default(), sherds.edited_curves(1)[0].curves().key) == ([1], old)

        sherds.extract_again(sherds.ids())
        settings = sherds.get(1).extraction
        assert (settings.method, settings.sensitivity, settings.lamp_deg) == ("learned", 0.4, 300)
        assert sherds.edited_curves(1)[0].curves().key != old
        assert (sherds.edits(1).keys(), sherds.by_old_default()) == (edits, [])

        project.history.undo()
        assert (sherds.by_old_default(), sherds.edited_curves(1)[0].curves().key) == ([1], old)


def test_an_extraction_that_the_user_chose_stays_unless_another_is_named(cli, project_folder):
    def method_after(*words):
        assert cli("run", project_folder, *words).exit_code == 0
        with Project(project_folder) as project:
            return project.sherds.get(1).extraction.method

    with Project(project_folder) as project:
        project.sherds.set_extraction(1, ExtractionSettings("relief"))
    assert method_after("--extract-again") == "relief"
    assert cli("run", project_folder, "--extraction", "learned").exit_code == 2
    assert method_after("--extract-again", "--extraction", "learned") == "learned"
