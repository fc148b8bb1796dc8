"""Works on a project without end, and prints each action once it is finished."""

import sys
from itertools import count
from pathlib import Path

import numpy as np

from sherdstudio.extraction import InputOptions, Source
from sherdstudio.project import Edit, Project
from sherdstudio.work import finish
from sherdstudio.workflows.add.sherds import add_sherds
from sherdstudio.workflows.match import Runner

folder, drawing, tag = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3]
project = Project(folder)
runner = Runner(project)
finish(runner.match(2))
print("ready", flush=True)
for turn in count():
    copy = folder.parent / f"{tag}-{turn}.png"
    copy.write_bytes(drawing.read_bytes() + copy.name.encode())  # or it would be known
    (sherd_id,) = finish(add_sherds(project, [Source(copy)], InputOptions("curves", 10))).ids
    print("added", sherd_id, 0, flush=True)
    for strokes in range(1, 9):
        project.sherds.add_edit(
            sherd_id, Edit("brush", np.array([[40.0 * strokes, 50], [200, 300]]), 5)
        )
        print("edited", sherd_id, strokes, flush=True)
    finish(runner.match(sherd_id))
    print("matched", sherd_id, 0, flush=True)
    project.results.set_verdict(sherd_id, "S07", "confirmed")
    print("decided", sherd_id, 0, flush=True)
