"""A project's matches and verdicts, and the state that they give each sherd."""

import json
import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import astuple

from sherdstudio.curves import Pose
from sherdstudio.errors import InputError
from sherdstudio.matching import Match, MatchSettings, Ranking
from sherdstudio.project.database import Database
from sherdstudio.project.history import History, Step
from sherdstudio.project.library import DesignLibrary
from sherdstudio.project.records import (
    CATALOGUE_FIELDS,
    Decision,
    Result,
    State,
    Summary,
    Verdict,
    to_json,
)
from sherdstudio.project.sherds import Sherds, curves_key, extraction_key
from sherdstudio.version import __version__

_DECIDED = ("confirmed", "no known design")


class Results:
    def __init__(
        self, database: Database, history: History, sherds: Sherds, library: DesignLibrary
    ) -> None:
        self._database, self._history = database, history
        self._sherds, self._library = sherds, library

    def settings(self) -> MatchSettings:
        """How the project is matched. A ranking made otherwise is out of date."""
        rows = self._database.rows("SELECT value FROM settings WHERE name = 'match'")
        return _settings(rows[0][0]) if rows else MatchSettings()

    def set_settings(self, settings: MatchSettings) -> None:
        if settings != self.settings():
            row = {"name": "match", "value": to_json(settings)}
            self._database.write(lambda: self._database.insert("settings", row))

    def store_ranking(
        self,
        sherd_id: int,
        ranking: Ranking,
        design_ids: Mapping[str, int],
        *,
        of_curves: str,
        of_library: str,
        settings: MatchSettings,
    ) -> None:
        matches = [
            [
                design_ids[m.design],
                m.score,
                [astuple(pose) for pose in m.poses],
                m.completeness,
                m.disjointness,
                m.confidence,
            ]
            for m in ranking.matches
        ]
        row = {
            "sherd_id": sherd_id,
            "curves_key": of_curves,
            "library_key": of_library,
            "settings": to_json(settings),
            "best_design_id": matches[0][0],
            "confidence": ranking.matches[0].confidence,
            "advice": ranking.advice,
            "made_with": __version__,
            "matches": zlib.compress(to_json(matches).encode(), 1),
        }
        self._database.write(lambda: self._database.insert("rankings", row))

    def result(self, sherd_id: int) -> Result:
        """The sherd's ranking, which is empty if it has none, and all else that is exported."""
        sherd, edits = self._sherds.get(sherd_id), self._sherds.edits(sherd_id)
        ranking, settings, made_with, stale = Ranking(()), self.settings(), __version__, False
        for row in self._database.rows("SELECT * FROM rankings WHERE sherd_id = ?", sherd_id):
            now = (curves_key(sherd.extraction_key, edits), self._library.key(), settings)
            settings, made_with = _settings(row["settings"]), row["made_with"]
            stale = now != (row["curves_key"], row["library_key"], settings)
            ranking = Ranking(self._matches(row["matches"]), row["advice"])
        return Result(
            sherd.name,
            ranking,
            settings,
            sherd.source_name,
            sherd.kind,
            sherd.px_per_mm,
            sherd.extraction,
            made_with,
            len(edits),
            stale,
            {name: getattr(sherd, name) for name in CATALOGUE_FIELDS},
            self.verdicts(sherd_id),
        )

    def verdicts(self, sherd_id: int) -> dict[str | None, Verdict]:
        """By design name, and under None for the sherd as a whole. They outlive their design."""
        query = """SELECT name, verdict, note FROM verdicts LEFT JOIN designs ON designs.id = design_id
            WHERE sherd_id = ? AND (verdict != '' OR note != '') ORDER BY removed DESC"""
        return {row[0]: Verdict(row[1], row[2]) for row in self._database.rows(query, sherd_id)}

    def set_verdict(
        self, sherd_id: int, design: str | None, decision: Decision, note: str = ""
    ) -> None:
        """A sherd is decided in one way only, so a new decision lifts the old one.

        A verdict goes by its design's name, so it passes to a new drawing of that name.
        """
        design_id = None if design is None else self._library.named(design).id

        def action() -> None:
            query = """SELECT verdicts.id, verdict, name FROM verdicts
                LEFT JOIN designs ON designs.id = design_id WHERE sherd_id = ?"""
            rows = self._database.rows(query, sherd_id)
            own = next((row["id"] for row in rows if row["name"] == design), None)
            for row in rows:
                if decision in _DECIDED and row["verdict"] in _DECIDED and row["id"] != own:
                    self._history.update("verdicts", row["id"], verdict="")
            own = own or self._database.insert(
                "verdicts", {"sherd_id": sherd_id, "design_id": design_id}
            )
            self._history.update("verdicts", own, verdict=decision, note=note)

        self._history.record(Step("Verdict", sherd_id), action)

    def confirmed(self) -> dict[int, str]:
        """The design of each confirmed sherd."""
        query = """SELECT sherd_id, designs.name FROM verdicts
            JOIN designs ON designs.id = design_id JOIN sherds ON sherds.id = sherd_id
            WHERE verdict = 'confirmed' AND NOT sherds.removed
            AND designs.name IN (SELECT name FROM designs WHERE NOT removed)"""
        return {row[0]: row[1] for row in self._database.rows(query)}

    def require_confirmed(self) -> dict[int, str]:
        if not (confirmed := self.confirmed()):
            raise InputError(
                "no sherd has a confirmed design yet, so there is nothing to evaluate."
            )
        return confirmed

    def summaries(self, sherd_id: int | None = None) -> list[Summary]:
        """Of every sherd, or of one."""
        which, values = ("", ()) if sherd_id is None else ("AND sherds.id = ?", (sherd_id,))
        edits: defaultdict[int, list[int]] = defaultdict(list)
        for owner, edit_id in self._database.rows(
            f"SELECT sherd_id, id FROM edits WHERE NOT removed {which.replace('sherds.', 'sherd_')}",
            *values,
        ):
            edits[owner].append(edit_id)
        query = f"""
            SELECT sherds.id, sherds.name, catalogue, site, context, images, sherds.px_per_mm,
                extraction, outline, rankings.curves_key, library_key, settings, confidence, verdict,
                best.name AS best, chosen.name AS chosen
            FROM sherds
            LEFT JOIN rankings ON rankings.sherd_id = sherds.id
            LEFT JOIN designs AS best ON best.id = best_design_id AND NOT best.removed
            LEFT JOIN verdicts ON verdicts.sherd_id = sherds.id AND verdict IN {_DECIDED}
            LEFT JOIN designs AS chosen ON chosen.id = design_id
            WHERE NOT sherds.removed {which} ORDER BY sherds.id"""
        library_key, settings = self._library.key(), self.settings()
        is_current: dict[str, bool] = {}
        summaries = []
        for row in self._database.rows(query, *values):
            state: State = "needs scale" if row["px_per_mm"] is None else "curves"
            if row["settings"] and row["px_per_mm"]:
                if row["settings"] not in is_current:
                    is_current[row["settings"]] = _settings(row["settings"]) == settings
                fresh = is_current[row["settings"]] and row["library_key"] == library_key
                fresh = fresh and row["curves_key"] == curves_key(
                    extraction_key(row), edits[row[0]]
                )
                state = "matched" if fresh else "out of date"
            needs_match = state in ("curves", "out of date")
            design, confidence = row["best"] or "", (row["best"] and row["confidence"]) or ""
            if row["verdict"]:
                state, design, confidence = "decided", row["chosen"] or "", row["verdict"]
            details = row["id"], row["name"], row["catalogue"], row["site"], row["context"]
            summaries.append(Summary(*details, state, design, confidence, needs_match))
        return summaries

    def _matches(self, content: bytes) -> tuple[Match, ...]:
        """Without those of designs that have since been removed."""
        query = "SELECT id, name FROM designs WHERE NOT removed AND curves_key NOT NULL"
        names = {row[0]: row[1] for row in self._database.rows(query)}
        return tuple(
            Match(names[design_id], score, tuple(Pose(*pose) for pose in poses), *rest)
            for design_id, score, poses, *rest in json.loads(zlib.decompress(content))
            if design_id in names
        )


def _settings(text: str) -> MatchSettings:
    return MatchSettings(**json.loads(text))
