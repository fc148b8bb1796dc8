"""The ranked designs, the chosen one in large, and the verdict."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QRadioButton, QSplitter

from sherdstudio.export import counted, describe_match, describe_support
from sherdstudio.export.overlay import LABELS, STAMP_ROLES
from sherdstudio.gui.actions import Actions
from sherdstudio.gui.canvas.design_view import DesignView
from sherdstudio.gui.canvas.items import to_image
from sherdstudio.gui.choice import Choice
from sherdstudio.gui.current import CurrentSherd
from sherdstudio.gui.panels.cards import Card, CardGrid
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import (
    Notice,
    button_for,
    column,
    heading,
    holding,
    plain_label,
    row,
    slider,
)
from sherdstudio.matching import Match
from sherdstudio.project import Decision, Verdict

_THUMBNAIL_PX = 48
_ROWS_IN_VIEW = 4
_DECISIONS: dict[str, Decision] = {
    "confirm": "confirmed",
    "reject": "rejected",
    "unknown": "no known design",
}


class RankingPanel(QSplitter):
    stamp_chosen = Signal(object, float)

    def __init__(
        self, session: Session, current: CurrentSherd, choice: Choice, actions: Actions
    ) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._session, self._current, self._choice, self._actions = (
            session,
            current,
            choice,
            actions,
        )
        self._note_for: str | None = None
        self.advice, self.title, self.options = Notice(), heading(""), plain_label(wrap=True)
        self.title.setMinimumWidth(40)
        self.list = CardGrid(_THUMBNAIL_PX, session.new_lane(), self._card, self._artist)
        self.list.setMinimumHeight(_ROWS_IN_VIEW * (_THUMBNAIL_PX + 6) + 4)
        self.none, self.facts = plain_label(), plain_label(wrap=True)
        self.none.setToolTip("The chance that the sherd's design is not in the library")
        self.view = DesignView()
        self.view.setMinimumHeight(60)
        self.stamp, self.fade = QComboBox(), slider(0, 100, 55, "Fade the design on the photo")
        self.stamp.addItems(["Nothing", *(LABELS[role] for role in STAMP_ROLES[:2])])
        self.stamp.setToolTip("Lay the design's lines on the photo, one stamp at a time")
        self.note = QLineEdit(placeholderText="Note")
        self.advance = QCheckBox("Then go on")
        self.advance.setToolTip(actions["advance"].text())
        self.advance.toggled.connect(actions["advance"].setChecked)
        actions["advance"].toggled.connect(self.advance.setChecked)
        self.alone, self.together = QRadioButton("Alone"), QRadioButton("Together")
        self.together.setToolTip("Rank the designs with the evidence of linked sherds too")
        self.alone.setToolTip("Rank the designs by this sherd's curves only")
        self.support = plain_label(wrap=True)
        self.alone.setChecked(True)
        top = row(self.alone, self.together, None, button_for(actions["options"]))
        self.addWidget(
            holding(column(top, self.options, self.advice, self.list, self.none, margin=5))
        )
        lower = column(
            row(
                self.title,
                None,
                *(button_for(actions[name], text=False) for name in ("side_by_side", "review")),
                button_for(actions["compare"]),
            ),
            self.facts,
            self.support,
            self.view,
            row(plain_label("On the photo"), self.stamp, self.fade),
            row(*(button_for(actions[name]) for name in _DECISIONS), None),
            row(self.note, self.advance),
            margin=5,
        )
        lower.setStretchFactor(self.view, 1)
        self.addWidget(holding(lower))

        for button, on in ((self.alone, False), (self.together, True)):
            button.clicked.connect(lambda _=False, own=on: self._switch(own))
        actions["together"].toggled.connect(
            lambda on: (self.together if on else self.alone).setChecked(True)
        )
        self.list.picked.connect(choice.pick)
        self.view.stepped.connect(lambda step: choice.pick(choice.row + step))
        self.stamp.currentIndexChanged.connect(self._show_stamp)
        self.fade.valueChanged.connect(self._show_stamp)
        self.note.editingFinished.connect(self._store_note)
        self.note.textEdited.connect(lambda: choice.pick(choice.row))
        current.leaving.connect(self._store_note)
        current.selected.connect(self.list.forget_thumbnails)
        current.curves_changed.connect(self.list.viewport().update)
        choice.ranking_changed.connect(
            lambda: self.list.show_items(list(enumerate(choice.ranking.matches, 1)))
        )
        choice.chosen.connect(self._show)
        choice.overlay_changed.connect(lambda: self.view.show_overlay(choice.overlay))
        session.changed.connect(self._show)
        actions.connect(
            **{
                name: lambda decision=decision: self._decide(decision)
                for name, decision in _DECISIONS.items()
            }
        )

    def _switch(self, together: bool) -> None:
        if self._actions["together"].isChecked() != together:
            self._actions["together"].trigger()

    def _support(self, match: Match, *, names: bool = False) -> str:
        result = self._choice.result
        is_shown = result is not None and result.ranking == self._choice.ranking
        return describe_support(result, match.design, names=names) if result and is_shown else ""

    def _verdict(self, design: str | None) -> Verdict:
        result = self._current.result
        return result.verdicts.get(design, Verdict()) if result else Verdict()

    def _card(self, ranked: tuple[int, Match]) -> Card:
        rank, match = ranked
        badge: str = self._verdict(match.design).decision or match.confidence
        badge = "includes it" * match.contains_sherd if badge == "weak" else badge
        key = (match.design, match.poses if self._choice.poses_hold else ())
        chance = (
            f"{match.completeness:.0%} fits"
            if match.probability is None
            else _percent(match.probability)
        )
        tip = "\n".join(filter(None, (_facts(match), self._support(match))))
        return Card(f"#{rank}  {match.design}", chance, badge, key, tip)

    def _artist(self) -> Callable[[tuple[int, Match]], QImage] | None:
        if (make := self._choice.overlay_maker()) is None:
            return None
        return lambda ranked: to_image(make(ranked[1]).draw_on_design(2 * _THUMBNAIL_PX))

    def _show(self) -> None:
        if self._note_for not in (None, self._choice.match and self._choice.match.design):
            self._store_note()
        match, result = self._choice.match, self._current.result
        stale = result is not None and result.out_of_date and result.ranking == self._choice.ranking
        self.advice.say(
            "Out of date: the curves, designs, options or model have changed."
            if stale
            else self._choice.ranking.advice
        )
        self.options.setText(text := self._describe_options())
        self.options.setVisible(bool(text))
        self.list.mark(self._choice.row if match else -1)
        self.list.viewport().update()
        self.title.setText(f"Design {match.design}" if match else "")
        self.facts.setText(_facts(match) if match else "")
        chances = [
            each.probability for each in self._choice.ranking.matches if not each.contains_sherd
        ]
        known = [each for each in chances if each is not None]
        self.none.setText(f"None of these: {_percent(1 - sum(known))}" * bool(known))
        self.none.setVisible(bool(known))
        self.support.setText(support := self._support(match, names=True) if match else "")
        self.support.setVisible(bool(support))
        self.view.placeholder = "" if match else "Press Match to rank the designs."
        self.view.viewport().update()
        own, whole = self._verdict(match.design) if match else Verdict(), self._verdict(None)
        for name, decision in _DECISIONS.items():
            self._actions[name].setChecked(decision in (own.decision, whole.decision))
            self._actions[name].setEnabled(
                match is not None or (name == "unknown" and result is not None)
            )
        for control in (self._actions["compare"], self.stamp, self.fade):
            control.setEnabled(match is not None)
        for role in STAMP_ROLES[self.stamp.count() - 1 : len(match.poses) if match else 0]:
            self.stamp.addItem(LABELS[role])
        if self.note.isModified():
            return  # the user is typing
        about_sherd = whole.decision or (whole.note and not own.note)
        self._note_for = None if match is None or about_sherd else match.design
        self.note.setEnabled(result is not None)
        self.note.setPlaceholderText(
            f"Note on {'this sherd' if self._note_for is None else f'design {self._note_for}'}"
        )
        if self.note.text().strip() != (note := self._verdict(self._note_for).note):
            self.note.setText(note)

    def _describe_options(self) -> str:
        if not self._session.is_open:
            return ""
        settings = self._session.project.results.settings()
        parts = (
            f"method: {settings.method}" * (settings.method != "oriented"),
            "mirror image too" * settings.mirror,
            f"size within {settings.size_tolerance_percent:g}%"
            * bool(settings.size_tolerance_percent),
            f"up to {counted(settings.max_stamps, 'stamp')}" * (settings.max_stamps != 2),
        )
        return ", ".join(filter(None, parts)).capitalize()

    def _show_stamp(self) -> None:
        index = self.stamp.currentIndex()
        self.stamp_chosen.emit(index - 1 if index else None, self.fade.value() / 100)

    def _decide(self, decision: Decision) -> None:
        """The same button again takes the decision back."""
        self._store_note()
        design = None if decision == "no known design" else self._choice.require().design
        was, typed = self._verdict(design), self._verdict(self._note_for)
        # A note that was typed just before "No known design" is about that.
        note = was.note or ("" if design or typed.decision else typed.note)
        self._store(design, Verdict("" if was.decision == decision else decision, note))
        is_settled = decision != "rejected" and self._verdict(design).decision == decision
        if is_settled and self._actions["advance"].isChecked():
            self._actions["next_undecided"].trigger()

    def _store_note(self) -> None:
        if self.note.isModified() and self._current.sherd is not None:
            self.note.setModified(False)
            self._store(
                self._note_for,
                Verdict(self._verdict(self._note_for).decision, self.note.text().strip()),
            )

    def _store(self, design: str | None, verdict: Verdict) -> None:
        sherd_id, results = self._current.require().id, self._session.project.results
        self._session.change(
            lambda: results.set_verdict(sherd_id, design, verdict.decision, verdict.note), sherd_id
        )


def _percent(probability: float) -> str:
    return ">99%" if probability > 0.99 else "<1%" if probability < 0.01 else f"{probability:.0%}"


def _facts(match: Match) -> str:
    return f"{match.confidence.capitalize()}: {describe_match(match)}; score {match.score:.3g}"
