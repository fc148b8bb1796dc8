"""What is remembered between starts, apart from any project."""

import json
from pathlib import Path

from PySide6.QtCore import QSettings

from sherdstudio.folders import APP_NAME

_RECENT = 8


def preferences() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, APP_NAME, APP_NAME)


def recent_projects() -> list[Path]:
    try:
        return [Path(name) for name in json.loads(str(preferences().value("recent", "[]")))]
    except (ValueError, TypeError):
        return []


def remember_project(folder: Path) -> None:
    folders = dict.fromkeys(map(str, [folder, *recent_projects()]))
    preferences().setValue("recent", json.dumps(list(folders)[:_RECENT]))
