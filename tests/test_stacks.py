import sys

import pytest

from tests.support import python

# The limit is what a new thread gets by default on Linux. A QThread gets this much on macOS.
SMALL_STACKS = """if True:
    import os, resource, sys
    resource.setrlimit(resource.RLIMIT_STACK, (512 * 1024, resource.RLIM_INFINITY))
    os.execv(sys.executable, [sys.executable, "-c", sys.argv[1]])
"""
MEASURE = """if True:
    import ctypes
    from PySide6.QtCore import QCoreApplication
    from sherdstudio.gui.jobs import Job, Lane, wait_for_workers
    from sherdstudio.work import map_on_threads

    def print_stack_size(*_):
        libc, size = ctypes.CDLL(None), ctypes.c_size_t()
        attributes = ctypes.create_string_buffer(256)
        libc.pthread_self.restype = ctypes.c_void_p
        libc.pthread_getattr_np(ctypes.c_void_p(libc.pthread_self()), attributes)
        libc.pthread_attr_getstacksize(attributes, ctypes.byref(size))
        print(size.value, flush=True)

    application = QCoreApplication([])
    Lane(application).start(Job(print_stack_size))
    wait_for_workers(60_000)
    list(map_on_threads(print_stack_size, [0]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it asks glibc for the size")
def test_threads_that_may_compile_have_a_large_stack_whatever_the_default():
    done = python("-c", SMALL_STACKS, MEASURE)
    assert [int(size) >= 8 * 2**20 for size in done.stdout.split()] == [True, True], done.stderr
