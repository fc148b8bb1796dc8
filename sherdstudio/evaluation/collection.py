"""A folder of simulated sherds with its truth table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sherdstudio.curves import PX_PER_MM
from sherdstudio.evaluation.rendering import render_depth_map, render_photo, shape_surface
from sherdstudio.evaluation.simulator import Wear, simulate_sherd
from sherdstudio.export import curves_png, write_table
from sherdstudio.export.tables import Cells
from sherdstudio.files import write_whole
from sherdstudio.matching import Design
from sherdstudio.reading import encode_picture
from sherdstudio.work import Progress, Work, map_on_threads


def write_simulated(
    designs: Sequence[Design],
    folder: Path,
    *,
    count: int,
    seed: int,
    wear: Wear,
    stamps: Sequence[int],
    kind: str = "curves",
) -> Work[None]:
    """Take the designs in turn. `stamps` is a pattern, such as (2, 2, 2, 2, 1), that is repeated."""

    def write(index: int) -> Cells:
        design, own_seed = designs[index % len(designs)], seed * 1_000_003 + index
        # Shifted at each round of the designs, so that no design always gets the same count.
        struck = stamps[(index % len(designs) + index // len(designs)) % len(stamps)]
        sherd = simulate_sherd(design.curves, own_seed, stamps=struck, wear=wear)
        name = f"simulated-{index + 1:04}.{'jpg' if kind == 'photo' else 'png'}"
        if kind == "curves":
            content = curves_png(sherd.curves)
        elif kind == "depth":
            content = encode_picture(render_depth_map(shape_surface(sherd, own_seed)), "PNG")
        else:
            lamp_deg = np.random.default_rng(own_seed).uniform(0, 360)
            content = encode_picture(render_photo(shape_surface(sherd, own_seed), lamp_deg), "JPEG")
        write_whole(folder / name, content)
        return {"file": name, "design": design.name, "px_per_mm": PX_PER_MM, "stamps": struck}

    rows = []
    for row in map_on_threads(write, range(count)):
        rows.append(row)
        yield Progress("Simulating sherds", len(rows), count)
    write_table(folder / "truth.csv", ["file", "design", "px_per_mm", "stamps"], rows)
