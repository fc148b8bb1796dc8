"""What a project holds, as plain values."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from sherdstudio.curves import Array, Curves
from sherdstudio.extraction import ExtractionSettings, Frame, Ink, Kind, Light
from sherdstudio.extraction.scene.straightening import Straightening
from sherdstudio.matching import MatchSettings, Ranking

if TYPE_CHECKING:
    from sherdstudio.grouping import Box

State: TypeAlias = Literal["needs scale", "curves", "matched", "out of date", "decided"]
Decision: TypeAlias = Literal["", "confirmed", "rejected", "no known design"]

CATALOGUE_FIELDS = ("catalogue", "site", "context")


@dataclass(frozen=True, eq=False)
class Sherd:
    """One stored sherd.

    images: the stored pictures that it is edited on. `outline` is in their pixels.
    extraction_key: a hash that changes with anything that the automatic curves depend on.
    lamps: the light's direction in degrees, for each of `images` that a light file lists.
    computed: whether its picture is a height map computed from its file, such as an unrolled scan.
    straightening: how a slanted photo is shown. `outline` and the edits are then in that view.
    collection: the project that it came from, if projects were merged.
    """

    id: int
    name: str
    catalogue: str
    site: str
    context: str
    source_name: str
    kind: Kind
    images: tuple[str, ...]
    outline: Array
    px_per_mm: float | None
    extraction: ExtractionSettings
    extraction_key: str
    notes: tuple[str, ...]
    lamps: dict[str, float] = field(default_factory=dict)
    computed: bool = False
    straightening: Straightening | None = None
    collection: str = ""


@dataclass(frozen=True, eq=False)
class AutomaticCurves:
    """The part of an `Extraction` that a project stores."""

    curves: Curves
    frame: Frame
    lamp_deg: float | None
    notes: tuple[str, ...]
    lamp_is_sure: bool = True
    light: Light | None = None


@dataclass(frozen=True)
class Summary:
    """A sherd's row in the list of sherds. `design` is the confirmed design, or else the best."""

    id: int
    name: str
    catalogue: str
    site: str
    context: str
    state: State
    design: str
    confidence: str
    needs_match: bool


@dataclass(frozen=True)
class DesignRecord:
    """One stored design.

    listed_name: its name in the design table that it was last imported from.
    edit_ids: the ids of the brush and eraser strokes on its picture.
    original, page: the stored file and its page that `image` was converted from, if it was.
    read_with: the `reader_version` that made its curves; empty for a release that kept none.
    """

    id: int
    name: str
    source_name: str
    image: str
    px_per_mm: float | None
    ink: Ink
    notes: dict[str, str]
    listed_name: str = ""
    edit_ids: tuple[int, ...] = ()
    original: str = ""
    page: int = 0
    read_with: str = ""


@dataclass(frozen=True)
class Verdict:
    """The user's decision on one design for a sherd, or on the sherd as a whole, with a note."""

    decision: Decision = ""
    note: str = ""


@dataclass(frozen=True)
class Result:
    """Everything that is exported about one sherd.

    made_with: the release that made the ranking.
    verdicts: by design name. The one under None is about the sherd as a whole.
    alone: the sherd's independent ranking. It is set only when `ranking` is the joint ranking.
    supported_by: for each design, the linked sherds that raised it in the joint ranking.
    light: how its photo was lit, if the learned extraction read it.
    """

    sherd: str
    ranking: Ranking
    settings: MatchSettings
    source: str
    kind: Kind
    px_per_mm: float | None
    extraction: ExtractionSettings
    made_with: str
    hand_edits: int = 0
    out_of_date: bool = False
    catalogue: dict[str, str] = field(default_factory=dict)
    verdicts: dict[str | None, Verdict] = field(default_factory=dict)
    alone: Ranking | None = None
    group: str = ""
    supported_by: dict[str, tuple[str, ...]] = field(default_factory=dict)
    light: Light | None = None

    def together(self, box: "Box", name: str | None = None) -> "Result":
        """Return this result with the joint ranking, which adds the evidence of linked sherds.

        `name` is the sherd's name in `box`, if that differs from its own.
        """
        name = name or self.sherd
        # An out-of-date ranking must not be pooled with links made from newer curves. Removing its
        # chance score keeps it out of the pooling.
        joint = box.ranking(
            name, replace(self.ranking, chance=None) if self.out_of_date else self.ranking
        )
        group = box.group_of(name)
        return replace(
            self,
            ranking=joint.together if joint.together is not joint.alone else self.ranking,
            alone=self.ranking,
            group=group.name if group else "",
            supported_by=joint.supported_by,
        )


@dataclass
class Outcome:
    """The summary of long work on many items. Each item that failed has a message in `problems`.

    guessed_encoding: the code page that `table` was read in, if it had to be guessed.
    known: how many of the files were in the project already.
    """

    ids: list[int] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    need_units: dict[Path, str] = field(default_factory=dict)
    guessed_encoding: str | None = None
    known: int = 0
    table: Path | None = None


def points_to_bytes(points: Array) -> bytes:
    return np.asarray(points, "<f8").tobytes()


def points_from_bytes(content: bytes) -> Array:
    return np.frombuffer(content, "<f8").reshape(-1, 2)


def to_json(value: Any) -> str:
    return json.dumps(asdict(value) if hasattr(value, "__dataclass_fields__") else value)


def lamps_to_json(lamps: Mapping[str, float | None]) -> str:
    return json.dumps({name: round(deg, 6) for name, deg in lamps.items() if deg is not None})


def short_hash(*parts: object) -> str:
    content = b"\0".join(
        p if isinstance(p, bytes) else str(p).encode(errors="replace") for p in parts
    )
    return hashlib.sha256(content).hexdigest()[:20]
