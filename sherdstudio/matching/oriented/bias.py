"""Step 4: dense and large designs score higher on any sherd, so measure that bias.

The impostors are synthetic sherds that ship with the program and belong to no real design.
"""

from functools import lru_cache

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Curves
from sherdstudio.folders import resource
from sherdstudio.matching.oriented.prepared import Prepared
from sherdstudio.matching.oriented.scoring import Scorer, load_score_weights
from sherdstudio.reading import list_files, read_picture


def measure_bias(design: Prepared) -> float:
    """How much better the impostors fit this design than they fit an ordinary one."""
    return impostors_share(design) - load_score_weights().usual_share


def impostors_share(design: Prepared) -> float:
    """The impostors' mean evidence on this design, as a fraction of their chance evidence."""
    scorers = _impostors(models.version("designs"))
    totals = [each.first_evidence(design)[0].total / each.chance_evidence for each in scorers]
    return float(np.mean(totals))


@lru_cache(maxsize=1)
def _impostors(_version: str) -> list[Scorer]:
    return [
        Scorer(Curves.from_image(read_picture(path).pixels))
        for path in list_files(resource("impostors"))
    ]
