"""What goes into matching, and what comes out."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from sherdstudio.choices import METHODS, MOST_STAMPS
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
    "max_stamps": (1, MOST_STAMPS),
}


@dataclass(frozen=True, eq=False)
class Design:
    """A drawing of one whole paddle. Its curves cover the whole drawing, uncropped.

    made_from: for a reconstruction, the `key` of the curves of each sherd in it.
    """

    name: str
    curves: Curves
    made_from: frozenset[str] = frozenset()


@dataclass(frozen=True)
class MatchSettings:
    """The method and its options.

    mirror: also try the sherd's mirror image.
    size_tolerance_percent: also try the sherd this much larger and smaller.
    angle_step_deg, shift_step_px: the search steps of the paper's method and its baselines; None
        takes the method's own.
    alpha_px, eta, min_share: the paper's method's match distance, its bound on the overlap of two
        components, and the least share of the sherd that a component must hold.
    max_stamps: the most stamps that the default method looks for on one sherd.
    full_search: search every design, even if the library is large enough to use the index.
    """

    method: str = "oriented"
    mirror: bool = False
    size_tolerance_percent: float = 0.0
    angle_step_deg: float | None = None
    shift_step_px: int | None = None
    alpha_px: float = 3.0
    eta: float = 0.1
    min_share: float = 0.2
    max_stamps: int = 2
    full_search: bool = False

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"'{self.method}' is no method; choose from {', '.join(METHODS)}.")
        check_ranges(self, **SETTING_RANGES)


@dataclass(frozen=True)
class Match:
    """One design's result for one sherd: a pose for each component, none if nothing fits.

    probability: that this is the sherd's design, if the method can say.
    contains_sherd: the design is a reconstruction with this sherd in it, so the fit proves nothing.
    """

    design: str
    score: float
    poses: tuple[Pose, ...]
    completeness: float
    disjointness: float
    confidence: Confidence = "weak"
    probability: float | None = None
    contains_sherd: bool = False


@dataclass(frozen=True)
class Ranking:
    """Every design's match, best first. `advice` says in words why none stands out, if so.

    chance: about the best score that a hundred wrong designs reach, if the method can say.
    variants: how many sizes and mirror images each match is the best of.
    model: the name and hash of the model that was in use; empty if an earlier release ranked it.
    """

    matches: tuple[Match, ...]
    advice: str = ""
    chance: float | None = None
    variants: int = 1
    model: str = ""

    @property
    def best(self) -> Match | None:
        """The best match, skipping reconstructions that include this sherd."""
        return next((match for match in self.matches if not match.contains_sherd), None)

    @property
    def alike(self) -> tuple[str, ...]:
        """The designs that fit alike and far better than the rest; or none."""
        ahead = tuple(match.design for match in self.matches if match.confidence != "weak")
        return ahead if len(ahead) > 1 else ()
