import base64
import json
import struct

import numpy as np
import pytest
import trimesh

from sherdstudio.errors import InputError
from sherdstudio.reading import read_scan

POINTS = [[0, 0, 0], [10, 0, 0], [10, 10, 1.5], [0, 10, 1.5]]
TRIANGLES = [[0, 1, 2], [0, 2, 3]]
XYZ = "element vertex 4\nproperty float x\nproperty float y\nproperty float z\n"
FACES = "element face {}\nproperty list uchar int vertex_indices\n"
LINES = "0 0 0\n10 0 0\n10 10 1.5\n0 10 1.5\n"


def ply(form, elements, data, end="\n"):
    return (
        f"ply\nformat {form} 1.0\n{elements}end_header\n".replace("\n", end).encode("latin-1")
        + data
    )


def packed(order, *polygons):
    lists = (struct.pack(f"{order}B{len(each)}i", len(each), *each) for each in polygons)
    return np.array(POINTS, f"{order}f4").tobytes() + b"".join(lists)


def stl(title=b"", count=2):
    corners = np.array(POINTS, "<f4")[TRIANGLES]
    return struct.pack("<80sI", title, count) + b"".join(
        bytes(12) + c.tobytes() + bytes(2) for c in corners
    )


OBJ = "".join(f"v {line}\n" for line in LINES.splitlines())
LITTLE, GRID = (
    "binary_little_endian",
    "element range_grid 2\nproperty list uchar int vertex_indices\n",
)
TEXT_STL = trimesh.Trimesh(POINTS, TRIANGLES).export(file_type="stl_ascii")
FILES = {
    "text.ply": ply("ascii", XYZ + FACES.format(1), f"{LINES}4 0 1 2 3\n".encode()),
    "comment.ply": ply(
        "ascii", f"comment Müller\n{XYZ}{FACES.format(1)}", f"{LINES}\n4 0 1 2 3".encode()
    ),
    "windows.ply": ply(LITTLE, XYZ + FACES.format(2), packed("<", *TRIANGLES) + b"\r\n", "\r\n"),
    "big.ply": ply("binary_big_endian", XYZ + FACES.format(2), packed(">", *TRIANGLES)),
    "mixed.ply": ply(LITTLE, XYZ + FACES.format(2), packed("<", [0, 1], [0, 1, 2, 3])),
    "grid.ply": ply(LITTLE, XYZ + GRID + FACES.format(2), packed("<", [], [1], *TRIANGLES)),
    "textured.ply": ply(
        "ascii",
        f"{XYZ}{FACES.format(2)}property list uchar float texcoord\n",
        f"{LINES}3 0 1 2 2 .5 .5\n3 0 2 3 0\n".encode(),
    ),
    "tabs.obj": f"{OBJ}f 1 2 3 4\n".replace(" ", "\t").encode(),
    "slashes.obj": f"{OBJ}vt 0 0\nvn 0 0 1\nf 1/1/1 2//1 3/1 # one\n f 1 3 \\\n 4".encode(),
    "backwards.obj": f"{OBJ}f -4 -3 -2 -1\nv 9 9 9\nv 8 8 8\n".encode(),
    "commas.obj": f"# Müller\r{OBJ}f 1 2 3 4".replace(".", ",").encode("cp1252"),
    "utf-16.obj": f"{OBJ}f 1 2 3 4".encode("utf-16"),
    "padded.stl": stl() + bytes(7),
    "solid.stl": stl(b"solid sherd") + b"\n",
    "uncounted.stl": stl(count=0),
    "text.stl": TEXT_STL.encode(),
    "capitals.stl": TEXT_STL.upper().replace("\n", "\r\n").encode("utf-8-sig"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_mesh_reads_the_same_however_it_was_saved(tmp_path, name):
    (tmp_path / name).write_bytes(FILES[name])
    scan = read_scan(tmp_path / name)
    assert np.array_equal(scan.points[scan.faces], np.array(POINTS)[TRIANGLES])


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.ply", FILES["big.ply"][:-3], "cut short"),
        ("a.ply", FILES["text.ply"][:-10], "cut short"),
        ("a.stl", stl()[:-9], "cut short"),
        ("a.obj", f"{OBJ}f 1 2 5".encode(), "not there"),
        ("a.obj", f"{OBJ}f 0 1 2".encode(), "not there"),
        ("a.obj", f"{OBJ}f -5 1 2".encode(), "not there"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_mesh_is_refused(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_scan(tmp_path / name)


def test_a_missing_point_takes_only_its_own_faces(tmp_path):
    (tmp_path / "a.obj").write_text(f"v -nan(ind) 0 0\n{OBJ}f 1 2 3\nf 2 3 4 5")
    assert read_scan(tmp_path / "a.obj").faces.tolist() == TRIANGLES


@pytest.mark.parametrize("suffix", [".glb", ".gltf"])
def test_gltf_is_placed_by_its_nodes_and_stood_with_z_up(tmp_path, suffix):
    scene = trimesh.Scene()
    scene.add_geometry(trimesh.creation.box((1, 2, 3)), transform=np.diag([2, 2, 2, 1]))
    scene.export(tmp_path / f"a{suffix}")
    scan = read_scan(tmp_path / f"a{suffix}")
    assert np.ptp(scan.points, axis=0).tolist() == [2, 6, 4]
    assert trimesh.Trimesh(scan.points, scan.faces).volume == pytest.approx(48)  # so not mirrored
    assert scan.mm_per_unit == 1000


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"extensionsRequired": ["KHR_draco_mesh_compression"]}, "compressed"),
        ({"buffers": [{"uri": "my%20shape.bin"}]}, "'my shape.bin', which is not beside it"),
        ({"buffers": [{"uri": "../a.bin"}]}, "not beside it"),
        ({"accessors": [{"count": 10**10}]}, "over the limit"),
    ],
)
def test_gltf_that_cannot_be_read_says_why(tmp_path, document, cause):
    (tmp_path / "a.bin").write_bytes(bytes(12))
    (path := tmp_path / "in" / "a.gltf").parent.mkdir()
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        read_scan(path)


