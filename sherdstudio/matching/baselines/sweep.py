"""What the baselines share: an exhaustive search over angles and translations."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, TypeAlias

import numpy as np

from sherdstudio.curves import Array, Curves
from sherdstudio.matching.method import Matches, Method, completeness_and_disjointness, pose_at
from sherdstudio.matching.types import Match
from sherdstudio.work import map_on_threads

# Takes an angle; returns its best score, and the design pixel that is under the sherd's pivot
# there.
AngleSearch: TypeAlias = Callable[[float], tuple[float, Array]]


class SweepMethod(Method):
    """Tries the sherd's pivot at every step across the design's picture, at every angle."""

    angle_step_deg: ClassVar[float]
    shift_step_px: ClassVar[int]

    @abstractmethod
    def searcher(self, sherd: Curves, design: Curves, step_px: int) -> AngleSearch: ...

    def match(self, sherd: Curves) -> Matches:
        angles = np.arange(0, 360, self.settings.angle_step_deg or self.angle_step_deg).tolist()
        step_px = self.settings.shift_step_px or self.shift_step_px
        for design in self.designs:
            search, results = self.searcher(sherd, design.curves, step_px), []
            for result in map_on_threads(search, angles, self.threads):
                results.append(result)
                yield None
            best = max(range(len(angles)), key=lambda index: results[index][0])
            poses = (pose_at(sherd, angles[best], results[best][1]),)
            members = self.members(sherd, design.curves, poses, self.settings)
            measures = completeness_and_disjointness(members)
            yield Match(design.name, results[best][0], poses, *measures)
