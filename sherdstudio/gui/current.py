"""The sherd that is being worked on: its picture, curves and result."""

from dataclasses import replace
from itertools import islice

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.extraction import (
    Extraction,
    ExtractionSettings,
    Extractor,
    SherdView,
    display_pixels,
)
from sherdstudio.gui.canvas.items import Pyramid
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session
from sherdstudio.project import AutomaticCurves, Edit, EditedCurves, Result, Sherd, thumbnail_of

_MOST_NEIGHBOURS = 200
_SETTLE_MS = 700  # settings that have rested this long become one undo step


class CurrentSherd(QObject):
    """Everything here may be None: no sherd, no scale, or not loaded yet.

    automatic: the curves under the edits: the kept ones, or a preview's.
    extraction: a fresh run of the same, with its ridges and stages.
    """

    leaving = Signal()
    selected = Signal()
    outline_drawn = Signal()
    details_changed = Signal()
    picture_changed = Signal()
    curves_changed = Signal()
    result_changed = Signal()
    edited_by_user = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._loading, self._extracting = session.new_lane(), session.new_lane()
        self._settling = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settling.timeout.connect(self.commit_settings)
        self.view: SherdView | None = None
        self.picture: Pyramid | None = None
        self._forget()
        session.opened.connect(self._on_opened)
        session.changed.connect(self.reload)
        session.sherd_changed.connect(self._on_sherd_changed)

    def _forget(self) -> None:
        self.sherd: Sherd | None = None
        self.automatic: AutomaticCurves | Extraction | None = None
        self.extraction: Extraction | None = None
        self.edited: EditedCurves | None = None
        self.result: Result | None = None
        self.problem = ""
        self._edit_ids: list[int] = []
        self._extractor: Extractor | None = None
        self._previewed: ExtractionSettings | None = None

    @property
    def id(self) -> int | None:
        return None if self.sherd is None else self.sherd.id

    def require(self) -> Sherd:
        if self.sherd is None:
            raise InputError("Open a photo, or choose a sherd, first.")
        return self.sherd

    def select(self, sherd_id: int | None) -> None:
        if sherd_id != self.id:
            self.leave()
            self._show(sherd_id)

    def leave(self) -> None:
        """Store whatever is half typed or only previewed."""
        self.leaving.emit()
        self.commit_settings()

    def outlines(self) -> list[Array]:
        """The sherd's own, and then those of the others in its picture."""
        if self.sherd is None:
            return []
        sherds = self._session.project.sherds
        others = (each for each in sherds.in_same_picture(self.sherd.id) if each != self.sherd.id)
        return [
            self.sherd.outline,
            *(sherds.get(each).outline for each in islice(others, _MOST_NEIGHBOURS)),
        ]

    def photo(self) -> Array:
        """The part of the picture under the curves; plain grey if the picture is missing."""
        if self.edited is None:
            raise InputError("There are no curves yet.")
        frame = self.edited.frame
        return (
            np.full(frame.shape, 90, np.uint8)
            if self.picture is None
            else frame.crop(self.picture.pixels)
        )

    def reload(self) -> None:
        if self.sherd is None:
            return
        sherds = self._session.project.sherds
        if not sherds.exists(self.sherd.id):
            self._show(None)
            return
        was, self.sherd = self.sherd, sherds.get(self.sherd.id)
        if was.images != self.sherd.images or (self.view is None and self._loading.job is None):
            self._load_picture()
        if was.extraction_key != self.sherd.extraction_key:
            self._take_new_source(was)
            self.edited_by_user.emit()
        elif list(sherds.edits(self.sherd.id)) != self._edit_ids:
            self._replay()
            self.edited_by_user.emit()
        self.result = self._session.project.results.result(self.sherd.id)
        self.details_changed.emit()
        self.result_changed.emit()

    def add_edit(self, edit: Edit) -> None:
        self.commit_settings()
        sherd, sherds = self.require(), self._session.project.sherds
        if sherd.px_per_mm is None:
            self._session.said.emit("Set the scale first.")
        elif self.edited is not None and not self.edited.apply(edit):
            self._session.said.emit(
                "That changed nothing. Curves are kept only on the sherd and just round it."
            )
        else:
            self._session.attempt(lambda: sherds.add_edit(sherd.id, edit))
            self._edit_ids = list(sherds.edits(sherd.id))
            self.curves_changed.emit()
            self._session.sherd_changed.emit(sherd.id)
            self.edited_by_user.emit()

    def preview(self, settings: ExtractionSettings, *, held: bool) -> None:
        """Show the curves under these settings. They are kept once the control is let go."""
        self._previewed = settings
        self._extract(settings)
        if held:
            self._settling.stop()
        else:
            self._settling.start()

    def commit_settings(self) -> None:
        self._settling.stop()
        settings, self._previewed = self._previewed, None
        if settings is not None and (sherd := self.sherd) is not None:
            self._session.change(
                lambda: self._session.project.sherds.set_extraction(sherd.id, settings), sherd.id
            )

    @property
    def settings(self) -> ExtractionSettings:
        return self._previewed or self.require().extraction

    def _on_sherd_changed(self, sherd_id: int) -> None:
        if sherd_id == self.id:
            self.reload()

    def _on_opened(self) -> None:
        self._show(None)

    def _show(self, sherd_id: int | None) -> None:
        was = self.sherd
        self._loading.cancel()
        self._extracting.cancel()
        self._forget()
        if sherd_id is None:
            self.view = self.picture = None
        else:
            self.sherd = self._session.project.sherds.get(sherd_id)
            self.result = self._session.project.results.result(sherd_id)
            if (
                was is None
                or self.view is None
                or (was.images, was.kind) != (self.sherd.images, self.sherd.kind)
            ):
                self._load_picture()
        self.selected.emit()
        self.picture_changed.emit()
        if self.sherd is not None:
            self._take_new_source(None)
        self.details_changed.emit()
        self.curves_changed.emit()
        self.result_changed.emit()

    def _load_picture(self) -> None:
        sherd, sherds = self.require(), self._session.project.sherds
        self.view = self.picture = self._extractor = None

        def load() -> tuple[SherdView, Pyramid]:
            view = sherds.view(sherd)
            return view, Pyramid(display_pixels(view))

        def show(loaded: tuple[SherdView, Pyramid]) -> None:
            self.view, self.picture = loaded
            self.picture_changed.emit()
            self._take_new_source(None)

        self._loading.start(Job(load, show, on_error=self._note_problem))

    def _take_new_source(self, was: Sherd | None) -> None:
        """The scale, outline or settings are new, so the automatic curves are too."""
        sherd, sherds = self.require(), self._session.project.sherds
        same_patch = was is not None and (was.px_per_mm, was.outline.tobytes()) == (
            sherd.px_per_mm,
            sherd.outline.tobytes(),
        )
        kept = sherds.automatic(sherd)
        if kept is not None or not same_patch:
            self.automatic = kept
        self.problem = ""
        if self.view is not None and self.picture is not None:
            if not same_patch or self._extractor is None:
                self._extracting.cancel()
                self.view = replace(self.view, outline=sherd.outline, px_per_mm=sherd.px_per_mm)
                self._extractor, self.extraction = Extractor(self.view), None
                if sherds.keep_thumbnail(
                    sherd.id, thumbnail_of(self.picture.pixels, sherd.outline)
                ):
                    self.outline_drawn.emit()
            self._extract(self.settings)
        self._replay()

    def _extract(self, settings: ExtractionSettings) -> None:
        sherd, extractor = self.require(), self._extractor
        if extractor is None or sherd.px_per_mm is None:
            return

        def show(extraction: Extraction) -> None:
            now, sherds = self.require(), self._session.project.sherds
            self.extraction = self.automatic = extraction
            self.problem = ""
            if settings == now.extraction:
                if (kept := sherds.automatic(now)) is None:
                    sherds.store_automatic(now, extraction)
                self.automatic = kept or extraction
            self._replay()
            self.details_changed.emit()

        self._extracting.start(
            Job(lambda: extractor.extract(settings), show, on_error=self._note_problem), "follow"
        )

    def _replay(self) -> None:
        edits = self._session.project.sherds.edits(self.require().id)
        self._edit_ids, automatic = list(edits), self.automatic
        self.edited = (
            EditedCurves(automatic.curves, automatic.frame, edits.values()) if automatic else None
        )
        self.curves_changed.emit()

    def _note_problem(self, error: Exception) -> None:
        if not isinstance(error, InputError):
            self._session.failed.emit(error)
        self.problem = str(error)
        self.details_changed.emit()
