"""Each case runs in a worker process, so that a crash or a hang is a finding like any other."""

import multiprocessing
import random
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import click

from sherdstudio.errors import InputError
from tests.fuzz.mutations import spoiled
from tests.fuzz.seeds import odd_shape
from tests.fuzz.targets import TARGETS

_PATIENCE_S = 60  # for one small file


def finding(target, path):
    """What went wrong, in words that are the same for cases with one cause; or else None."""
    try:
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always", RuntimeWarning)
            TARGETS[target][0](path)
    except InputError as error:
        if isinstance(error.__cause__, MemoryError):
            return "it asked for too much memory"
        if len(str(error).splitlines()) > 1 or len(str(error)) > 1000:
            return "its message is not one short line"
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}"
    for warning in heard:
        return f"{warning.category.__name__} at {Path(warning.filename).name}:{warning.lineno}"
    return None


def serve(pipe):
    while True:
        pipe.send(finding(*pipe.recv()))


class Worker:
    def __init__(self):
        self._process = None

    def ask(self, target, path):
        if self._process is None:
            self._pipe, theirs = multiprocessing.Pipe()
            self._process = multiprocessing.Process(target=serve, args=(theirs,), daemon=True)
            self._process.start()
            theirs.close()
        self._pipe.send((target, path))
        try:
            if self._pipe.poll(_PATIENCE_S):
                return self._pipe.recv()
            found = "it hangs"
        except (EOFError, ConnectionError):
            found = "the process dies"
        self._process.kill()
        self._process = None
        return f"{found} on {path.name}"


@click.command()
@click.argument("targets", nargs=-1, type=click.Choice(list(TARGETS)))
@click.option("--seed", default=0, help="The same seed gives the same cases.")
@click.option("--cases", default=2000, help="For each target.")
@click.option("--out", type=Path, help="Where to keep each finding's first file.")
def main(targets, seed, cases, out):
    """Give the readers spoiled files. Each must be read soundly, or refused in one line."""
    out = out or Path(tempfile.mkdtemp(prefix="sherdstudio-fuzz-"))
    out.mkdir(parents=True, exist_ok=True)
    worker, failed = Worker(), False
    for target in targets or TARGETS:
        make_seeds, seen = TARGETS[target][1], set()
        sound = list(make_seeds().items()) if make_seeds else []
        for case in range(cases):
            rng = random.Random(f"{seed} {target} {case}")
            name, content = rng.choice(sound) if sound else odd_shape(rng)
            (path := out / name).write_bytes(spoiled(content, rng) if sound else content)
            if (found := worker.ask(target, path)) and found not in seen:
                seen.add(found)
                click.echo(f"{path.replace(out / f'{target}-{seed}-{case}-{name}')}: {found}")
            path.unlink(missing_ok=True)
        click.echo(f"{target}: {cases} cases, {len(seen)} findings")
        failed |= bool(seen)
    sys.exit(failed)


if __name__ == "__main__":
    main()
