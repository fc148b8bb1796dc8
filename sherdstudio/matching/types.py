"""What goes into matching, and what comes out."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from sherdstudio.choices import METHODS
from sherdstudio.curves import Curves, Pose
from sherdstudio.errors import InputError, check_ranges

Confidence: TypeAlias = Literal["strong", "possible", "weak"]

SETTING_RANGES: dict[str, tuple[float, float]] = {
    "size_tolerance_percent": (0, 30),
    "angle_step_deg": (0.1, 360),
    "shift_step_px": (1, 200),
    "alpha_px": (0.5, 30),
    "eta": (0, 1),
    "min_share": (0.05, 1),
}


@dataclass(frozen=True, eq=False)
class Design:
    """A drawing of one whole paddle. Its curves cover the whole drawing, uncropped."""

    name: str
    curves: Curves


@dataclass(frozen=True)
class MatchSettings:
    """The method and its options.

    mirror: also try the sherd's mirror image.
    size_tolerance_percent: also try the sherd this much larger and smaller.
    angle_step_deg, shift_step_px: the search steps of the paper's method and its baselines;
        None takes the method's own.
    alpha_px, eta, min_share: the paper's method's match distance, its bound on the overlap of two
        components, and the least share of the sherd that a component must hold.
    """

    method: str = "oriented"
    mirror: bool = False
    size_tolerance_percent: float = 0.0
    angle_step_deg: float | None = None
    shift_step_px: int | None = None
    alpha_px: float = 3.0
    eta: float = 0.1
    min_share: float = 0.2

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"'{self.method}' is no method; choose from {', '.join(METHODS)}.")
        check_ranges(self, **SETTING_RANGES)


@dataclass(frozen=True)
class Match:
    """One design's result for one sherd: a pose for each component, none if nothing fits."""

    design: str
    score: float
    poses: tuple[Pose, ...]
    completeness: float
    disjointness: float
    confidence: Confidence = "weak"


@dataclass(frozen=True)
class Ranking:
    """Every design's match, best first. `advice` says in words why none stands out, if so."""

    matches: tuple[Match, ...]
    advice: str = ""
