"""The window's side of the sherd in hand: it runs the slow steps, and says what has changed."""

from dataclasses import asdict
from itertools import islice

from PySide6.QtCore import QObject, QTimer, Signal

from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.extraction import Extraction, ExtractionSettings, SherdView
from sherdstudio.gui.canvas.items import Pyramid
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session
from sherdstudio.gui.sherd_state import Awaited, Failed, Loaded, SherdState, Traced
from sherdstudio.project import AutomaticCurves, Edit, EditedCurves, Result, Sherd
from sherdstudio.workflows.cutouts import photo_under

_MOST_NEIGHBOURS = 200
_ANNOUNCE_MS = 8  # a stroke is stored and painted first; all that follows from it comes after
_SETTLE_MS = 700  # settings that have rested this long become one undo step


class CurrentSherd(QObject):
    """`hand` has the state, and is None while no sherd is chosen. The properties only read it."""

    leaving = Signal()
    selected = Signal()
    selection_changed = Signal()
    stroke_kept = Signal(object)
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
        self._announcing = QTimer(self, singleShot=True, interval=_ANNOUNCE_MS)
        self._announcing.timeout.connect(self._announce_edit)
        self.hand: SherdState | None = None
        self._pyramid: Pyramid | None = None
        self._selection: list[int] = []
        session.opened.connect(lambda: self._show(None))
        session.changed.connect(self.reload)
        session.sherd_changed.connect(
            lambda sherd_id: self.reload() if sherd_id == self.id else None
        )

    @property
    def sherd(self) -> Sherd | None:
        return self.hand.sherd if self.hand else None

    @property
    def id(self) -> int | None:
        return self.hand.sherd.id if self.hand else None

    @property
    def result(self) -> Result | None:
        return self.hand.result if self.hand else None

    @property
    def settings(self) -> ExtractionSettings:
        return self._require_hand().settings

    @property
    def problem(self) -> str:
        if self.hand and isinstance(self.hand.picture, Failed):
            return self.hand.picture.problem
        return self.hand.problem if self.hand else ""

    @property
    def loaded(self) -> Loaded | None:
        return self.hand.picture if self.hand and isinstance(self.hand.picture, Loaded) else None

    @property
    def view(self) -> SherdView | None:
        return self.loaded.extractor.view if self.loaded else None

    @property
    def picture(self) -> Pyramid | None:
        return self._pyramid if self.loaded else None

    @property
    def traced(self) -> Traced | None:
        return self.hand.curves if self.hand and isinstance(self.hand.curves, Traced) else None

    @property
    def automatic(self) -> AutomaticCurves | Extraction | None:
        return self.traced.automatic if self.traced else None

    @property
    def edited(self) -> EditedCurves | None:
        return self.traced.edited if self.traced else None

    @property
    def extraction(self) -> Extraction | None:
        return self.traced.fresh if self.traced else None

    def require(self) -> Sherd:
        return self._require_hand().sherd

    def select(self, sherd_id: int | None) -> None:
        if sherd_id != self.id:
            self.leave()
            self._show(sherd_id)

    @property
    def selection(self) -> list[int]:
        """The sherds that an edit of details or settings applies to. The one in hand is first."""
        if self.id is None or self.id not in self._selection:
            return [] if self.id is None else [self.id]
        return [self.id, *(each for each in self._selection if each != self.id)]

    def mixed(self) -> set[str]:
        """The details and settings that differ within the selection."""
        return self._session.project.sherds.differing(ids) if (ids := self.selection)[1:] else set()

    def select_too(self, sherd_ids: list[int]) -> None:
        """Say which sherds are selected in the list."""
        if len(sherd_ids) > 1 or len(self._selection) > 1:
            self.leave()
        self._selection = sherd_ids
        self.selection_changed.emit()

    def leave(self) -> None:
        """Store whatever is half typed or only previewed."""
        self.leaving.emit()
        self.commit_settings()

    def outlines(self) -> list[Array]:
        """The sherd's own, and then those of the others in its picture."""
        if (sherd := self.sherd) is None:
            return []
        sherds = self._session.project.sherds
        others = (each for each in sherds.in_same_picture(sherd.id) if each != sherd.id)
        return [sherd.outline, *(sherds.get(i).outline for i in islice(others, _MOST_NEIGHBOURS))]

    def photo(self) -> Array:
        """The part of the picture under the curves."""
        if self.edited is None:
            raise InputError("There are no curves yet.")
        return photo_under(self.edited.frame, self.loaded.pixels if self.loaded else None)

    def reload(self) -> None:
        if (hand := self.hand) is None:
            return
        if not self._session.project.sherds.exists(hand.sherd.id):
            self._show(None)
            return
        loaded, changes = hand.picture, hand.reload()
        if changes.picture:
            self._load_picture(hand)
        elif changes.source:
            self._work_on(hand, afresh=hand.picture is not loaded)
        if changes.source or changes.edits:
            self.curves_changed.emit()
            self.edited_by_user.emit()
        self.details_changed.emit()
        self.result_changed.emit()

    def add_edit(self, edit: Edit) -> None:
        self.commit_settings()
        hand, changed = self._require_hand(), [True]
        if hand.sherd.px_per_mm is None:
            self._session.said.emit("Set the scale first.")
            return
        self._session.attempt(lambda: changed.append(hand.add_edit(edit)))
        if not changed[-1]:
            self._session.said.emit(
                "That changed nothing. Curves are kept only on the sherd and just round it."
            )
            return
        self.stroke_kept.emit(edit)
        self._announcing.start()

    def _announce_edit(self) -> None:
        self._announcing.stop()
        if self.hand is not None and self._session.is_open:
            self.curves_changed.emit()
            self._session.sherd_changed.emit(self.hand.sherd.id)
            self.edited_by_user.emit()

    def preview(self, settings: ExtractionSettings, *, held: bool) -> None:
        """Show the curves under these settings. They are kept once the control is let go."""
        hand = self._require_hand()
        hand.settings = settings
        self._extract(hand)
        if held:
            self._settling.stop()
        else:
            self._settling.start()

    def commit_settings(self) -> None:
        if self._announcing.isActive():
            self._announce_edit()
        self._settling.stop()
        if (hand := self.hand) is not None and hand.is_previewing:
            sherds = self._session.project.sherds
            settings, hand.settings = hand.settings, hand.sherd.extraction
            changes = dict(asdict(settings).items() - asdict(hand.settings).items())
            ids = self.selection
            self._session.change(
                lambda: sherds.change_extraction(ids, **changes), None if ids[1:] else ids[0]
            )

    def _require_hand(self) -> SherdState:
        if self.hand is None:
            raise InputError("Open a photo, or choose a sherd, first.")
        return self.hand

    def _show(self, sherd_id: int | None) -> None:
        self._loading.cancel()
        self._extracting.cancel()
        hand = None if sherd_id is None else SherdState(self._session.project, sherd_id, self.hand)
        self.hand = hand
        if hand is not None and isinstance(hand.picture, Awaited):
            self._load_picture(hand)
        self.selected.emit()
        self.picture_changed.emit()
        if hand is not None:
            self._work_on(hand, afresh=True)
        self.details_changed.emit()
        self.curves_changed.emit()
        self.result_changed.emit()

    def _load_picture(self, hand: SherdState) -> None:
        read, self._pyramid = hand.picture_reader(), None
        self._extracting.cancel()

        def load() -> tuple[SherdView, Pyramid]:
            view, pixels = read()
            return view, Pyramid(pixels)

        def show(loaded: tuple[SherdView, Pyramid]) -> None:
            view, self._pyramid = loaded
            hand.take_picture(view, self._pyramid.pixels)
            self.picture_changed.emit()
            self._work_on(hand, afresh=True)
            self.details_changed.emit()

        def fail(error: Exception) -> None:
            hand.picture = Failed(str(error))
            self._say_problem(error)

        self._loading.start(Job(load, show, on_error=fail))

    def _work_on(self, hand: SherdState, *, afresh: bool) -> None:
        """afresh: the picture, outline or scale is new, and not only the settings."""
        if afresh:
            self._extracting.cancel()
            if hand.renew_thumbnail():
                self.outline_drawn.emit()
        self._extract(hand)

    def _extract(self, hand: SherdState) -> None:
        settings = hand.settings

        def show(extraction: Extraction) -> None:
            hand.take_extraction(settings, extraction)
            self.curves_changed.emit()
            self.details_changed.emit()

        def fail(error: Exception) -> None:
            hand.fail_extraction(str(error))
            self._say_problem(error)

        if extract := hand.extractor():
            self._extracting.start(Job(extract, show, on_error=fail), "follow")

    def _say_problem(self, error: Exception) -> None:
        if not isinstance(error, InputError):
            self._session.failed.emit(error)
        self.details_changed.emit()
