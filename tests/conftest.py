import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# One cache for all runs, apart from the user's own, so that kernels compile once.
os.environ.setdefault("SHERDSTUDIO_CACHE", str(Path(tempfile.gettempdir(), "sherdstudio-tests")))

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=20,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    folder = os.environ.get("SHERDSTUDIO_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SHERDSTUDIO_TEST_DATA does not name the folder of real test data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def design_folder(tmp_path_factory):
    """A few of the example's designs. Tests that change it work on a copy."""
    from tests.support import DESIGN_NAMES, EXAMPLE_DESIGNS

    folder = tmp_path_factory.mktemp("designs")
    for name in DESIGN_NAMES:
        shutil.copy(EXAMPLE_DESIGNS / f"{name}.png", folder)
    rows = "".join(f"{name}.png,10\n" for name in DESIGN_NAMES)
    (folder / "designs.csv").write_text(f"file,px_per_mm\n{rows}")
    return folder


@pytest.fixture(scope="session")
def ready_project(tmp_path_factory, design_folder):
    """Sherd 1 is a photo, and sherd 2 a drawing of curves from S07; neither is matched."""
    from sherdstudio.extraction import InputOptions, Source
    from sherdstudio.project import Project
    from sherdstudio.work import finish
    from sherdstudio.workflows.add.designs import add_design_folder
    from sherdstudio.workflows.add.sherds import add_sherds
    from tests.support import PHOTO, PHOTO_SCALE, save, sherd

    folder = tmp_path_factory.mktemp("ready")
    drawing = save(folder / "rubbing.png", sherd("S07").curves.image())
    with Project(folder / "project", create=True) as project:
        finish(add_sherds(project, [Source(PHOTO)], InputOptions(px_per_mm=PHOTO_SCALE)))
        finish(add_sherds(project, [Source(drawing)], InputOptions("curves", 10)))
        finish(add_design_folder(project, design_folder))
    return folder / "project"


@pytest.fixture(scope="session")
def box_folder(tmp_path_factory):
    """Drawings of the curves of `box_sherds`."""
    from tests.support import box_curves, save

    folder = tmp_path_factory.mktemp("box")
    for name, curves in box_curves().items():
        save(folder / f"{name}.png", curves.image())
    return folder


@pytest.fixture(scope="session")
def ready_box(tmp_path_factory, box_folder):
    """A project of those, linked, and with no designs."""
    from sherdstudio.extraction import InputOptions, list_sources
    from sherdstudio.project import Project
    from sherdstudio.work import finish
    from sherdstudio.workflows.add.sherds import add_sherds
    from sherdstudio.workflows.link import LinkRunner

    with Project(tmp_path_factory.mktemp("linked") / "project", create=True) as project:
        finish(add_sherds(project, list_sources([box_folder])[0], InputOptions("curves", 10)))
        finish(LinkRunner(project).link_all())
    return project.folder


@pytest.fixture
def linked_folder(ready_box, tmp_path):
    return shutil.copytree(ready_box, tmp_path / "linked")


@pytest.fixture
def linked(linked_folder):
    from sherdstudio.project import Project

    with Project(linked_folder) as opened:
        yield opened


@pytest.fixture
def project_folder(ready_project, tmp_path):
    return shutil.copytree(ready_project, tmp_path / "project")


@pytest.fixture
def project(project_folder):
    from sherdstudio.project import Project

    with Project(project_folder) as opened:
        yield opened


@pytest.fixture
def mirror(monkeypatch):
    from tests.mirror import Mirror

    with Mirror(monkeypatch) as running:
        yield running


@pytest.fixture
def cli():
    """Runs a command in this process, and lets no exception pass for an exit code."""
    from click.testing import CliRunner

    from sherdstudio.cli.main import commands

    return lambda *words: CliRunner().invoke(
        commands, list(map(str, words)), catch_exceptions=False
    )
