from functools import cache

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError, UnitsError
from sherdstudio.extraction import InputOptions, extract_curves, list_sources, open_sherds
from sherdstudio.matching import Design
from tests.support import rank, save, sherd

TRUTH = sherd("S12", 4, 1, size_mm=40)


@cache
def solid(radius_mm=60, back="hollow", step=4):
    """A synthetic sherd as a closed mesh, stamped side up. A negative radius stamps the inside."""
    face, lines = TRUTH.face[::step, ::step], px.blur(TRUTH.lines, 4)[::step, ::step]
    y, x = np.indices(face.shape) * step / 10
    x, y = x - x.mean(), y.mean() - y
    wall = -(x**2 + y**2 / 2) / (2 * radius_mm)
    grain = 0.15 * px.blur(np.random.default_rng(0).standard_normal(face.shape), 2)
    under = (wall if back == "hollow" else np.full(wall.shape, wall[face].min())) - 6 + grain
    ids = np.arange(face.size).reshape(face.shape)
    quads = np.stack([ids[:-1, :-1], ids[1:, :-1], ids[1:, 1:], ids[:-1, 1:]], -1).reshape(-1, 4)
    quads = quads[face.ravel()[quads].all(axis=1)]
    top = np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])
    edges = {tuple(edge) for edge in trimesh.geometry.faces_to_edges(top).tolist()}
    a, b = np.array([edge for edge in edges if edge[::-1] not in edges]).T
    rim = [
        np.column_stack(each) for each in ((b, a, a + ids.size), (b, a + ids.size, b + ids.size))
    ]
    points = [np.stack([x, y, z], -1).reshape(-1, 3) for z in (wall + 0.5 * lines, under)]
    mesh = trimesh.Trimesh(
        np.concatenate(points), np.concatenate([top, top[:, ::-1] + ids.size, *rim])
    )
    mesh.remove_unreferenced_vertices()
    return mesh


def placed(mesh, angles=(0, 0, 0), shift=(0, 0, 0), scale=1):
    points = Rotation.from_euler("xyz", angles, degrees=True).apply(np.array(mesh.vertices))
    return trimesh.Trimesh((points + shift) * scale, mesh.faces, process=False)


def sheet(mesh):
    return mesh.submesh([np.flatnonzero(mesh.face_normals[:, 2] > 0.3)], append=True)


def opened(path, mesh, **options):
    mesh.export(path)
    return open_sherds(path, InputOptions(**options))


def shows_the_stamp(view):
    curves = extract_curves(view).curves
    best = rank(curves, [Design("own", TRUTH.curves)], mirror=True).matches[0]
    return best.completeness > 0.85 and not best.poses[0].mirrored


@pytest.mark.parametrize(
    ("shape", "angles", "suffix"),
    [
        ((60, "hollow"), (130, 40, 10), ".stl"),
        ((60, "flat"), (180, 0, 0), ".ply"),
        ((1e6, "flat"), (90, 0, 0), ".obj"),
        ((-60, "hollow"), (0, 0, 0), ".ply"),
    ],
    ids=["askew", "face down", "flat and on edge", "stamped inside"],
)
def test_a_closed_mesh_gives_its_stamped_face(tmp_path, shape, angles, suffix):
    (view,) = opened(tmp_path / f"a{suffix}", placed(solid(*shape), angles, (300, -20, 9)))
    assert shows_the_stamp(view)
    assert "two faces" in view.notes[0]


def test_so_does_a_cloud_of_both_faces_and_turning_over_gives_the_other(tmp_path):
    np.savetxt(tmp_path / "a.txt", placed(solid(1e6, "flat"), (170, 0, 0)).vertices, "%.4f")
    (front,), (back,) = (
        open_sherds(tmp_path / "a.txt", InputOptions(turn_over=turn)) for turn in (False, True)
    )
    assert shows_the_stamp(front)
    assert np.nanstd(back.pictures[0].values) < 0.3 * np.nanstd(front.pictures[0].values)


def test_each_solid_in_a_file_lies_its_own_way(tmp_path):
    both = placed(solid()) + placed(solid(), (100, 0, 0), (0, 0, 45))
    assert [shows_the_stamp(view) for view in opened(tmp_path / "a.ply", both)] == [True, True]


def test_a_single_surface_turns_over_to_its_mirrored_hollows(tmp_path):
    (front,), (back,) = (
        opened(tmp_path / "a.ply", sheet(solid()), turn_over=turn) for turn in (False, True)
    )
    assert front.notes == ()
    heights = front.pictures[0].values
    assert (
        np.nanmean(np.abs(px.resize_to(-back.pictures[0].values[::-1], heights.shape) - heights))
        < 0.03
    )


