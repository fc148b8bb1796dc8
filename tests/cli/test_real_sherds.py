"""Floors just under the accuracy that the manual reports, since arithmetic differs by processor."""

import pytest

from tests.support import read_csv


@pytest.fixture
def swift_creek(shared_data):
    return shared_data / "swift-creek"


@pytest.mark.parametrize(
    ("folder", "kind", "first", "top_ten", "together"),
    [
        ("curves", "curves", 15, 18, 17),
        ("depth", "depth", 15, 17, 16),
        ("photos", "photo", 14, 16, 16),
        ("photos-stand", "photo", 12, 16, 16),
        ("photos-room", "photo", 14, 16, 16),
    ],
)
def test_real_sherds_are_identified(
    cli, swift_creek, tmp_path, folder, kind, first, top_ten, together
):
    cli(
        "evaluate",
        swift_creek / folder / "truth.csv",
        "--designs",
        swift_creek / "designs",
        "--kind",
        kind,
        "--together",
        "--out",
        tmp_path,
    )
    trials = read_csv(tmp_path / "ranks.csv")
    assert sum(int(trial["rank_alone"]) == 1 for trial in trials) >= first
    assert sum(int(trial["rank_alone"]) <= 10 for trial in trials) >= top_ten
    assert sum(int(trial["rank"]) == 1 for trial in trials) >= together
    assert {trial["rank"] for trial in trials if trial["confidence"] == "strong"} == {"1"}


def test_no_sherd_of_an_unlisted_design_is_strong(cli, swift_creek, tmp_path):
    cli(
        "match",
        swift_creek / "unlisted",
        "--kind",
        "curves",
        "--px-per-mm",
        10,
        "--designs",
        swift_creek / "designs",
        "--csv",
        tmp_path / "out.csv",
    )
    rows = read_csv(tmp_path / "out.csv")
    assert len(rows) == 400
    assert "strong" not in {row["confidence"] for row in rows}
