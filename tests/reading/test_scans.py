import numpy as np
import pytest
import trimesh

from sherdstudio.errors import InputError
from sherdstudio.reading import read_scan, scans

POINTS = [[1.5, -2.25, 3], [4, 5.5, 6], [7, 8, -9.75]]
CLEAN = "1.5 -2.25 3\n4 5.5 6\n7 8 -9.75\n"
VARIANTS = {
    "spaces": CLEAN.encode(),
    "commas": CLEAN.replace(" ", ",").encode(),
    "commas and spaces": CLEAN.replace(" ", ", ").encode(),
    "tabs, Windows ends": CLEAN.replace(" ", "\t").replace("\n", "\r\n").encode(),
    "old Mac ends": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": CLEAN.replace(" ", ";").replace(".", ",").encode(),
    "decimal commas and spaces": CLEAN.replace(".", ",").encode(),
    "header, count, comments": f"# by a scanner\n//X Y Z\n3\n{CLEAN}# end\n\n".encode(),
    "colour and normals": CLEAN.replace("\n", " 255 0 0 0.0 0.0 1.0\n").encode(),
    "named columns": b"id,z,x,y\n0,3,1.5,-2.25\n1,6,4,5.5\n2,-9.75,7,8\n",
    "UTF-16": CLEAN.encode("utf-16"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "a missing point": f"{CLEAN}nan nan nan\n".encode(),
    "missing on Windows": f"1.#QNAN0 -1.#IND00 1.#INF\n{CLEAN}-nan(ind) -nan(ind) 0\n".encode(),
    "a count before each scan": ("1\n" + CLEAN.replace("3\n", "3\n2\n")).encode(),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_cloud_reads_the_same_however_it_was_saved(tmp_path, variant):
    (tmp_path / "a.XYZ").write_bytes(VARIANTS[variant])
    assert read_scan(tmp_path / "a.XYZ").points.tolist() == POINTS


def test_a_broken_line_is_named(tmp_path):
    (tmp_path / "a.xyz").write_text(f"x y z\n{CLEAN}1 2\n")
    with pytest.raises(InputError, match="line 5: '1 2'"):
        read_scan(tmp_path / "a.xyz")


@pytest.mark.parametrize("suffix", [".ply", ".obj", ".stl"])
def test_meshes_are_read_and_limited(tmp_path, monkeypatch, suffix):
    trimesh.creation.box((2, 4, 6)).export(path := tmp_path / f"a{suffix}")
    scan = read_scan(path)
    assert np.ptp(scan.points, axis=0).tolist() == [2, 4, 6]
    assert len(scan.faces) == 12
    monkeypatch.setattr(scans, "MAX_SCAN_POINTS", 5)
    with pytest.raises(InputError, match="over the limit"):
        read_scan(path)


@pytest.mark.parametrize("suffix", [".ply", ".obj", ".stl", ".xyz"])
def test_rubbish_is_refused(tmp_path, suffix):
    (tmp_path / f"a{suffix}").write_bytes(bytes(range(256)) * 4)
    with pytest.raises(InputError, match=f"a{suffix}"):
        read_scan(tmp_path / f"a{suffix}")
