import numpy as np
import pytest

from sherdstudio.errors import InputError
from sherdstudio.extraction import Source
from sherdstudio.extraction.scene.straightening import transformed
from sherdstudio.project import Edit
from sherdstudio.reading import read_picture
from sherdstudio.simulation.camera import slanted
from sherdstudio.work import finish
from sherdstudio.workflows.add.sherds import add_sherds
from sherdstudio.workflows.match import Runner
from sherdstudio.workflows.straighten import straighten, straighten_like
from tests.support import PHOTO, PHOTO_DESIGN, PHOTO_SCALE, save, unlike_copy

CARD_MM = np.array([[10, 10], [10, 60], [80, 60], [80, 10]])


@pytest.fixture
def slant(project, tmp_path):
    """Sherd 3 is sherd 1 seen 35 degrees off. Gives the way from the one's pixels to the other's."""
    pixels, move = slanted(read_picture(PHOTO).pixels, 35, 20)
    finish(add_sherds(project, [Source(save(tmp_path / "slanted.png", pixels))]))
    return move


def size_mm(sherd):
    points = sherd.outline / sherd.px_per_mm
    return np.linalg.norm(points[:, None] - points, axis=2).max()


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [3, 2, 1, 0]])
def test_a_slanted_photo_gets_its_true_shape_and_is_not_mirrored(project, slant, order):
    straighten(project, 3, transformed(CARD_MM[order] * PHOTO_SCALE, slant), (50, 70))
    assert size_mm(project.sherds.get(3)) == pytest.approx(size_mm(project.sherds.get(1)), rel=0.03)
    best = finish(Runner(project).match(3)).best
    assert (best.design, best.confidence) == (PHOTO_DESIGN, "strong")


def test_hand_edits_follow_even_when_it_is_straightened_twice(project, slant):
    corners = transformed(CARD_MM * PHOTO_SCALE, slant)
    project.sherds.add_edit(3, Edit("erase", corners, 10))
    straighten(project, 3, corners, (40, 70))
    straighten(project, 3, next(iter(project.sherds.edits(3).values())).points, (50, 70))
    (edit,), scale = project.sherds.edits(3).values(), project.sherds.get(3).px_per_mm
    assert np.hypot(*np.diff(edit.points, axis=0).T) / scale == pytest.approx(
        [50, 70, 50], rel=1e-3
    )
    project.history.undo()
    project.history.undo()
    assert np.array_equal(next(iter(project.sherds.edits(3).values())).points, corners)


def test_photos_from_the_same_stand_follow_in_one_step(project, slant, tmp_path):
    finish(add_sherds(project, [Source(unlike_copy(tmp_path / "slanted.png", tmp_path / "b.png"))]))
    straighten(project, 3, transformed(CARD_MM * PHOTO_SCALE, slant), (50, 70))
    outcome = finish(straighten_like(project, 3, [1, 2, 3, 4]))
    assert outcome.ids == [4] and len(outcome.problems) == 2
    assert size_mm(project.sherds.get(4)) == pytest.approx(size_mm(project.sherds.get(3)))
    project.history.undo()
    assert [bool(project.sherds.get(each).straightening) for each in (3, 4)] == [True, False]


def test_corners_that_cross_are_refused(project):
    with pytest.raises(InputError, match="in turn"):
        straighten(project, 1, CARD_MM[[0, 2, 1, 3]] * PHOTO_SCALE, (50, 70))
