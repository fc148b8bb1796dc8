"""Usage: python -m sherdstudio.evaluation.training DESIGN_FOLDER"""

import io
import sys
from pathlib import Path

import numpy as np

from sherdstudio.evaluation.training.fitting import fit_weights
from sherdstudio.evaluation.training.lessons import make_lessons
from sherdstudio.files import write_whole
from sherdstudio.folders import resource
from sherdstudio.matching import load_designs
from sherdstudio.matching.oriented.network import WEIGHTS_FILE
from sherdstudio.work import finish

SEEDS = range(10_000, 15_000)  # no measurement uses these
EPOCHS = 12

if __name__ == "__main__":
    designs = [design.curves for design in finish(load_designs(Path(sys.argv[1]))).designs]
    stream = io.BytesIO()
    np.savez(
        stream, allow_pickle=False, **fit_weights(list(make_lessons(designs, SEEDS)), EPOCHS, print)
    )
    write_whole(resource(WEIGHTS_FILE), stream.getvalue())
