"""Make a resized sherd's scores comparable with its own, since more points would score more."""

import math
from typing import NamedTuple, TypeVar

from sherdstudio.curves import Array

Score = TypeVar("Score", float, Array)


class Resizing(NamedTuple):
    """The fitted correction of a resized sherd's margin over chance.

    power: the margin grows as the scale to this power, which is divided out.
    growth_cost: a penalty per unit of log scale, for what enlarging still gains a wrong design.
    cost: a fixed penalty for any change of size, since most sherds' scales are right.
    """

    power: float
    growth_cost: float
    cost: float

    def lead(self, over_chance: Score, scale: float) -> Score:
        """Convert the resized sherd's margin over chance to a margin at the sherd's own size."""
        costs = self.growth_cost * math.log(scale) + self.cost * (scale != 1)
        return over_chance * math.pow(scale, -self.power) - costs
