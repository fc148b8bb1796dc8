"""A project's links between sherds, the user's verdicts on pairs, and the names of groups.

Each pair is compared once, when the later of the two is linked. A link counts only while both
sherds' curves are as they were then.
"""

import itertools
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple
from typing import TYPE_CHECKING

from sherdstudio.curves import Pose
from sherdstudio.errors import InputError
from sherdstudio.models import current_model, is_same_model
from sherdstudio.project.storage.database import Database
from sherdstudio.project.storage.history import History, Step
from sherdstudio.project.tables.sherds import Sherds
from sherdstudio.reading import unique_name

if TYPE_CHECKING:
    from sherdstudio.grouping import Link

_COLUMNS = (
    *("sherd_id", "other_id", "score", "confidence", "angle_deg", "row_mm", "column_mm"),
    *("shared", "other_shared", "same_sherd"),
)


class Links:
    """Sherds in a `Link` are named as in `names`. Each change of a verdict is one undo step."""

    def __init__(self, database: Database, history: History, sherds: Sherds) -> None:
        self._database, self._history, self._sherds = database, history, sherds

    def names(self) -> dict[int, str]:
        """Return each sherd's name, made unique: undoing a removal can restore a taken name."""
        taken: set[str] = set()
        rows = self._database.rows("SELECT id, name FROM sherds WHERE NOT removed ORDER BY id")
        return {row[0]: unique_name(row[1], taken) for row in rows}

    def linked(self) -> dict[int, str]:
        """The sherds whose links are up to date, each with the `full_key` of its curves, if any."""
        return {
            row["sherd_id"]: row["content_key"] for row in self._current() if not row["pending"]
        }

    def batches(self) -> dict[int, int]:
        """For each sherd that a merge brought with its links, the number of that merge.

        The sherds of one batch have been compared with each other, though perhaps with no others.
        """
        return {row["sherd_id"]: row["batch"] for row in self._current() if row["batch"]}

    def _current(self) -> list[sqlite3.Row]:
        keys, model = self._sherds.curves_keys(), self._sherds.model.label()
        return [
            row
            for row in self._database.rows("SELECT * FROM linked ORDER BY sherd_id")
            if keys.get(row["sherd_id"]) == row["curves_key"]
            and is_same_model(row["made_with"], model)
        ]

    def waiting(self) -> list[int]:
        """The sherds that are new or edited, and have a scale."""
        linked = self.linked()
        return [each for each in self._sherds.curves_keys() if each not in linked]

    def has_any(self) -> bool:
        return bool(self._database.rows("SELECT 1 FROM linked LIMIT 1"))

    def keep_only(self, sherd_ids: Iterable[int]) -> None:
        """Delete all other sherds' links.

        If such a sherd came back, it would lack the newer pairs.
        """
        query = "SELECT sherd_id FROM linked UNION SELECT DISTINCT other_id FROM links"
        if gone := {row[0] for row in self._database.rows(query)} - set(sherd_ids):
            self._database.write(lambda: self._forget(gone))

    def store(
        self,
        sherd_id: int,
        links: Sequence["Link"],
        *,
        of_curves: str,
        of_content: str,
        batch: int = 0,
    ) -> None:
        """Store a sherd's links to earlier sherds. The links name sherds by their ids, as text.

        `of_curves` is the sherd's `curves_key`, and `of_content` is its curves' `full_key`.
        `batch` is its number in `batches`, if it has one.
        """
        done = {
            "sherd_id": sherd_id,
            "curves_key": of_curves,
            "content_key": of_content,
            "batch": batch,
        }

        def action() -> None:
            for link in (each.seen_from(str(sherd_id)) for each in links):
                values = (
                    *(
                        sherd_id,
                        int(link.other),
                        link.score,
                        link.confidence,
                        *astuple(link.pose)[:3],
                    ),
                    *(link.shared, link.other_shared, link.same_sherd),
                )
                self._database.insert("links", dict(zip(_COLUMNS, values, strict=True)))
            self._database.insert("linked", done | {"made_with": current_model().label})

        self._database.write(action)

    def above(self, least: float, names: Mapping[int, str]) -> list["Link"]:
        """Return the links among these sherds that score over `least`, or that join duplicates."""
        query = "SELECT * FROM links WHERE score > ? OR same_sherd ORDER BY sherd_id, other_id"
        return _read(self._database.rows(query, least), names, self._sherds.model.label())

    def of(self, sherd_id: int, names: Mapping[int, str], count: int | None = None) -> list["Link"]:
        """Return the links from one sherd to the sherds in `names`, the best first."""
        query = "SELECT * FROM links WHERE sherd_id = ? OR other_id = ?"
        links = _read(
            self._database.rows(query, sherd_id, sherd_id), names, self._sherds.model.label()
        )
        links.sort(key=lambda link: (-link.score, link.partner(names[sherd_id])))
        return [link.seen_from(names[sherd_id]) for link in links[:count]]

    def verdicts(self) -> dict[tuple[int, int], bool]:
        """Whether each pair, the lower id first, is of the same paddle; in the order given."""
        query = "SELECT sherd_id, other_id, same FROM pair_verdicts WHERE NOT removed ORDER BY id"
        return {(row[0], row[1]): bool(row[2]) for row in self._database.rows(query)}

    def joins(self, names: Mapping[int, str]) -> list["Link"]:
        """The up-to-date links among these sherds on which the verdict is "same paddle"."""
        same = {pair for pair, is_same in self.verdicts().items() if is_same}
        current = names.keys() & self.linked().keys()
        return [
            link
            for first, second in sorted(same)
            if {first, second} <= current
            for link in self.of(first, {each: names[each] for each in (first, second)})
        ]

    def set_verdict(self, sherd_id: int, other_id: int, same: bool | None) -> None:
        """Record whether two sherds are of the same paddle. None takes the verdict back."""
        if sherd_id == other_id:
            raise InputError("a verdict on a pair takes two sherds.")
        if same not in (True, False, None):
            raise InputError(f"a verdict on a pair is True, False or None, not {same!r}.")
        self._check_ids([sherd_id, other_id])
        label = {True: "Same paddle", False: "Different paddles", None: "Take back a verdict"}[same]
        self._history.record(
            Step(label), lambda: self._store_verdicts({_pair(sherd_id, other_id): same})
        )

    def split(self, leaving: Sequence[int], staying: Sequence[int]) -> None:
        """Record "different paddles" between each leaving sherd and each staying one.

        The leaving sherds lose the group's name.
        """
        if not leaving or not staying or not set(leaving).isdisjoint(staying):
            raise InputError("select some of the group's sherds, but not all, to split them off.")
        self._check_ids([*leaving, *staying])

        def action() -> None:
            self._store_verdicts(
                dict.fromkeys(itertools.starmap(_pair, itertools.product(leaving, staying)), False)
            )
            for each in leaving:
                self._history.update("sherds", each, group_name="")

        self._history.record(Step("Split group"), action)

    def join(self, groups: Sequence[Sequence[int]]) -> None:
        """Join these groups, by a "same paddle" verdict on each one's best link to an earlier one.

        Any "different paddles" verdict between them is taken back.
        """
        if len(groups) < 2 or not all(groups):
            raise InputError("select two or more groups or sherds to join them.")
        self._check_ids(itertools.chain(*groups))
        place = {each: index for index, group in enumerate(groups) for each in group}
        wanted: dict[tuple[int, int], bool | None] = {
            pair: None
            for pair, same in self.verdicts().items()
            if not same and set(pair) <= place.keys() and place[pair[0]] != place[pair[1]]
        }
        names = {each: str(each) for each in place}
        for index, group in enumerate(groups[1:], 1):
            links = [link for each in group for link in self.of(each, names)]
            links = [link for link in links if place[int(link.other)] < index]
            best = max(links, key=lambda link: link.score, default=None)
            wanted[
                _pair(int(best.sherd), int(best.other)) if best else _pair(groups[0][0], group[0])
            ] = True
        self._history.record(Step("Join groups"), lambda: self._store_verdicts(wanted))

    def group_names(self) -> dict[int, str]:
        query = "SELECT id, group_name FROM sherds WHERE NOT removed AND group_name != ''"
        return {row[0]: row[1] for row in self._database.rows(query)}

    def name_group(self, sherd_ids: Sequence[int], name: str) -> None:
        """Store the name on each member, so that it survives changes to the group.

        A group with an empty name is shown with a number.
        """
        self._check_ids(sherd_ids)
        self._history.update_all(Step("Name group"), "sherds", sherd_ids, group_name=name.strip())

    def _check_ids(self, sherd_ids: Iterable[int]) -> None:
        for each in sherd_ids:
            if not self._sherds.exists(each):
                raise InputError(f"there is no sherd with the id {each!r}.")

    def _store_verdicts(self, verdicts: Mapping[tuple[int, int], bool | None]) -> None:
        for row in self._database.rows("SELECT * FROM pair_verdicts WHERE NOT removed"):
            if (row["sherd_id"], row["other_id"]) in verdicts:
                self._history.update("pair_verdicts", row["id"], removed=1)
        for (sherd_id, other_id), same in verdicts.items():
            if same is not None:
                wanted = {"sherd_id": sherd_id, "other_id": other_id, "same": same}
                self._history.insert("pair_verdicts", wanted)

    def _forget(self, sherd_ids: Iterable[int]) -> None:
        for each in sherd_ids:
            self._database.execute("DELETE FROM linked WHERE sherd_id = ?", each)
            self._database.execute(
                "DELETE FROM links WHERE sherd_id = ? OR other_id = ?", each, each
            )


def _pair(sherd_id: int, other_id: int) -> tuple[int, int]:
    return min(sherd_id, other_id), max(sherd_id, other_id)


def _read(rows: Iterable[sqlite3.Row], names: Mapping[int, str], model: str) -> list["Link"]:
    from sherdstudio.grouping import Link  # imported late, because it loads numba

    return [
        Link(
            names[own],
            names[other],
            score,
            confidence,
            Pose(*pose),
            shared,
            theirs,
            bool(same),
            model,
        )
        for own, other, score, confidence, *pose, shared, theirs, same in rows
        if own in names and other in names
    ]
