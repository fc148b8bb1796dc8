"""Run benchmarks by name. DATA has the layout that `docs/figures.md` describes."""

import argparse
from pathlib import Path

from benchmarks import (
    accuracy,
    boxes,
    extraction,
    indexing,
    merging,
    real,
    rebuilding,
    slant,
    speed,
    tuning,
)

BENCHMARKS = {
    each.__name__.replace("_", "-"): each
    for module in (
        real,
        accuracy,
        boxes,
        rebuilding,
        speed,
        slant,
        indexing,
        extraction,
        tuning,
        merging,
    )
    for each in module.BENCHMARKS
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("names", nargs="+", choices=BENCHMARKS)
    arguments = parser.parse_args()
    for name in arguments.names:
        for line in BENCHMARKS[name](arguments.data):
            print(f"{name}: {line}", flush=True)
