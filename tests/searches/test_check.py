import json
import shlex
from pathlib import Path

import pytest

import sccagents
from sccagents import Scenario
from sccagents.protocols.consensus import MaxConsensus, Value
from sccagents.searches.cases import small_digraphs
from tests.support import AWKWARD, ROOT, in_new_process

OWN = """
from sccagents import Message, Protocol

class Best(Message):
    y: float

class Mine(Protocol):
    def start(self, node):
        return Best(y=node.value)

    def step(self, node, state, inbox):
        {step}

    def verify(self, graph, states):
        return all(states[head].y >= states[tail].y for tail, head in graph.edges)
"""


def assert_minimal(scenario, protocol=None):
    data = scenario.model_dump(mode="json", exclude_unset=True)
    edges, faults = data["graph"]["edges"], data.get("faults", [])
    nodes = {name for edge in edges for name in edge} | set(data["graph"].get("nodes", []))

    def passes(nodes, edges, faults):
        edges = [edge for edge in edges if nodes.issuperset(edge)]
        faults = [each for each in faults if each.get("crash") in nodes or each.get("cut", [0])[0] in edges]
        graph = {"edges": edges, "nodes": sorted(nodes)}
        return sccagents.run(Scenario(**data | {"graph": graph, "faults": faults}), protocol=protocol).ok

    assert not passes(nodes, edges, faults)
    assert all(passes(nodes - {node}, edges, faults) for node in nodes)
    assert all(passes(nodes, [other for other in edges if other != edge], faults) for edge in edges)
    assert all(passes(nodes, edges, [other for other in faults if other != fault]) for fault in faults)


def test_the_small_digraphs_are_all_there_smallest_first():
    sizes = [(size, len(edges)) for size, edges in small_digraphs()]
    assert (len(set(small_digraphs())), sizes) == (4165, sorted(sizes))


def test_literal_fails_on_three_nodes_and_three_edges(cli):
    Path("counterexample.yaml").write_text("someone's work")
    done = cli("check", "literal")
    assert (done.code, "3 nodes and 3 edges" in done.out, "{1}!" in done.out) == (1, True, True)
    assert Path("counterexample.yaml").read_text() == "someone's work"
    assert done.out.splitlines()[-1].strip() == "sccagents run counterexample-2.yaml"
    assert cli("run", "counterexample-2.yaml").code == 1
    assert_minimal(Scenario.load("counterexample-2.yaml"))


def test_a_right_protocol_is_cleared_and_told_what_was_covered(cli):
    done = cli("check", "local", "--json", "--workers", 2)
    found = json.loads(done.out)
    assert (done.code, found["format"], found["graphs"], found["counterexample"]) == (0, 1, 4916, None)
    assert "4,165" in found["covered"][0]
    assert list(Path().iterdir()) == []


def test_local_fails_under_loss(cli):
    done = cli("check", "local", "--scenario", "lossy", "--json", "-o", "found.yaml")
    scenario = Scenario(**json.loads(done.out)["counterexample"])
    assert (done.code, scenario.network.loss) == (1, 0.2)
    assert scenario.model_dump() == Scenario.load("found.yaml").model_dump()
    assert "!" in cli("run", "found.yaml").out
    assert_minimal(scenario)


def test_faults_are_shrunk_too_and_awkward_names_survive(tmp_path):
    a, b, c, d = AWKWARD[0], AWKWARD[5], AWKWARD[2], AWKWARD[7]
    faults = [{"crash": d, "at": 50, "until": 51}, {"cut": [[a, b], [b, a]], "at": 1, "until": 3}]
    scenario = Scenario(graph={"edges": [[a, b], [b, a], [b, c], [c, d]]}, faults=faults)
    found = sccagents.check("local", scenario=scenario)
    found.save(tmp_path / "found.yaml")
    assert Scenario.load(tmp_path / "found.yaml").model_dump() == found.counterexample.model_dump()
    assert (found.graphs, len(found.counterexample.faults)) == (1, 1)
    assert_minimal(found.counterexample)


def test_faults_keep_the_search_on_the_scenarios_own_graph(cli):
    Path("s.yaml").write_text("graph: {generate: ring, n: 3}\nfaults: [{crash: 1, at: 1, until: 3}]")
    done = cli("check", "gossip", "--scenario", "s.yaml", "--workers", 1)
    assert done.code == 0
    assert "with 200 seeds" in done.out and "no other graph" in done.out and "digraphs" not in done.out


