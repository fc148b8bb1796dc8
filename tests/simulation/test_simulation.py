import numpy as np
import pytest
from scipy.spatial import KDTree

from sherdstudio.choices import WEARS
from sherdstudio.evaluation.f_measure import f_measure
from sherdstudio.folders import resource
from sherdstudio.reading import read_picture
from sherdstudio.simulation.bundled import write_example
from sherdstudio.simulation.sherds import WEAR, simulate_sherd
from tests.support import design, sherd


def share_on_design(simulated):
    near = KDTree(design("S03").curves.points_mm())
    distances = [
        near.query(pose.to_design(simulated.curves.points_mm()))[0] for pose in simulated.poses
    ]
    return np.mean(np.min(distances, axis=0) < 0.3)


@pytest.mark.parametrize("stamps", [1, 2, 3])
def test_a_clean_sherd_lies_on_its_design_at_its_poses(stamps):
    simulated = sherd(stamps=stamps, wear="clean")
    assert len(simulated.poses) == stamps
    assert share_on_design(simulated) > 0.99


def test_more_wear_is_further_from_the_design():
    assert tuple(WEAR) == WEARS
    shares = [
        np.mean([share_on_design(sherd(seed=seed, wear=wear)) for seed in range(4)])
        for wear in WEARS
    ]
    assert shares == sorted(shares, reverse=True)


def test_the_seed_decides_the_sherd():
    first, again, other = (
        simulate_sherd(design("S03").curves, seed).curves.key for seed in (1, 1, 2)
    )
    assert first == again != other


def test_the_f_measure():
    reference = np.column_stack([np.zeros(10), np.arange(10.0) * 2])
    assert f_measure(reference[:5] + (0.6, 0), reference) == pytest.approx(2 / 3)
    assert f_measure(reference + (0.8, 0), reference) == f_measure(reference[:0], reference) == 0


def test_the_bundled_example_is_what_the_generator_makes(tmp_path):
    write_example(tmp_path)
    made = sorted(path.relative_to(tmp_path) for path in tmp_path.glob("*/*"))
    assert made == sorted(
        path.relative_to(resource("example")) for path in resource("example").glob("*/*")
    )
    for path in (path for path in made if path.suffix != ".csv"):
        ours, bundled = (
            read_picture(root / path).pixels.astype(int) for root in (tmp_path, resource("example"))
        )
        assert np.abs(ours - bundled).mean() < 1
