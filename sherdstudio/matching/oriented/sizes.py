"""Make the scores of a resized sherd compare with its own: more points would otherwise score more."""

import math
from typing import NamedTuple, TypeVar

from sherdstudio.curves import Array

Score = TypeVar("Score", float, Array)


class Resizing(NamedTuple):
    """power: of the scale, by which the lead over chance grows.

    growth_cost: what enlarging still gains a wrong design, per unit of the scale's logarithm.
    cost: for any change of size, since most scales are right.
    """

    power: float
    growth_cost: float
    cost: float

    def lead(self, over_chance: Score, scale: float) -> Score:
        """From a score's lead over the resized sherd's chance, to its lead at the sherd's size."""
        costs = self.growth_cost * math.log(scale) + self.cost * (scale != 1)
        return over_chance * math.pow(scale, -self.power) - costs
