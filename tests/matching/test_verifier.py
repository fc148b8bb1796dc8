from dataclasses import replace

import numpy as np
import pytest

from sherdstudio import models
from sherdstudio.curves import Curves, Pose
from sherdstudio.grouping import find_links
from sherdstudio.matching.oriented import verifier
from sherdstudio.matching.oriented.alignment import refine_poses, to_matrix
from sherdstudio.matching.oriented.prepared import prepare_design
from sherdstudio.matching.oriented.probe import make_probe
from sherdstudio.matching.oriented.verifier import TASKS, Alignment, verify
from sherdstudio.work import finish
from tests.support import BOX_GROUPS, box_curves, design, rank, sherd

STAMP = sherd("S03", 1, 1)


def laid(curves, other, pose, *, refined=False):
    probe, prepared = make_probe(curves), prepare_design(other)
    poses = to_matrix(pose, probe)[None]
    if refined:
        refine_poses(poses, probe, prepared.nearest)
    return Alignment.of(probe, prepared, poses[0], np.ones(len(probe.points), bool))


def window(alignment, angle=0):
    return np.column_stack([Pose(angle, 0, 0).matrix(), alignment.inliers.mean(axis=0)])


@pytest.mark.parametrize("task", TASKS)
def test_it_accepts_the_true_pose_and_refuses_a_wrong_design(task):
    right, wrong = (
        verify(laid(STAMP.curves, design(name).curves, STAMP.poses[0], refined=True), task)
        for name in ("S03", "S12")
    )
    assert right > 2 and wrong < -2


def test_the_overlay_keeps_a_gap_that_is_finer_than_its_pixels():
    image = np.zeros((400, 400), bool)
    image[20::40, 20:380] = True
    lines = Curves.from_image(image)
    for shift_mm in (0.2, -0.3):
        alignment = laid(lines, lines, Pose(0, shift_mm, 0))
        overlay = alignment.seen_through(window(alignment))[:, :, 12:36]
        on_lines = overlay[0] > 0.6
        gaps = overlay[verifier._GAP_DOWN][on_lines] / 2 / overlay[[0, 5]].max(axis=0)[on_lines]
        assert np.median(gaps) == pytest.approx(shift_mm, abs=0.06)
        assert np.abs(overlay[verifier._GAP_RIGHT]).max() < 0.05


def test_a_turned_window_and_swapped_sides_show_the_same_lines():
    alignment = laid(STAMP.curves, design("S03").curves, STAMP.poses[0])
    upright = alignment.seen_through(window(alignment))
    turned = alignment.seen_through(window(alignment, 180), swapped=True)[:, ::-1, ::-1]
    assert upright[0].sum() > 50
    assert np.abs(turned[5:10] - upright[:5]).mean() < 0.005
    assert np.abs(turned[verifier._FIT] - upright[verifier._FIT]).mean() < 0.005


def test_a_model_that_gives_it_no_weight_matches_and_links_without_it(monkeypatch):
    shipped = models.shipped_model()
    later = {"verified", "second_verified", "score_offset", "by_link_network", "by_verifier"}
    jobs = {
        job: {name: value for name, value in shipped.jobs[job].items() if name not in later}
        for job in ("score", "linking")
    }
    verified = rank(STAMP.curves).best.score
    monkeypatch.setattr(verifier, "run_network", None)
    with models.using_model(replace(shipped, name="earlier", jobs=jobs)):
        best, links = rank(STAMP.curves).best, finish(find_links(box_curves("S03")))
    assert best.design == "S03" and best.score < verified
    assert {k.sherd for k in links if k.confidence == "strong"} == {*BOX_GROUPS[0][1:]}
