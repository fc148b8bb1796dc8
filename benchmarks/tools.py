"""Timing, and the inputs that several benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from sherdstudio.curves import PX_PER_MM, Curves
from sherdstudio.evaluation.experiment import Case, case_of, cases_from_table
from sherdstudio.extraction import (
    ExtractionSettings,
    InputOptions,
    Kind,
    open_sherds,
)
from sherdstudio.matching import Design, Matcher, Ranking, load_designs
from sherdstudio.matching.variants import make_variant
from sherdstudio.work import finish, map_on_threads

FIRST_SEED = 500_000  # no training uses these
KINDS: dict[str, Kind] = {
    "curves": "curves",
    "depth": "depth",
    "scans": "scan",
    "photos": "photo",
    "photos-stand": "photo",
    "photos-room": "photo",
}
_COPIES = (
    *((True, size) for size in (1, 0.88, 1.12, 0.94, 1.06)),
    *((False, size) for size in (0.88, 1.12, 0.8, 1.2)),
)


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


def peak_gigabytes() -> float:
    """Of this process. Linux only."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def library(data: Path) -> tuple[Design, ...]:
    return finish(load_designs(data / "designs")).designs


def red_cloth_design(data: Path) -> Design:
    return finish(load_designs(data / "red-cloth" / "design")).designs[0]


def large_library(data: Path, count: int) -> list[Design]:
    """The real designs, and then mirrored and resized copies of them, named `design~number`."""
    designs = library(data)

    def copy(number: int) -> Design:
        kind, place = divmod(number, len(designs))
        curves = make_variant(designs[place].curves, *_COPIES[kind]).curves
        return Design(f"{designs[place].name}~{kind}", curves)

    return [*designs, *map_on_threads(copy, range(count - len(designs)))]


def without_copies(matcher: Matcher, sherd: Curves, design: str) -> Ranking:
    """Its ranking in a `large_library`, but for the copies of its own design, which are no rivals."""
    copies = [each.name for each in matcher.designs if each.name.startswith(f"{design}~")]
    ranking = finish(matcher.rank_either([sherd], copies))[1]
    return replace(ranking, matches=tuple(m for m in ranking.matches if not m.contains_sherd))


def real_cases(data: Path, folder: str) -> list[Case]:
    designs = [*library(data), *([red_cloth_design(data)] if folder == "red-cloth" else [])]
    options = InputOptions(KINDS.get(folder, "photo"))
    work = cases_from_table(data / folder / "truth.csv", designs, options, ExtractionSettings())
    return finish(work)[0]


def unlisted_cases(data: Path) -> list[Case]:
    """They have no table; a design's number is the second in the file's name."""
    options = InputOptions("curves", PX_PER_MM)
    return [
        case_of(path.stem, path.stem.split("-")[1], open_sherds(path, options)[0])
        for path in sorted((data / "unlisted").glob("*.png"))
    ]


def real_curves(data: Path) -> dict[str, Curves]:
    return {c.sherd: c.curves for c in real_cases(data, "curves") if c.curves is not None}


def match_seconds(matcher: Matcher, sherd: Curves) -> float:
    finish(matcher.prepare())
    return seconds(lambda: finish(matcher.rank(sherd)))
