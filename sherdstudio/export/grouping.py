"""The CSV files of links, of groups, of proposed joins, and of paddles by site."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from sherdstudio.errors import InputError
from sherdstudio.export.tables import Cells, write_table
from sherdstudio.export.wording import counted
from sherdstudio.files import write_whole

if TYPE_CHECKING:
    from sherdstudio.grouping import Box, Find, Link
    from sherdstudio.workflows.group import ProjectBox

LINKS_A_SHERD = 10
LINK_COLUMNS = (
    *("sherd", "rank", "other", "score", "confidence", "x_mm", "y_mm", "angle_deg"),
    *("shared", "same_sherd", "verdict", "model"),
)
GROUP_COLUMNS = (
    "sherd",
    "group",
    "design",
    "confidence",
    "group_size",
    "same_sherd_as",
    "out_of_date",
)
SITE_COLUMNS = (
    *("paddle", "design", "status", "site", "count", "sherds"),
    *("other_site", "other_count", "other_sherds", "out_of_date"),
)
QUESTION_COLUMNS = (
    *("sherd", "other", "score", "group", "other_group"),
    *("x_mm", "y_mm", "angle_deg", "model"),
)
VERDICT_WORDS = {True: "same paddle", False: "different paddles", None: ""}


def write_links(
    box: "Box", path: Path, links_of: Callable[[str, int], Sequence["Link"]] | None = None
) -> None:
    """Write each sherd's best ten links. Pass `links_of` if the box omits weak links."""

    def rows() -> Iterator[Cells]:
        for name in box.graph.sherds:
            for rank, link in enumerate((links_of or box.links_of)(name, LINKS_A_SHERD), 1):
                pose = link.pose
                yield {
                    **{"sherd": name, "rank": rank, "other": link.other, "score": link.score},
                    **{"x_mm": pose.column_mm, "y_mm": pose.row_mm, "angle_deg": pose.angle_deg},
                    "confidence": link.confidence,
                    "shared": link.shared,
                    "model": link.model,
                    "same_sherd": link.same_sherd,
                    "verdict": VERDICT_WORDS[box.graph.verdict(name, link.other)],
                }

    write_table(path, LINK_COLUMNS, rows())


def write_groups(box: "Box", path: Path, *, out_of_date: bool = False) -> None:
    def row(name: str) -> Cells:
        group, (design, confidence) = box.group_of(name), box.design_of(name)
        specimen = box.graph.specimen(name)
        duplicates = [
            each for each in (group.sherds if group else ()) if box.graph.specimen(each) == specimen
        ]
        return {
            **{"sherd": name, "design": design, "confidence": confidence},
            "group": group.name if group else "",
            "out_of_date": out_of_date,
            "group_size": len(group.sherds) if group else 1,
            "same_sherd_as": "; ".join(each for each in duplicates if each != name),
        }

    write_table(path, GROUP_COLUMNS, map(row, box.graph.sherds))


def write_questions(box: "Box", path: Path) -> None:
    """Write the pairs from different groups that are worth a look, in the order in which to ask."""
    from sherdstudio.grouping.questions import proposed_joins

    def group(sherd: str) -> str:
        return found.name if (found := box.group_of(sherd)) else ""

    def row(link: "Link") -> Cells:
        return {
            **{"sherd": link.sherd, "other": link.other, "score": link.score},
            **{"group": group(link.sherd), "other_group": group(link.other)},
            **{"x_mm": link.pose.column_mm, "y_mm": link.pose.row_mm},
            **{"angle_deg": link.pose.angle_deg, "model": link.model},
        }

    write_table(path, QUESTION_COLUMNS, (row(each.link) for each in proposed_joins(box)))


def write_sites(finds: Iterable["Find"], path: Path, *, out_of_date: bool = False) -> None:
    rows: Iterator[Cells] = (
        {
            **{"paddle": each.paddle, "design": each.design, "status": status_of(each)},
            **{"site": each.site, "count": each.count, "sherds": "; ".join(each.sherds)},
            "out_of_date": out_of_date,
            "other_site": each.other_site,
            "other_count": each.other_count or None,
            "other_sherds": "; ".join(each.other_sherds),
        }
        for each in finds
    )
    write_table(path, SITE_COLUMNS, rows)


def status_of(find: "Find") -> str:
    return "confirmed" if find.confirmed else "proposed"


def export_links(stored: "ProjectBox", path: Path) -> None:
    _check(stored, path, needs_links=True)
    write_links(stored.box, path, lambda name, count: stored.links_of(stored.ids[name], count))


def export_groups(stored: "ProjectBox", path: Path) -> None:
    _check(stored, path, needs_links=not stored.box.groups)
    write_groups(stored.box, path, out_of_date=stored.is_out_of_date)


def export_sites(stored: "ProjectBox", path: Path) -> None:
    """Each paddle at each site, and then at each pair of sites."""
    at_one, at_two = stored.by_site()
    _check(stored, path, needs_links=not at_one)
    write_sites([*at_one, *at_two], path, out_of_date=stored.is_out_of_date)


def export_network(stored: "ProjectBox", path: Path) -> None:
    """The sites, joined by the paddles that they share, as GraphML."""
    from sherdstudio.export.site_network import SiteNetwork  # slow to load

    if not (network := SiteNetwork.of(*stored.by_site())).finds:
        raise InputError(
            "no sherd of a group or a known design has a site yet. Give them under Details."
        )
    stored.project.spare(path)
    write_whole(path, network.graphml(out_of_date=stored.is_out_of_date))


def notes_on(stored: "ProjectBox") -> list[str]:
    """Return the warnings that go with an export: contradictions, and what is out of date."""
    notes = [each.message for each in stored.box.contradictions]
    if stored.waiting:
        notes.append(
            f"no links yet, or none that are up to date, for {counted(stored.waiting, 'sherd')}."
        )
    if stored.unmatched:
        notes.append(
            f"matching is missing or out of date for {counted(stored.unmatched, 'sherd')}, so groups "
            "and their designs may change."
        )
    return notes


def _check(stored: "ProjectBox", path: Path, *, needs_links: bool) -> None:
    if needs_links and not stored.linked:
        raise InputError(
            "the sherds have not been linked yet. Open the Groups page, or use run --together."
        )
    stored.project.spare(path)
