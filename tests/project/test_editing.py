import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sherdstudio.curves import Curves, label_branches, thin_lines
from sherdstudio.errors import InputError
from sherdstudio.extraction import ExtractionSettings, Frame
from sherdstudio.project import Edit, EditedCurves, Project
from tests.support import PHOTO_SCALE


def canvas(*edits):
    """A level line with a branch down from its middle, in a picture at 20 px/mm."""
    lines = np.zeros((100, 200), bool)
    lines[30, 10:190] = lines[31:80, 100] = True
    return EditedCurves(Curves.from_image(lines), Frame(0, 0, 20, lines.shape), edits)


def path(*points):
    return np.array(points, float) * 2 + 1  # the middle of a curve pixel, in the picture's pixels


def test_a_stroke_ends_as_a_one_pixel_curve_that_is_marked_as_by_hand():
    edited = canvas(Edit("brush", path((90, 20), (90, 80)), 12))
    assert edited.lines[83:].sum(axis=0)[22:79].tolist() == [1] * 57
    assert edited.lines[90, 22:79].all()
    assert (edited.by_hand[90, 50], edited.by_hand[30, 50]) == (True, False)


def test_painting_beside_a_curve_replaces_it_and_does_not_double_it():
    assert (
        canvas(Edit("brush", path((33, 10), (33, 80)), 12)).lines[:, 20:70].sum(axis=0).max() == 1
    )


def test_a_click_leaves_a_dot():
    dot = canvas(Edit("brush", path((70, 40)), 8)).lines[40:, :90]
    assert dot[30, 40]
    assert dot.sum() <= 3


def test_the_eraser_takes_what_is_under_it():
    assert np.flatnonzero(~canvas(Edit("erase", path((30, 50)), 10)).lines[30, 10:90]).tolist() == [
        *range(35, 46)
    ]


def test_removing_a_curve_spares_those_that_it_meets():
    edited = canvas()
    assert edited.curve_near(path((60, 140))[0], 20) is None
    edited.apply(Edit("remove", edited.curve_near(path((60, 103))[0], 20)))
    assert not edited.lines[33:].any()
    assert label_branches(edited.lines).max() == 1
    assert edited.lines.any(axis=0).sum() == 180


@pytest.mark.parametrize(("tool", "drawn_again"), [("clear", True), ("leave_out", False)])
def test_a_cleared_region_can_be_drawn_in_but_one_left_out_cannot(tool, drawn_again):
    lasso = Edit(tool, path((5, 5), (5, 60), (60, 60), (60, 5)))
    assert not canvas(lasso).lines[:, :60].any()
    assert canvas(lasso, Edit("brush", path((15, 20), (15, 40)), 4)).lines[15, 30] == drawn_again


def test_a_stroke_off_the_frame_changes_nothing():
    assert not canvas().apply(Edit("brush", path((500, 20), (900, -80)), 12))


STROKE = Edit("brush", np.array([[420.0, 330], [420, 480]]), 8)


def hand_drawn(project, sherd_id=1):
    edited, _ = project.sherds.edited_curves(sherd_id)
    return edited.frame.to_picture(np.argwhere(edited.lines & edited.by_hand))


def test_edits_outlive_a_new_extraction_and_a_new_scale(project):
    project.sherds.add_edit(1, STROKE)
    before = project.sherds.edited_curves(1)[0].curves()
    project.sherds.set_extraction(1, ExtractionSettings(sensitivity=0.1))
    project.sherds.set_scale([1], PHOTO_SCALE * 1.2)
    assert project.sherds.edited_curves(1)[0].curves().shape < before.shape
    on_stroke = hand_drawn(project)[np.abs(hand_drawn(project)[:, 0] - 420) < 4]
    assert np.ptp(on_stroke[:, 1]) > 135


def test_splitting_and_joining_keep_the_edits(project):
    project.sherds.add_edit(1, STROKE)
    new = project.sherds.split(1, np.array([[0.0, 400], [2000, 400]]))
    assert project.sherds.get(new).name == "overstamped-1 (2)"
    assert hand_drawn(project)[:, 1].min() < 340 < 470 < hand_drawn(project, new)[:, 1].max()
    with pytest.raises(InputError, match="same picture"):
        project.sherds.join([1, 2])
    project.sherds.join([1, new])
    assert project.sherds.ids() == [1, 2]
    assert np.ptp(hand_drawn(project)[:, 1]) > 135


def contents(project):
    """All that the user can see of a project."""
    sherds = [vars(project.sherds.get(each)) for each in project.sherds.ids()]
    for sherd in sherds:
        edited = project.sherds.edited_curves(sherd["id"])[0]
        assert np.array_equal(thin_lines(edited.lines), edited.lines)
        sherd |= {"outline": sherd["outline"].tolist(), "curves": edited.curves().key}
        sherd["result"] = project.results.result(sherd["id"])
    return sherds, project.designs.records(), project.designs.key(), project.results.summaries()


points = st.lists(st.tuples(st.floats(0, 520), st.floats(0, 520)), min_size=3, max_size=5).map(
    np.array
)
text = st.text(st.characters(exclude_categories=["Cs"]), max_size=8)
tools = st.sampled_from(["brush", "erase", "remove", "clear", "leave_out"])
actions = st.one_of(
    st.builds(
        lambda *edit: lambda p: p.sherds.add_edit(2, Edit(*edit)), tools, points, st.floats(1, 30)
    ),
    st.builds(lambda scale: lambda p: p.sherds.set_scale([2], scale), st.sampled_from([8.0, 12.5])),
    st.builds(lambda site: lambda p: p.sherds.describe(2, site=site), text),
    st.builds(
        lambda *verdict: lambda p: p.results.set_verdict(2, *verdict),
        st.sampled_from(["S03", "S07"]),
        st.sampled_from(["confirmed", "rejected"]),
        text,
    ),
    st.just(lambda p: p.results.set_verdict(2, None, "no known design")),
    st.just(lambda p: p.sherds.set_extraction(2, ExtractionSettings(sunken=True))),
    st.just(lambda p: p.sherds.clear_edits(2)),
    st.just(lambda p: p.sherds.remove([1])),
    st.just(lambda p: p.designs.remove(p.designs.records()[3:4])),
    st.just(lambda p: p.designs.rename(p.designs.records()[0], "A renamed one")),
    st.just(lambda p: p.history.undo()),
)


@settings(max_examples=15)
@given(st.lists(actions, min_size=1, max_size=8))
def test_undoing_everything_restores_the_start_and_reopening_changes_nothing(
    ready_project, tmp_path_factory, done
):
    folder = shutil.copytree(ready_project, tmp_path_factory.mktemp("case") / "project")
    with Project(folder) as project:
        start = contents(project)
        for action in done:
            action(project)
        end, steps = contents(project), len(project.history.done)
        while project.history.undo():
            pass
        assert contents(project) == start
        for _ in range(steps):
            project.history.redo()
        assert contents(project) == end
    with Project(folder) as project:
        assert contents(project) == end


def test_joining_neither_replays_an_old_erasure_nor_loses_a_verdict(project):
    project.sherds.add_edit(1, Edit("erase", STROKE.points, 40))
    new = project.sherds.split(1, np.array([[0.0, 560], [2000, 560]]))
    project.sherds.add_edit(1, STROKE)
    project.results.set_verdict(new, None, "no known design")
    with pytest.raises(InputError, match="would lose"):
        project.sherds.join([1, new])
    project.history.undo()
    project.sherds.join([1, new])
    assert len(hand_drawn(project)) > 100
