"""Merge verdicts and notes. Where they disagree ours stays in force, and theirs is listed."""

import sqlite3

from sherdstudio.workflows.merge.rows import Merge

_DECIDED = ("confirmed", "no known design")
_PAIR_WORDS = ("different paddles", "same paddle")


def merge_verdicts(merge: Merge) -> None:
    for theirs in merge.theirs.execute("SELECT * FROM verdicts WHERE verdict != '' OR note != ''"):
        sherd_id, design_id = (
            merge.sherds.get(theirs["sherd_id"]),
            merge.designs.get(theirs["design_id"]),
        )
        if sherd_id and merge.is_new(
            "verdict", sherd_id, design_id, theirs["verdict"], theirs["note"]
        ):
            _merge_verdict(merge, sherd_id, design_id, str(theirs["verdict"]), str(theirs["note"]))
    for theirs in merge.theirs.execute("SELECT * FROM disagreements WHERE NOT removed"):
        sherd_id = merge.sherds.get(theirs["sherd_id"])
        query = "SELECT 1 FROM disagreements WHERE sherd_id = ? AND text = ?"
        if sherd_id and not merge.ours.execute(query, (sherd_id, theirs["text"])).fetchone():
            merge.insert("disagreements", theirs, sherd_id=sherd_id)


def _merge_verdict(
    merge: Merge, sherd_id: int, design_id: int | None, verdict: str, note: str
) -> None:
    design = merge.row("designs", design_id)["name"] if design_id else None
    query = """SELECT verdicts.id, verdict, note, name FROM verdicts
        LEFT JOIN designs ON designs.id = design_id WHERE sherd_id = ?"""
    rows = merge.ours.execute(query, [sherd_id]).fetchall()
    same = next((row for row in rows if row["name"] == design), None)
    notes = [same["note"] if same else "", note]

    def contradicts(row: sqlite3.Row) -> bool:
        if row is same:
            return bool(verdict and row["verdict"] and row["verdict"] != verdict)
        return verdict in _DECIDED and row["verdict"] in _DECIDED

    if (rival := next(filter(contradicts, rows), None)) is not None:
        merge.disagree(
            sherd_id, "verdict", _said(rival["verdict"], rival["name"]), _said(verdict, design)
        )
        notes.insert(1, f"{merge.other.name}: {verdict}")  # so that every export has it too
        verdict = ""
    joined = "; ".join(dict.fromkeys(part for each in notes for part in each.split("; ") if part))
    if same is None:
        merge.insert(
            "verdicts", {"sherd_id": sherd_id, "design_id": design_id}, verdict=verdict, note=joined
        )
    else:
        merge.update("verdicts", same["id"], verdict=same["verdict"] or verdict, note=joined)


def _said(verdict: str, design: str | None) -> str:
    return f"design {design} {verdict}" if design else verdict


def merge_pair_verdicts(merge: Merge) -> None:
    query = "SELECT sherd_id, other_id, same FROM pair_verdicts WHERE NOT removed ORDER BY id"
    ours = {(row[0], row[1]): bool(row[2]) for row in merge.ours.execute(query)}
    for *pair, same in merge.theirs.execute(query):
        if not set(pair) <= merge.sherds.keys():
            continue
        (first, second), same = sorted(map(merge.sherds.__getitem__, pair)), bool(same)
        if not merge.is_new("pair", first, second, same) or ours.get((first, second)) == same:
            continue
        if (first, second) in ours:
            subject = f"with {merge.row('sherds', second)['name']}"
            merge.disagree(first, subject, _PAIR_WORDS[not same], _PAIR_WORDS[same])
        else:
            merge.insert("pair_verdicts", {"sherd_id": first, "other_id": second, "same": same})
