"""Two linked sherds, laid over each other."""

from dataclasses import dataclass

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Pose
from sherdstudio.export import Overlay, paths_mm
from sherdstudio.export.overlay import COLOURS, Role
from sherdstudio.gui.canvas.cutouts import CutoutItem, to_clear_image
from sherdstudio.gui.canvas.items import Lines, bounds_of
from sherdstudio.gui.canvas.sherd_view import BACKGROUND
from sherdstudio.gui.canvas.view import PictureView
from sherdstudio.matching import Match, MatchSettings
from sherdstudio.workflows.cutouts import Cutout

OWN, THEIRS = COLOURS[Role.FIRST], COLOURS[Role.SECOND]


@dataclass(frozen=True, eq=False)
class Pair:
    """In the first sherd's frame. `lines` are the other's, stretched and bent to fit."""

    sherd: Cutout
    other: Cutout
    other_pose: Pose
    lines: list[Array]

    @classmethod
    def of(cls, sherd: Cutout, other: Cutout, pose: Pose) -> "Pair":
        """`pose` takes the sherd to the other. It is slow, so it is for a worker."""
        match = Match("", 0, (pose,), 0, 0)
        overlay = Overlay(sherd.curves, sherd.outline_mm, other.curves, match, MatchSettings())
        return cls(sherd, other, pose.inverse(), overlay.whole_design_on_sherd[0])


class PairView(PictureView):
    def __init__(self) -> None:
        super().__init__(BACKGROUND, ("own", "theirs"))
        self.pair: Pair | None = None
        self._under, self._over = CutoutItem(), CutoutItem()
        for item in (self._under, self._over):
            self.add_under_lines(item)
        self.set_tool(None)
        self.blend(0.5)

    def show_pair(self, pair: Pair | None) -> None:
        self.pair, self.units_per_mm = pair, 1.0 if pair else None
        if pair is None:
            for item in (self._under, self._over):
                item.show_image(None)
        else:
            for item, each in ((self._under, pair.sherd), (self._over, pair.other)):
                item.show_image(to_clear_image(each.pixels), each.curves.size_mm)
            self._over.place(pair.other_pose)
            corners = [pair.sherd.outline_mm, pair.other_pose.to_design(pair.other.outline_mm)]
            self.fit(bounds_of(np.concatenate(corners)))
        own = [Lines(paths_mm(pair.sherd.curves), OWN, 2, cased=True)] if pair else []
        self.show_lines("own", own, 1 / PX_PER_MM)
        self.show_lines("theirs", [Lines(pair.lines, THEIRS, 1.6)] if pair else [], 1 / PX_PER_MM)
        self.viewport().update()

    def blend(self, share: float) -> None:
        """From only the first sherd, at 0, to only the other."""
        self._over.setOpacity(share)
        self._under.setOpacity(min(4 * (1 - share), 1))
        self.layers["own"].setOpacity(min(2 * (1 - share), 1))
        self.layers["theirs"].setOpacity(min(2 * share, 1))
