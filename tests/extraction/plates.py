"""Synthetic plates of the example's designs."""

import base64

import cv2
import numpy as np
import pytest

from sherdstudio.curves import pixels as px
from sherdstudio.reading import encode_picture, read_picture
from tests.support import EXAMPLE_DESIGNS, design

ON_PLATE, PLATE_SCALE = ("S03", "S07", "S12", "S14"), 5.0
_CELL_PX = 800


def drawing(name):
    return px.resize(px.to_grey(read_picture(EXAMPLE_DESIGNS / f"{name}.png").pixels), 0.5)


def plate(*, framed=False, bar=True):
    """Two rows of two, with captions; and a chequered bar of 50 mm."""
    page = np.full((2 * _CELL_PX + 200, 2 * _CELL_PX + 80), 255, np.uint8)
    for number, name in enumerate(ON_PLATE):
        top, left = (40 + each * _CELL_PX for each in divmod(number, 2))
        own = drawing(name)
        down, right = top + (_CELL_PX - 60 - len(own)) // 2, left + (_CELL_PX - own.shape[1]) // 2
        page[down : down + own.shape[0], right : right + own.shape[1]] = own
        cv2.putText(page, f"Fig. {number + 1}, from the mound", (left + 200, top + 770), 0, 1, 0, 2)
        if framed:
            cv2.rectangle(page, (left, top), (left + _CELL_PX, top + _CELL_PX), 0, 3)
    if bar:
        page[-100:-70, 200:450] = 0
        for cell in (1, 3):
            page[-98:-72, 200 + 50 * cell : 250 + 50 * cell] = 255
    return page


def as_svg(pixels):
    """At its true size."""
    height, width = np.divide(pixels.shape, PLATE_SCALE)
    content = base64.b64encode(encode_picture(pixels, "PNG")).decode()
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}mm" height="{height}mm" '
        f'viewBox="0 0 {width} {height}"><image width="{width}" height="{height}" '
        f'href="data:image/png;base64,{content}"/></svg>'
    )


def assert_is(curves, name):
    """A frame or a caption would add to its size and its length."""
    wanted = design(name).curves
    assert np.ptp(curves.points_mm(), axis=0) == pytest.approx(
        np.ptp(wanted.points_mm(), axis=0), abs=1.5
    )
    assert len(curves) == pytest.approx(len(wanted), rel=0.06)
