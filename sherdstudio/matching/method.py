"""The interface behind which each method stands."""

from collections.abc import Sequence
from typing import Protocol

from sherdstudio.curves import Curves, Mask, Pose
from sherdstudio.matching.types import Design, MatchSettings, Ranking
from sherdstudio.work import Work


class Method(Protocol):
    """A way of matching, bound to a library. All long work yields at least twice a second."""

    def __init__(
        self, designs: Sequence[Design], settings: MatchSettings, threads: int
    ) -> None: ...

    def prepare(self) -> Work[None]:
        """Do what does not depend on the sherd."""
        ...

    def rank(self, sherd: Curves) -> Work[Ranking]:
        """Match every design. A progress report may carry the `Ranking` so far."""
        ...

    @staticmethod
    def members(
        sherd: Curves, design: Curves, poses: Sequence[Pose], settings: MatchSettings
    ) -> list[Mask]:
        """For each pose, which of `sherd.pixels` its component holds."""
        ...
