"""Against a real Dask scheduler and worker processes, all on loopback."""

import signal
import socket
import subprocess
import sys
import time

import networkx as nx
import pytest

import sccagents
from sccagents.batch.engine import solve
from sccagents.graphs.generate import Recipe
from sccagents.parallel import Workers
from sccagents.protocols import BUILT_IN
from sccagents.running.execute import Options, execute
from sccagents.scenario.sources import resolve
from tests.dask_cluster import running
from tests.support import COMMAND

distributed = pytest.importorskip("distributed", reason="it needs the cluster extra")
pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running(tmp_path_factory.mktemp("dask")) as with_workers:
        yield with_workers


def test_a_cluster_with_no_workers_is_an_error(cluster, monkeypatch):
    monkeypatch.setattr("sccagents.cluster.connection.WORKERLESS_SECONDS", 0)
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
    checked = sccagents.check("gossip", scenario="restart", scheduler=address)
    assert checked.ok and checked == sccagents.check("gossip", scenario="restart", workers=1)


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


def both(address, source, **keywords):
    there = sccagents.run(source, engine="agents", scheduler=address, **keywords)
    assert there.to_json() == sccagents.run(source, engine="agents", **keywords).to_json()
    return there


@pytest.mark.parametrize("protocol", BUILT_IN)
def test_spread_agents_give_the_result_of_one_process(cluster, protocol):
    graph = nx.connected_watts_strogatz_graph(14, 4, 0.3, seed=2)
    if BUILT_IN[protocol].family == "ring":
        graph = nx.cycle_graph(9, nx.DiGraph)
    elif protocol in ("floodset", "alternating-bit", "resilient", "average"):
        graph = nx.complete_graph(2 if protocol == "alternating-bit" else 5)
    elif BUILT_IN[protocol].family is None:
        graph = nx.gnm_random_graph(30, 45, seed=4, directed=True)
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) % 5 for edge in graph.edges}, "weight")
    if protocol in ("hirschberg-sinclair", "chandy-lamport"):  # their judges look at the messages
        graph = nx.cycle_graph(9)
        with pytest.raises(sccagents.InputError, match="cannot show a judge the `run`"):
            both(cluster(3)[0], graph, protocol=protocol)
        protocol = type(
            "Unjudged", (BUILT_IN[protocol],), dict.fromkeys(["verify", "invariant"], lambda *_: True)
        )
    assert both(cluster(3)[0], graph, protocol=protocol, seed=3).ended in ("halted", "settled", "stopped")


OWN = """
from enum import Enum
from sccagents import Message, Protocol
from beside import bigger

NOBODY = object()

class Mood(Enum):
    CALM, LOUD = 1, 2

class Note(Message):
    names: list[str]

class Held(Message):
    best: float
    mood: Mood = Mood.CALM
    heard: int = 0
    boss: object = __import__("pydantic").Field(NOBODY, exclude=True)

class Mine(Protocol[Held]):
    consensus_field = "best"
    max_nodes = 5

    def start(self, node):
        return Held(best=node.value + node.data.get("bonus", 0))

    def send(self, node, state):
        if node.out_neighbours and node.rng.random() < 0.5:
            return {node.rng.choice(node.out_neighbours): state}
        return Note(names=[node.name])

    def step(self, node, state, inbox):
        assert state.boss is NOBODY
        best, heard = state.best, state.heard
        for _, message in inbox:
            if isinstance(message, Note):
                message.names.append("edited")
                heard = max(heard, len(message.names))
            else:
                assert message.boss is NOBODY and message.mood in (Mood.CALM, Mood.LOUD)
                best = bigger(best, message.best)
        return Held(best=best, heard=heard, mood=Mood.LOUD if best > 50 else Mood.CALM)

    def invariant(self, graph, states):
        return not all(state.mood is Mood.LOUD for state in states.values())
"""


@pytest.fixture
def own(tmp_path):
    """Workers are given the code. They are in another folder, and could not import it."""
    (tmp_path / "beside.py").write_text("def bigger(a, b):\n    return max(a, b)\n")

    def write(*edit):
        (tmp_path / "mine.py").write_text(OWN.replace(*edit) if edit else OWN)
        return str(tmp_path / "mine.py")

    return write


