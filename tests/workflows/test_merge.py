import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from sherdstudio.errors import InputError, StorageError
from sherdstudio.extraction import InputOptions, Source
from sherdstudio.grouping import linking
from sherdstudio.project import Edit, Project
from sherdstudio.project.tables.disagreements import disagreements, settle
from sherdstudio.project.tables.layouts import Layouts
from sherdstudio.work import finish
from sherdstudio.workflows.add.designs import add_design_folder
from sherdstudio.workflows.add.sherds import add_sherds
from sherdstudio.workflows.group import read_box
from sherdstudio.workflows.link import LinkRunner
from sherdstudio.workflows.merge import merge_projects
from tests.support import BOX_GROUPS, EXAMPLE_DESIGNS, fill_the_disk, save, sherd, snapshot

SAVED = sorted((Path(__file__).parents[1] / "project").glob("format-*"))
STROKE = Edit("brush", np.array([[200.0, 200], [260, 260]]), 3)


def merge(into, *others):
    return finish(merge_projects(into, others))


def dump(folder):
    with closing(sqlite3.connect(folder / "project.sqlite")) as connection:
        return list(connection.iterdump()), sorted(p.name for p in folder.glob("images/*"))


def run_sql(folder, script):
    with closing(sqlite3.connect(folder / "project.sqlite")) as connection:
        connection.executescript(script)


def contents(project):
    """All that a user has made, by name, so that ids may differ."""
    names, sherds = project.links.names(), project.sherds
    tables = {
        names[each]: (layout.redrawn().curves.key, len(layout.strokes))
        for each in names
        if (layout := Layouts(project).read(list(names))).rebuilt.drawn
    }
    return {
        "sherds": {
            name: (
                (own := sherds.get(each)).site,
                own.catalogue,
                own.context,
                own.px_per_mm and sherds.edited_curves(each)[0].curves().key,
                len(sherds.edits(each)),
                sherds.view(own).pictures[0].shape,
                sherds.thumbnail(each),
                project.results.verdicts(each),
            )
            for each, name in names.items()
        },
        "pairs": {(names[a], names[b]): same for (a, b), same in project.links.verdicts().items()},
        "groups": {names[each]: name for each, name in project.links.group_names().items()},
        "designs": {
            each.name: (each.px_per_mm, each.notes, len(each.edit_ids))
            for each in project.designs.records()
        },
        "rebuilt": {n: [names[i] for i in ids] for n, ids in project.designs.made_from().items()},
        "tables": tables,
    }


@pytest.mark.parametrize("saved", SAVED, ids=lambda path: path.name)
def test_every_released_format_arrives_whole_and_is_not_changed(saved, tmp_path):
    theirs = shutil.copytree(saved, tmp_path / "theirs")
    before = snapshot(theirs)
    outcome = merge(tmp_path / "all", theirs)
    assert (snapshot(theirs), outcome.problems) == (before, [])
    with Project(theirs) as original, Project(tmp_path / "all") as merged:
        assert contents(merged) == contents(original)
        assert len(outcome.ids) == len(original.sherds.ids()) > 0
        owners = [
            original.sherds.get(each).collection or "theirs" for each in original.sherds.ids()
        ]
        assert [merged.sherds.get(each).collection for each in outcome.ids] == owners


def test_rows_that_point_at_each_other_follow_their_new_ids(project, tmp_path):
    theirs = shutil.copytree(SAVED[1], tmp_path / "theirs")
    ids = merge(project, theirs).ids
    with Project(theirs) as original:
        wanted = Layouts(original).read([1, 2, 3]).redrawn().curves.key
    assert Layouts(project).read(ids[:3]).redrawn().curves.key == wanted
    assert project.links.verdicts() == {(ids[0], ids[1]): True, (ids[2], ids[3]): False}
    assert project.designs.made_from() == {"Owl rebuilt": ids[:3]}
    assert [project.sherds.get(each).collection for each in (1, ids[0])] == ["project", "theirs"]


def test_merging_twice_changes_nothing(project_folder, tmp_path):
    others = [shutil.copytree(each, tmp_path / each.name) for each in SAVED]
    merge(project_folder, *others)
    before = dump(project_folder)
    again = merge(project_folder, *others)
    assert (dump(project_folder), again.ids, again.notes) == (before, [], [])


