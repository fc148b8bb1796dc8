"""The window, while other programs are at the project's file."""

import pytest
from PySide6.QtWidgets import QMessageBox

from sherdstudio.gui import session
from sherdstudio.project import Project
from sherdstudio.project.storage.watched_file import kept_versions
from tests.support import another_version, held_by_another_program


@pytest.mark.parametrize("for_long", [False, True])
def test_user_paints_while_a_backup_reads_the_file(at_work, monkeypatch, for_long):
    monkeypatch.setattr(session, "_QUIET_TRIES", 1 if for_long else 1000)
    with held_by_another_program(at_work.project.database.path):
        at_work.drag((480, 500), (520, 560))
        assert "not being saved" in at_work.desk.notice.text()
        if for_long:
            assert "another program is using" in at_work.dialog().text()
    at_work.until(lambda: "not being saved" not in at_work.desk.notice.text())
    assert not any(box.isVisible() for box in at_work.window.findChildren(QMessageBox))
    with Project(at_work.project.folder, read_only=True) as saved:
        assert len(saved.sherds.edits(1)) == 1


@pytest.mark.parametrize("later", [False, True])
def test_user_keeps_their_version_of_a_replaced_project(at_work, project_folder, tmp_path, later):
    theirs = another_version(at_work.project, site="theirs")
    at_work.drag((480, 500), (520, 560))
    theirs.replace(at_work.project.database.path)
    assert "Both versions are kept" in at_work.dialog().text()
    if later:
        at_work.messages()
        at_work.drag((400, 500), (420, 560))
        at_work.window.session.open(tmp_path / "other", create=True)
        at_work.drop(project_folder)
        assert at_work.project.sherds.get(1).site == "theirs"
    at_work.click_button("Make it a project of its own", at_work.dialog())
    assert at_work.project.folder.name == "project (kept version)"
    assert len(at_work.project.sherds.edits(1)) == 1 + later
    assert at_work.project.sherds.view(at_work.project.sherds.get(1)).pictures
    with Project(project_folder) as old:
        assert (old.sherds.get(1).site, old.sherds.edits(1)) == ("theirs", {})
    assert kept_versions(project_folder) == []
