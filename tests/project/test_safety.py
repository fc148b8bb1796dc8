import os
import random
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from sherdstudio.errors import InputError, StorageError
from sherdstudio.extraction import Source
from sherdstudio.project import Edit, Project, Verdict
from sherdstudio.project.storage import schema
from sherdstudio.project.tables.disagreements import disagreements
from sherdstudio.project.tables.layouts import Layouts
from sherdstudio.reading import read_picture
from sherdstudio.work import finish
from sherdstudio.workflows.add.sherds import add_sherds
from sherdstudio.workflows.match import Runner
from tests.support import PHOTO, fill_the_disk, oriented, save, sherd, snapshot

KILLS = int(os.environ.get("SHERDSTUDIO_TEST_KILLS", "3"))
FORMAT_1 = Path(__file__).parent / "format-1"
LONG_STROKE = Edit("brush", np.random.default_rng(0).uniform(300, 500, (3000, 2)), 3)


def test_being_killed_loses_no_finished_action(project_folder, tmp_path):
    drawing, moments = save(tmp_path / "drawing.png", sherd("S07").curves.image()), random.Random(6)
    reported = []
    for round_number in range(KILLS):
        command = [
            sys.executable,
            Path(__file__).parent / "victim.py",
            project_folder,
            drawing,
            str(round_number),
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as victim:
            assert victim.stdout.readline() == "ready\n"
            reported.append(victim.stdout.readline().split())
            time.sleep(moments.uniform(0, 0.5))
            victim.kill()
            reported += [line.split() for line in victim.stdout if line.endswith("\n")]
        with Project(project_folder) as project:
            project.check_writable()
            assert project.database.rows("PRAGMA integrity_check")[0][0] == "ok"
            assert all(
                project.sherds.view(project.sherds.get(each)) for each in project.sherds.ids()[-2:]
            )
            results = {each: project.results.result(each) for each in project.sherds.ids()}
        for action, sherd_id, strokes in reported:
            result = results[int(sherd_id)]
            assert result.hand_edits >= int(strokes)
            assert result.ranking.matches or action != "matched"
            assert result.verdicts or action != "decided"


def test_a_full_disk_leaves_the_project_whole(project, project_folder):
    fill_the_disk(project)
    before = snapshot(project_folder)
    with pytest.raises(StorageError, match="disk is full"):
        project.sherds.add_edit(1, LONG_STROKE)
    assert snapshot(project_folder) == before
    assert not project.history.done


def test_work_can_go_on_in_memory_and_be_saved_elsewhere(project, project_folder, tmp_path):
    messages = []
    project.database.on_unsaved = messages.append
    fill_the_disk(project)
    before = snapshot(project_folder)
    project.sherds.add_edit(1, LONG_STROKE)
    project.sherds.add_edit(1, LONG_STROKE)
    project.save_copy(tmp_path / "rescued")
    assert (len(messages), snapshot(project_folder)) == (1, before)
    with Project(tmp_path / "rescued") as copy:
        assert len(copy.sherds.edits(1)) == 2
        assert copy.sherds.view(copy.sherds.get(1)).pictures[0].shape == read_picture(PHOTO).shape


def test_a_second_opener_reads_but_cannot_overwrite(project, project_folder):
    project.sherds.describe(1, site="first")
    with Project(project_folder) as second:
        assert second.sherds.get(1).site == "first"
        with pytest.raises(StorageError, match="another window or command"):
            second.sherds.describe(1, site="second")
    assert project.sherds.get(1).site == "first"


@pytest.mark.parametrize("orientation", [3, 6, 7])
def test_a_moved_project_keeps_its_pictures_upright_without_the_originals(tmp_path, orientation):
    upright = read_picture(PHOTO).pixels
    original = oriented(tmp_path / "photo.png", upright, orientation)
    with Project(tmp_path / "here", create=True) as project:
        finish(add_sherds(project, [Source(original)]))
    original.unlink()
    with Project((tmp_path / "here").rename(tmp_path / "Çatalhöyük 陶片 #1?")) as project:
        assert np.array_equal(
            project.sherds.view(project.sherds.get(1)).pictures[0].pixels, upright
        )


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(b"rubbish")])
def test_a_lost_picture_is_reported_the_rest_works_and_the_original_mends_it(project, harm):
    harm(project.images.folder / project.sherds.get(1).images[0])
    with pytest.raises(InputError, match="missing or damaged"):
        project.sherds.view(project.sherds.get(1))
    assert finish(Runner(project).match_all()).ids == [1, 2]
    finish(add_sherds(project, [Source(PHOTO)]))
    assert project.sherds.view(project.sherds.get(1)).pictures


def test_a_stored_name_cannot_lead_outside_the_project(project):
    with pytest.raises(InputError, match="missing or damaged"):
        project.images.read(str(PHOTO))


def test_a_newer_project_is_refused_untouched(project_folder):
    with closing(sqlite3.connect(project_folder / "project.sqlite")) as connection:
        connection.execute("PRAGMA user_version = 99")
    before = snapshot(project_folder)
    with pytest.raises(InputError, match="newer SherdStudio"):
        Project(project_folder, create=True)
    assert snapshot(project_folder) == before


