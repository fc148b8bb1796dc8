"""Where bundled files, caches and logs live."""

import os
from pathlib import Path

import platformdirs

APP_NAME = "SherdStudio"


def resource(*parts: str) -> Path:
    """A bundled file: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parent
    root = package if (package / "resources").is_dir() else package.parent
    return root.joinpath("resources", *parts)


def manual_folder() -> Path:
    """The manual's pages: inside the package when installed, and `docs` in a checkout."""
    package = Path(__file__).parent
    return package / "manual" if (package / "manual").is_dir() else package.parent / "docs"


def cache_folder() -> Path:
    """Prepared designs and compiled kernels. It may not exist, and is safe to delete."""
    chosen = os.environ.get("SHERDSTUDIO_CACHE")
    return Path(chosen) if chosen else platformdirs.user_cache_path(APP_NAME, appauthor=False)


def log_folder() -> Path:
    return platformdirs.user_log_path(APP_NAME, appauthor=False)


def projects_folder() -> Path:
    """Where the window puts a project that the user has not placed."""
    return platformdirs.user_documents_path() / APP_NAME
