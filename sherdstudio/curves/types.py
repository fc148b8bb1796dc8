"""Curves and poses.

The one coordinate rule: a point is (row, column), measured from the top left corner of its
picture, so the centre of pixel [0, 0] is at (0.5, 0.5) pixels.
"""

import hashlib
import math
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sherdstudio.curves.cues import Cues

Array: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]

# The resolution of all curves. It makes the paper's match distance of 3 px equal 0.3 mm, which is
# tight enough to keep accidental matches rare between lines that lie 4 mm apart.
PX_PER_MM = 10.0


@dataclass(frozen=True, eq=False)
class Curves:
    """One-pixel-wide lines at `PX_PER_MM`, kept sparse so that a whole library fits in memory.

    `pixels` is (n, 2) int16: row and column indices, in raster order, in a picture of `shape`.
    `cues` is a relief map that extraction adds. It is optional, and makes matching more accurate.
    """

    pixels: NDArray[np.int16]
    shape: tuple[int, int]
    cues: Cues | None = None

    @classmethod
    def from_image(cls, image: Array, cues: Cues | None = None) -> "Curves":
        """The non-zero pixels of a picture whose lines are already thin."""
        indices = np.divmod(np.flatnonzero(image), image.shape[1])
        shape = (image.shape[0], image.shape[1])
        return cls(np.column_stack(indices).astype(np.int16), shape, cues)

    @classmethod
    def from_bytes(cls, content: bytes) -> "Curves":
        """Undo `to_bytes`. Raises ValueError for damaged content."""
        stream = zlib.decompressobj()
        try:
            numbers = np.frombuffer(stream.decompress(content), "<u4")
        except zlib.error as error:
            raise ValueError("damaged curves") from error
        if not stream.eof:
            raise ValueError("damaged curves")
        cues = Cues.from_bytes(stream.unused_data) if stream.unused_data else None
        indices = np.divmod(np.cumsum(numbers[2:]), numbers[1])
        shape = (int(numbers[0]), int(numbers[1]))
        return cls(np.column_stack(indices).astype(np.int16), shape, cues)

    def to_bytes(self) -> bytes:
        """Deflated little-endian uint32: height, width, then the gaps between raster indices.

        Any cues follow.
        """
        indices = self.pixels[:, 0].astype(np.int64) * self.shape[1] + self.pixels[:, 1]
        numbers = np.concatenate([self.shape, np.diff(indices, prepend=0)])
        cues = b"" if self.cues is None else self.cues.to_bytes()
        return zlib.compress(numbers.astype("<u4").tobytes()) + cues

    @property
    def size_mm(self) -> NDArray[np.float64]:
        return np.divide(self.shape, PX_PER_MM)

    def image(self) -> Mask:
        image = np.zeros(self.shape, bool)
        image[self.pixels[:, 0], self.pixels[:, 1]] = True
        return image

    def points_mm(self) -> NDArray[np.float64]:
        """The pixels' centres, (n, 2)."""
        return (self.pixels.astype(np.float64) + 0.5) / PX_PER_MM

    @cached_property
    def key(self) -> str:
        """A hash of the lines."""
        content = repr(self.shape).encode() + self.pixels.astype("<i2").tobytes()
        return hashlib.sha256(content).hexdigest()[:32]

    @cached_property
    def full_key(self) -> str:
        """A hash of the lines and the cues."""
        if self.cues is None:
            return self.key
        content = f"{self.key} {self.cues.lamp_deg}".encode() + self.cues.heights.tobytes()
        return hashlib.sha256(content).hexdigest()[:32]

    def __len__(self) -> int:
        return len(self.pixels)


@dataclass(frozen=True)
class Pose:
    """A similarity transform that maps a sherd point to the design.

    The origin is the top left corner of the sherd's curves. The steps are: flip left to right if
    `mirrored`, multiply by `scale`, rotate clockwise (as seen on screen) by `angle_deg`, and
    translate by (`row_mm`, `column_mm`).
    """

    angle_deg: float
    row_mm: float
    column_mm: float
    mirrored: bool = False
    scale: float = 1.0

    def matrix(self) -> NDArray[np.float64]:
        """The linear part, for (row, column) column vectors."""
        cos, sin = math.cos(math.radians(self.angle_deg)), math.sin(math.radians(self.angle_deg))
        flip = -1.0 if self.mirrored else 1.0
        return np.multiply([[cos, sin * flip], [-sin, cos * flip]], self.scale, dtype=np.float64)

    def affine(self) -> NDArray[np.float64]:
        """(2, 3): the linear part, and then the shift."""
        return np.column_stack([self.matrix(), (self.row_mm, self.column_mm)])

    @classmethod
    def from_affine(cls, affine: Array) -> "Pose":
        """Undo `affine`, for a matrix that neither shears nor stretches."""
        (cos, _), (minus_sin, _) = linear = affine[:, :2]
        angle = math.degrees(math.atan2(-minus_sin, cos)) % 360
        mirrored, scale = bool(np.linalg.det(linear) < 0), round(math.hypot(cos, minus_sin), 9)
        return cls(angle, float(affine[0, 2]), float(affine[1, 2]), mirrored, scale)

    def inverse(self) -> "Pose":
        back = np.linalg.inv(self.matrix())
        return Pose.from_affine(np.column_stack([back, self.to_sherd(np.zeros(2))]))

    def then(self, other: "Pose") -> "Pose":
        """This pose, and after it the other."""
        shift = other.to_design(np.array([self.row_mm, self.column_mm]))
        return Pose.from_affine(np.column_stack([other.matrix() @ self.matrix(), shift]))

    def to_design(self, sherd_points_mm: Array) -> Array:
        moved: Array = sherd_points_mm @ self.matrix().T + (self.row_mm, self.column_mm)
        return moved

    def to_sherd(self, design_points_mm: Array) -> Array:
        shifted = design_points_mm - (self.row_mm, self.column_mm)
        moved: Array = shifted @ np.linalg.inv(self.matrix()).T
        return moved
