"""What a project holds, as plain values."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from sherdstudio.curves import Array, Curves
from sherdstudio.extraction import ExtractionSettings, Frame, Ink, Kind
from sherdstudio.matching import MatchSettings, Ranking

if TYPE_CHECKING:
    from sherdstudio.grouping import Box

State: TypeAlias = Literal["needs scale", "curves", "matched", "out of date", "decided"]
Decision: TypeAlias = Literal["", "confirmed", "rejected", "no known design"]

CATALOGUE_FIELDS = ("catalogue", "site", "context")


@dataclass(frozen=True, eq=False)
class Sherd:
    """`images` are the stored pictures that it is edited on; `outline` is in their pixels.

    `extraction_key` changes with anything that the automatic curves depend on.
    lamps: where a light file says that the lamp stood, for those of `images` that have one.
    computed: its picture is heights that were worked out from its file.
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


@dataclass(frozen=True, eq=False)
class AutomaticCurves:
    """The part of an extraction that is kept."""

    curves: Curves
    frame: Frame
    lamp_deg: float | None
    notes: tuple[str, ...]
    lamp_is_sure: bool = True


@dataclass(frozen=True)
class Summary:
    """A sherd's line in the collection. `design` is the confirmed one, or else the best."""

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
    """listed_name: what its table last called it. edit_ids: of the strokes on its picture."""

    id: int
    name: str
    source_name: str
    image: str
    px_per_mm: float | None
    ink: Ink
    notes: dict[str, str]
    listed_name: str = ""
    edit_ids: tuple[int, ...] = ()


@dataclass(frozen=True)
class Verdict:
    decision: Decision = ""
    note: str = ""


@dataclass(frozen=True)
class Result:
    """All that is exported of one sherd.

    verdicts: by design name; the one under None is about the sherd as a whole.
    alone: if it is given, `ranking` is the joint one; `supported_by` is as in a `JointRanking`.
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

    def together(self, box: "Box", name: str | None = None) -> "Result":
        """With the evidence of its linked sherds. `name` is the box's for it, if that differs."""
        name = name or self.sherd
        # Old poses and scores are not to be mixed with links of new curves.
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
    """What long work on many items came to. A failed item is a line in `problems`.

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