CLOUD = np.random.default_rng(0).uniform((-20, -20, -402), (20, 20, -398), (300, 3))


@pytest.mark.parametrize("missing", [CLOUD * 0, CLOUD * (1, 1, 0), CLOUD * 0 + 3.4e38])
def test_what_the_scanner_did_not_see_is_dropped(tmp_path, missing):
    np.savetxt(tmp_path / "a.xyz", np.stack([missing, CLOUD], 1).reshape(-1, 3))
    assert np.array_equal(read_scan(tmp_path / "a.xyz").points, CLOUD)


def test_a_tray_at_zero_is_kept(tmp_path):
    np.savetxt(tmp_path / "a.xyz", np.concatenate([CLOUD * (1, 1, 0), CLOUD + (0, 0, 408)]))
    assert len(read_scan(tmp_path / "a.xyz").points) == 600


@pytest.mark.parametrize("name", ["world", "sherd"])
def test_quantized_gltf_has_its_nodes_size_whatever_the_node_is_called(tmp_path, name):
    corners = np.array([[0, 0, 0, 0], [32767, 0, 0, 0], [0, 32767, 0, 0]], "<i2").tobytes()
    address = "data:application/octet-stream;base64," + base64.b64encode(corners).decode()
    points = {
        "bufferView": 0,
        "componentType": 5122,
        "normalized": True,
        "count": 3,
        "type": "VEC3",
    }
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"name": name, "mesh": 0, "scale": [0.06] * 3}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [points],
        "bufferViews": [{"buffer": 0, "byteLength": 24, "byteStride": 8}],
        "buffers": [{"uri": address, "byteLength": 24}],
    }
    (tmp_path / "a.gltf").write_text(json.dumps(document))
    assert np.ptp(read_scan(tmp_path / "a.gltf").points, axis=0) == pytest.approx([0.06, 0, 0.06])