@pytest.mark.parametrize("angle", [90, -90])
def test_a_flat_sheet_on_edge_goes_by_its_normals(tmp_path, angle):
    (view,) = opened(tmp_path / "a.ply", placed(sheet(solid(1e6)), (angle, 0, 0)))
    assert shows_the_stamp(view)


@pytest.mark.parametrize("scale", [0.001, 1])
def test_gltf_is_in_metres_unless_no_sherd_could_be(tmp_path, scale):
    (view,) = opened(tmp_path / "a.glb", placed(sheet(solid()), (-90, 0, 0), scale=scale))
    assert px.polygon_area(view.outline) == pytest.approx(TRUTH.face.sum(), rel=0.06)
    assert any("taken as mm" in note for note in view.notes) == (scale == 1)


def test_a_coarse_mesh_is_refused_and_a_middling_one_remarked_on(tmp_path):
    with pytest.raises(InputError, match=r"too coarse .* [23]\.\d mm apart") as refusal:
        opened(tmp_path / "a.stl", solid(step=30))
    assert not isinstance(refusal.value, UnitsError)
    assert "coarse" in opened(tmp_path / "a.stl", solid(step=12))[0].notes[-1]


ROWS, COLUMNS = px.unit_grid(TRUTH.face.shape)
DOME = 9 - 2 * (ROWS**2 + COLUMNS**2) + 0.5 * px.blur(TRUTH.lines, 4)


def depth_map(tmp_path, numbers, **options):
    (view,) = open_sherds(save(tmp_path / "a.tif", numbers), InputOptions("depth", 10, **options))
    return view


@pytest.mark.parametrize(("kind", "factor"), [("f4", 1), ("u2", 100)])
def test_a_bowl_with_no_tray_is_distances_unless_it_is_turned_over(tmp_path, kind, factor):
    distances = ((400 - DOME) * TRUTH.face * factor).astype(kind)
    view = depth_map(tmp_path, distances)
    assert shows_the_stamp(view)
    assert "distances" in view.notes[0]
    assert not shows_the_stamp(depth_map(tmp_path, distances, turn_over=True))


def test_a_stray_nan_leaves_zero_as_the_backdrop(tmp_path):
    numbers = ((DOME - 5) * TRUTH.face).astype(np.float32)
    clean = depth_map(tmp_path, numbers)
    numbers[0, 0] = np.nan
    assert np.array_equal(depth_map(tmp_path, numbers).outline, clean.outline)


def test_zero_is_a_height_where_nan_is_the_backdrop(tmp_path):
    numbers = np.where(TRUTH.face, np.round(0.5 * px.blur(TRUTH.lines, 3), 2), np.nan)
    view = depth_map(tmp_path, numbers.astype(np.float32))
    assert px.polygon_area(view.outline) == pytest.approx(TRUTH.face.sum(), rel=0.04)


@pytest.mark.parametrize(("suffix", "lean"), [(".ply", 90), (".xyz", 70)])
def test_a_sherd_that_stands_on_edge_on_a_table_shows_its_stamped_face(tmp_path, suffix, lean):
    sherd_mesh = placed(solid(), (lean, 0, 30))
    sherd_mesh.apply_translation((0, 0, -sherd_mesh.bounds[0, 2]))
    table = trimesh.Trimesh(
        [[-40, -40, 0], [40, -40, 0], [40, 40, 0], [-40, 40, 0]], [[0, 1, 2], [0, 2, 3]]
    )
    both = trimesh.util.concatenate([sherd_mesh, table.subdivide_to_size(1)])
    if suffix == ".ply":
        both.export(tmp_path / "a.ply")
    else:
        np.savetxt(tmp_path / "a.xyz", both.vertices)
    (view,) = open_sherds(tmp_path / f"a{suffix}")
    best = rank(extract_curves(view).curves).best
    assert (best.design, best.confidence) == ("S12", "strong")


def test_a_csv_of_points_is_a_scan_and_a_catalogue_of_numbers_is_not(tmp_path):
    np.savetxt(
        tmp_path / "a.csv", sheet(solid()).vertices, "%.3f", ",", header="//X,Y,Z", comments=""
    )
    np.savetxt(
        tmp_path / "finds.csv",
        np.arange(900).reshape(-1, 3),
        "%d",
        ",",
        header="sherd,site,context",
    )
    ((source,), _) = list_sources([tmp_path])
    assert rank(extract_curves(open_sherds(source.path)[0]).curves).best.design == "S12"
