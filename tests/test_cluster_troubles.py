"""A Dask cluster as people really have it. Each trouble gives the right answer or one clear line."""

import sys
import time
from contextlib import contextmanager

import pytest

import sccagents
from sccagents.cluster import census
from sccagents.parallel import Workers
from sccagents.running.execute import Options, execute
from sccagents.scenario.sources import resolve
from tests.dask_cluster import running

distributed = pytest.importorskip("distributed", reason="it needs the cluster extra")
pytestmark = pytest.mark.xdist_group("cluster troubles")

COMMANDS = {
    "agents": ["run", "example1", "--engine", "agents"],
    "batch": ["run", "example1", "--engine", "batch"],
    "check": ["check", "echo"],
    "sweep": ["sweep", "grid.yaml", "-o", "swept"],
}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """A client of a cluster that has one worker with one thread, and one with four."""
    with running(tmp_path_factory.mktemp("dask")) as with_workers:
        address, _ = with_workers(1)
        with_workers.start("worker", address, "--nthreads", "4", "--no-nanny")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield client


@pytest.fixture
def on_cluster(client, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("sccagents.cluster.connection.WORKERLESS_SECONDS", 0.5)
    (tmp_path / "grid.yaml").write_text("graph: {generate: ring, n: 4}\nrepeats: 3")
    return lambda *words: cli(*words, "--scheduler", client.scheduler.address)


@contextmanager
def paused(client, count):
    """The workers' own watch on their memory pauses them, once their limit is set very low."""

    def set_limit(limit, dask_worker):
        dask_worker.memory_manager.memory_limit = limit

    def wait_until_paused(wanted):
        while sum(each.paused for each in census.Census(client, "").workers()) != wanted:
            time.sleep(0.05)

    workers = sorted(client.nthreads())[:count]
    client.run(set_limit, 1000, workers=workers)
    wait_until_paused(count)
    try:
        yield
    finally:
        client.run(set_limit, 2**40, workers=workers)
        wait_until_paused(0)


@pytest.mark.parametrize("command", COMMANDS)
def test_one_paused_worker_is_passed_over_and_all_paused_is_one_line(client, on_cluster, command):
    with paused(client, 2):
        done = on_cluster(*COMMANDS[command])
    assert (done.code, done.err.count("\n")) == (2, 1) and "paused for lack of memory" in done.err
    with paused(client, 1):
        assert on_cluster(*COMMANDS[command]).code == 0


def test_a_users_code_is_not_sent_to_another_python(client, on_cluster, monkeypatch, tmp_path):
    workers = census.Census.workers
    elsewhere = lambda self: [each._replace(python="3.2") for each in workers(self)]  # noqa: E731
    monkeypatch.setattr(census.Census, "workers", elsewhere)
    (tmp_path / "mine.py").write_text(
        "from sccagents.protocols import Paper\nclass Mine(Paper):\n def halted(self, state): return False"
    )
    done = on_cluster(*COMMANDS["agents"], "--protocol", "mine.py")
    assert (done.code, done.err.count("\n")) == (2, 1) and "a worker on Python 3.2" in done.err

    class Local(sccagents.protocols.MaxConsensus):
        def halted(self, state):
            return False

    with pytest.raises(sccagents.InputError, match=r"a worker on Python 3\.2"):
        sccagents.check(Local, scheduler=client.scheduler.address)
    assert [on_cluster(*words).code for words in COMMANDS.values()] == [0] * 4  # these send only names


def test_a_lost_worker_is_one_line_whatever_dask_raises(client, on_cluster, monkeypatch):
    def lost(self):
        raise ValueError("Worker holding Actor was lost")  # as Dask 2025.1 does

    monkeypatch.setattr(distributed.Actor, "answer", property(lost), raising=False)
    done = on_cluster(*COMMANDS["agents"])
    assert (done.code, done.err.count("\n")) == (2, 1) and "lost a worker" in done.err


def test_a_scheduler_does_not_take_running_agents_for_idle(client):
    def look(dask_scheduler):
        """It takes two looks for a scheduler to find that nothing happens."""
        dask_scheduler.check_idle()
        return dask_scheduler.check_idle() is not None, len(dask_scheduler.workers_to_close(target=0))

    def comes(wanted, ask=lambda: client.run_on_scheduler(look)):
        return any(ask() == wanted or time.sleep(0.05) for _ in range(400))

    def count_long_tasks(dask_worker):
        return len(dask_worker.state.long_running)

    seen = []
    options = Options(
        "agents",
        workers=Workers(1, client.scheduler.address),
        watch=lambda engine: seen.append(comes((False, 0))) if engine.time == 1 else None,
    )
    assert execute(resolve("example1"), options).report.correct
    assert seen == [True] and comes((True, 2))
    assert comes(0, lambda: sum(client.run(count_long_tasks).values()))


def test_check_gives_a_worker_with_several_threads_its_output_back(client, on_cluster):
    assert on_cluster("check", "max-consensus").code == 0
    assert set(client.run(lambda: sys.stdout is sys.__stdout__).values()) == {True}
