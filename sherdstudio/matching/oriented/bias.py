"""Step 4: dense and large designs score higher on anything, so measure that and take it off."""

from functools import cache

import numpy as np

from sherdstudio.curves import Curves
from sherdstudio.folders import resource
from sherdstudio.matching.oriented.prepared import Prepared
from sherdstudio.matching.oriented.scoring import Scorer
from sherdstudio.reading import list_files, read_picture

_USUAL = 0.6  # the impostors' mean evidence on an ordinary design, as a share of chance
_WEIGHT = 0.25  # the network sees a design's density, which leaves this much to correct


def measure_bias(design: Prepared) -> float:
    """How far the bundled impostors, sherds of no real design, fit this one better than most."""
    shares = [each.score(design, gate=np.inf).total / each.chance for each in _impostors()]
    return float(np.mean(shares)) - _USUAL


def without_bias(evidence: float, bias: float, chance: float) -> float:
    return evidence - _WEIGHT * bias * chance


@cache
def _impostors() -> list[Scorer]:
    return [
        Scorer(Curves.from_image(read_picture(path).pixels))
        for path in list_files(resource("impostors"))
    ]
