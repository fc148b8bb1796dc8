"""The brush and the eraser on a design. They paint on its picture, which is then thinned anew."""

from collections.abc import Sequence

import cv2
import numpy as np

from sherdstudio.curves import pixels as px
from sherdstudio.extraction import Ink, detect_ink
from sherdstudio.extraction.drawings.ink import dark_on_light
from sherdstudio.project.editing.sherd_curves import Edit
from sherdstudio.reading import Picture


def painted(picture: Picture, ink: Ink, edits: Sequence[Edit]) -> Picture:
    """Return the picture in grey with the strokes painted on. Dark ink stays dark, light light."""
    if not edits:
        return picture
    ink = detect_ink(picture) if ink == "auto" else ink
    grey = dark_on_light(picture, ink).copy()
    # The light may be uneven, so the eraser paints with the shade of the nearby paper.
    small = px.shrink(grey, 400)
    is_paper = small > cv2.threshold(small, 0, 1, cv2.THRESH_OTSU)[0]
    lightest = cv2.dilate(small, np.ones((5, 5), np.uint8))
    paper = px.resize_to(px.fill_from_nearest(lightest, is_paper), grey.shape)
    darkest = np.quantile(grey, 0.002)
    for edit in edits:
        stroke = np.zeros(grey.shape, np.uint8)
        path = px.as_opencv_points(np.concatenate([edit.points[:1], edit.points]))
        width = max(round(2 * edit.radius_px), 1)
        cv2.polylines(stroke, [path], False, (1,), width, cv2.LINE_8, px.SUBPIXEL_BITS)
        grey[stroke > 0] = darkest if edit.tool == "brush" else paper[stroke > 0]
    return Picture(grey if ink == "dark" else 255 - grey)
