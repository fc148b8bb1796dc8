"""Check that pip finds wheels for Windows and Macs. Nothing is installed or run.

Usage: .venv/bin/python packaging/check_wheels.py
"""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PYTHONS = ("3.11", "3.12", "3.13")
# A wheel tag, its sys_platform and platform_machine, and the sets that docs/installing.md promises.
# None is the bounds in pyproject.toml alone.
SYSTEMS = (
    ("win_amd64", "win32", "AMD64", (None, "oldest.txt", "lock.txt")),
    ("macosx_12_0_x86_64", "darwin", "x86_64", (None, "oldest.txt")),
    ("macosx_12_0_arm64", "darwin", "arm64", (None, "oldest.txt")),
    ("macosx_15_0_arm64", "darwin", "arm64", ("lock.txt",)),
)


def requirements(environment: dict[str, str]) -> list[str]:
    """pip would judge their markers by this computer."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return [
        f"{each.name}{each.specifier}"
        for each in map(Requirement, project["dependencies"])
        if each.marker is None or each.marker.evaluate(environment)
    ]


def why_not(tag: str, python: str, wanted: list[str], pins: str | None) -> str:
    with tempfile.TemporaryDirectory() as target:
        command = [sys.executable, "-m", "pip", "install", "--quiet", "--dry-run"]
        command += ["--only-binary", ":all:", "--platform", tag, "--python-version", python]
        command += ["--target", target, *wanted]
        command += ["-c", str(ROOT / "packaging" / pins)] if pins else []
        done = subprocess.run(command, capture_output=True, text=True)
    errors = [line for line in done.stderr.splitlines() if line.startswith("ERROR")]
    return "\n".join(line[:200] for line in errors or [done.stderr]) if done.returncode else ""


def main() -> int:
    failures = 0
    for tag, platform, machine, sets in SYSTEMS:
        wanted = requirements({"sys_platform": platform, "platform_machine": machine})
        for python in PYTHONS:
            for pins in sets:
                reason = why_not(tag, python, wanted, pins)
                print(f"{tag:20}{python:6}{pins or 'bounds':12}{reason or 'resolves'}", flush=True)
                failures += bool(reason)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
