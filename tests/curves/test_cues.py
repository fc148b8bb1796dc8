import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sherdstudio.curves import Cues, Curves, Pose
from sherdstudio.curves.cues import to_cells

POSES = st.builds(
    Pose,
    st.floats(0, 359),
    st.floats(-50, 50),
    st.floats(-50, 50),
    st.booleans(),
    st.floats(0.7, 1.4),
)


def spotted(lamp_deg=30.1):
    """20 by 30 mm, with a dot at (5.25, 8.25) mm and a corner broken off."""
    heights, face = np.zeros((40, 60)), np.ones((40, 60), bool)
    heights[10, 16], face[30:, 50:] = 2, False
    return Curves.from_image(np.eye(200, 300), Cues.of(heights, face, lamp_deg=lamp_deg))


@pytest.mark.parametrize("lamp_deg", [None, 30.1])
def test_cues_are_stored_with_their_curves(lamp_deg):
    again = Curves.from_bytes(spotted(lamp_deg).to_bytes())
    assert again.full_key == spotted(lamp_deg).full_key != again.key
    assert (again.cues.measured, again.cues.levels()[10, 16], again.cues.face.sum()) == (
        True,
        2,
        2300,
    )


def test_the_key_is_of_the_lines_alone():
    bare = Curves.from_image(spotted().image())
    assert bare.key == bare.full_key == spotted().key
    assert Curves.from_bytes(bare.to_bytes()).cues is None


@pytest.mark.parametrize("kept", [20, -3])
def test_content_that_is_cut_short_is_refused(kept):
    with pytest.raises(ValueError, match="damaged"):
        Curves.from_bytes(spotted().to_bytes()[:kept])


def test_cues_move_with_a_pose_and_so_does_the_lamp():
    moved = spotted().cues.moved(Pose(90, 0, 20).affine(), np.array([30, 20]))
    assert np.argwhere(moved.levels() > 1).tolist() == [[16, 29]]
    assert (moved.face.sum(), moved.lamp_deg) == (2300, pytest.approx(120.1))
    mirrored = spotted().cues.moved(Pose(0, 0, 30, True).affine(), np.array([20, 30]))
    assert mirrored.lamp_deg == pytest.approx(329.9)


def test_cells_keep_their_place_where_the_frame_is_no_whole_number_of_them():
    image = np.zeros((201, 301))
    image[190:195, 290:295] = 1
    assert to_cells(image, np.array([20.1, 30.1]))[38, 58] == pytest.approx(1)


@given(POSES, POSES)
def test_poses_chain_and_turn_back(first, second):
    points = np.array([[0.0, 0], [3, 40], [-20, 7]])
    assert np.allclose(
        first.then(second).to_design(points), second.to_design(first.to_design(points))
    )
    assert np.allclose(first.inverse().to_design(points), first.to_sherd(points))
