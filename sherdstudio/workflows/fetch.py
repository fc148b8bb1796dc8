"""Fetch Snowvision's published designs and sherds. Nothing else in the package uses the network."""

import csv
import hashlib
import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import requests
from urllib3.exceptions import ProtocolError

from sherdstudio.curves import PX_PER_MM
from sherdstudio.errors import InputError, SherdStudioError
from sherdstudio.files import write_whole
from sherdstudio.folders import resource
from sherdstudio.project.records import Outcome
from sherdstudio.work import Progress, Work

DEFAULT_BASE = "https://raw.githubusercontent.com/rudylyh/SnowVision"
FOLDERS = ("designs", "depth", "curves", "scans")
CREDIT = (
    "These files are the work of the Snowvision project (Lu, Zhou, Wang, Smith, Wilder and others, "
    "University of South Carolina), from github.com/rudylyh/SnowVision. The designs are Frankie "
    "Snow's reconstructions. The project states no licence: they are for your own study, so ask "
    "their makers before you publish them or pass them on."
)
_TIMEOUT_S = 20  # to connect, and between two pieces of a file
_LONGEST_FILE_S = 600
_PAUSES_S, _LONGEST_PAUSE_S, _PAUSE_STEP_S = (1.0, 3.0, 8.0), 60.0, 0.1
_GIVING_UP_AFTER = 3  # files in a row, on which the host failed
_CHUNK_BYTES = 16_384


class Listed(NamedTuple):
    """file: its place in the user's folder. design: a sherd's, as its published name gives it."""

    file: str
    commit: str
    path: str
    sha256: str
    size: int
    design: str


class _BusyError(InputError):
    """The host may answer later. `pause_s` is how long it asks to be left alone."""

    def __init__(self, message: str, pause_s: float = 0) -> None:
        super().__init__(message)
        self.pause_s = pause_s


def listed_files(folders: Collection[str] = FOLDERS) -> list[Listed]:
    with resource("snowvision.csv").open(encoding="utf-8", newline="") as stream:
        rows = [Listed(**row | {"size": int(row["size"])}) for row in csv.DictReader(stream)]  # type: ignore[arg-type]
    return [each for name in folders for each in rows if each.file.startswith(f"{name}/")]


def notice(folders: Collection[str] = FOLDERS) -> str:
    """What the user is told before anything is fetched."""
    files = listed_files(folders)
    designs, megabytes = (
        sum(not each.design for each in files),
        sum(each.size for each in files) / 1e6,
    )
    return f"{designs} designs and {len(files) - designs} files of sherds, {megabytes:.0f} MB. {CREDIT}"


def fetch_snowvision(
    folder: Path, base: str | None = None, folders: Collection[str] = FOLDERS
) -> Work[Outcome]:
    """Fetch what `folder` lacks. The outcome's `known` counts the files that it had already."""
    files, outcome, base = listed_files(folders), Outcome(), (base or DEFAULT_BASE).rstrip("/")
    failed_in_a_row = 0
    with requests.Session() as session:
        for done, each in enumerate(files):
            yield (progress := Progress("Fetching files", done, len(files)))
            if _is_whole(folder / each.file, each):
                outcome.known += 1
            else:
                try:
                    content = yield from _with_retries(session, base, each, progress)
                except InputError as error:
                    outcome.problems.append(f"{each.file}: {error}")
                    failed_in_a_row = (failed_in_a_row + 1) * isinstance(error, _BusyError)
                    if failed_in_a_row < _GIVING_UP_AFTER:
                        continue
                    outcome.problems.append(f"{base} keeps failing. Try again later, to resume.")
                    break
                write_whole(folder / each.file, content)
            failed_in_a_row = 0
            _describe(folder, each.file.partition("/")[0])
    return outcome


def _is_whole(path: Path, listed: Listed) -> bool:
    with suppress(OSError):
        if path.stat().st_size == listed.size:
            return hashlib.sha256(path.read_bytes()).hexdigest() == listed.sha256
    return False


def _describe(folder: Path, part: str) -> None:
    """Write the credit and a subfolder's table, unless they are there: the user may have added to them."""
    table = folder / part / ("designs.csv" if part == "designs" else "truth.csv")
    if not (folder / "CREDIT.txt").exists():
        write_whole(folder / "CREDIT.txt", f"{CREDIT}\n".encode())
    if not table.exists():
        scale = "" if part == "scans" else f"{PX_PER_MM:g}"  # a scan has its own
        rows = [
            f"{Path(each.file).name},{each.design or 'light'},{scale}"
            for each in listed_files([part])
        ]
        header = f"file,{'ink' if part == 'designs' else 'design'},px_per_mm"
        write_whole(table, "\n".join([header, *rows, ""]).encode())


def _with_retries(
    session: requests.Session, base: str, listed: Listed, progress: Progress
) -> Work[bytes]:
    for pause_s in (*_PAUSES_S, None):
        content = bytearray()
        try:
            for chunk in _chunks(session, base, listed):
                content += chunk
                if len(content) > listed.size:
                    raise InputError("it is larger than the published file, so it was not kept.")
                yield progress
        except _BusyError as error:
            if pause_s is None:
                raise
            until = time.monotonic() + min(max(pause_s, error.pause_s), _LONGEST_PAUSE_S)
            while time.monotonic() < until:
                time.sleep(_PAUSE_STEP_S)
                yield progress
        else:
            break
    if hashlib.sha256(content).hexdigest() != listed.sha256:
        raise InputError("its SHA-256 differs from the published file's, so it was not kept.")
    return bytes(content)


def _chunks(session: requests.Session, base: str, listed: Listed) -> Iterator[bytes]:
    deadline = time.monotonic() + _LONGEST_FILE_S
    with _answer(session, base, f"{base}/{listed.commit}/{listed.path}") as answer:
        said = f"the host answered {answer.status_code} {answer.reason}."
        if answer.status_code == 429 or answer.status_code >= 500:
            asked = answer.headers.get("Retry-After", "")
            raise _BusyError(said, float(asked) if asked.isdecimal() else 0)
        if not answer.ok:
            raise InputError(said)
        try:
            for chunk in answer.iter_content(_CHUNK_BYTES):
                if time.monotonic() > deadline:
                    raise _BusyError("it came too slowly.")
                yield chunk
        except requests.RequestException as error:
            raise _BusyError("the connection broke off.") from error


def _answer(session: requests.Session, base: str, address: str) -> requests.Response:
    try:
        return session.get(address, stream=True, timeout=_TIMEOUT_S)
    except requests.ReadTimeout as error:
        raise _BusyError("the host did not answer in time.") from error
    except requests.RequestException as error:
        if isinstance(next(iter(error.args), None), ProtocolError):  # it was reached, and hung up
            raise _BusyError("the connection broke off.") from error
        raise SherdStudioError(
            f"{base} cannot be reached. Check the network, the proxy or the address, and try again."
        ) from error
