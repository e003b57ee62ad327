"""What version 0.1.0 did, and every later one must do."""

import asyncio
import json
from pathlib import Path

import networkx as nx
import pytest

import sccagents
from tests.released.seeded import PROTOCOLS, cases, digest

PINNED = json.loads(Path(__file__).with_name("seeded.json").read_text())


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_seeded_results_and_traces_are_as_released(protocol, tmp_path):
    digests = {key: digest(scenario, protocol, tmp_path) for key, scenario in cases(protocol)}
    assert digests == PINNED[protocol]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_they_are_the_same_without_a_trace(protocol):
    for key, scenario in list(cases(protocol))[::3]:
        plain, traced = (
            json.loads(sccagents.run(scenario, protocol=PROTOCOLS[protocol], trace=trace).to_json())
            for trace in (False, True)
        )
        assert plain | {"trace": traced["trace"]} == traced, key


def test_a_script_that_uses_every_public_name(tmp_path):
    class Seen(sccagents.Message):
        x: sccagents.NodeSet

    class Flood(sccagents.Protocol):
        name, max_nodes = "flood", 10

        def start(self, node):
            assert isinstance(node, sccagents.Node)
            assert node.value == int(node.name) and node.rng.random() < 1
            return Seen(x=node.set_of(node.name, *node.in_neighbours) - set(node.out_neighbours[:0]))

        def step(self, node, state, inbox):
            return Seen(x=state.x.union(*(message.x for _, message in inbox)))

        def expected(self, graph):
            return {name: {"x": nx.ancestors(graph, name) | {name}} for name in graph}

    (file := tmp_path / "edges.csv").write_text("a;b\n1;2\n2;1\n2;3\n")
    graph = sccagents.read_graph(file, format="edgelist", directed=True, header=True, columns=("a", "b"))
    assert sorted(graph.edges) == [("1", "2"), ("2", "1"), ("2", "3")]

    keywords = {"seed": 3, "trace": True, "verify": True, "workers": 1, "scheduler": None, "max_rounds": 9}
    result = sccagents.run(graph, protocol="local", engine="agents", **keywords)
    assert (result.name, result.protocol, result.engine, result.seed) == ("graph", "local", "agents", 3)
    assert (result.ended, result.rounds, result.diameter, result.ok) == ("halted", 4, 2, True)
    assert (result.sccs, result.sources, result.sinks) == ([{"1", "2"}, {"3"}], [{"1", "2"}], [{"3"}])
    assert (result.k_i, result.halted_in) == ({"1": 2, "2": 2, "3": 3}, {"1": 3, "2": 3, "3": 4})
    assert (result.correct, result.wrong, result.consensus, result.final) == (True, [], None, None)
    assert (result.messages.sent, result.trace[1]["x"]["3"]) == (12, ["2", "3"])
    assert asyncio.run(sccagents.run_async(graph, protocol="local", **keywords)).to_json() == result.to_json()
    result.save(tmp_path / "run.json")
    assert str(sccagents.Result.load(tmp_path / "run.json")) == str(result)
    assert sccagents.run(file, protocol=Flood(), max_rounds=5).protocol == "flood"
    assert sccagents.run(graph, engine="batch").sccs == result.sccs

    (written := tmp_path / "s.yaml").write_text(
        "graph: {edges: [1 -> 2]}\nprotocol: max-consensus\nfaults: [{cut: 1 -> 2, at: 1, until: 2}]\n"
    )
    scenario = sccagents.Scenario.load(written)
    assert scenario == sccagents.Scenario(**scenario.model_dump(exclude_unset=True))
    assert (scenario.graph.edges, scenario.faults[0].cut) == ([("1", "2")], [("1", "2")])
    assert (scenario.network.delay, scenario.values, scenario.expect.correct) == ((0, 0), {}, None)
    agreed = sccagents.run(scenario.model_copy(update={"values": {"1": 5.0, "2": 1.0}})).consensus
    assert (agreed.field, agreed.reached, agreed.round) == ("y", True, 2)
    assert (agreed.value, agreed.unreached) == (5, [])

    found = sccagents.check("literal", scenario=None, seed=0, max_rounds=None, workers=1, scheduler=None)
    assert (found.ok, found.runs, found.graphs, found.unjudged, found.covered) == (False, 33, 33, 0, [])
    assert (found.failure, json.loads(found.to_json())["protocol"]) == ("it gives a wrong answer", "literal")
    found.save(tmp_path / "small.yaml")
    assert sccagents.Scenario.load(tmp_path / "small.yaml").graph.edges == found.counterexample.graph.edges

    swept = {"graph": {"generate": "ring", "n": 3}, "sweep": {"graph.n": [3, 4]}}
    rows = sccagents.sweep(swept, tmp_path / "swept", protocol="local", workers=1, scheduler=None)
    assert [(row["graph.n"], row["diameter"], row["correct"]) for row in rows] == [
        ("3", 2, True),
        ("4", 3, True),
    ]

    with pytest.raises(sccagents.InputError):
        sccagents.run(nx.path_graph(11), protocol=Flood)
    with pytest.raises(sccagents.ProtocolError):
        sccagents.run(nx.path_graph("ab"), protocol=Flood)
