"""The ranked design that the user is looking at, and its overlay."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from sherdstudio.errors import InputError
from sherdstudio.export import Overlay
from sherdstudio.export.inferred_lines import inferred_in_project
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.linking import Linking
from sherdstudio.gui.matching import Matching
from sherdstudio.gui.session import Session
from sherdstudio.matching import Match, Ranking
from sherdstudio.project import Result


class Choice(QObject):
    """It follows the best design until the user picks another."""

    ranking_changed = Signal()
    chosen = Signal()
    overlay_changed = Signal()

    def __init__(
        self,
        session: Session,
        current: CurrentSherd,
        matching: Matching,
        linking: Linking | None = None,
    ) -> None:
        super().__init__(session)
        self._session, self._current, self._matching = session, current, matching
        self._linking = linking
        self.result: Result | None = None  # together, if the switch says so
        self._lane = session.new_lane()
        self.ranking = Ranking(())
        self.overlay: Overlay | None = None
        self._picked: str | None = None
        current.selected.connect(self._start_afresh)
        current.result_changed.connect(self._follow_ranking)
        self._drawn_as_placed = False
        current.curves_changed.connect(self._draw)
        matching.so_far_changed.connect(self._follow_ranking)
        if linking is not None:
            linking.changed.connect(self._follow_ranking)

    @property
    def row(self) -> int:
        names = [match.design for match in self.ranking.matches]
        return names.index(self._picked) if self._picked in names else 0

    @property
    def match(self) -> Match | None:
        return self.ranking.matches[self.row] if self.ranking.matches else None

    @property
    def poses_hold(self) -> bool:
        """Whether the ranking is of the curves that are shown. If not, no pose is drawn."""
        hand, traced = self._current.hand, self._current.traced
        if hand is None or traced is None:
            return False
        return hand.match_holds or (traced.are_kept and self.ranking is self._matching.so_far)

    def require_current(self) -> Match:
        match = self.require()
        if not self.poses_hold:
            raise InputError("The match is out of date. Press Match first.")
        return match

    def require(self) -> Match:
        if self.match is None:
            raise InputError("There are no matches yet. Press Match first.")
        return self.match

    @property
    def placed(self) -> Overlay | None:
        """The overlay, if it has poses to draw."""
        return self.overlay if self.overlay and self.overlay.match.poses else None

    def pick(self, row: int) -> None:
        """From now on, keep to this design as the ranking changes."""
        if 0 <= row < len(self.ranking.matches):
            was, self._picked = self.row, self.ranking.matches[row].design
            if row != was:
                self.chosen.emit()
                self._draw()

    def overlay_maker(self) -> Callable[[Match], Overlay] | None:
        """A function for a worker's thread, on the curves as they are now."""
        sherd, edited, result = self._current.sherd, self._current.edited, self._current.result
        if sherd is None or edited is None or result is None:
            return None
        project = self._session.project
        settings = project.results.settings() if self._matching.so_far else result.settings
        now, outline, placed = edited.snapshot(), edited.frame.to_mm(sherd.outline), self.poses_hold

        def make(match: Match) -> Overlay:
            match = match if placed else replace(match, poses=())
            record = project.designs.named(match.design)
            design = project.designs.curves(record.id)
            inferred = inferred_in_project(project, record)
            return Overlay(now.curves(), outline, design, match, settings, inferred).worked_out()

        return make

    def require_maker(self) -> Callable[[Match], Overlay]:
        if (make := self.overlay_maker()) is None:
            raise InputError("There are no curves yet.")
        return make

    def _start_afresh(self) -> None:
        verdicts = self._current.result.verdicts if self._current.result else {}
        self._picked = next(
            (name for name, each in verdicts.items() if each.decision == "confirmed"), None
        )
        self.ranking = Ranking(())
        self._show(None)
        self.ranking_changed.emit()
        self.chosen.emit()

    def _follow_ranking(self) -> None:
        result, sherd_id = self._current.result, self._current.id
        if result is not None and sherd_id is not None and self._linking is not None:
            result = self._linking.shown(sherd_id, result)
        self.result = result
        ranking = self._matching.so_far or (result.ranking if result else Ranking(()))
        if ranking != self.ranking:
            self.ranking = ranking
            self.ranking_changed.emit()
            self._draw()
        else:
            self.ranking = ranking
            if self.poses_hold != self._drawn_as_placed:
                self._draw()
        self.chosen.emit()

    def _draw(self) -> None:
        match, self._drawn_as_placed = self.match, self.poses_hold
        if self.overlay is not None and self.overlay.match.poses and not self.poses_hold:
            self._show(replace(self.overlay, match=replace(self.overlay.match, poses=())))
        if match is None or (make := self.overlay_maker()) is None:
            self._lane.cancel()
            self._show(None)
        else:
            self._lane.start(Job(lambda: make(match), self._show))

    def _show(self, overlay: Overlay | None) -> None:
        self.overlay = overlay
        self.overlay_changed.emit()
