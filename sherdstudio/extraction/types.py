"""What goes into extraction, and what comes out."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

from sherdstudio.choices import EXTRACTIONS
from sherdstudio.curves import PX_PER_MM, Array, Curves
from sherdstudio.errors import InputError, check_ranges
from sherdstudio.reading import Picture

Kind: TypeAlias = Literal["photo", "curves", "depth", "scan"]
Ink: TypeAlias = Literal["auto", "dark", "light"]
LightKind: TypeAlias = Literal["one side", "two sides", "diffuse"]


@dataclass(frozen=True)
class InputOptions:
    """How to read an input file.

    kind: None takes a scan by its suffix, and anything else for a photo.
    scale_bar_mm: the whole length of a chequered bar in the picture, to be found and measured.
    mm_per_unit: for a scan's coordinates and a depth map's values. None means not told: scans and
        floating-point depth maps are then in mm, and whole-number depth maps in no known unit.
    turn_over: take a scan from its other side, and a depth map's highs for its lows.
    """

    kind: Kind | None = None
    px_per_mm: float | None = None
    scale_bar_mm: float | None = None
    mm_per_unit: float | None = None
    turn_over: bool = False


@dataclass(frozen=True, eq=False)
class SherdView:
    """One sherd in a picture.

    pictures: one, or for a photo several from a fixed camera with the lamp moved.
    outline: an (n, 2) polygon in the pictures' pixels.
    computed: the picture is heights that were worked out from the file, not the file itself.
    files: the photo that each picture was read from, since not all of a capture's are used.
    read_as: the options that it was read with, and the scale or units that they came to.
    """

    kind: Kind
    pictures: tuple[Picture, ...]
    outline: Array
    px_per_mm: float | None
    computed: bool = False
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    read_as: InputOptions | None = None


@dataclass(frozen=True)
class ExtractionSettings:
    """The user's choices. The last four are the paper's constants, for its steps alone.

    lamp_deg: where the lamp stands, clockwise from the top; None estimates it.
    sunken: trace the grooves instead of the raised lines.
    sensitivity: 0 keeps only the plainest lines, 1 also the faintest.
    """

    method: Literal["learned", "relief", "paper"] = "learned"
    lamp_deg: float | None = None
    sunken: bool = False
    line_spacing_mm: float = 4.0
    sensitivity: float = 0.5
    largest_sigma_px: int = 9
    ridge_threshold: float = 0.2
    min_area_px: int = 10
    min_branch_px: int = 10

    def __post_init__(self) -> None:
        if self.method not in EXTRACTIONS:
            raise InputError(
                f"'{self.method}' is no extraction; choose from {', '.join(EXTRACTIONS)}."
            )
        check_ranges(self, lamp_deg=(-360, 360), line_spacing_mm=(1.5, 12), sensitivity=(0, 1))


@dataclass(frozen=True)
class Frame:
    """Where a sherd's curves, of `shape`, lie in its picture, whose scale is `px_per_mm`."""

    top_px: float
    left_px: float
    px_per_mm: float
    shape: tuple[int, int]

    @property
    def zoom(self) -> float:
        """Curve pixels to one picture pixel."""
        return PX_PER_MM / self.px_per_mm

    def to_curves(self, picture_points: Array) -> Array:
        """(n, 2) points in picture pixels to curve pixels."""
        moved: Array = (picture_points - (self.top_px, self.left_px)) * self.zoom
        return moved

    def to_mm(self, picture_points: Array) -> Array:
        return self.to_curves(picture_points) / PX_PER_MM

    def crop(self, pixels: Array) -> Array:
        """The part of the picture that the curves cover."""
        height, width = (max(round(side / self.zoom), 1) for side in self.shape)
        return pixels[int(self.top_px) :, int(self.left_px) :][:height, :width]

    def to_picture(self, curve_points: Array) -> Array:
        moved: Array = curve_points / self.zoom + (self.top_px, self.left_px)
        return moved


@dataclass(frozen=True)
class Light:
    """How a photo was lit, as the learned extraction judges it.

    kind_probability: that `kind` is right.
    side_probability: that most of the light comes from the side that was used; 1 if that was set.
    """

    kind: LightKind
    kind_probability: float
    side_probability: float


@dataclass(frozen=True, eq=False)
class Extraction:
    """A sherd's automatic curves.

    stages: pictures of the steps on the way, by title, in order; uint8, of the frame's shape.
    ridges: how much each pixel of the frame looks like the middle of a line, float32, 0 to 1.
    lamp_deg: the lamp that was used; None under flat light, or where no lamp matters.
    lamp_is_sure: if not, it may as well have stood on the other side.
    light: None but for a photo that the learned extraction read.
    """

    curves: Curves
    frame: Frame
    stages: dict[str, Array]
    ridges: Array
    lamp_deg: float | None = None
    notes: tuple[str, ...] = ()
    lamp_is_sure: bool = True
    light: Light | None = None