def test_a_failure_seen_only_on_a_random_graph_is_shrunk():
    class HearsFour(MaxConsensus):
        def step(self, node, state, inbox):
            return super().step(node, state, inbox[:3])

    found = sccagents.check(HearsFour)
    assert found.graphs > 4165
    assert len(found.counterexample.graph.edges) == 4
    assert_minimal(found.counterexample, HearsFour)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ("return Best(y=max([state.y] + [m.y for _, m in inbox[:1]]))", "`verify` returned False"),
        ("return Best(y=max([state.y] + [m.y for _, m in inbox]) + 0 / (len(inbox) - 2))", "line 12"),
        ("return Best(y=state.y + len(inbox))", "neither halts nor settles"),
    ],
)
def test_the_printed_command_fails_again(cli, step, words):
    Path("my protocol.py").write_text(OWN.format(step=step))
    done = cli("check", "my protocol.py")
    assert (done.code, words in done.out) == (1, True)
    command = shlex.split(done.out.splitlines()[-1])
    assert command[-2:] == ["--protocol", "my protocol.py"]
    assert cli(*command[1:]).code == 1


def test_prints_stay_out_of_the_json(tmp_path):
    step = "print('debug')\n        return Best(y=max([state.y] + [m.y for _, m in inbox[:2]]))"
    (file := tmp_path / "mine.py").write_text(OWN.format(step=step))
    done = in_new_process("check", file, "--json", "--workers", 2)
    assert len(json.loads(done.stdout)["counterexample"]["graph"]["edges"]) == 3
    assert 0 < done.stderr.count(b"debug") < 20


def test_a_step_that_never_returns_is_a_failure(tmp_path, monkeypatch):
    monkeypatch.setattr("sccagents.guards.watchdog.PATIENCE_SECONDS", 1)
    (file := tmp_path / "mine.py").write_text(OWN.format(step="while inbox: pass\n        return state"))
    found = sccagents.check(file)
    assert "did not return" in found.failure
    assert len(found.counterexample.graph.edges) == 1


def test_a_failure_that_does_not_repeat_is_called_so():
    class Remembers(MaxConsensus):
        runs = iter(range(10**6))

        def verify(self, graph, states):
            return next(Remembers.runs) != 5

        def __deepcopy__(self, memo):
            return self

    assert "did not fail when run again" in sccagents.check(Remembers).failure


def test_a_protocol_without_verify_is_refused_with_an_example(cli):
    Path("mine.py").write_text(OWN.format(step="return state").split("    def verify")[0])
    done = cli("check", "mine.py")
    assert (done.code, "def verify(self, graph, states)" in done.err) == (2, True)


@pytest.mark.parametrize("example", ["leader.py", "bfs_tree.py"])
def test_the_examples_pass(example):
    assert sccagents.check(ROOT / "scenarios/protocols" / example, workers=1).ok


def _cost_of_link(node, sender):
    return node.weight(sender)


class CheapestLink(MaxConsensus):
    """A node notes its cheapest link and halts at once. It wrongly takes the first link for the cheapest."""

    def start(self, node):
        costs = [_cost_of_link(node, sender) for sender in node.in_neighbours]
        return Value(y=costs[0] if costs else 0)

    def halted(self, state):
        return True

    def expected(self, graph):
        costs = {name: [cost for *_, cost in graph.in_edges(name, "weight", default=1)] for name in graph}
        return {name: {"y": min(costs[name], default=0)} for name in graph}


@pytest.mark.parametrize("exhaustive", [False, True])
def test_a_protocol_that_reads_weights_through_a_function_gets_random_weights(exhaustive):
    found = sccagents.check(CheapestLink, exhaustive=exhaustive)
    assert len({weight for _, _, weight in found.counterexample.graph.edges}) > 1


def test_only_a_protocol_that_reads_weights_is_said_to_get_them():
    class NamesAWeight(MaxConsensus):
        weight = 1

        def start(self, node):
            return Value(y=node.value * self.weight)

    assert "weights" not in sccagents.check(NamesAWeight, exhaustive=True).covered[0]
    assert "with random weights" in sccagents.check("bellman-ford", exhaustive=True).covered[0]
