"""A sherd's cues as text in the PNG of its curves, so that the file matches as the sherd does."""

import base64
import math
from dataclasses import replace

from sherdstudio.curves import Cues, Curves
from sherdstudio.curves.cues import cue_shape


def cues_as_remark(curves: Curves) -> str:
    if curves.cues is None or not curves.cues.measured:
        return ""
    return f"{curves.key} {base64.b64encode(curves.cues.to_bytes()).decode()}"


def with_remarked_cues(curves: Curves, remark: str) -> Curves:
    """Without them, if they are damaged or another program has changed the lines since."""
    (key, _, text), shape = remark.partition(" "), cue_shape(curves.size_mm)
    if key != curves.key or len(text) > 2 * math.prod(shape) + 100:
        return curves
    try:
        cues = Cues.from_bytes(base64.b64decode(text))
    except ValueError:
        return curves
    is_sound = cues.heights.shape == shape and math.isfinite(cues.lamp_deg or 0)
    return replace(curves, cues=cues) if is_sound else curves
