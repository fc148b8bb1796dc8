"""Step 4: dense and large designs score higher on anything, so measure by how much."""

from functools import cache

import numpy as np

from sherdstudio.curves import Curves
from sherdstudio.folders import resource
from sherdstudio.matching.oriented.prepared import Prepared
from sherdstudio.matching.oriented.scoring import Scorer
from sherdstudio.reading import list_files, read_picture

_USUAL_SHARE = 0.464  # of chance, that the impostors reach on an ordinary design


def measure_bias(design: Prepared) -> float:
    """How far the bundled impostors, sherds of no real design, fit this one better than most."""
    shares = [each.glance(design, 0).evidence.total / each.chance_evidence for each in _impostors()]
    return float(np.mean(shares)) - _USUAL_SHARE


@cache
def _impostors() -> list[Scorer]:
    return [
        Scorer(Curves.from_image(read_picture(path).pixels))
        for path in list_files(resource("impostors"))
    ]
