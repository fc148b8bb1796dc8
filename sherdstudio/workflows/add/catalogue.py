"""Import catalogue numbers, sites and contexts from a table."""

from collections import defaultdict
from pathlib import Path, PureWindowsPath

from sherdstudio.project.project import Project
from sherdstudio.project.records import CATALOGUE_FIELDS, Outcome
from sherdstudio.project.storage.history import Step
from sherdstudio.project.storage.images import digest_of
from sherdstudio.project.storage.own_files import remember_original
from sherdstudio.reading import Row, fold, read_table

_NUMBERS = ("number", "no", "nr", "num", "id", "code")


def _headings(*words: str) -> tuple[str, ...]:
    return *words, *(f"{word} {number}" for word in words for number in _NUMBERS)


_COLUMNS = {
    "sherd": ("name", "sherd name", *_headings("sherd")),
    "file": ("filename", "image", "photo"),
    "catalogue": _headings("catalogue", "catalog", "cat"),
    "site": (*_headings("site"), "trinomial", "site name"),
    "context": _headings("context", "provenience"),
}


def import_catalogue(project: Project, path: Path, encoding: str | None = None) -> Outcome:
    """A row names a sherd, or a file and so every sherd in it. An empty cell changes nothing."""
    table = read_table(
        path, _COLUMNS, [["sherd", "file"], CATALOGUE_FIELDS], encoding, choosing=True
    )
    outcome = Outcome(
        problems=list(table.problems),
        notes=list(table.notes),
        guessed_encoding=table.guessed_encoding,
        table=path,
    )
    if not table.rows and not table.problems:
        outcome.notes.append(f"{path}: it has no rows under its header.")
    if unused := dict.fromkeys(heading for row in table.rows for heading in row.others):
        named = ", ".join(
            f"'{heading}'" if heading else "one with no heading" for heading in unused
        )
        outcome.notes.append(
            f"{path}: columns that were not used: {named}. Only a catalogue number, a site and a "
            "context are kept."
        )
    by_name: dict[str, list[int]] = {}
    by_file: defaultdict[str, list[int]] = defaultdict(list)
    contents = {}
    query = "SELECT id, name, source_name, source_image FROM sherds WHERE NOT removed"
    for sherd_id, name, source, image in project.database.rows(query):
        by_name[fold(name)], contents[sherd_id] = [sherd_id], digest_of(image)
        for key in {fold(source), fold(Path(source).stem)}:
            by_file[key].append(sherd_id)
    chosen: dict[int, Row] = {}
    for row in table.rows:
        named = row.get("sherd") or PureWindowsPath(row.get("file")).name
        ids = by_name.get(fold(named)) if row.get("sherd") else None
        if not (ids := ids or by_file.get(fold(named))):
            outcome.problems.append(f"{row.place}: there is no sherd '{named}'.")
        elif len({contents[each] for each in ids}) > 1:
            outcome.problems.append(f"{row.place}: several files are '{named}'; name the sherd.")
        elif any(each in chosen for each in ids):
            outcome.problems.append(f"{row.place}: '{named}' is listed twice; its first row holds.")
        else:
            chosen |= dict.fromkeys(ids, row)

    def action() -> None:
        for sherd_id, row in chosen.items():
            if fields := {name: row.get(name) for name in CATALOGUE_FIELDS if row.get(name)}:
                project.history.update("sherds", sherd_id, **fields)

    project.history.record(Step("Import catalogue"), action)
    remember_original(project.database, path)
    outcome.ids = list(chosen)
    return outcome
