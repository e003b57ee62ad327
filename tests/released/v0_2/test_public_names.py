"""Scripts that use every public name, member and keyword of version 0.2.0."""

import asyncio
import json

import networkx as nx
import pytest

import sccagents

RUN_KEYWORDS = {"seed": 3, "trace": True, "verify": True, "max_rounds": 40, "workers": 1, "scheduler": None}
SCENARIO_FILE = """
name: Everything
description: It has every key.
graph: {edges: [a <-> b, [b, c, 2.5]], nodes: [d]}
protocol: max-tracking
parameters: {decay: 1}
values: {a: 9, b: 2, c: 3, d: 4}
data: {a: {room: hall}}
network: {synchronizer: none, delay: [0, 2], loss: 0.1, duplicate: 0.2, ordered: true}
faults:
  - {cut: a <-> b, at: 4, until: 6}
  - {crash: c, at: 5, until: 7}
  - {drop: b -> c, at: 3, sent_in: 2}
changes:
  - {link: c -> d, at: 4, until: 5, every: 3}
  - {unlink: b -> a, at: 8}
  - {value: {a: 12}, at: 9}
  - {join: e, at: 10}
  - {leave: e, at: 11}
schedule:
  - {step: a}
  - {step: b, read: [a@1]}
seed: 7
max_rounds: 15
expect: {ended: limit}
"""


def test_the_names_are_all_there():
    released = """
        InputError Message Node NodeSet Protocol ProtocolError Result Scenario Simulation
        check read_graph run run_async sweep
    """
    assert set(released.split()) <= set(sccagents.__all__) <= set(dir(sccagents))


def test_run_and_its_result(tmp_path):
    graph = nx.DiGraph([(1, 2), (2, 1), (2, 3)])
    result = sccagents.run(graph, protocol="local", engine="agents", **RUN_KEYWORDS)
    assert isinstance(result, sccagents.Result)
    assert (result.name, result.protocol, result.engine, result.seed) == ("graph", "local", "agents", 3)
    assert (result.ended, result.rounds, result.diameter, result.ok) == ("halted", 4, 2, True)
    assert (result.sccs, result.sources, result.sinks) == ([{1, 2}, {3}], [{1, 2}], [{3}])
    assert (result.k_i, result.halted_in) == ({1: 2, 2: 2, 3: 3}, {1: 3, 2: 3, 3: 4})
    assert (result.correct, result.wrong, result.notes) == (True, [], [])
    assert (result.consensus, result.final) == (None, None)
    messages = result.messages
    assert (messages.sent, messages.lost, messages.duplicated) == (12, 0, 0)
    assert (messages.delivered, messages.in_flight, messages.largest_inbox) == (12, 0, 1)
    assert (len(result.trace), result.trace[-1]["k"], result.trace[1]["x"]["3"]) == (5, 4, ["2", "3"])
    assert [row["y"]["3"] for row in result.trace[:3]] == [1, 2, 3]

    again = asyncio.run(sccagents.run_async(graph, protocol="local", engine="agents", **RUN_KEYWORDS))
    assert again.to_json() == result.to_json()
    assert sccagents.run(graph, engine="batch").sccs == result.sccs
    assert sccagents.run(graph, verify=False).correct is None

    for suffix in ("json", "csv", "md", "tex", "html"):
        result.save(tmp_path / f"run.{suffix}")
        assert (tmp_path / f"run.{suffix}").stat().st_size
    loaded = sccagents.Result.load(tmp_path / "run.json")
    assert (loaded.to_json(), loaded.trace, str(loaded)) == (result.to_json(), result.trace, str(result))


def test_wrong_answers_consensus_and_notes():
    mistaken = sccagents.run("example1", protocol="literal")
    first = mistaken.wrong[0]
    assert (mistaken.correct, mistaken.ok) == (False, False)
    assert (first.node, first.field, first.got, first.expected) == ("3", "z", ["3"], ["3", "4"])

    result = sccagents.run(nx.DiGraph([(2, 1), (2, 3)]), protocol="max-consensus")
    consensus = result.consensus
    assert (consensus.field, consensus.reached, consensus.round) == ("y", False, None)
    assert (consensus.value, consensus.unreached) == (3, ["1", "2"])
    assert result.final == {"y": {1: 2, 2: 2, 3: 3}}

    late = sccagents.Scenario(graph={"edges": ["a -> b"]}, changes=[{"link": "b -> a", "at": 50}])
    assert [type(note) for note in sccagents.run(late).notes] == [str]


