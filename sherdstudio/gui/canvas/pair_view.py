"""Two linked sherds, laid over each other."""

from dataclasses import dataclass

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Pose
from sherdstudio.curves.runs import runs_where
from sherdstudio.export import Overlay, paths_mm
from sherdstudio.export.overlay import COLOURS, Role
from sherdstudio.gui.canvas.cutouts import CutoutItem, to_clear_image
from sherdstudio.gui.canvas.items import Lines, bounds_of
from sherdstudio.gui.canvas.sherd_view import BACKGROUND
from sherdstudio.gui.canvas.view import PictureView
from sherdstudio.matching import Match, MatchSettings
from sherdstudio.workflows.cutouts import Cutout

OWN, THEIRS = COLOURS[Role.FIRST], COLOURS[Role.SECOND]
_SHARED_MM = 1.0


@dataclass(frozen=True, eq=False)
class Pair:
    """In the first sherd's frame. `lines` are the other's, stretched and bent to fit.

    shared, other_shared: those of each sherd's lines that the other has too, on its own picture.
    """

    sherd: Cutout
    other: Cutout
    other_pose: Pose
    lines: list[Array]
    shared: list[Array]
    other_shared: list[Array]

    @classmethod
    def of(cls, sherd: Cutout, other: Cutout, pose: Pose) -> "Pair":
        """`pose` takes the sherd to the other. It is slow, so it is for a worker."""
        from scipy.spatial import KDTree  # slow to load

        match = Match("", 0, (pose,), 0, 0)
        overlay = Overlay(sherd.curves, sherd.outline_mm, other.curves, match, MatchSettings())
        paths, placed = paths_mm(other.curves), overlay.on_design[Role.FIRST]
        points, explained = (np.concatenate([np.empty((0, 2)), *each]) for each in (paths, placed))
        is_shared = np.isfinite(KDTree(explained).query(points, distance_upper_bound=_SHARED_MM)[0])
        theirs = [pose.to_sherd(run) for run in runs_where(paths, is_shared)]
        lines = overlay.whole_design_on_sherd[0]
        return cls(sherd, other, pose.inverse(), lines, overlay.on_sherd[Role.FIRST], theirs)


class PairView(PictureView):
    def __init__(self) -> None:
        super().__init__(BACKGROUND, ("own", "theirs"))
        self.pair: Pair | None = None
        self._under, self._over = CutoutItem(), CutoutItem()
        for item in (self._under, self._over):
            self.add_under_lines(item)
        self.set_tool(None)
        self.blend(0.5)

    def show_pair(self, pair: Pair | None, *, only_shared: bool = False) -> None:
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
        own, theirs = [], []
        if pair is not None:
            own = pair.shared if only_shared else paths_mm(pair.sherd.curves)
            theirs = pair.other_shared if only_shared else pair.lines
        self.show_lines("own", [Lines(own, OWN, 2, cased=True)], 1 / PX_PER_MM)
        self.show_lines("theirs", [Lines(theirs, THEIRS, 1.6, cased=only_shared)], 1 / PX_PER_MM)
        self.viewport().update()

    def blend(self, share: float) -> None:
        """From only the first sherd, at 0, to only the other."""
        self._over.setOpacity(share)
        self._under.setOpacity(min(4 * (1 - share), 1))
        self.layers["own"].setOpacity(min(2 * (1 - share), 1))
        self.layers["theirs"].setOpacity(min(2 * share, 1))
