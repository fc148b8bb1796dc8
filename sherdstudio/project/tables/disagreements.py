"""What merged projects disagreed on, until the user has settled it."""

from typing import NamedTuple

from sherdstudio.project.project import Project
from sherdstudio.project.storage.history import Step


class Disagreement(NamedTuple):
    id: int
    sherd_id: int
    sherd: str
    text: str


def disagreements(project: Project, sherd_id: int | None = None) -> list[Disagreement]:
    """All of them, or one sherd's."""
    query = """SELECT own.id, sherd_id, name, text FROM disagreements AS own
        JOIN sherds ON sherds.id = sherd_id
        WHERE NOT own.removed AND NOT sherds.removed AND coalesce(sherd_id = ?, 1) ORDER BY own.id"""
    return [Disagreement(*row) for row in project.database.rows(query, sherd_id)]


def settle(project: Project, disagreement: Disagreement) -> None:
    step = Step("Settle a disagreement", disagreement.sherd_id)
    project.history.update_all(step, "disagreements", [disagreement.id], removed=1)