def test_a_users_protocol_is_spread_with_its_classes_its_chance_and_its_invariant(cluster, own):
    graph = nx.cycle_graph(5)
    graph.nodes[3]["bonus"] = 70
    result = both(cluster(3)[0], graph, protocol=own())
    assert (result.consensus.value, result.correct) == (74, False)
    assert set(result.final["heard"].values()) == {2}  # no node saw another's edit


def test_the_limit_grows_with_the_cluster(cluster, own):
    address, workers = cluster(3)
    ring = lambda size: sccagents.Scenario(graph={"generate": "ring", "n": size})  # noqa: E731
    with pytest.raises(sccagents.InputError, match="limit of 5 for"):
        sccagents.run(ring(6), protocol=own())
    assert sccagents.run(ring(15), protocol=own(), scheduler=address, max_rounds=3).rounds == 3
    with pytest.raises(sccagents.InputError, match=f"limit of {5 * len(workers)} for.*max_nodes"):
        sccagents.run(ring(16), protocol=own(), scheduler=address)


def test_failures_on_a_worker_are_worded_as_at_home(cluster, own):
    address, said = cluster(3)[0], []
    for scheduler in (None, address):
        with pytest.raises(sccagents.ProtocolError) as failure:
            broken = own("assert state.boss is NOBODY", "1 / (node.name in '012')")
            sccagents.run(nx.cycle_graph(5), protocol=broken, scheduler=scheduler)
        said.append(str(failure.value))
    assert said[0] == said[1] and "1 / (node.name" in said[1] and 'node "3"' in said[1]
    with pytest.raises(sccagents.InputError, match="cannot be turned into bytes"):
        broken = own("return Held(best=node.value +", "return Held(boss=(c for c in ''), best=node.value +")
        sccagents.run(nx.cycle_graph(5), protocol=broken, scheduler=address)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["gossip"], "need the barrier"),
        (["merge"], "take no changes"),
        (["cut"], "perfect network"),
        (["example1", "--trace"], "no trace"),
        (["example1", "--step"], "in this process"),
    ],
)
def test_what_cannot_be_spread_is_refused_with_the_reason(cli, words, reason):
    done = cli("run", *words, "--engine", "agents", "--scheduler", "unused")
    assert (done.code, reason in done.err) == (2, True)


def test_only_news_crosses_and_neither_client_nor_worker_holds_every_state(cluster):
    address, seen = cluster(3)[0], []

    def held(dask_worker):
        return [len(host._guest._engine.pool.agents) for host in dask_worker.state.actors.values()]

    def watch(engine):
        seen.append((engine.pool.hosts.bytes_between_workers, len(set(map(id, engine.state.states)))))
        if engine.time == 1:
            assert sorted(each[-1] for each in client.run(held).values()) == [20, 20, 20]

    plan = resolve(nx.path_graph(60), "max-consensus")
    with distributed.Client(address, set_as_default=False) as client:
        execute(plan, Options("agents", workers=Workers(scheduler=address), watch=watch))
        while any(client.run(lambda dask_worker: len(dask_worker.state.actors)).values()):  # they are freed
            time.sleep(0.05)
    assert seen[0][0] > 0 and seen[-1][0] == seen[-10][0] and {states for _, states in seen} == {1}


@pytest.mark.parametrize("fate", ["SIGKILL", "SIGSTOP"])
def test_a_lost_worker_is_one_clear_error(cluster, monkeypatch, fate):
    address, workers = cluster(3)
    monkeypatch.setattr("sccagents.cluster.connection.SILENT_SECONDS", 2)

    def watch(engine):
        if engine.time == 3:
            workers[0].send_signal(getattr(signal, fate))

    options = Options("agents", workers=Workers(scheduler=address), watch=watch)
    with pytest.raises(sccagents.InputError, match=r"lost .*worker.* during the run"):
        execute(resolve(nx.path_graph(30)), options)
    workers[0].kill()
    workers[0].wait()
    assert both(cluster(3)[0], "example1").correct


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
    monkeypatch.setattr("sccagents.cluster.connection.CONNECT_SECONDS", 0.5)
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
