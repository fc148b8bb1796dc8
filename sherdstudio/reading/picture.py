"""A decoded picture."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Picture:
    """A picture, turned upright. It has no scale: a DPI tag says nothing about the object.

    pixels: (h, w) grey or (h, w, 3) RGB, always fit to show.
    alpha: (h, w), only where some of the picture is transparent.
    values: (h, w), the file's own numbers, only for one channel of more than 8 bits.
    values_are_float: they were stored as floating point, so they may be heights in real units.
    notes: what the user should know, such as the page that was taken.
    orientation: the EXIF orientation by which the stored pixels were turned to give these.
    lamp_deg: where a light file says that the lamp stood, clockwise from the top.
    remark: the text that `encode_picture` put into a PNG.
    """

    pixels: NDArray[np.uint8]
    alpha: NDArray[np.uint8] | None = None
    values: NDArray[np.float32] | None = None
    values_are_float: bool = False
    notes: tuple[str, ...] = ()
    orientation: int = 1
    lamp_deg: float | None = None
    remark: str = ""

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]
