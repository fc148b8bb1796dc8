"""The design turned to lie as the sherd does, so that the eye can compare the two."""

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.export.overlay import (
    COLOURS,
    DESIGN_LINE_MM,
    PAPER,
    STAMP_ROLES,
    Overlay,
    Role,
    draw_paths,
)

INK, FAINT_INK = (70, 64, 58), (205, 200, 191)
OWN_LINE_MM = 0.45

Stroke = tuple[list[Array], tuple[int, int, int], float]


def turned_strokes(overlay: Overlay, stamp: int) -> list[Stroke]:
    """Paths, their colour and their width, in mm in the sherd's frame, in drawing order.

    The design is dark where the sherd lies. On it are the lines that this stamp explains.
    """
    role, outline = STAMP_ROLES[stamp], overlay.outline_mm
    return [
        (overlay.whole_design_on_sherd[stamp], FAINT_INK, DESIGN_LINE_MM),
        (overlay.design_on_sherd[stamp], INK, DESIGN_LINE_MM),
        (overlay.on_sherd[role] + overlay.on_sherd[Role.SHARED], COLOURS[role], OWN_LINE_MM),
        ([np.concatenate([outline, outline[:1]])], COLOURS[role], OWN_LINE_MM / 2),
    ]


def draw_turned(overlay: Overlay, stamp: int, shape: tuple[int, ...]) -> Array:
    """Over the frame of the sherd's curves, as a picture of this height and width."""
    picture = np.full((*shape[:2], 3), PAPER, np.uint8)
    zoom = PX_PER_MM * shape[1] / overlay.sherd.shape[1]
    for paths, colour, width_mm in turned_strokes(overlay, stamp):
        draw_paths(picture, [path * zoom for path in paths], colour, width_mm * zoom)
    return picture
