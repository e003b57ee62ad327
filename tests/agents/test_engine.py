import asyncio
import subprocess
import sys

import networkx as nx
import pytest

import sccagents
from sccagents.agents.agent import Inbox
from sccagents.protocols import Paper
from tests.support import true_sccs


@pytest.mark.asyncio
async def test_each_vertex_is_one_task_on_the_callers_loop():
    tasks, loop, before = {}, asyncio.get_running_loop(), asyncio.all_tasks()

    class Watched(Paper):
        def step(self, node, state, inbox):
            tasks.setdefault(node.name, set()).add(asyncio.current_task())
            assert asyncio.get_running_loop() is loop
            assert tuple(sender for sender, _ in inbox) == node.in_neighbours
            return super().step(node, state, inbox)

    assert (await sccagents.run_async("example1", protocol=Watched)).correct
    assert [len(own) for own in tasks.values()] == [1] * 6
    assert len(set.union(*tasks.values())) == 6
    assert asyncio.all_tasks() == before


@pytest.mark.asyncio
@pytest.mark.parametrize("trace", [False, True])
async def test_a_protocol_that_raises_ends_the_run_and_every_task(trace):
    class Raises(Paper):
        def step(self, node, state, inbox):
            if node.name == "4" and state.y == 3:
                raise KeyError("boom")
            return super().step(node, state, inbox)

    before = asyncio.all_tasks()
    with pytest.raises(sccagents.ProtocolError, match="""node "4" in round 3: KeyError: 'boom'"""):
        await sccagents.run_async("example1", protocol=Raises, trace=trace)
    assert asyncio.all_tasks() == before


@pytest.mark.asyncio
async def test_cancelling_a_run_leaves_no_task_behind():
    before = asyncio.all_tasks()
    run = asyncio.create_task(sccagents.run_async(nx.cycle_graph(200, nx.DiGraph)))
    for _ in range(10):
        await asyncio.sleep(0)
    assert len(asyncio.all_tasks() - before) == 201
    run.cancel()
    with pytest.raises(asyncio.CancelledError):
        await run
    assert asyncio.all_tasks() == before


@pytest.mark.asyncio
async def test_runs_share_a_loop_and_run_works_inside_one():
    results = await asyncio.gather(*map(sccagents.run_async, ["example1", "tree", "gossip"]))
    assert [result.to_json() for result in results] == [
        sccagents.run(name).to_json() for name in ("example1", "tree", "gossip")
    ]


@pytest.mark.parametrize("protocol", ["paper", "literal", "journal", "local", "gossip", "max-consensus"])
def test_keeping_the_trace_changes_nothing(protocol):
    for seed in range(15):
        graph = nx.gnm_random_graph(12, 20, seed, directed=True)
        plain, traced = (sccagents.run(graph, protocol=protocol, trace=trace) for trace in (False, True))
        assert plain.trace is None
        assert plain._record.report == traced._record.report


def test_ctrl_c_inside_a_queue_does_not_hang(monkeypatch):
    put = Inbox.put_nowait

    def loses_the_wake_up(self, item):
        if item != "start":
            self._arrival = None
            monkeypatch.undo()
            raise KeyboardInterrupt
        put(self, item)

    monkeypatch.setattr(Inbox, "put_nowait", loses_the_wake_up)
    with pytest.raises(KeyboardInterrupt):
        sccagents.run("example1")


def test_the_limit_ends_a_run():
    result = sccagents.run("example1", max_rounds=2, trace=True)
    assert (result.ended, result.rounds, len(result.trace), result.diameter, result.ok) == (
        "limit",
        2,
        3,
        None,
        False,
    )


def test_a_trace_past_its_limit_is_refused(monkeypatch):
    monkeypatch.setattr("sccagents.results.trace.MAX_TRACE_BYTES", 10_000)
    with pytest.raises(sccagents.InputError, match="Run without the trace"):
        sccagents.run("example1", trace=True)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak memory from /proc")
def test_two_thousand_nodes_need_under_200_mb():
    script = """
import re, networkx, sccagents
graph = networkx.connected_watts_strogatz_graph(2000, 4, 0.2, seed=1).to_directed()
assert sccagents.run(graph, engine="agents").correct
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""
    assert int(subprocess.check_output([sys.executable, "-c", script])) < 200_000


@pytest.mark.parametrize(
    ("file", "sccs", "largest", "diameter"),
    [("Wiki-Vote.txt", 5816, 1300, 10), ("out.maayan-faa", 434, 792, 25)],
)
def test_real_networks(shared, file, sccs, largest, diameter):
    result = sccagents.run(shared / "graphs" / file, engine="agents", verify=False)
    assert (len(result.sccs), max(map(len, result.sccs)), result.diameter) == (sccs, largest, diameter)
    assert sorted(result.sccs, key=min) == true_sccs(sccagents.read_graph(shared / "graphs" / file))
