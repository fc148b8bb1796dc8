import numpy as np
import pytest
import trimesh
from scipy.spatial import Delaunay
from scipy.spatial.transform import Rotation

from sherdstudio.curves import pixels as px
from sherdstudio.errors import UnitsError
from sherdstudio.extraction import InputOptions, display_pixels, extract_curves, open_sherds
from sherdstudio.matching import Design
from tests.support import rank, save, sherd

TRUTH = sherd("S12", 4, 1, size_mm=60)


def wrapped(radius_mm=45, step=2):
    """The sherd's points on a cylinder, with z up and y against the rows."""
    rows, columns = (axis * step for axis in np.nonzero(TRUTH.face[::step, ::step]))
    radius = radius_mm + 0.5 * px.blur(TRUTH.lines, 4)[rows, columns]
    angle = (columns - columns.mean()) / 10 / radius_mm
    return np.column_stack([radius * np.sin(angle), -rows / 10, radius * np.cos(angle) - radius_mm])


def opened(tmp_path, points, **options):
    np.savetxt(tmp_path / "scan.xyz", points, "%.5f")
    return open_sherds(tmp_path / "scan.xyz", InputOptions(**options))


def test_unrolling_keeps_lengths(tmp_path):
    points = wrapped()
    (view,) = opened(tmp_path, points)
    true_size = np.ptp(np.argwhere(TRUTH.face), axis=0)
    assert np.ptp(points[:, 0]) * 10 < 0.96 * true_size[1]  # seen from above it is too narrow
    assert np.ptp(view.outline, axis=0) == pytest.approx(true_size, rel=0.012)
    assert display_pixels(view).std() > 20


@pytest.mark.parametrize("tilt", [(0, 0, 0), (25, -15, 70), (90, 0, 0), (180, 0, 0)])
def test_a_scan_is_levelled_and_never_mirrored(tmp_path, tilt):
    (view,) = opened(
        tmp_path, Rotation.from_euler("xyz", tilt, degrees=True).apply(wrapped()) + 300
    )
    best = rank(extract_curves(view).curves, [Design("own", TRUTH.curves)], mirror=True).matches[0]
    assert not best.poses[0].mirrored
    assert best.completeness > 0.9


def test_a_tray_is_split_into_its_sherds(tmp_path):
    one = wrapped(90, 3) + (0, 0, 12)
    tray = np.mgrid[-45:125:0.4, -80:15:0.4, :1].reshape(3, -1).T
    points = np.concatenate([one, one + (80, 0, 0), tray])
    views = opened(tmp_path, Rotation.from_euler("x", 6, degrees=True).apply(points))
    areas = [px.polygon_area(view.outline) for view in views]
    assert areas == pytest.approx([TRUTH.face.sum()] * 2, rel=0.05)


@pytest.mark.parametrize("factor", [0.001, 1000])
def test_other_units_get_a_question_and_then_the_same_size(tmp_path, factor):
    with pytest.raises(UnitsError, match="units"):
        opened(tmp_path, wrapped(step=3) * factor)
    (view,) = opened(tmp_path, wrapped(step=3) * factor, mm_per_unit=1 / factor)
    assert px.polygon_area(view.outline) == pytest.approx(TRUTH.face.sum(), rel=0.04)


@pytest.mark.parametrize("suffix", [".ply", ".stl", ".obj"])
def test_a_mesh_with_both_sides_gives_the_outer_one(tmp_path, suffix):
    outer = wrapped(step=5)
    faces = Delaunay(outer[:, :2]).simplices
    inner = outer * (1, 1, 0) + (0, 0, 1) * (np.sqrt(45**2 - outer[:, :1] ** 2) - 52)
    both = trimesh.Trimesh(
        np.concatenate([outer, inner]), np.concatenate([faces, faces + len(outer)])
    )
    both.export(tmp_path / f"scan{suffix}")
    (view,) = open_sherds(tmp_path / f"scan{suffix}")
    assert rank(extract_curves(view).curves).matches[0].design == "S12"


def test_a_float_depth_map_is_in_mm_and_is_unrolled(tmp_path):
    columns = (np.arange(TRUTH.face.shape[1]) - TRUTH.face.shape[1] / 2) / 10
    heights = np.where(TRUTH.face, np.sqrt(45**2 - columns**2), np.nan).astype(np.float32)
    (view,) = open_sherds(save(tmp_path / "depth.tif", heights), InputOptions("depth", 10))
    ends = columns[np.flatnonzero(TRUTH.face.any(axis=0))[[0, -1]]]
    assert np.ptp(view.outline[:, 1]) / 10 == pytest.approx(
        45 * np.ptp(np.arcsin(ends / 45)), rel=0.015
    )


def test_the_real_tray_holds_two(shared_data):
    assert len(open_sherds(shared_data / "swift-creek" / "two-sherds-on-a-tray.xyz")) == 2


ON_TRAY = np.pad(np.where(TRUTH.face, 9 + 0.5 * px.blur(TRUTH.lines, 4), 0), 80).astype(np.float32)


@pytest.mark.parametrize(
    "numbers",
    [
        300 - ON_TRAY,
        (30000 - 100 * ON_TRAY).astype(np.uint16),
        ON_TRAY * 25 + 1,
        np.where(ON_TRAY > 0, ON_TRAY, np.float32(-9999)),
    ],
    ids=["distances", "16-bit distances", "grey levels as floats", "no-data value"],
)
def test_other_kinds_of_depth_map_give_the_ridges_unmirrored(tmp_path, numbers):
    (view,) = open_sherds(save(tmp_path / "depth.tif", numbers), InputOptions("depth", 10))
    best = rank(extract_curves(view).curves, [Design("own", TRUTH.curves)], mirror=True).matches[0]
    assert not best.poses[0].mirrored
    assert best.completeness > 0.9
