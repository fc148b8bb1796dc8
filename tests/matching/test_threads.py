import ast
import gc
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sherdstudio import models
from sherdstudio.folders import resource
from sherdstudio.matching.oriented.prepared import arrays_from_bytes, arrays_to_bytes

ARRAYS = (np.arange(6, dtype=np.int8).reshape(2, 3).T, np.zeros((0, 4), np.float32), np.array(0.25))


@pytest.fixture
def on_restless_threads():
    """Threads take turns in mid-parse, as they do when a garbage collection frees a Qt object."""

    def give_way(phase, info):
        if sys._getframe(1).f_code is ast.parse.__code__:
            time.sleep(1e-4)

    def nested(depth, action):
        return nested(depth - 1, action) if depth else action()

    def run(action):
        with ThreadPoolExecutor(4) as pool:
            return list(pool.map(lambda depth: nested(depth, action), range(4)))

    thresholds = gc.get_threshold()
    gc.callbacks.append(give_way)
    gc.set_threshold(3, 1000, 1000)
    yield run
    gc.set_threshold(*thresholds)
    gc.callbacks.remove(give_way)


def test_cached_arrays_come_back_whole_on_several_threads(on_restless_threads):
    content = arrays_to_bytes(ARRAYS * 30)
    for arrays in on_restless_threads(lambda: arrays_from_bytes(content)):
        for found, stored in zip(arrays, ARRAYS * 30, strict=True):
            np.testing.assert_array_equal(found, stored, strict=True)
            assert found.flags.writeable and found.flags.aligned


def test_the_fitted_numbers_are_read_on_several_threads(on_restless_threads):
    for jobs in on_restless_threads(lambda: models.read(resource(models.FILE_NAME))):
        assert jobs["score"] == models.arrays("score")
