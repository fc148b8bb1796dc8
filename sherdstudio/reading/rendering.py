"""Run `renderer.py` in another process, under limits on its memory and time.

A vector file of a few hundred bytes can ask for gigabytes, run for minutes or crash its library,
and no look at the file can rule that out.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from sherdstudio.errors import InputError
from sherdstudio.limits import MAX_RENDERING_BYTES, MAX_RENDERING_SECONDS
from sherdstudio.reading import renderer

_BUNDLE_FLAG = "--render-page"  # the desktop bundle has no Python but itself; see `__main__.py`
_POLL_S = 0.01
_BUSY_COMPUTER = 6  # the limit is on processor time; by the clock it may take so many times that
_ADVICE = "Simplify it, or export it as PNG."


def render(path: Path, job: Mapping[str, Any]) -> tuple[dict[str, Any], bytes]:
    """The renderer's answer and pixels. `path` is the file that messages name."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        (folder := Path(name)).joinpath("job.json").write_text(json.dumps(job))
        start = [_BUNDLE_FLAG] if getattr(sys, "frozen", False) else ["-P", renderer.__file__]
        with subprocess.Popen(
            [sys.executable, *start, name],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as process:
            try:
                fault = _watch(process)
            finally:
                process.kill()
        if fault:
            raise InputError(f"{path}: {fault}. {_ADVICE}")
        answer = json.loads((folder / "answer.json").read_bytes())
        if "error" in answer:
            raise ValueError(answer["error"])
        return answer, (folder / "pixels").read_bytes()


def _watch(process: "subprocess.Popen[bytes]") -> str:
    """Wait for the process. Return why it failed or must be stopped, or nothing."""
    import psutil

    deadline = time.monotonic() + _BUSY_COMPUTER * MAX_RENDERING_SECONDS
    while process.poll() is None:
        with suppress(psutil.Error):  # it has just ended
            # In a virtual environment on Windows, the process is only a launcher.
            first = psutil.Process(process.pid)
            family = [first, *(first.children() if sys.platform == "win32" else ())]
            spent = sum(sum(each.cpu_times()[:2]) for each in family)
            if sum(each.memory_info().rss for each in family) > MAX_RENDERING_BYTES:
                return f"it needs over {MAX_RENDERING_BYTES / 1e9:g} GB of memory to draw"
            if spent > MAX_RENDERING_SECONDS or time.monotonic() > deadline:
                return f"it takes over {MAX_RENDERING_SECONDS:g} seconds to draw"
        time.sleep(_POLL_S)
    return "it is too large or too intricate to draw" if process.returncode else ""
