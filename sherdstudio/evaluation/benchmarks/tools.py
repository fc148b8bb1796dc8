"""Timing, and the inputs that several benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from sherdstudio.curves import Curves
from sherdstudio.evaluation.experiment import cases_from_table
from sherdstudio.extraction import ExtractionSettings, InputOptions
from sherdstudio.matching import Design, Matcher, load_designs
from sherdstudio.work import finish


def seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def run_command(*words: object, settings: Mapping[str, str] | None = None) -> tuple[float, float]:
    """The seconds and the peak gigabytes of `sherdstudio`, start-up included. Linux only."""
    # The process reports its own peak: what the system reports can be its parent's.
    code = (
        "import atexit, re; from sherdstudio.cli import main;"
        "atexit.register(lambda: print(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]));"
        "main()"
    )
    started = time.perf_counter()
    command = [sys.executable, "-c", code, *map(str, words)]
    done = subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, **(settings or {})}
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return time.perf_counter() - started, int(done.stdout.split()[-1]) * 1024 / 1e9


def library(data: Path) -> tuple[Design, ...]:
    return finish(load_designs(data / "designs")).designs


def real_curves(data: Path) -> dict[str, Curves]:
    work = cases_from_table(
        data / "curves" / "truth.csv", library(data), InputOptions("curves"), ExtractionSettings()
    )
    return {case.sherd: case.curves for case in finish(work)[0] if case.curves is not None}


def match_seconds(matcher: Matcher, sherd: Curves) -> float:
    finish(matcher.prepare())
    return seconds(lambda: finish(matcher.rank(sherd)))
