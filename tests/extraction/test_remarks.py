from dataclasses import replace

import numpy as np

from sherdstudio.curves import Cues, Curves
from sherdstudio.curves.cues import cue_shape
from sherdstudio.extraction.lines.png_metadata import cues_as_remark, with_remarked_cues
from tests.support import sherd


def test_cues_come_back_only_whole_and_to_the_same_lines():
    bare = sherd().curves
    heights = np.ones(cue_shape(bare.size_mm))
    full = replace(bare, cues=Cues.of(heights, heights > 0, lamp_deg=40))
    remark = cues_as_remark(full)
    assert with_remarked_cues(bare, remark).full_key == full.full_key != bare.full_key
    assert with_remarked_cues(Curves(bare.pixels[1:], bare.shape), remark).cues is None
    assert with_remarked_cues(bare, remark[:-12]).cues is None