def test_a_scenario_and_its_attributes(tmp_path):
    file = tmp_path / "everything.yaml"
    file.write_text(SCENARIO_FILE)
    scenario = sccagents.Scenario.load(file)
    assert (scenario.name, scenario.description) == ("Everything", "It has every key.")
    assert (scenario.protocol, scenario.seed, scenario.max_rounds) == ("max-tracking", 7, 15)
    assert (scenario.graph.edges, scenario.graph.nodes) == ([("a", "b"), ("b", "a"), ("b", "c", 2.5)], ["d"])
    assert (float(scenario.parameters["decay"]), scenario.data) == (1, {"a": {"room": "hall"}})
    assert scenario.values == {"a": 9, "b": 2, "c": 3, "d": 4}
    network = scenario.network
    assert (network.synchronizer, network.delay, network.ordered) == ("none", (0, 2), True)
    assert (network.loss, network.duplicate) == (0.1, 0.2)

    cut, crash, drop = scenario.faults
    assert (cut.cut, cut.at, cut.until) == ([("a", "b"), ("b", "a")], 4, 6)
    assert (cut.crash, cut.drop, cut.sent_in) == (None, None, None)
    assert (crash.crash, crash.cut, crash.at, crash.until) == ("c", None, 5, 7)
    assert (drop.drop, drop.at, drop.until, drop.sent_in) == ([("b", "c")], 3, None, 2)
    link, unlink, value, join, leave = scenario.changes
    assert (link.link, link.at, link.until, link.every) == ([("c", "d")], 4, 5, 3)
    assert (link.unlink, link.value, link.join, link.leave) == (None, None, None, None)
    assert (unlink.unlink, value.value, join.join, leave.leave) == ([("b", "a")], {"a": 12}, "e", "e")
    assert [(entry.step, entry.read) for entry in scenario.schedule] == [("a", []), ("b", ["a@1"])]
    expect = scenario.expect
    assert (expect.ended, expect.correct, expect.consensus) == ("limit", None, None)
    assert (expect.sccs, expect.diameter, expect.rounds) == (None, None, None)

    expected = sccagents.run(file).to_json()
    scenario.save(tmp_path / "saved.yaml")
    assert sccagents.run(tmp_path / "saved.yaml").to_json() == expected
    rebuilt = sccagents.Scenario(**scenario.model_dump(exclude_unset=True))
    assert rebuilt == scenario
    assert sccagents.run(rebuilt).to_json() == expected
    assert sccagents.run(scenario.model_copy(update={"seed": 8})).seed == 8
    from_parts = sccagents.Scenario(graph=scenario.graph, network=network, faults=scenario.faults)
    assert from_parts.faults == scenario.faults


def test_the_other_forms_of_a_scenarios_graph(tmp_path):
    keys = {"generate": "watts-strogatz", "n": 8, "k": 2, "p": 0.5, "orient": "both"}
    generated = sccagents.Scenario(graph=keys).graph
    assert {key: getattr(generated, key) for key in keys} == keys
    assert sccagents.Scenario(graph={"generate": "erdos-renyi", "n": 4, "m": 5}).graph.m == 5

    file = tmp_path / "edges.csv"
    file.write_text("x,y\n1,2\n")
    keys = {"file": str(file), "format": "csv", "header": True, "columns": ("y", "x"), "encoding": "utf-8"}
    scenario = sccagents.Scenario(graph=keys | {"undirected": True})
    assert {key: getattr(scenario.graph, key) for key in keys} == keys
    assert (scenario.graph.directed, scenario.graph.undirected) == (None, True)
    assert sccagents.run(scenario).sccs == [{"1", "2"}]

    lossy = sccagents.Scenario(graph=nx.cycle_graph(5), protocol="gossip", network={"loss": 0.5})
    assert (len(lossy.graph.edges), lossy.graph.nodes) == (10, ["0", "1", "2", "3", "4"])
    assert sccagents.run(lossy, seed=3).messages.lost > 0


