import os
import sys

import numpy as np
import pytest

from sherdstudio.errors import InputError
from sherdstudio.extraction import ExtractionSettings, InputOptions, Source
from sherdstudio.matching import DesignFile, MatchSettings
from sherdstudio.project import Edit, Verdict
from sherdstudio.work import finish
from sherdstudio.workflows.add.catalogue import import_catalogue
from sherdstudio.workflows.add.designs import add_design_folder, add_designs
from sherdstudio.workflows.add.sherds import add_sherds
from sherdstudio.workflows.match import Runner
from tests.support import EXAMPLE_DESIGNS, PHOTO, PHOTO_SCALE, design, unlike_copy


def states(project):
    return [summary.state for summary in project.results.summaries()]


def match_all(project):
    return finish(Runner(project).match_all())


CHANGES = {
    "an edit": lambda p: p.sherds.add_edit(2, Edit("erase", np.array([[200.0, 200]]), 50)),
    "the scale": lambda p: p.sherds.set_scale([2], 11),
    "a design gone": lambda p: p.designs.remove(p.designs.records()[:1]),
    "a design's size": lambda p: p.designs.set_scale(p.designs.records()[0], 9),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_match_goes_out_of_date_with_what_it_came_from(project, change):
    assert states(project) == ["curves", "curves"]
    match_all(project)
    CHANGES[change](project)
    assert states(project)[1] == "out of date"
    assert project.results.result(2).out_of_date
    project.history.undo()
    assert states(project) == ["matched", "matched"]
    assert not project.results.result(2).out_of_date


def test_a_stopped_run_resumes_and_new_options_start_it_over(project):
    work = Runner(project).match_all()
    next(progress for progress in work if progress.partial)
    work.close()
    assert states(project) == ["matched", "curves"]
    assert match_all(project).ids == [2]
    assert match_all(project).ids == []
    project.results.set_settings(MatchSettings(mirror=True))
    assert match_all(project).ids == [1, 2]


def test_verdicts_outlive_a_new_match_a_new_name_and_the_design_itself(project):
    project.results.set_verdict(1, "S02", "confirmed", "at first")
    project.results.set_verdict(1, "S03", "confirmed", "the eye fits")
    match_all(project)
    project.designs.rename(project.designs.named("S03"), "Owl")
    assert project.results.result(1).ranking.matches[0].design == "Owl"
    assert (states(project)[0], project.results.confirmed()) == ("decided", {1: "Owl"})
    project.designs.remove([project.designs.named("Owl")])
    assert project.results.verdicts(1) == {
        "S02": Verdict("", "at first"),
        "Owl": Verdict("confirmed", "the eye fits"),
    }


def test_the_same_stem_makes_two_sherds_but_the_same_file_does_not(project, tmp_path):
    unlike_copy(PHOTO, tmp_path / PHOTO.name)
    outcome = finish(
        add_sherds(
            project, [Source(PHOTO), Source(tmp_path / "gone.jpg"), Source(tmp_path / PHOTO.name)]
        )
    )
    assert (outcome.ids, len(outcome.problems)) == ([1, 3], 1)
    assert project.sherds.get(3).name == "overstamped-1 (2)"
    assert project.sherds.get(1).px_per_mm == PHOTO_SCALE
    assert "it has no scale" in match_all(project).problems[0]
    assert states(project)[2] == "needs scale"


@pytest.mark.parametrize("scale", [0, -1, 0.3, 900, float("nan")])
def test_an_absurd_scale_is_refused(project, scale):
    with pytest.raises(InputError):
        project.sherds.set_scale([1], scale)
    assert project.sherds.get(1).px_per_mm == PHOTO_SCALE


def test_a_design_with_no_size_is_flagged_and_left_out_until_it_has_one(project):
    finish(add_designs(project, [DesignFile(EXAMPLE_DESIGNS / "S20.png", "S20")]))
    assert match_all(project).problems == ["design S20: it has no size, so it is left out."]
    assert len(project.results.result(1).ranking.matches) == 6
    project.designs.set_scale(project.designs.named("S20"), 10)
    assert project.designs.curves(project.designs.named("S20").id).key == design("S20").curves.key
    assert match_all(project).problems == []
    assert len(project.results.result(1).ranking.matches) == 7


def test_a_design_folder_is_not_added_twice_and_can_take_the_librarys_place(project, design_folder):
    finish(add_designs(project, [DesignFile(EXAMPLE_DESIGNS / "S20.png", "S03", 10)]))
    finish(add_design_folder(project, design_folder))
    assert [each.name for each in project.designs.records()][1:3] == ["S03", "S03 (2)"]
    finish(add_design_folder(project, design_folder, instead=True))
    assert len(project.designs.records()) == 6


def test_a_catalogue_is_imported_as_typed_and_bad_rows_are_named(project, tmp_path):
    table = tmp_path / "catalogue.csv"
    table.write_text(
        "File;Catalog No.;Site\nOVERSTAMPED-1.JPG;007;9Bi1\nrubbing;1-2;\nnone.jpg;3;\nrubbing;4;\n"
    )
    problems = import_catalogue(project, table).problems
    assert [(each.catalogue, each.site) for each in project.results.summaries()] == [
        ("007", "9Bi1"),
        ("1-2", ""),
    ]
    assert "line 4: there is no sherd 'none.jpg'" in problems[0]
    assert "line 5: 'rubbing' is listed twice" in problems[1]


def test_undo_during_an_import_takes_back_the_users_action_and_no_sherd(project, tmp_path):
    project.sherds.describe(1, site="typed")
    copies = [Source(unlike_copy(PHOTO, tmp_path / f"{n}.jpg")) for n in range(2)]
    work = add_sherds(project, copies)
    next(progress for progress in work if progress.partial)
    assert project.history.undo().label == "Edit details"
    finish(work)
    assert project.sherds.ids() == [1, 2, 3, 4]
    project.history.undo()
    assert project.sherds.ids() == [1, 2]


def test_a_verdict_passes_to_a_new_drawing_of_the_same_name(project):
    project.results.set_verdict(1, "S03", "confirmed")
    finish(add_designs(project, [DesignFile(EXAMPLE_DESIGNS / "S20.png", "S03", 10)], instead=True))
    assert project.results.confirmed() == {1: "S03"}
    project.results.set_verdict(1, "S03", "rejected")
    assert (project.results.confirmed(), states(project)[0]) == ({}, "curves")


def test_adding_a_folder_again_keeps_swapped_ink_and_says_what_it_resized(project, design_folder):
    project.designs.swap_ink(project.designs.named("S02"))
    project.designs.set_scale(project.designs.named("S03"), 12)
    (note,) = finish(add_design_folder(project, design_folder)).notes
    assert note == "design S03: the table changed its scale from 12 to 10 px/mm."
    assert project.designs.named("S02").ink == "light"


def test_a_file_that_is_added_again_takes_the_new_options(project):
    options, settings = InputOptions(px_per_mm=12), ExtractionSettings("paper")
    finish(add_sherds(project, [Source(PHOTO)], options, settings))
    assert (project.sherds.get(1).px_per_mm, project.sherds.get(1).extraction) == (12, settings)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a name is always text")
def test_a_name_that_is_no_text_is_added(project, tmp_path):
    unlike_copy(PHOTO, path := tmp_path / os.fsdecode(b"caf\xe9.jpg"))
    assert project.sherds.get(*finish(add_sherds(project, [Source(path)])).ids).name == "caf?"
