"""Where the lamp's side is unsure, a sherd is matched as lit from both, and keeps the better."""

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
    """The settings and curves for the opposite lamp; None if the first side is sure."""
    if first.lamp_is_sure or first.lamp_deg is None:
        return None
    turned = with_lamp_turned(settings, first.lamp_deg)
    return turned, extract_curves(view, turned)


def with_side_noted(ranking: Ranking, lamp_deg: float | None) -> Ranking:
    if ranking.chance is None:  # this method tried only the first
        return ranking
    said = (
        f"The lamp's side was unsure, so both were tried; it fits best from {lamp_deg or 0:.0f}°."
    )
    return replace(ranking, advice=f"{ranking.advice} {said}".strip())


class Readings:
    """A project's sherd as it stands; and lit from the other side, unless the user has worked on it."""

    def __init__(self, project: Project, sherd_id: int) -> None:
        self._project, sherds = project, project.sherds
        self.sherd = sherds.get(sherd_id)
        edited, self._key = sherds.edited_curves(sherd_id)
        self.curves = [edited.curves()]
        self._first, self._other = sherds.automatic(self.sherd), None
        if self._first and not self._first.lamp_is_sure and not sherds.edits(sherd_id):
            with (
                suppress(InputError),
                using_model(project.model.in_use()),
            ):  # its picture may be missing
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
            return self._key, with_side_noted(ranking, self._first.lamp_deg)
        (settings, extraction), sherds = self._other, self._project.sherds

        def action() -> str:
            now = sherds.get(self.sherd.id)
            if curves_key(now.extraction_key, sherds.edits(now.id)) != self._key:
                return ""  # the user got there first, so the ranking is out of date
            statement = "UPDATE sherds SET extraction = ? WHERE id = ?"
            self._project.database.execute(statement, to_json(settings), now.id)
            sherds.store_automatic(now := sherds.get(now.id), extraction)
            return curves_key(now.extraction_key, ())

        return self._project.database.write(action), with_side_noted(ranking, settings.lamp_deg)
