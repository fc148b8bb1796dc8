"""A stored match as two pictures at one scale: the sherd, and the design turned to lie as it does."""

from contextlib import suppress
from dataclasses import dataclass, replace

from sherdstudio.curves import Array
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.export.inferred_lines import inferred_in_project
from sherdstudio.export.overlay import Overlay
from sherdstudio.export.turned import draw_turned
from sherdstudio.extraction import display_pixels
from sherdstudio.matching import Match
from sherdstudio.project import Project, Result
from sherdstudio.workflows.cutouts import photo_under


@dataclass(frozen=True, eq=False)
class PicturedSherd:
    """A stored sherd, ready to draw. `photo` covers the frame of its curves."""

    project: Project
    result: Result
    blank: Overlay
    photo: Array

    @classmethod
    def read(
        cls, project: Project, sherd_id: int, result: Result, longest_px: int
    ) -> "PicturedSherd":
        sherd, (edited, _) = project.sherds.get(sherd_id), project.sherds.edited_curves(sherd_id)
        pixels, curves = None, edited.curves()
        with suppress(InputError):  # the curves are worth showing without their picture
            pixels = display_pixels(project.sherds.view(sherd))
        photo = photo_under(edited.frame, pixels)
        outline, nothing = edited.frame.to_mm(sherd.outline), Match("", 0, (), 0, 0)
        blank = Overlay(curves, outline, curves, nothing, result.settings)
        return cls(project, result, blank, px.resize(photo, longest_px / max(photo.shape)))

    def overlay(self, match: Match) -> Overlay:
        """Return the overlay of a match. Its poses are dropped if the result is out of date."""
        record = self.project.designs.named(match.design)
        match = replace(match, poses=()) if self.result.out_of_date else match
        design = self.project.designs.curves(record.id)
        inferred = inferred_in_project(self.project, record)
        return replace(self.blank, design=design, match=match, inferred_mm=inferred)

    def turned(self, overlay: Overlay) -> list[Array]:
        """Draw the design as it lies on the sherd, once for each stamp, at the size of `photo`."""
        stamps = range(len(overlay.match.poses))
        return [draw_turned(overlay, stamp, self.photo.shape) for stamp in stamps]