def test_what_the_user_changed_after_a_merge_is_not_merged_back(project_folder, tmp_path):
    with Project(project_folder) as theirs:
        theirs.results.set_verdict(2, "S07", "confirmed")
        theirs.sherds.describe(2, site="Kolomoki")
    merge(tmp_path / "all", project_folder)
    with Project(tmp_path / "all") as ours:
        ours.results.set_verdict(2, "S07", "rejected")
        ours.sherds.describe(2, site="")
        ours.sherds.remove([1])
        before = contents(ours)
        assert not merge(ours, project_folder).notes
        assert contents(ours) == before


def test_a_sherd_that_both_have_is_kept_once_with_the_work_of_both(project_folder, tmp_path):
    other = shutil.copytree(project_folder, tmp_path / "south")
    with Project(other) as theirs:
        theirs.sherds.add_edit(2, STROKE)
        theirs.sherds.describe(2, name="renamed", site="Kolomoki")
        theirs.results.set_verdict(2, "S07", "confirmed", "a good fit")
    with Project(project_folder) as ours:
        ours.sherds.add_edit(2, Edit("erase", STROKE.points + 80, 9))
        designs = ours.results.design_names()
        assert merge(ours, other).ids == []
        assert (ours.sherds.ids(), ours.results.design_names()) == ([1, 2], designs)
        assert [edit.tool for edit in ours.sherds.edits(2).values()] == ["erase", "brush"]
        own = ours.sherds.get(2)
        assert (own.site, own.collection) == ("Kolomoki", "project; south")
        assert (ours.results.confirmed(), disagreements(ours)) == ({2: "S07"}, [])


def test_different_things_of_one_name_are_both_kept_and_told_apart(project, tmp_path):
    drawing = save(tmp_path / "in" / "rubbing.png", sherd("S14").curves.image())
    (tmp_path / "drawn").mkdir()
    shutil.copy(EXAMPLE_DESIGNS / "S01.png", tmp_path / "drawn" / "s07.png")
    shutil.copy(EXAMPLE_DESIGNS / "S03.png", tmp_path / "drawn" / "Their three.png")
    (tmp_path / "drawn/designs.csv").write_text("file,px_per_mm\ns07.png,10\nTheir three.png,10\n")
    with Project(tmp_path / "south", create=True) as theirs:
        finish(add_sherds(theirs, [Source(drawing)], InputOptions("curves", 10)))
        finish(add_design_folder(theirs, tmp_path / "drawn"))
        theirs.results.set_verdict(1, "s07", "confirmed")
        theirs.results.set_verdict(1, "Their three", "rejected")
    before = set(project.results.design_names().values())
    outcome = merge(project, tmp_path / "south")
    assert project.sherds.get(3).name == "rubbing (south)"
    assert set(project.results.design_names().values()) - before == {"s07 (south)"}
    decided = {name: each.decision for name, each in project.results.verdicts(3).items()}
    assert decided == {"s07 (south)": "confirmed", "S03": "rejected"}
    assert len(outcome.notes) == 2


def test_verdicts_that_disagree_are_listed_and_neither_is_lost(
    linked_folder, design_folder, tmp_path
):
    with Project(linked_folder) as ours:
        finish(add_design_folder(ours, design_folder))
    other = shutil.copytree(linked_folder, tmp_path / "south")
    for folder, design, same in ((linked_folder, "S03", True), (other, "S07", False)):
        with Project(folder) as project:
            project.results.set_verdict(1, design, "confirmed", f"note on {design}")
            project.links.set_verdict(1, 2, same)
            project.sherds.describe(3, site=folder.name)
    with Project(linked_folder) as ours:
        outcome = merge(ours, other)
        assert (ours.results.confirmed(), ours.links.verdicts()) == ({1: "S03"}, {(1, 2): True})
        assert ours.results.verdicts(1)["S07"].note == "south: confirmed; note on S07"
        listed = disagreements(ours)
        assert [each.text for each in listed] == [
            "site: 'linked' here, but 'south' in south.",
            "verdict: design S03 confirmed here, but design S07 confirmed in south.",
            "with S03-2: same paddle here, but different paddles in south.",
        ]
        assert len(outcome.notes) == 3
        settle(ours, listed[0])
    merge(tmp_path / "all", linked_folder)
    with Project(tmp_path / "all") as handed_on:
        assert [each.text for each in disagreements(handed_on)] == [d.text for d in listed[1:]]


