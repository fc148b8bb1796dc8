import os
from pathlib import Path

import sherdstudio
from tests.support import python

CALL = """if True:
    import numpy as np
    from sherdstudio.matching.oriented.network import best_pair
    print(best_pair(np.array([[3.0, 0], [0, 2]]), 0.5), sum(best_pair.stats.cache_hits.values()))
"""


def test_kernels_are_cached_for_the_user_never_in_the_install_and_survive_damage(tmp_path):
    def call():
        return python("-c", CALL, env=os.environ | {"SHERDSTUDIO_CACHE": str(tmp_path)}).stdout

    compiled, loaded = "(0, 1, 3.0, 1.0) 0\n", "(0, 1, 3.0, 1.0) 1\n"
    assert [call(), call()] == [compiled, loaded]
    assert not list(Path(sherdstudio.__file__).parent.rglob("*.nb?"))
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(b"rubbish")
    assert [call(), call()] == [compiled, loaded]