def test_read_graph(tmp_path):
    file = tmp_path / "roads.csv"
    file.write_bytes("to;from;weight\ncafé;mill;5\nmill;pond;2.5\n".encode("latin-1"))
    keywords = {"format": "csv", "header": True, "columns": ("from", "to"), "encoding": "latin-1"}
    graph = sccagents.read_graph(file, directed=True, weights=True, **keywords)
    assert type(graph) is nx.DiGraph
    assert sorted(graph.edges(data="weight")) == [("mill", "café", 5), ("pond", "mill", 2.5)]
    both_ways = sccagents.read_graph(str(file), directed=False, weights=False, **keywords)
    assert [data for _, _, data in both_ways.edges(data=True)] == [{}] * 4

    written = nx.DiGraph([("a", "b")])
    written.add_node("a", value=4, room="hall")
    nx.write_graphml(written, tmp_path / "rooms.graphml")
    nodes = sccagents.read_graph(tmp_path / "rooms.graphml").nodes
    assert dict(nodes(data=True)) == {"a": {"value": 4, "room": "hall"}, "b": {}}
    with pytest.raises(sccagents.InputError):
        sccagents.read_graph(tmp_path / "missing.csv")


def test_a_simulation():
    sim = sccagents.Simulation("example1", protocol="adaptive", engine="agents", **RUN_KEYWORDS)
    assert (sim.round, sim.ended, list(sim.states)) == (0, None, ["1", "2", "3", "4", "5", "6"])
    assert sim.step() is True
    assert (sim.round, sim.states["3"].y, set(sim.states["3"].x)) == (1, 3, {"2", "3", "4"})
    sim.apply({"link": "6 -> 1"})
    sim.apply({"cut": "2 -> 3"})
    sim.apply({"crash": 4})
    assert asyncio.run(sim.step_async()) is True
    sim.apply({"mend": "2 -> 3"})
    sim.apply({"restart": 4})
    with pytest.raises(sccagents.InputError):
        sim.apply({"crash": "nobody"})

    scenario = sim.scenario
    assert isinstance(scenario, sccagents.Scenario)
    assert [(change.link, change.at) for change in scenario.changes] == [([("6", "1")], 2)]
    faults = [(fault.cut, fault.crash, fault.at, fault.until) for fault in scenario.faults]
    assert faults == [([("2", "3")], None, 2, 3), (None, "4", 2, 3)]
    result = sim.run()
    assert (len(result.sccs), sim.ended, sim.step()) == (1, "settled", False)
    assert result.to_json() == sccagents.run(scenario, trace=True).to_json()

    sim.rewind(round=1)
    assert (sim.round, sim.ended, sim.scenario.changes) == (1, None, [])
    assert len(sim.run().sccs) == 3
    with pytest.raises(sccagents.InputError):
        sim.rewind(1000)


def test_the_sampled_check(tmp_path):
    keywords = {"seed": 0, "max_rounds": 50, "synchronizer": "barrier", "workers": 1, "scheduler": None}
    found = sccagents.check("literal", scenario=None, **keywords)
    assert (found.ok, found.graphs, found.runs, found.unjudged, found.covered) == (False, 33, 33, 0, [])
    assert found.failure == found.first_failure == "it gives a wrong answer"
    assert (found.states, found.complete) == (None, False)
    assert isinstance(found.counterexample, sccagents.Scenario)
    assert found.counterexample.graph.edges == [("1", "2"), ("2", "1"), ("3", "1")]
    assert sccagents.run(found.counterexample).correct is False
    found.save(tmp_path / "small.yaml")
    assert sccagents.Scenario.load(tmp_path / "small.yaml").graph.edges == found.counterexample.graph.edges
    released_keys = """
        format protocol graphs runs unjudged covered failure first_failure states complete depth left_out
        story counterexample first_counterexample
    """
    assert set(released_keys.split()) <= set(json.loads(found.to_json()))


