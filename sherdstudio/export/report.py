"""A self-contained HTML report, with a page for each sherd."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from sherdstudio.curves import PX_PER_MM, Array
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.export.grouping import notes_on
from sherdstudio.export.overlay import COLOURS, LABELS, roles_in_use
from sherdstudio.export.pairs import PicturedSherd
from sherdstudio.export.results import check_something_to_export
from sherdstudio.export.site_network import SiteNetwork
from sherdstudio.export.wording import describe_match, describe_support
from sherdstudio.faults import FaultError, blaming, gathering, going_on
from sherdstudio.files import whole_file
from sherdstudio.folders import resource
from sherdstudio.project import Project, Result
from sherdstudio.reading import encode_picture
from sherdstudio.version import __version__
from sherdstudio.work import Progress, Work
from sherdstudio.workflows.group import read_box

_ROWS, _RUNNERS_UP = 8, 3
_LARGE_PX, _SMALL_PX = 760, 300


def export_report(
    project: Project, sherd_ids: Sequence[int], path: Path, problems: list[str] | None = None
) -> Work[None]:
    """Write the report on these sherds. `problems` is as for `export_csv`."""
    stored = yield from read_box(project)
    if not stored.box.groups:
        check_something_to_export(project, sherd_ids)
    project.spare(path)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.globals |= {"describe": describe_match, "support": describe_support}
    parts: Any = environment.from_string(resource("report.html").read_text("utf-8")).module
    legend = {
        LABELS[role]: "#{:02x}{:02x}{:02x}".format(*COLOURS[role])
        for role in roles_in_use(project.results.settings().max_stamps)
    }
    with gathering(problems) as failed, whole_file(path) as stream:
        stream.write(parts.opening(project.folder.name).encode(errors="replace"))
        at_one, at_two = stored.by_site()
        if at_one and (stored.linked or any(each.site for each in at_one)):
            notes, network = (
                notes_on(stored),
                SiteNetwork.of(at_one, at_two).svg() if at_two else "",
            )
            stream.write(parts.paddles(at_one, at_two, notes, network).encode(errors="replace"))
        together = project.results.together()
        for done, sherd_id in enumerate(sherd_ids):
            yield Progress("Writing the report", done, len(sherd_ids))
            name, page = project.sherd_name(sherd_id), ""
            with going_on(name, failed):
                result = stored.together(sherd_id) if together else project.results.result(sherd_id)
                pictures, problem = {}, ""
                try:
                    with blaming(name):
                        pictures = _pictures(project, sherd_id, result)
                except FaultError as error:
                    problem = "No pictures: something went wrong in drawing them."
                    failed.append(str(error))
                except InputError as error:
                    problem = f"No pictures: {error}"
                rows = result.ranking.matches[:_ROWS]
                page = parts.page(result, rows, pictures, problem, legend, __version__)
            stream.write(page.encode(errors="replace"))
        stream.write(parts.closing().encode())


def _pictures(project: Project, sherd_id: int, result: Result) -> dict[str, Any]:
    """Draw the confirmed design, or else the best one, and the next few designs."""
    sherd = PicturedSherd.read(project, sherd_id, result, _LARGE_PX)
    confirmed = [name for name, each in result.verdicts.items() if each.decision == "confirmed"]
    matches = sorted(result.ranking.matches, key=lambda match: match.design not in confirmed)
    overlays = [sherd.overlay(match) for match in matches[: 1 + _RUNNERS_UP]]
    designs = []
    for rank, overlay in enumerate(overlays):
        turned = sherd.turned(overlay)
        turned = [px.shrink(each, _SMALL_PX) for each in turned[:1]] if rank else turned
        whole = [overlay.draw_on_design(_SMALL_PX)] * (not rank or not turned)
        designs.append(
            {
                "match": overlay.match,
                "turned": [*map(_embedded, turned)],
                "whole": [*map(_embedded, whole)],
            }
        )
    shown = overlays[0].draw_on_sherd(sherd.photo) if overlays else sherd.photo
    width_mm = sherd.blank.sherd.shape[1] / PX_PER_MM
    return {"width_mm": width_mm, "sherd": _embedded(shown), "designs": designs}


def _embedded(pixels: Array) -> str:
    return "data:image/jpeg;base64," + base64.b64encode(encode_picture(pixels, "JPEG")).decode()
