import pytest
from PySide6.QtCore import QSettings

from sherdstudio.gui.jobs import wait_for_workers
from tests.gui.user import User


@pytest.fixture
def home(tmp_path, monkeypatch):
    """So that no test touches the real user's settings, documents or log."""
    for name in ("HOME", "XDG_DOCUMENTS_DIR", "XDG_STATE_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def user(qtbot, home, monkeypatch):
    """At an empty window. The test fails if it leaves a message unread or a thread running."""
    user = User(qtbot, monkeypatch)
    yield user
    unread = user.messages()
    user.window.session.close()
    user.window.close()
    assert wait_for_workers(60_000)
    assert unread == []


@pytest.fixture
def at_work(user, project_folder):
    """With the ready project open on its photo, and live matching off."""
    user.window.commands["live"].setChecked(False)
    user.drop(project_folder)
    return user
