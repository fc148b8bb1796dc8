"""A design with the sherd's outline and components on it."""

import numpy as np

from sherdstudio.curves import PX_PER_MM
from sherdstudio.export import Overlay
from sherdstudio.export.overlay import COLOURS, DESIGN_INK, DESIGN_LINE_MM, PAPER
from sherdstudio.gui.canvas.items import Lines, bounds_of
from sherdstudio.gui.canvas.view import PictureView


class DesignView(PictureView):
    def __init__(self) -> None:
        super().__init__(PAPER, ("design", "components"))
        self.overlay: Overlay | None = None
        self.set_tool(None)

    def show_overlay(self, overlay: Overlay | None) -> None:
        was, self.overlay = self.overlay, overlay
        self.units_per_mm = None if overlay is None else 1.0
        if (was and was.design.key) != (overlay and overlay.design.key):
            paths = overlay.design_paths if overlay else []
            drawing = Lines(paths, DESIGN_INK, DESIGN_LINE_MM, to_scale=True)
            self.show_lines("design", [drawing], 1 / PX_PER_MM)
        components = []
        if overlay is not None:
            for role, outline in overlay.outlines_on_design().items():
                components.append(Lines(outline, COLOURS[role], 1.3, dashed=True))
            for role, runs in overlay.on_design.items():
                components.append(Lines(runs, COLOURS[role], 2.2, cased=True))
            if was is None or was.match != overlay.match:
                self.fit(bounds_of(np.array(overlay.design_bounds())))
        self.show_lines("components", components, 1 / PX_PER_MM)
        self.viewport().update()
