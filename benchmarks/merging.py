"""The time and memory of a merge."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.tools import run_command
from sherdstudio.extraction import InputOptions, Source
from sherdstudio.folders import resource
from sherdstudio.project import Project
from sherdstudio.work import finish
from sherdstudio.workflows.add.sherds import add_sherds

_PHOTO = resource("example", "photos", "overstamped-1.jpg")


def _make_project(folder: Path, count: int, padding_bytes: int) -> None:
    """Copies of one rendered sherd's rows, each with a picture file of its own."""
    with Project(folder, create=True) as project:
        finish(add_sherds(project, [Source(_PHOTO)], InputOptions(scale_bar_mm=50)))
        database, content = project.database, _PHOTO.read_bytes() + bytes(padding_bytes)
        sherd, *others = (
            (table, dict(database.rows(f"SELECT * FROM {table}")[0]))
            for table in ("sherds", "thumbnails", "extractions")
        )

        def copy() -> None:
            for number in range(2, count + 1):
                name = project.images.add(content + str(number).encode(), ".jpg")
                own = {"name": str(number), "source_image": name, "images": json.dumps([name])}
                database.insert("sherds", sherd[1] | own | {"id": number})
                key = project.sherds.get(number).extraction_key
                for table, row in others:
                    keyed = {"key": key} if "key" in row else {}
                    database.insert(table, row | {"sherd_id": number} | keyed)

        database.write(copy)


def merging(data: Path) -> Iterator[str]:
    """Into a new project, as a whole command, and then a second time."""
    for count, padding_bytes in ((1000, 0), (1000, 2_000_000), (10_000, 0)):
        with tempfile.TemporaryDirectory() as scratch:
            _make_project(theirs := Path(scratch, "theirs"), count, padding_bytes)
            size = sum(path.stat().st_size for path in theirs.rglob("*")) / 1e9
            first, again = (run_command("merge", Path(scratch, "all"), theirs) for _ in range(2))
            said = "{} sherds, {:.1f} GB on disk: {:.0f} s, {:.2f} GB; again {:.0f} s, {:.2f} GB"
            yield said.format(count, size, *first, *again)


BENCHMARKS = (merging,)
