"""The sherd that is being worked on, and the states that it goes through. No Qt, so no window.

Slow steps are handed out as plain functions; whoever runs them hands the result back.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from typing import TypeAlias

from sherdstudio.curves import Array
from sherdstudio.extraction import (
    Extraction,
    ExtractionSettings,
    Extractor,
    SherdView,
    display_pixels,
)
from sherdstudio.project import AutomaticCurves, Edit, EditedCurves, Project, Sherd
from sherdstudio.workflows.add.analysis import thumbnail_of


@dataclass(frozen=True)
class Awaited:
    """It is being read or worked out."""


@dataclass(frozen=True)
class Failed:
    problem: str


@dataclass(frozen=True)
class NoScale:
    """There are no curves without one."""


@dataclass(frozen=True, eq=False)
class Loaded:
    """`pixels` is what is shown; the extractor's view has the sherd's present outline and scale."""

    pixels: Array
    extractor: Extractor


@dataclass(frozen=True, eq=False)
class Traced:
    """automatic: the curves under the edits. are_kept: they are the project's, not a preview's.

    fresh: a new run of the extraction, with its ridges and stages, once there is one.
    """

    automatic: AutomaticCurves | Extraction
    edited: EditedCurves
    are_kept: bool
    fresh: Extraction | None = None


PictureState: TypeAlias = Awaited | Failed | Loaded
CurvesState: TypeAlias = NoScale | Awaited | Failed | Traced


@dataclass(frozen=True)
class Changes:
    picture: bool = False
    source: bool = False  # of the automatic curves: the scale, outline or settings
    edits: bool = False


class SherdState:
    """`before` lends its picture, if that is the same one. `problem` is the last extraction's."""

    def __init__(self, project: Project, sherd_id: int, before: "SherdState | None" = None) -> None:
        self._project, self._sherds = project, project.sherds
        self.sherd, self.result = project.sherds.get(sherd_id), project.results.result(sherd_id)
        self.settings, self.problem = self.sherd.extraction, ""
        self._edit_ids = list(self._sherds.edits(sherd_id))
        self.picture: PictureState = Awaited()
        if (
            before
            and isinstance(before.picture, Loaded)
            and _same_picture(before.sherd, self.sherd)
        ):
            self.take_picture(before.picture.extractor.view, before.picture.pixels)
        self.curves: CurvesState = self._kept_curves()

    @property
    def is_previewing(self) -> bool:
        return self.settings != self.sherd.extraction

    @property
    def match_holds(self) -> bool:
        """Whether the result's poses are those of the curves that are shown."""
        is_kept = isinstance(self.curves, Traced) and self.curves.are_kept
        return is_kept and not self.result.out_of_date

    def picture_reader(self) -> Callable[[], tuple[SherdView, Array]]:
        sherd = self.sherd
        return lambda: (view := self._sherds.view(sherd), display_pixels(view))

    def take_picture(self, view: SherdView, pixels: Array) -> None:
        view = replace(view, outline=self.sherd.outline, px_per_mm=self.sherd.px_per_mm)
        self.picture = Loaded(pixels, Extractor(view))

    def renew_thumbnail(self) -> bool:
        """Returns whether it is a new one."""
        return isinstance(self.picture, Loaded) and self._sherds.keep_thumbnail(
            self.sherd.id, thumbnail_of(self.picture.pixels, self.sherd.outline)
        )

    def extractor(self) -> Callable[[], Extraction] | None:
        """For `settings` as they are now; None until there is a picture and a scale."""
        if not isinstance(self.picture, Loaded) or self.sherd.px_per_mm is None:
            return None
        return partial(self.picture.extractor.extract, self.settings)

    def take_extraction(self, settings: ExtractionSettings, fresh: Extraction) -> None:
        """Curves that are kept stay, though this release may find others."""
        self.problem, kept = "", None
        is_own = settings == self.sherd.extraction
        if is_own and (kept := self._sherds.automatic(self.sherd)) is None:
            self._sherds.store_automatic(self.sherd, fresh)
        self.curves = self._traced(kept or fresh, is_own, fresh)

    def fail_extraction(self, problem: str) -> None:
        self.problem = problem
        if not isinstance(self.curves, Traced):
            self.curves = Failed(problem)

    def add_edit(self, edit: Edit) -> bool:
        """Returns whether it changed anything. It stays on screen even if it cannot be stored."""
        if isinstance(self.curves, Traced) and not self.curves.edited.apply(edit):
            return False
        try:
            self._sherds.add_edit(self.sherd.id, edit)
        finally:
            self._edit_ids = list(self._sherds.edits(self.sherd.id))
            self.result = replace(self.result, out_of_date=bool(self.result.ranking.matches))
        return True

    def reload(self) -> Changes:
        """Catch up with the project, which must still have the sherd."""
        was, was_previewing = self.sherd, self.is_previewing
        self.sherd, self.result = self._sherds.get(was.id), self._project.results.result(was.id)
        self.settings = self.settings if was_previewing else self.sherd.extraction
        edit_ids, self._edit_ids = self._edit_ids, list(self._sherds.edits(was.id))
        changes = Changes(
            not _same_picture(was, self.sherd) or isinstance(self.picture, Failed),
            was.extraction_key != self.sherd.extraction_key,
            edit_ids != self._edit_ids,
        )
        same_patch = _same_picture(was, self.sherd) and _patch(was) == _patch(self.sherd)
        if changes.picture:
            self.picture = Awaited()
        elif not same_patch and isinstance(self.picture, Loaded):
            self.take_picture(self.picture.extractor.view, self.picture.pixels)
        old = self.curves if same_patch and isinstance(self.curves, Traced) else None
        if changes.source:
            self.problem, self.curves = "", self._kept_curves(old.fresh if old else None)
            if old and not isinstance(self.curves, Traced):  # they stay until the new ones come
                self.curves = self._traced(old.automatic, False, old.fresh)
        elif changes.edits and old:
            self.curves = self._traced(old.automatic, old.are_kept, old.fresh)
        return changes

    def _kept_curves(self, fresh: Extraction | None = None) -> CurvesState:
        if self.sherd.px_per_mm is None:
            return NoScale()
        kept = self._sherds.automatic(self.sherd)
        return Awaited() if kept is None else self._traced(kept, True, fresh)

    def _traced(
        self, automatic: AutomaticCurves | Extraction, are_kept: bool, fresh: Extraction | None
    ) -> Traced:
        edits = self._sherds.edits(self.sherd.id).values()
        edited = EditedCurves(automatic.curves, automatic.frame, edits)
        return Traced(automatic, edited, are_kept, fresh)


def _same_picture(one: Sherd, other: Sherd) -> bool:
    shown = attrgetter("images", "lamps", "kind", "straightening")
    return bool(shown(one) == shown(other))


def _patch(sherd: Sherd) -> tuple[float | None, bytes]:
    return sherd.px_per_mm, sherd.outline.tobytes()
