"""Step 4: dense and large designs score higher on anything, so measure by how much."""

from functools import lru_cache

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Curves
from sherdstudio.folders import resource
from sherdstudio.matching.oriented.prepared import Prepared
from sherdstudio.matching.oriented.scoring import Scorer, load_score_weights
from sherdstudio.reading import list_files, read_picture


def measure_bias(design: Prepared) -> float:
    """How far the bundled impostors, sherds of no real design, fit this one better than most."""
    return impostors_share(design) - load_score_weights().usual_share


def impostors_share(design: Prepared) -> float:
    """The share of chance's evidence that they reach on this design."""
    scorers = _impostors(models.version("designs"))
    totals = [each.first_evidence(design)[0].total / each.chance_evidence for each in scorers]
    return float(np.mean(totals))


@lru_cache(maxsize=1)
def _impostors(_version: str) -> list[Scorer]:
    return [
        Scorer(Curves.from_image(read_picture(path).pixels))
        for path in list_files(resource("impostors"))
    ]
