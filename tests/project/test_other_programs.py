"""Other programs read, lock, touch and replace the database while it is open."""

import os
import shutil
import sqlite3
import threading
from contextlib import closing, nullcontext
from pathlib import Path

import pytest

from sherdstudio.errors import StorageError
from sherdstudio.project import Project
from sherdstudio.project.storage import database
from sherdstudio.project.storage.watched_file import kept_versions
from tests.project.test_safety import LONG_STROKE
from tests.support import another_version, fill_the_disk, held_by_another_program


def sites(path):
    with closing(sqlite3.connect(path)) as connection:
        return [row[0] for row in connection.execute("SELECT site FROM sherds")]


@pytest.fixture
def messages(project, monkeypatch):
    """As in the window, which can go on in memory."""
    monkeypatch.setattr(database, "_BRIEF_BUSY_TIMEOUT_S", 0.01)
    heard = []
    project.database.on_unsaved = heard.append
    return heard


def test_a_command_waits_for_a_reader(project):
    with held_by_another_program(project.database.path) as reader:
        letting_go = threading.Timer(0.3, reader.rollback)
        letting_go.start()
        project.sherds.describe(1, site="waited")
        letting_go.join()
    assert sites(project.database.path) == ["waited", ""]


def test_a_command_does_not_wait_for_ever(project, monkeypatch):
    monkeypatch.setattr(database, "_BUSY_TIMEOUT_S", 0.05)
    with held_by_another_program(project.database.path), pytest.raises(StorageError, match="using"):
        project.sherds.describe(1, site="lost")
    project.sherds.describe(2, site="later")
    assert sites(project.database.path) == ["", "later"]


@pytest.mark.parametrize("lock", ["DEFERRED", "IMMEDIATE", "EXCLUSIVE"])
@pytest.mark.parametrize("then", ["settle", "write", "close"])
def test_work_done_while_the_file_was_busy_reaches_it(project, messages, lock, then):
    with held_by_another_program(project.database.path, lock):
        assert project.sherds.ids() == [1, 2]
        project.sherds.describe(1, site="meanwhile")
        project.sherds.add_edit(1, LONG_STROKE)
        project.database.settle()
        assert (project.database.unsaved, len(messages)) == (True, 1)
    {"settle": project.database.settle, "write": project.history.undo, "close": project.close}[
        then
    ]()
    assert (project.database.unsaved, len(messages)) == (False, 1)
    with Project(project.folder, read_only=True) as saved:
        assert saved.sherds.get(1).site == "meanwhile"
        assert len(saved.sherds.edits(1)) == (then != "write")
    assert kept_versions(project.folder) == []


def test_saving_resumes_when_the_disk_has_room_again(project, messages):
    fill_the_disk(project)
    on_disk = project.database._connection
    project.sherds.add_edit(1, LONG_STROKE)
    assert project.database.unsaved
    on_disk.execute("PRAGMA max_page_count = 1000000")
    project.sherds.describe(1, site="room")
    with Project(project.folder, read_only=True) as saved:
        assert (saved.sherds.get(1).site, len(saved.sherds.edits(1))) == ("room", 1)


@pytest.mark.parametrize("replace", [Path.replace, shutil.copyfile])
@pytest.mark.parametrize("in_memory", [False, True])
def test_both_versions_of_a_replaced_file_are_kept(project, messages, replace, in_memory):
    path, theirs = project.database.path, another_version(project, site="theirs")
    content = theirs.read_bytes()
    with held_by_another_program(path) if in_memory else nullcontext():
        project.sherds.describe(1, site="before")
    replace(theirs, path)
    assert project.sherds.get(1).site == "before"
    project.sherds.describe(2, site="after")
    (kept,) = kept_versions(project.folder)
    assert (path.read_bytes(), sites(kept)) == (content, ["before", "after"])
    assert (kept.name in messages[-1], project.database.unsaved) == (True, False)


def test_a_command_stops_at_a_replaced_file_or_mentions_it_on_closing(project_folder, caplog):
    with Project(project_folder) as project:
        project.sherds.describe(1, site="ours")
        another_version(project, site="theirs").replace(project.database.path)
        with pytest.raises(StorageError, match="Both versions are kept"):
            project.sherds.describe(2, site="refused")
    with Project(project_folder) as project:
        project.database.path.write_bytes(b"half a download")
    assert "Both versions are kept" in caplog.text
    assert sorted(map(sites, kept_versions(project_folder))) == [["ours", ""], ["theirs", ""]]


def test_a_file_that_is_touched_or_comes_back_the_same_is_no_conflict(project, messages, tmp_path):
    path = project.database.path
    project.sherds.describe(1, site="first")
    os.utime(path, (1e9, 1e9))
    project.sherds.describe(1, site="touched")
    shutil.copy(path, tmp_path / "twin").replace(path)
    project.sherds.describe(1, site="copied")
    assert (messages, sites(path)) == ([], ["copied", ""])
    path.rename(tmp_path / "away")
    project.sherds.describe(2, site="gone")
    assert ("moved or deleted" in messages[0], path.exists()) == (True, False)
    shutil.copy(tmp_path / "away", path)
    project.database.settle()
    assert (sites(path), kept_versions(project.folder)) == (["copied", "gone"], [])


@pytest.mark.parametrize("first_goes_on", [False, True])
def test_a_second_window_saves_once_the_first_has_closed(project, first_goes_on):
    with Project(project.folder) as second:
        second.database.on_unsaved = lambda _: None
        second.sherds.describe(2, site="second")
        if first_goes_on:
            project.sherds.describe(1, site="first")
        project.close()
        second.database.settle()
        assert not second.database.unsaved
    versions = [project.database.path, *kept_versions(project.folder)]
    expected = [["first", ""], ["", "second"]] if first_goes_on else [["", "second"]]
    assert list(map(sites, versions)) == expected
