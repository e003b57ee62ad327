"""Against a real Dask scheduler and worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import networkx as nx
import pytest

import sccagents
from sccagents.batch.engine import solve
from sccagents.graphs.generate import Recipe
from sccagents.parallel import Workers
from tests.support import COMMAND

distributed = pytest.importorskip("distributed", reason="it needs the cluster extra")
pytestmark = pytest.mark.xdist_group("cluster")


@contextmanager
def running(folder):
    processes = []

    def start(*arguments):
        quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *quiet]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return processes[-1]

    def with_workers(count):
        workers = [each for each in processes[1:] if each.poll() is None]
        while len(workers) < count:
            workers.append(start("worker", address, "--nthreads", "1", "--no-nanny"))
        with distributed.Client(address, set_as_default=False) as client:
            if count:
                client.wait_for_workers(count, timeout=60)
        return address, workers

    try:
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        while not ((file := folder / "scheduler.json").is_file() and file.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        with_workers.scheduler = scheduler
        yield with_workers
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running(tmp_path_factory.mktemp("dask")) as with_workers:
        yield with_workers


def test_a_cluster_with_no_workers_is_an_error(cluster, monkeypatch):
    monkeypatch.setattr("sccagents.parallel.cluster.WORKERLESS_SECONDS", 0)
    with pytest.raises(sccagents.InputError, match=r"has no workers.*dask worker"):
        sccagents.run("example1", scheduler=cluster(0)[0])


def test_the_same_answer(cluster):
    graph = nx.gnm_random_graph(5000, 9000, seed=1, directed=True)
    there, here = sccagents.run(graph, scheduler=cluster(2)[0]), sccagents.run(graph)
    assert (there.to_json(), there.correct) == (here.to_json(), True)


def test_sweeps_and_check_share_the_cluster(cluster, tmp_path):
    address = cluster(2)[0]
    keys = {"graph": {"generate": "erdos-renyi", "n": 12, "m": 25}, "protocol": "local", "repeats": 6}
    there = sccagents.sweep(keys, tmp_path / "there", scheduler=address)
    here = sccagents.sweep(keys, tmp_path / "here", workers=1)
    assert [row | {"seconds": 0} for row in there] == [row | {"seconds": 0} for row in here]
    assert sccagents.check("gossip", scenario="restart", scheduler=address).runs == 200


def test_a_worker_killed_in_mid_run_changes_nothing(cluster):
    address, workers = cluster(2)
    graph, told = Recipe("erdos-renyi", 40_000, 70_000).generate(1), []

    def kill_one(what, done, total):
        told.append(done)
        workers[0].kill()

    there, here = solve(graph, Workers(scheduler=address), kill_one), solve(graph, Workers())
    assert workers[0].wait() != 0
    assert len(told) > 8  # more tasks than are in flight at once, so some began after the death
    assert [part.tolist() for part in there] == [part.tolist() for part in here]


def test_a_scheduler_of_another_version_is_named(cluster, cli, monkeypatch):
    address, theirs = cluster(0)[0], distributed.__version__
    monkeypatch.setattr(distributed, "__version__", "2020.1.0")
    done = cli("run", "example1", "--scheduler", address)
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert f"has version {theirs}, and this machine has 2020.1.0" in done.err


def test_a_scheduler_that_dies_in_mid_run_gets_one_line(tmp_path):
    (tmp_path / "long.yaml").write_text("graph: {generate: erdos-renyi, n: 40, m: 99}\nrepeats: 20000\n")
    with running(tmp_path) as with_workers:
        command = [*COMMAND, "sweep", "long.yaml", "-o", "out", "--scheduler", with_workers(1)[0]]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as sweep:
            table = tmp_path / "out" / "runs.csv"
            while sweep.poll() is None and not (table.is_file() and table.read_text().count("\n") > 1):
                time.sleep(0.1)
            with_workers.scheduler.kill()
            said = sweep.communicate(timeout=90)[1]
    assert (sweep.returncode, said.count("\n")) == (2, 1), said
    assert "was lost during the run" in said


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_a_clear_error(cli, monkeypatch, listens):
    monkeypatch.setattr("sccagents.parallel.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        done = cli("run", "example1", "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert (done.code, done.out) == (2, "")
    assert "cannot be reached" in done.err


def test_a_missing_extra_gives_the_install_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[cluster]"' in cli("run", "example1", "--scheduler", "unused").err
