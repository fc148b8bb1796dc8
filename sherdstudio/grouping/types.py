"""Links, verdicts on pairs, and groups. Sherds are identified by name."""

from dataclasses import dataclass, replace

from sherdstudio.curves import Pose
from sherdstudio.matching import Confidence, Ranking


@dataclass(frozen=True, slots=True)
class Link:
    """Evidence that two sherds bear the same part of one paddle.

    score: about the logarithm of how much likelier their fit is for one paddle than for two.
    pose: takes `sherd` to `other`.
    shared, other_shared: the share of each one's curves that the other has too.
    same_sherd: they are two pictures of one sherd.
    model: the name and hash of the model that scored it.
    """

    sherd: str
    other: str
    score: float
    confidence: Confidence
    pose: Pose
    shared: float = 0.0
    other_shared: float = 0.0
    same_sherd: bool = False
    model: str = ""

    def reversed(self) -> "Link":
        return replace(
            self,
            sherd=self.other,
            other=self.sherd,
            pose=self.pose.inverse(),
            shared=self.other_shared,
            other_shared=self.shared,
        )

    def seen_from(self, sherd: str) -> "Link":
        return self if self.sherd == sherd else self.reversed()

    def partner(self, sherd: str) -> str:
        return self.other if self.sherd == sherd else self.sherd


@dataclass(frozen=True)
class PairVerdict:
    """The archaeologist's "same paddle", or "different paddles"."""

    sherd: str
    other: str
    same: bool


@dataclass(frozen=True)
class Group:
    """Sherds that are taken to come from one paddle.

    design, confidence: empty if no design stands out. The confidence is "confirmed" if the user's
        verdicts imply the design for every member, and "proposed" if they do for only some.
    """

    name: str
    sherds: tuple[str, ...]
    design: str = ""
    confidence: str = ""


@dataclass(frozen=True)
class Contradiction:
    """Verdicts that cannot all hold. `sherds` is a chain of "same", whose ends are different."""

    sherds: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class JointRanking:
    """A sherd's joint ranking (`together`), and its independent ranking (`alone`).

    supported_by: for a design, the linked sherds that raised it, those that did most first.
    """

    together: Ranking
    alone: Ranking
    supported_by: dict[str, tuple[str, ...]]
