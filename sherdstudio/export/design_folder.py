"""A project's library as a design folder, for another project or a colleague."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from sherdstudio.errors import InputError, StorageError, naming
from sherdstudio.export.tables import write_table
from sherdstudio.faults import gathering, going_on
from sherdstudio.files import safe_file_name, write_whole
from sherdstudio.matching import is_design_folder
from sherdstudio.project import DesignRecord, Project
from sherdstudio.project.storage.images import whole_content
from sherdstudio.reading import encode_picture, fold, list_files, unique_name
from sherdstudio.work import Progress, Work

_COLUMNS = ("file", "name", "px_per_mm", "ink", "plate")
_TABLE = "designs.csv"
_RECORD = ".exported.json"  # each file's hash, so that only what an export wrote is replaced


def export_design_folder(
    project: Project, folder: Path, problems: list[str] | None = None
) -> Work[None]:
    """The folder must hold no other designs or pictures. An earlier export is brought up to date.

    problems: a list that receives a message for each design that fails. If it is None, the failures
    are raised as one error at the end.
    """
    if not (records := project.designs.records()):
        raise InputError("there are no designs to export.")
    earlier, rows = _earlier_export(folder), []
    taken: set[str] = set()
    with gathering(problems) as failed:
        try:
            for done, design in enumerate(records):
                yield Progress("Writing designs", done, len(records))
                with going_on(f"design {design.name}", failed):
                    content, suffix = _picture_file(project, design)
                    name = unique_name(safe_file_name(design.name), taken) + suffix
                    write_whole(folder / name, content)
                    earlier = {k: v for k, v in earlier.items() if fold(k) != fold(name)}
                    earlier[name] = _hash(folder / name)
                    rows.append({**_notes(project, design), "file": name, **_cells(design)})
            further = {key: None for row in rows for key in row if fold(key) not in _COLUMNS}
            write_table(folder / _TABLE, [*_COLUMNS, *further], rows)
            earlier[_TABLE] = _hash(folder / _TABLE)
            kept = {_TABLE, *(fold(str(row["file"])) for row in rows)}
            for name in [each for each in earlier if fold(each) not in kept]:
                with suppress(OSError):
                    (folder / name).unlink()
                    del earlier[name]
        finally:
            if earlier:
                write_whole(folder / _RECORD, json.dumps(earlier).encode())


def is_earlier_export(folder: Path) -> bool:
    return (folder / _RECORD).is_file()


def _earlier_export(folder: Path) -> dict[str, str]:
    if not folder.is_dir():
        return {}
    recorded = {}
    with suppress(OSError, ValueError, TypeError):
        # Some disks store a name in another Unicode form than it was given in.
        recorded = {
            fold(k): v for k, v in dict(json.loads((folder / _RECORD).read_bytes())).items()
        }
    held = list_files(folder) + [folder / _TABLE] * is_design_folder(folder)
    if other := next((path for path in held if recorded.get(fold(path.name)) != _hash(path)), None):
        raise StorageError(
            f"{folder}: it holds {other.name}, which no export wrote as it is. Choose an empty folder."
        )
    return {path.name: recorded[fold(path.name)] for path in held}


def _hash(path: Path) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        return ""


def _picture_file(project: Project, design: DesignRecord) -> tuple[bytes, str]:
    if design.edit_ids or not (suffix := Path(design.image).suffix):
        return encode_picture(project.designs.picture(design).pixels, "PNG"), ".png"
    with naming(f"design {design.name}"):
        return whole_content(project.images.path_of(design.image)), suffix


def _cells(design: DesignRecord) -> dict[str, str]:
    scale = "" if design.px_per_mm is None else repr(design.px_per_mm)  # with all its digits
    return {"name": design.name, "px_per_mm": scale, "ink": design.ink, "plate": "no"}


def _notes(project: Project, design: DesignRecord) -> dict[str, str]:
    """Return a design's notes. For a reconstruction, add the hashes of its sherds' curves.

    Another project can then tell that a match with one of those sherds is no evidence.
    """
    notes = {
        "plate no." if fold(key) == "plate" else key: text for key, text in design.notes.items()
    }
    keys = []
    for sherd_id in project.designs.made_from().get(design.name, ()):
        with suppress(InputError):
            keys.append(project.sherds.edited_curves(sherd_id)[0].curves().key)
    return notes | ({"made_from": " ".join(keys)} if keys else {})
