import struct
import sys

import numpy as np
import pytest

from sherdstudio.curves import Curves
from sherdstudio.errors import InputError
from tests.support import png_header, python, rank, save

# The cap leaves room to refuse an input, and none to load it.
CAPPED = """if True:
    import resource, sys
    import sherdstudio.export, trimesh
    from sherdstudio.cli import main
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + 300 * 2**20,) * 2)
    main()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set the Linux way")
def test_inputs_over_a_limit_are_refused_before_the_memory_is_taken(tmp_path):
    (tmp_path / "a.png").write_bytes(png_header(20000, 15000))
    (tmp_path / "b.ply").write_bytes(
        b"ply\nformat binary_little_endian 1.0\nelement vertex 90000000\nend_header\n"
    )
    with (tmp_path / "c.stl").open("wb") as stream:
        stream.write(bytes(80) + struct.pack("<I", 7_000_000))
        stream.truncate(84 + 50 * 7_000_000)
    (tmp_path / "d.xyz").write_bytes(b"1 2 3\n" * 20_000_001)
    save(tmp_path / "e.png", np.eye(3000, dtype=bool))
    done = python(
        "-c",
        CAPPED,
        "extract",
        tmp_path,
        "--kind",
        "curves",
        "--px-per-mm",
        1,
        "--out",
        tmp_path / "out",
    )
    expected = (
        "300 megapixels",
        "90,000,000 points",
        "21,000,000 points",
        "20,000,001 points",
        "3000 mm across",
    )
    assert done.returncode == 1
    assert all(
        words in line for words, line in zip(expected, done.stderr.splitlines(), strict=True)
    )


@pytest.mark.parametrize("kind", ["photo", "curves", "depth"])
def test_pure_noise_comes_to_an_end_and_is_never_strong(cli, design_folder, tmp_path, kind):
    noise = save(
        tmp_path / "noise.png", np.random.default_rng(0).integers(0, 256, (700, 700, 3), np.uint8)
    )
    done = cli("match", noise, "--kind", kind, "--px-per-mm", 10, "--designs", design_folder)
    assert "strong" not in done.stdout
    assert "noise" in done.output


def test_more_curves_than_any_sherd_could_show_are_refused():
    with pytest.raises(InputError, match="far more curves"):
        rank(Curves.from_image(np.indices((2500, 2500))[0] % 3 == 0))
