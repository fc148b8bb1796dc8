import os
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