def test_only_the_new_pairs_are_linked(linked_folder, tmp_path, monkeypatch):
    other = shutil.copytree(linked_folder, tmp_path / "south")
    with Project(other) as theirs:
        theirs.sherds.remove([1, 2, 5, 8])
    with Project(tmp_path / "all", create=True) as ours:
        with Project(linked_folder) as north:
            north.sherds.remove([3, 4, 6, 7])
        merge(ours, linked_folder, other)
        pairs, link = [], linking.link_sherds
        monkeypatch.setattr(linking, "link_sherds", lambda *a: pairs.append(a) or link(*a))
        finish(LinkRunner(ours).link_all())
        assert len(pairs) == 4 * 4
        assert len(ours.links.above(-1e9, ours.links.names())) == 8 * 7 / 2
        assert [tuple(sorted(g.sherds)) for g in finish(read_box(ours)).box.groups] == BOX_GROUPS
        ours.sherds.add_edit(1, STROKE)
        finish(LinkRunner(ours).link_all())
        assert len(pairs) == 4 * 4 + 7


def test_a_full_disk_merges_nothing(project, linked_folder):
    fill_the_disk(project)
    before = snapshot(project.folder)
    with pytest.raises(StorageError, match="disk is full"):
        merge(project, linked_folder)
    assert (snapshot(project.folder), project.sherds.ids()) == (before, [1, 2])


def test_being_killed_midway_merges_nothing_and_the_next_try_works(project_folder, linked_folder):
    script = """import os, sys
from pathlib import Path
from sherdstudio.work import finish
from sherdstudio.workflows import merge

def die(state):
    state.ours.execute("PRAGMA cache_size = 1")  # so that changed pages reach the file
    state.ours.execute("UPDATE thumbnails SET jpeg = jpeg || zeroblob(99999)")
    os._exit(9)

merge.merge_links = die
finish(merge.merge_projects(Path(sys.argv[1]), [Path(sys.argv[2])]))"""
    before = dump(project_folder)[0]
    command = [sys.executable, "-c", script, project_folder, linked_folder]
    assert subprocess.run(command, timeout=120).returncode == 9
    with Project(project_folder) as project:
        assert project.sherds.ids() == [1, 2]
    assert dump(project_folder)[0] == before
    assert len(merge(project_folder, linked_folder).ids) == 8


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("UPDATE sherds SET source_image = '../../secret.png'", "picture outside itself"),
        ("""UPDATE sherds SET images = '["/secret.png"]'""", "picture outside itself"),
        ("UPDATE sherds SET extraction = 'nonsense' WHERE id = 8", "damaged"),
        ("DROP TABLE edits", "damaged"),
        ("CREATE TRIGGER t AFTER UPDATE ON sherds BEGIN SELECT 1; END", "holds code"),
        ("PRAGMA user_version = 99", "newer"),
    ],
)
def test_a_bad_project_is_refused_and_a_good_one_beside_it_waits(
    project, linked_folder, tmp_path, script, message
):
    good = shutil.copytree(SAVED[0], tmp_path / "good")
    run_sql(linked_folder, script)
    before = snapshot(project.folder)
    with pytest.raises(InputError, match=f"linked.*{message}"):
        merge(project, good, linked_folder)
    assert snapshot(project.folder) == before


@pytest.mark.skipif(sys.platform == "win32", reason="links need rights there")
def test_a_link_that_leads_out_of_the_project_is_not_followed(project, linked_folder, tmp_path):
    picture = next(linked_folder.glob("images/*"))
    picture.symlink_to(picture.rename(tmp_path / "elsewhere.png"))
    (problem,) = merge(project, linked_folder).problems
    assert picture.name in problem
    assert not (project.images.folder / picture.name).exists()
    database = linked_folder / "project.sqlite"
    database.symlink_to(database.rename(tmp_path / "elsewhere.sqlite"))
    with pytest.raises(InputError, match="lies outside it"):
        merge(project, linked_folder)


def test_the_command_creates_its_target_but_not_for_a_mistake(cli, linked_folder, tmp_path):
    assert cli("merge", tmp_path / "all", tmp_path / "nowhere").exit_code != 0
    assert not (tmp_path / "all").exists()
    assert "into itself" in cli("merge", linked_folder, linked_folder).output
    assert "8 new sherds" in cli("merge", tmp_path / "all", linked_folder).output
