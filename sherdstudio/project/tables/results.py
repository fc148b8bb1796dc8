"""A project's matches and verdicts, and the state that they give each sherd."""

import json
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import astuple

from sherdstudio.curves import Pose
from sherdstudio.errors import InputError
from sherdstudio.matching import Match, MatchSettings, Ranking
from sherdstudio.models import is_same_model
from sherdstudio.project.records import (
    CATALOGUE_FIELDS,
    Decision,
    Result,
    State,
    Summary,
    Verdict,
    to_json,
)
from sherdstudio.project.storage.database import Database
from sherdstudio.project.storage.history import History, Step
from sherdstudio.project.tables.designs import DesignLibrary
from sherdstudio.project.tables.sherds import Sherds, curves_key, extraction_key
from sherdstudio.version import __version__

_DECIDED = ("confirmed", "no known design")


class Results:
    def __init__(
        self, database: Database, history: History, sherds: Sherds, library: DesignLibrary
    ) -> None:
        self._database, self._history = database, history
        self._sherds, self._library = sherds, library

    def settings(self) -> MatchSettings:
        """The project's match settings. A ranking made with other settings is out of date."""
        rows = self._database.rows("SELECT value FROM settings WHERE name = 'match'")
        return _settings(rows[0][0]) if rows else MatchSettings()

    def set_settings(self, settings: MatchSettings) -> None:
        if settings != self.settings():
            row = {"name": "match", "value": to_json(settings)}
            self._database.write(lambda: self._database.insert("settings", row))

    def together(self) -> bool:
        """Whether the project shows and exports joint rankings, in place of independent ones."""
        return bool(
            self._database.rows("SELECT 1 FROM settings WHERE name = 'together' AND value = '1'")
        )

    def set_together(self, together: bool) -> None:
        if together != self.together():
            row = {"name": "together", "value": str(int(together))}
            self._database.write(lambda: self._database.insert("settings", row))

    def without_probabilities(self) -> list[int]:
        """The sherds whose ranking an early release stored, without probabilities."""
        query = "SELECT id FROM sherds JOIN rankings ON sherd_id = id WHERE NOT removed AND chance IS NULL"
        is_default = self.settings().method == "oriented"
        return [row[0] for row in self._database.rows(query)] if is_default else []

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
                m.probability,
                m.contains_sherd,
            ]
            for m in ranking.matches
        ]
        best = ranking.best or ranking.matches[0]
        row = {
            "sherd_id": sherd_id,
            "curves_key": of_curves,
            "library_key": of_library,
            "settings": to_json(settings),
            "best_design_id": design_ids[best.design],
            "confidence": best.confidence,
            "advice": ranking.advice,
            "chance": ranking.chance,
            "variants": ranking.variants,
            "made_with": __version__,
            "model": ranking.model or self._sherds.model.label(),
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
            stale = stale or _is_of_another_model(row, settings, self._sherds.model.label())
            ranking = read_ranking(row, self.design_names())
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
            light=self._sherds.light(sherd),
        )

    def verdicts(self, sherd_id: int) -> dict[str | None, Verdict]:
        """Return a sherd's verdicts by design name, and under None that on the sherd as a whole.

        A verdict is kept even if its design is removed from the library.
        """
        query = """SELECT name, verdict, note FROM verdicts LEFT JOIN designs ON designs.id = design_id
            WHERE sherd_id = ? AND (verdict != '' OR note != '') ORDER BY removed DESC"""
        return {row[0]: Verdict(row[1], row[2]) for row in self._database.rows(query, sherd_id)}

    def set_verdict(
        self, sherd_id: int, design: str | None, decision: Decision, note: str = ""
    ) -> None:
        """Store a verdict on one design, or with `design` None on the sherd as a whole.

        A sherd has at most one "confirmed" or "no known design", so a new one clears the old one.
        Verdicts are looked up by the design's name, so they also apply to a new drawing of that
        name.
        """
        design_id = None if design is None else self._library.named(design).id
        self._history.record(
            Step("Verdict", sherd_id),
            lambda: self._decide(sherd_id, design, design_id, verdict=decision, note=note),
        )

    def confirm_all(self, designs: Mapping[int, str]) -> None:
        """Confirm each sherd's design, as one step. Their notes stay."""
        ids = {design: self._library.named(design).id for design in set(designs.values())}

        def action() -> None:
            for sherd_id, design in designs.items():
                self._decide(sherd_id, design, ids[design], verdict="confirmed")

        self._history.record(Step(f"Confirm {len(designs)} sherds"), action)

    def _decide(
        self, sherd_id: int, design: str | None, design_id: int | None, **values: str
    ) -> None:
        query = """SELECT verdicts.id, verdict, name FROM verdicts
            LEFT JOIN designs ON designs.id = design_id WHERE sherd_id = ?"""
        rows = self._database.rows(query, sherd_id)
        own = next((row["id"] for row in rows if row["name"] == design), None)
        for row in rows:
            if values["verdict"] in _DECIDED and row["verdict"] in _DECIDED and row["id"] != own:
                self._history.update("verdicts", row["id"], verdict="")
        own = own or self._database.insert(
            "verdicts", {"sherd_id": sherd_id, "design_id": design_id}
        )
        self._history.update("verdicts", own, **values)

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
        """Return the summary of every sherd, or of just one."""
        which, values = ("", ()) if sherd_id is None else ("AND sherds.id = ?", (sherd_id,))
        edits: defaultdict[int, list[int]] = defaultdict(list)
        for owner, edit_id in self._database.rows(
            f"SELECT sherd_id, id FROM edits WHERE NOT removed {which.replace('sherds.', 'sherd_')}",
            *values,
        ):
            edits[owner].append(edit_id)
        query = f"""
            SELECT sherds.id, sherds.name, catalogue, site, context, images, sherds.px_per_mm,
                lamps, renewals, extraction, outline, rankings.curves_key, library_key, settings,
                model, confidence, verdict, best.name AS best, chosen.name AS chosen
            FROM sherds
            LEFT JOIN rankings ON rankings.sherd_id = sherds.id
            LEFT JOIN designs AS best ON best.id = best_design_id AND NOT best.removed
            LEFT JOIN verdicts ON verdicts.sherd_id = sherds.id AND verdict IN {_DECIDED}
            LEFT JOIN designs AS chosen ON chosen.id = design_id
            WHERE NOT sherds.removed {which} ORDER BY sherds.id"""
        library_key, settings = self._library.key(), self.settings()
        model = self._sherds.model.label()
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
                fresh = fresh and not _is_of_another_model(row, settings, model)
                state = "matched" if fresh else "out of date"
            needs_match = state in ("curves", "out of date")
            design, confidence = row["best"] or "", (row["best"] and row["confidence"]) or ""
            if row["verdict"]:
                state, design, confidence = "decided", row["chosen"] or "", row["verdict"]
            details = row["id"], row["name"], row["catalogue"], row["site"], row["context"]
            summaries.append(Summary(*details, state, design, confidence, needs_match))
        return summaries

    def design_names(self) -> dict[int, str]:
        """Return the names, by id, of the designs that have a size and so can be matched."""
        query = "SELECT id, name FROM designs WHERE NOT removed AND curves_key NOT NULL"
        return {row[0]: row[1] for row in self._database.rows(query)}


def read_ranking(row: sqlite3.Row, names: Mapping[int, str], top: int | None = None) -> Ranking:
    """Decode a stored ranking, leaving out designs that have since been removed."""
    matches = tuple(
        Match(names[design_id], score, tuple(Pose(*pose) for pose in poses), *rest)
        for design_id, score, poses, *rest in json.loads(zlib.decompress(row["matches"]))[:top]
        if design_id in names
    )
    return Ranking(matches, row["advice"], row["chance"], row["variants"], row["model"])


def _is_of_another_model(row: sqlite3.Row, settings: MatchSettings, model: str) -> bool:
    """Whether another model made this ranking. Only the default method uses a model."""
    return settings.method == "oriented" and not is_same_model(row["model"], model)


def _settings(text: str) -> MatchSettings:
    return MatchSettings(**json.loads(text))
