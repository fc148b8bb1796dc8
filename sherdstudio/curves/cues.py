"""Cues: a low-resolution relief map that goes with a set of curves.

Thinning loses faint lines, dots and broad raised areas, which this map keeps. It also records which
area is the sherd's stamped face, and the direction of the light. Its pixels are called cells.
"""

import math
import struct
import zlib
from dataclasses import dataclass, replace
from typing import Any, Self

import cv2
import numpy as np
from numpy.typing import NDArray

CUE_PX_PER_MM = 2.0  # about three cells across a line
USUAL_HEIGHT = 16  # the value in `Cues.heights` of an ordinary line's crest, or of solid ink
OFF_FACE = -128  # the no-data value in `Cues.heights`

_HEADER = struct.Struct("<II?f")


@dataclass(frozen=True, eq=False)
class Cues:
    """A low-resolution relief map, in the frame of the curves.

    heights: int8 at `CUE_PX_PER_MM`; `OFF_FACE` outside the stamped face.
    measured: if true, the heights are a sherd's relief, relative to its local mean. If false, they
        are the fraction of each cell that a drawing's ink covers.
    lamp_deg: the direction towards the lamp, clockwise from the top, if the sherd was lit by a
        single one. Lines parallel to the light hardly show.
    """

    heights: NDArray[np.int8]
    measured: bool
    lamp_deg: float | None = None

    @classmethod
    def of(
        cls, heights: NDArray[Any], face: NDArray[Any] | None, *, lamp_deg: float | None = None
    ) -> Self:
        """Quantise a map in which an ordinary line is 1 high. `face` is None for a drawing."""
        levels = np.clip(np.round(heights * USUAL_HEIGHT), -127, 127)
        if face is not None:
            levels = np.where(face, levels, OFF_FACE)
        return cls(levels.astype(np.int8), face is not None, lamp_deg)

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        """Undo `to_bytes`. Raises ValueError for damaged content."""
        try:
            content = zlib.decompress(content)
            rows, columns, measured, lamp_deg = _HEADER.unpack_from(content)
        except (zlib.error, struct.error) as error:
            raise ValueError("damaged cues") from error
        heights = np.frombuffer(content, np.int8, offset=_HEADER.size).reshape(rows, columns)
        return cls(heights, measured, None if math.isnan(lamp_deg) else lamp_deg)

    def __post_init__(self) -> None:
        if self.lamp_deg is not None:  # round to float32 now, so that storing changes no score
            object.__setattr__(self, "lamp_deg", float(np.float32(self.lamp_deg)))

    def to_bytes(self) -> bytes:
        """Deflated: rows, columns, `measured`, the lamp or NaN, and then the heights."""
        lamp_deg = math.nan if self.lamp_deg is None else self.lamp_deg
        header = _HEADER.pack(*self.heights.shape, self.measured, lamp_deg)
        return zlib.compress(header + self.heights.tobytes())

    @property
    def face(self) -> NDArray[np.bool_]:
        return np.asarray(self.heights != OFF_FACE)

    def levels(self) -> NDArray[np.float32]:
        """The heights, an ordinary line being 1; and 0 off the face."""
        return np.where(self.face, self.heights / np.float32(USUAL_HEIGHT), np.float32(0))

    def centres_mm(self) -> NDArray[np.float64]:
        """Return the centre of every cell in mm, in raster order."""
        return np.asarray((np.argwhere(np.ones(self.heights.shape, bool)) + 0.5) / CUE_PX_PER_MM)

    def within(self, region: NDArray[Any]) -> Self:
        """Return a copy with no data outside the mask `region`."""
        return replace(self, heights=np.where(region, self.heights, np.int8(OFF_FACE)))

    def moved(self, matrix: NDArray[Any], size_mm: NDArray[Any]) -> Self:
        """Return a copy warped by the (2, 3) affine `matrix`, in mm, into a frame of `size_mm`."""
        linear, shift = matrix[:, :2], matrix[:, 2] * CUE_PX_PER_MM
        by_index = np.column_stack([linear, shift + linear @ (0.5, 0.5) - 0.5])
        as_x_and_y, size = by_index[::-1][:, [1, 0, 2]], cue_shape(size_mm)[::-1]
        levels, face = (
            cv2.warpAffine(each, as_x_and_y, size)
            for each in (self.levels(), self.face.astype(np.float32))
        )
        lamp_deg = self.lamp_deg
        if lamp_deg is not None:
            angle = math.radians(lamp_deg)
            down, right = linear @ (-math.cos(angle), math.sin(angle))
            lamp_deg = math.degrees(math.atan2(right, -down)) % 360
        return replace(self.of(levels, face > 0.5 if self.measured else None), lamp_deg=lamp_deg)


def cue_shape(size_mm: NDArray[Any]) -> tuple[int, int]:
    rows, columns = (max(math.ceil(side * CUE_PX_PER_MM - 1e-6), 1) for side in size_mm)
    return rows, columns


def to_cells(image: NDArray[Any], size_mm: NDArray[Any]) -> NDArray[np.float32]:
    """A picture of any resolution that covers `size_mm`, averaged into the cues' cells."""
    rows, columns = cue_shape(size_mm)
    # The last cells overhang the frame, so the picture is padded to match before it is shrunk.
    spare = np.round((np.divide((rows, columns), size_mm * CUE_PX_PER_MM) - 1) * image.shape)
    padded = np.pad(image.astype(np.float32), [(0, max(int(each), 0)) for each in spare], "edge")
    cells = cv2.resize(padded, (columns, rows), interpolation=cv2.INTER_AREA)
    return np.asarray(cells, np.float32)
