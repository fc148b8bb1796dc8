import json
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import distributed
import pytest

from sherdstudio import faults
from sherdstudio.curves import Curves
from sherdstudio.extraction import ExtractionSettings, InputOptions, Source, list_sources
from sherdstudio.matching.cluster import map_on_cluster
from sherdstudio.project import Project
from sherdstudio.work import finish
from sherdstudio.workflows.add import cluster as adding
from sherdstudio.workflows.add.sherds import add_sherds
from sherdstudio.workflows.match import Runner
from tests.extraction.test_lamps import light_line, photo
from tests.support import DESIGN_NAMES, PHOTO, other_model, read_csv, save, sherd

SHERDS = 14


@contextmanager
def started(module, *words, cwd):
    command = [
        sys.executable,
        "-m",
        f"distributed.cli.{module}",
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        *words,
    ]
    with subprocess.Popen(command, cwd=cwd, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A real scheduler and two workers, on loopback, that know nothing of the project's folder."""
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:
        stack.enter_context(
            started("dask_scheduler", "--port", "0", "--scheduler-file", "found.json", cwd=folder)
        )
        options = ("--scheduler-file", "found.json", "--nthreads", "1", "--no-nanny")
        workers = [
            stack.enter_context(started("dask_worker", *options, cwd=folder)) for _ in range(2)
        ]
        with distributed.Client(scheduler_file=str(folder / "found.json"), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield json.loads((folder / "found.json").read_text())["address"], workers


@pytest.fixture(scope="module")
def box(ready_project, tmp_path_factory):
    """An unmatched project, and the rankings that a local run gives it."""
    folder = tmp_path_factory.mktemp("box")
    files = [
        save(folder / f"{n}.png", sherd(DESIGN_NAMES[n % 6], n, size_mm=35).curves.image())
        for n in range(SHERDS - 2)
    ]
    with Project(shutil.copytree(ready_project, folder / "project")) as project:
        finish(add_sherds(project, list(map(Source, files)), InputOptions("curves", 10)))
    with Project(shutil.copytree(folder / "project", folder / "local")) as project:
        finish(Runner(project).match_all())
        return folder / "project", results(project)


def results(project):
    return [project.results.result(each) for each in project.sherds.ids()]


def test_the_workers_are_sent_the_projects_model(cluster, project, tmp_path):
    project.model.choose(other := other_model(tmp_path / "other.npz"))
    assert finish(Runner(project).match_all_on_cluster(cluster[0])).problems == []
    remote = results(project)
    finish(Runner(project).match_all([1, 2]))
    assert remote == results(project)
    assert remote[0].ranking.model == other.label


def test_an_interrupted_run_resumes_and_equals_a_local_one(cluster, box, tmp_path, cli):
    with Project(shutil.copytree(box[0], tmp_path / "project")) as project:
        work = Runner(project).match_all_on_cluster(cluster[0])
        for _ in range(3):
            next(work)
        with distributed.Client(cluster[0]) as client:
            deadline = time.monotonic() + 20  # the scheduler forgets finished work a little later
            while len(client.who_has()) > 4 and time.monotonic() < deadline:
                time.sleep(0.1)
            assert len(client.who_has()) <= 4  # work in flight is bounded
        work.close()
    done = cli("run", tmp_path / "project", "--scheduler", cluster[0])
    assert (done.exit_code, done.stdout) == (0, f"Matched {SHERDS - 3} sherds.\n")
    with Project(tmp_path / "project") as project:
        assert results(project) == box[1]


def test_a_fault_on_a_worker_is_named_and_logged_here(cluster, project, tmp_path, monkeypatch):
    monkeypatch.setattr(faults, "log_folder", lambda: tmp_path)
    spoiled, real = project.sherds.edited_curves(1)[0].curves().to_bytes(), Curves.to_bytes
    monkeypatch.setattr(Curves, "to_bytes", lambda c: b"?" if real(c) == spoiled else real(c))
    outcome = finish(Runner(project).match_all_on_cluster(cluster[0]))
    assert (outcome.ids, len(outcome.problems)) == ([2], 1)
    assert outcome.problems[0].startswith(f"{PHOTO.stem}: something went wrong")
    assert PHOTO.stem in faults.log_path().read_text("utf-8")


def kept(folder):
    with Project(folder) as project:
        sherds = map(project.sherds.get, project.sherds.ids())
        return [(s.name, s.images, s.lamps, project.sherds.automatic(s).curves.key) for s in sherds]


def test_adding_on_a_cluster_resumes_and_equals_adding_here(cluster, tmp_path, cli):
    photos = tmp_path / "photos"
    for name, lamp in (("a", 20), ("b", 100), ("rti/0", 200), ("rti/1", 300)):
        save(photos / f"{name}.png", photo(lamp))
    (photos / "rti" / "dirs.lp").write_text(f"2\n{light_line('0', 200)}{light_line('1', 300)}")
    (photos / "bad.png").write_bytes(b"no picture")
    words = photos, "--recursive", "--px-per-mm", 10
    here = cli("add", tmp_path / "here", *words)
    with Project(tmp_path / "there", create=True) as project:
        sources = list_sources([photos])[0]
        work = add_sherds(project, sources, InputOptions(px_per_mm=10), scheduler=cluster[0])
        while not project.sherds.ids():
            next(work)
        work.close()
    there = cli("add", tmp_path / "there", *words, "--scheduler", cluster[0])
    assert (here.exit_code, there.exit_code) == (1, 1)
    assert here.stderr.splitlines()[-1] == there.stderr.splitlines()[-1]
    assert str(photos / "bad.png") in there.stderr
    assert len(kept(tmp_path / "here")) == 3
    assert kept(tmp_path / "there") == kept(tmp_path / "here")


def test_linking_on_a_cluster_equals_linking_here(cluster, box, tmp_path, cli):
    for name, where in (("here", ()), ("there", ("--scheduler", cluster[0]))):
        folder = shutil.copytree(box[0].parent / "local", tmp_path / name)
        assert cli("run", folder, "--together", *where).exit_code == 0
        assert cli("export", folder, "--links", tmp_path / f"{name}.csv").exit_code == 0
    assert len(read_csv(tmp_path / "here.csv")) == 10 * SHERDS
    assert read_csv(tmp_path / "there.csv") == read_csv(tmp_path / "here.csv")


def test_a_large_job_and_a_slow_result_get_through(cluster, recwarn):
    class Slow:
        def __reduce__(self):
            time.sleep(5)  # as over a slow link, and longer than it may take to connect
            return int, (7,)

    jobs = [("a", (bytes(11_000_000),))]
    assert list(map_on_cluster(cluster[0], lambda _: Slow(), jobs)) == [("a", 7)]
    assert not [each for each in recwarn if "large graph" in str(each.message)]


def test_a_worker_killed_mid_run_loses_nothing(cluster, box, tmp_path):
    address, workers = cluster
    with Project(shutil.copytree(box[0], tmp_path / "project")) as project:
        work = Runner(project).match_all_on_cluster(address)
        next(work)
        workers[0].kill()
        assert finish(work).problems == []
        assert results(project) == box[1]


def test_an_address_with_no_scheduler_gets_one_line(project_folder, cli):
    with socket.socket() as unanswered:  # ours, and not listening
        unanswered.bind(("127.0.0.1", 0))
        done = cli(
            "run", project_folder, "--scheduler", f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        )
    assert done.exit_code == 1
    assert done.stderr.endswith("no Dask scheduler answers there.\n")


def test_no_path_is_sent_since_the_workers_may_run_another_system(monkeypatch):
    sent = []

    def keep(_address, _function, jobs, _name_of):
        sent.extend(distributed.protocol.pickle.dumps(arguments) for _, arguments in jobs)
        return []

    monkeypatch.setattr(adding, "map_on_cluster", keep)
    list(adding.analyse_on_cluster("", [Source(PHOTO)], bool, InputOptions(), ExtractionSettings()))
    assert [b"pathlib" in each for each in sent] == [False]