def test_the_exhaustive_check(tmp_path):
    passed = sccagents.check("floodset", exhaustive=True, lose=0, crash=1, max_states=10_000)
    assert (passed.ok, passed.complete, passed.failure, passed.counterexample) == (True, True, None, None)
    assert (passed.left_out, passed.story, passed.depth) == ([], [], 2)
    assert passed.states > 0
    assert {type(line) for line in passed.covered} == {str}
    with pytest.raises(sccagents.InputError):
        passed.save(tmp_path / "nothing.yaml")

    stopped = sccagents.check("floodset", exhaustive=True, crash=1, max_states=3)
    assert (stopped.ok, stopped.complete, stopped.failure) == (False, False, None)
    assert stopped.left_out

    failed = sccagents.check("local", exhaustive=True, lose=1)
    assert failed.story
    assert (failed.counterexample.faults[0].drop, failed.counterexample.faults[0].at) == ([("1", "2")], 1)


def test_a_sweep(tmp_path):
    source = {"graph": {"generate": "ring", "n": 3}, "sweep": {"graph.n": [3, 4]}}
    rows = sccagents.sweep(source, output=tmp_path / "swept", protocol="local", workers=1, scheduler=None)
    outcomes = [(row["graph.n"], row["diameter"], row["correct"]) for row in rows]
    assert outcomes == [("3", 2, True), ("4", 3, True)]


class Seen(sccagents.Message):
    x: sccagents.NodeSet
    y: int = 1
    cost: float = 0
    k_i: int = 1
    done: bool = False


class Everything(sccagents.Protocol[Seen]):
    """A protocol that uses every member of `Node`, and every method and attribute of `Protocol`."""

    name = "everything"
    parameters = {"root": sccagents.Node, "scale": 1.0, "epsilon": 0.01}
    tolerance = "epsilon"
    family = "strongly-connected"
    survives_crashes = False
    check_with = "consensus"
    scc_field = "x"
    k_field = "k_i"
    consensus_field = "y"
    board_field = "y"
    stop_field = "done"
    max_nodes = 10

    def start(self, node):
        assert isinstance(node, sccagents.Node)
        assert (node.value, node.parameters["root"]) == (int(node.name), "1")
        assert 0 <= node.rng.random() < 1
        weights = sum(node.weight(sender) for sender in node.in_neighbours)
        return Seen(
            x=node.set_of(node.name), cost=node.parameters["scale"] * weights + node.data.get("toll", 0)
        )

    def send(self, node, state):
        return dict.fromkeys(node.out_neighbours, state)

    def step(self, node, state, inbox):
        assert node.board[node.name] == state.y
        assert node.name in node.board.nodes_with(state.y)
        x = state.x.union(*(message.x for _, message in inbox))
        assert isinstance(x, sccagents.NodeSet)
        assert state.x <= x == x | state.x
        assert x & state.x == state.x == x - (x - state.x)
        done = x == state.x
        return Seen(x=x, y=len(x), cost=state.cost, k_i=state.k_i + (not done), done=done)

    def halted(self, state):
        return False

    def diameter(self, states, rounds, reliable):
        return rounds - 1 if reliable else None

    def expected(self, graph):
        weights = dict(graph.in_degree(weight="weight"))
        tolls = dict(graph.nodes(data="toll", default=0))
        return {name: {"cost": graph.graph["scale"] * weights[name] + tolls[name]} for name in graph}

    def verify(self, graph, states):
        return all(states[name].y == len(graph) for name in graph)

    def invariant(self, graph, states):
        return all(name in state.x for name, state in states.items())


def test_a_protocol_of_ones_own():
    scenario = sccagents.Scenario(
        graph={"edges": [[1, 2, 4], [2, 3, 0.5], [3, 1, 1]]}, parameters={"scale": 2}, data={3: {"toll": 10}}
    )
    for protocol in (Everything, Everything()):
        result = sccagents.run(scenario, protocol=protocol, trace=True)
        assert (result.protocol, result.ended, result.correct) == ("everything", "halted", True)
        assert (result.sccs, result.diameter, result.consensus.round) == ([{"1", "2", "3"}], 2, 0)
        assert result.trace[-1]["cost"] == {"1": 2, "2": 8, "3": 11}
    with pytest.raises(sccagents.InputError):
        sccagents.run(nx.cycle_graph(11), protocol=Everything)
    with pytest.raises(sccagents.ProtocolError):
        sccagents.run(nx.cycle_graph("abc"), protocol=Everything)
