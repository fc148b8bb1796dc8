"""Where a photo cannot tell ridges from grooves, both readings are matched, and the better is kept.

Ridges lit from one side look like grooves lit from the other. In diffuse light the paler lines are
usually the raised ones, but pale soil in the grooves reverses that.
"""

from contextlib import suppress
from dataclasses import replace

from sherdstudio.errors import InputError
from sherdstudio.extraction import Extraction, ExtractionSettings, SherdView, extract_curves
from sherdstudio.extraction.pipeline import with_lamp_turned
from sherdstudio.matching import Ranking
from sherdstudio.models import using_model
from sherdstudio.project.project import Project
from sherdstudio.project.records import AutomaticCurves, to_json
from sherdstudio.project.tables.sherds import curves_key


def other_side(
    view: SherdView, settings: ExtractionSettings, first: Extraction | AutomaticCurves
) -> tuple[ExtractionSettings, Extraction] | None:
    """The settings and curves of the other reading; None if the first is not in doubt."""
    other = _other_settings(settings, first) if len(view.pictures) == 1 else None
    if other is None:
        return None
    extraction = extract_curves(view, other)
    if first.light is not None and not first.lamp_is_sure:
        # Nobody set this side, so it keeps the probability that the photo gave it.
        light = replace(first.light, side_probability=1 - first.light.side_probability)
        extraction = replace(extraction, light=light)
    return other, extraction


def with_reading_noted(
    ranking: Ranking, first: Extraction | AutomaticCurves, used: ExtractionSettings
) -> Ranking:
    """Say in the advice which of two readings the ranking is of; `used` has that one's settings."""
    if not first.lamp_is_sure:
        return with_side_noted(ranking, first.lamp_deg if used.lamp_deg is None else used.lamp_deg)
    raised = "darker" if used.sunken else "paler"
    said = (
        f"The light is diffuse, so both readings were tried; the {raised} lines fit best as ridges."
    )
    return _with_advice(ranking, said)


def with_side_noted(ranking: Ranking, lamp_deg: float | None) -> Ranking:
    said = (
        f"The lamp's side was unsure, so both were tried; it fits best from {lamp_deg or 0:.0f}°."
    )
    return _with_advice(ranking, said)


def _with_advice(ranking: Ranking, said: str) -> Ranking:
    if ranking.chance is None:  # this method tried only the first reading
        return ranking
    return replace(ranking, advice=f"{ranking.advice} {said}".strip())


def _other_settings(
    settings: ExtractionSettings, first: Extraction | AutomaticCurves
) -> ExtractionSettings | None:
    if not first.lamp_is_sure and first.lamp_deg is not None:
        return with_lamp_turned(settings, first.lamp_deg)
    is_diffuse = first.light is not None and first.light.kind == "diffuse"
    if is_diffuse and settings.lamp_deg is None and not settings.sunken:
        return replace(settings, sunken=True)
    return None


class Readings:
    """A project's sherd as it stands, and its other reading if it has one and no hand edits."""

    def __init__(self, project: Project, sherd_id: int) -> None:
        self._project, sherds = project, project.sherds
        self.sherd = sherds.get(sherd_id)
        edited, self._key = sherds.edited_curves(sherd_id)
        self.curves = [edited.curves()]
        self._first, self._other = sherds.automatic(self.sherd), None
        if (
            self._first
            and _other_settings(self.sherd.extraction, self._first)
            and not sherds.edits(sherd_id)
        ):
            # Its picture may be missing.
            with suppress(InputError), using_model(project.model.in_use()):
                self._other = other_side(
                    sherds.view(self.sherd), self.sherd.extraction, self._first
                )
        if self._other is not None:
            self.curves.append(self._other[1].curves)

    def adopt(self, chosen: int, ranking: Ranking) -> tuple[str, Ranking]:
        """Make the chosen reading the sherd's. Returns its curves' key, and the ranking to keep."""
        if self._other is None or self._first is None:
            return self._key, ranking
        if not chosen:
            return self._key, with_reading_noted(ranking, self._first, self.sherd.extraction)
        (settings, extraction), sherds = self._other, self._project.sherds

        def action() -> str:
            now = sherds.get(self.sherd.id)
            if curves_key(now.extraction_key, sherds.edits(now.id)) != self._key:
                return ""  # the user got there first, so the ranking is out of date
            statement = "UPDATE sherds SET extraction = ? WHERE id = ?"
            self._project.database.execute(statement, to_json(settings), now.id)
            sherds.store_automatic(now := sherds.get(now.id), extraction)
            return curves_key(now.extraction_key, ())

        return self._project.database.write(action), with_reading_noted(
            ranking, self._first, settings
        )