@pytest.mark.parametrize("kept_bytes", [0, 50, 5000])
def test_a_damaged_database_is_refused_and_not_replaced(project_folder, kept_bytes):
    os.truncate(project_folder / "project.sqlite", kept_bytes)
    with pytest.raises(InputError, match=r"project\.sqlite"):
        Project(project_folder, create=True)
    assert (project_folder / "project.sqlite").stat().st_size == kept_bytes


def assert_format_1_is_whole(project):
    """Never change these: they are what the first release stored."""
    photo, drawing = project.results.result(1), project.results.result(2)
    assert (photo.sherd, photo.px_per_mm, photo.catalogue) == (
        "photo",
        4,
        {"catalogue": "007", "site": "Çatalhöyük", "context": "=Pit 3"},
    )
    assert (photo.extraction.sensitivity, photo.extraction.lamp_deg, photo.settings.mirror) == (
        0.4,
        300,
        True,
    )
    assert [edit.tool for edit in project.sherds.edits(1).values()] == [
        "brush",
        "erase",
        "remove",
        "clear",
        "leave_out",
    ]
    assert photo.verdicts == {
        "Owl": Verdict("confirmed", "the eye fits"),
        "S07": Verdict("rejected"),
    }
    assert drawing.verdicts == {None: Verdict("no known design", "too worn")}
    assert [match.design for match in photo.ranking.matches] == ["Owl", "S07"]
    # An earlier release's model made the rankings; apart from that, the photo's is up to date.
    assert (photo.out_of_date, photo.ranking.model) == (True, "")
    naming_the_model = "UPDATE rankings SET model = ?", project.model.label()
    project.database.write(lambda: project.database.execute(*naming_the_model))
    assert [project.results.result(each).out_of_date for each in (1, 2)] == [False, True]
    assert [(each.name, each.px_per_mm) for each in project.designs.records()] == [
        ("Owl", 4),
        ("S07", 4),
        ("unsized", None),
    ]
    assert all(project.designs.picture(each).shape for each in project.designs.records())
    assert len(project.sherds.view(project.sherds.get(1)).pictures) == 2
    assert (
        project.sherds.edited_curves(1)[0].curves().key
        == (FORMAT_1 / "curves-key.txt").read_text().strip()
    )


def test_a_project_of_format_1_opens_whole(tmp_path):
    with Project(shutil.copytree(FORMAT_1, tmp_path / "old")) as project:
        assert_format_1_is_whole(project)


def test_a_project_of_format_2_opens_whole(tmp_path):
    with Project(shutil.copytree(FORMAT_1.with_name("format-2"), tmp_path / "old")) as project:
        assert project.links.verdicts() == {(1, 2): True, (3, 4): False}
        assert project.links.group_names() == dict.fromkeys((1, 2, 3), "Owl")
        assert len(project.links.of(1, project.links.names())) == 3
        layout = Layouts(project).read([1, 2, 3])
        assert (len(layout.rebuilt.drawn), len(layout.strokes), layout.design_id) == (3, 1, 2)
        assert sum(piece.pinned for piece in layout.rebuilt.pieces) == 1
        assert project.designs.made_from() == {"Owl rebuilt": [1, 2, 3]}
        assert len(project.designs.named("S07").edit_ids) == 1
        assert project.results.result(1).ranking.best.design == "S07"
        assert project.results.together()


def test_a_project_of_format_4_opens_whole(tmp_path):
    with Project(shutil.copytree(FORMAT_1.with_name("format-4"), tmp_path / "old")) as project:
        photo = project.sherds.get(5)
        assert (photo.collection, project.sherds.get(1).collection) == ("south", "north; south")
        assert project.sherds.view(photo).pictures[0].shape == (473, 335)  # as it was straightened
        assert project.sherds.edited_curves(5)[0].curves().key == "cc937d54f0dc118aa3c3a9dad598a4c6"
        assert ["different paddles" in each.text for each in disagreements(project)] == [True]
        assert len(project.database.rows("SELECT * FROM group_numbers")) == 3
        assert project.results.result(5).ranking.model.startswith("swift-creek-2")


def test_an_older_format_is_migrated_with_a_backup(tmp_path, monkeypatch):
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    monkeypatch.setattr(
        schema, "MIGRATIONS", [*schema.MIGRATIONS, "ALTER TABLE designs ADD later DEFAULT 5"]
    )
    with Project(folder) as project:
        assert_format_1_is_whole(project)
        assert tuple(
            project.database.rows("SELECT later, user_version FROM designs, pragma_user_version")[0]
        ) == (5, len(schema.MIGRATIONS))
    assert (folder / "project.format-1.sqlite").read_bytes() == (
        FORMAT_1 / "project.sqlite"
    ).read_bytes()


def test_a_migration_that_fails_changes_nothing(tmp_path, monkeypatch):
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, "DELETE FROM edits; NONSENSE"])
    with pytest.raises(InputError, match="cannot be opened"):
        Project(folder)
    assert (folder / "project.sqlite").read_bytes() == (FORMAT_1 / "project.sqlite").read_bytes()


def test_a_read_only_folder_opens_and_is_left_as_it_is(project_folder, monkeypatch):
    before = snapshot(project_folder)
    monkeypatch.setattr(os, "access", lambda *_: False)  # permissions mean nothing to root
    with Project(project_folder) as project:
        assert len(project.sherds.edited_curves(1)[0].curves()) > 1000
        with pytest.raises(StorageError, match="read-only"):
            project.sherds.add_edit(1, LONG_STROKE)
    assert snapshot(project_folder) == before
