"""The states of the sherd in hand, with no window."""

from dataclasses import replace

import numpy as np

from sherdstudio.extraction import Source
from sherdstudio.gui.sherd_state import Awaited, Changes, Failed, NoScale, SherdState, Traced
from sherdstudio.project import Edit
from sherdstudio.work import finish
from sherdstudio.workflows.add.sherds import add_sherds
from sherdstudio.workflows.match import Runner
from tests.support import PHOTO, PHOTO_SCALE, python, unlike_copy


def loaded(project, sherd_id):
    hand = SherdState(project, sherd_id)
    hand.take_picture(*hand.picture_reader()())
    return hand


def test_it_needs_no_qt():
    code = "import sys, sherdstudio.gui.sherd_state; print('PySide6' in sys.modules)"
    assert python("-c", code).stdout == "False\n"


def test_from_no_scale_to_curves(project, tmp_path):
    (new,) = finish(add_sherds(project, [Source(unlike_copy(PHOTO, tmp_path / "a.jpg"))])).ids
    hand = loaded(project, new)
    assert (hand.curves, hand.extractor()) == (NoScale(), None)
    project.sherds.set_scale([new], PHOTO_SCALE)
    assert (hand.reload(), hand.curves) == (Changes(source=True), Awaited())
    hand.fail_extraction("too dark")
    assert hand.curves == Failed("too dark")
    hand.take_extraction(hand.settings, hand.extractor()())
    assert isinstance(SherdState(project, new).curves, Traced)


def test_a_match_holds_neither_for_a_preview_nor_after_an_edit(project):
    finish(Runner(project).match(1))
    hand = loaded(project, 1)
    assert hand.match_holds
    hand.settings = replace(hand.settings, sensitivity=0.9)
    hand.take_extraction(hand.settings, hand.extractor()())
    assert (hand.is_previewing, hand.match_holds) == (True, False)
    hand = loaded(project, 1)
    middle = hand.sherd.outline.mean(axis=0)
    assert hand.add_edit(Edit("erase", np.array([middle, middle + 60]), 30))
    assert not hand.match_holds
