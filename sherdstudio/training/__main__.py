"""Make every fitted number from sherds simulated from a design folder, and write them to one file."""

import argparse
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import cv2
import torch

from sherdstudio import models
from sherdstudio.errors import SherdStudioError
from sherdstudio.files import write_whole
from sherdstudio.folders import resource
from sherdstudio.matching import load_designs
from sherdstudio.training.steps import TINY, Plan, Training
from sherdstudio.version import __version__
from sherdstudio.work import finish

_USUAL = Plan()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", type=Path, metavar="DESIGNS")
    parser.add_argument("--out", type=Path, default=resource(models.FILE_NAME))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--work", type=Path, help="keep each step here, and resume from it")
    parser.add_argument("--only", nargs="+", metavar="STEP", help="do just these, into --work")
    parser.add_argument("--tiny", action="store_true", help="too few sherds to learn from; a test")
    arguments, started = parser.parse_args(), time.monotonic()
    # Sherds are spread over the cores already, and the result must not depend on their number.
    cv2.setNumThreads(1)
    torch.set_num_threads(1)

    def report(line: str) -> None:
        print(f"{(time.monotonic() - started) / 60:5.1f} min  {line}", flush=True)

    plan = replace(TINY if arguments.tiny else _USUAL, seed=arguments.seed)
    designs = finish(load_designs(arguments.designs)).designs
    training = Training(designs, plan, arguments.work, report)
    for step in training.run(arguments.only):
        report(f"{step}: done")
    if not arguments.only:
        made_from = {**training.made_from, "release": __version__, "commit": _commit()}
        write_whole(arguments.out, models.to_bytes(training.jobs, made_from))
        report(f"wrote {arguments.out}")


def _commit() -> str:
    command = ["git", "describe", "--always", "--abbrev=12", "--dirty"]
    try:
        return subprocess.check_output(command, cwd=Path(__file__).parent, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


if __name__ == "__main__":
    try:
        main()
    except SherdStudioError as error:
        sys.exit(str(error))
