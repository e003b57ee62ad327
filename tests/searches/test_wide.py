"""A judge can ask for hard inputs and for cases of its own, and can see the run."""

import math
from pathlib import Path

import networkx as nx
import pytest

import sccagents
from sccagents import InputError, Message, Node, Protocol, ProtocolError, Scenario
from sccagents.graphs.families import WORDS, belongs
from sccagents.protocols import LCR, MaxConsensus
from sccagents.protocols.consensus import Value
from sccagents.searches.cases import cases_for, graph_of, small_digraphs
from tests.support import run_on


@pytest.fixture(autouse=True)
def _few_usual_cases(monkeypatch):
    monkeypatch.setattr("sccagents.searches.cases.SMALL_UP_TO", 3)
    monkeypatch.setattr("sccagents.searches.cases.RANDOM_GRAPHS", 3)
    monkeypatch.setattr("sccagents.searches.cases.RANDOM_IN_A_FAMILY", 3)
    monkeypatch.setattr("sccagents.searches.cases.LONG_PATH", 12)


def idle(**members):
    rules = {
        "start": lambda self, node: Value(y=node.value),
        "step": lambda self, node, state, inbox: state,
        "verify": lambda self, graph, states: True,
    }
    return type("Idle", (Protocol,), rules | members)


def wide_cases(**members):
    cases, _ = cases_for(idle(**members)(), None, {})
    return [cases[number] for number in cases.wide_numbers]


@pytest.mark.parametrize("family", [None, *WORDS])
@pytest.mark.parametrize("kind", ["any", "distinct", "ids"])
def test_the_wide_inputs_are_what_the_summary_says(kind, family):
    cases = wide_cases(check_inputs=kind, family=family, parameters={"root": Node})
    graphs = list(map(graph_of, cases))
    values = [value for case in cases for value in case.values.values()]
    weights = [weight for graph in graphs for weight in graph.weights.values()]
    assert all(belongs(graph, family) and len(graph.weights) == len(graph.tails) for graph in graphs)
    assert 0 < min(weights) < 1e-9 and max(weights) > 1e18
    assert any(name.isalpha() for graph in graphs for name in graph.names)
    assert {graph.index[case.parameters["root"]] for case, graph in zip(cases, graphs, strict=True)} >= {
        0,
        1,
        2,
        3,
    }
    assert any(len({*case.values.values()}) < len(case.values) for case in cases) == (kind == "any")
    if kind == "ids":
        assert all(value % 1 == 0 for value in values) and (min(values), max(values)) == (1, 2**40)
    else:
        assert (
            min(values) < -1e20 and max(values) > 1e20 and 0 in values and any(value % 1 for value in values)
        )
    for case in cases:  # a right solution may add the values up in any order
        assert sum(case.values.values()) == math.fsum(case.values.values())


def test_a_protocol_that_declares_nothing_gets_the_usual_cases_and_is_told_so(cli):
    assert wide_cases() == []
    found = sccagents.check(idle())
    assert found.ok and "the names 1, 2 and so on, the same values, and no weights" in found.covered[-1]
    assert "check_inputs" in found.left_out[0]
    assert sccagents.check(idle(check_inputs="ids")).left_out == []


def test_a_subclass_with_a_judge_of_its_own_does_not_inherit_the_wide_inputs():
    class Counting(MaxConsensus):
        def expected(self, graph):
            return {str(len(graph)): {"y": len(graph)}}

    assert sccagents.check(Counting).ok


@pytest.mark.parametrize(
    ("is_wrong", "values", "names"),
    [
        (lambda node: node.value < 0, [-1], ["1"]),
        (lambda node: node.value == 0, [0], ["1"]),
        (lambda node: node.value % 1, [0.5], ["1"]),
        (lambda node: node.value > 1e6, [1e9], ["1"]),
        (lambda node: not node.name.isdigit(), [], ["a"]),
    ],
)
def test_a_counterexample_is_shrunk_in_its_values_and_names(is_wrong, values, names):
    protocol = idle(check_inputs="any", start=lambda self, node: Value(y=1 / (not is_wrong(node))))
    scenario = sccagents.check(protocol).counterexample
    assert (list(scenario.values.values()), scenario.graph.nodes) == (values, names)


def test_shrinking_keeps_the_values_that_the_judge_is_for():
    def verify(self, graph, states):
        values = [state.y for state in states.values()]
        return len(set(values)) == len(values) and (len(values) < 3 or min(values) >= 0)

    values = sccagents.check(idle(check_inputs="distinct", verify=verify)).counterexample.values
    assert sorted(values.values()) == [-1, 1, 2]


def test_two_way_rings_are_a_family_and_stay_one_in_shrinking():
    assert [(size, len(edges)) for size, edges in small_digraphs("two-way-ring", 4)] == [(3, 6)] + [
        (4, 8)
    ] * 3
    small = idle(family="two-way-ring", verify=lambda self, graph, states: len(graph) < 7)
    graph = nx.DiGraph(sccagents.check(small).counterexample.graph.edges)
    assert nx.is_isomorphic(graph, nx.cycle_graph(7).to_directed())


class Budget(Protocol):
    """The judge of an election with O(n log n) messages."""

    family = "ring"
    check_inputs = "ids"

    def check_cases(self):
        ring = nx.cycle_graph(40, nx.DiGraph)
        nx.set_node_attributes(ring, {node: 1000 - node for node in ring}, "value")
        yield ring

    def verify(self, graph, states, run):
        assert run.messages <= 3 * len(graph) * (1 + math.log2(len(graph))), "too many"


def test_a_judge_can_demand_a_budget_on_its_worst_case():
    found = sccagents.check("lcr", judge=Budget)
    assert "too many" in found.failure and len(found.first_counterexample.graph.edges) == 40
    assert max(found.counterexample.values.values()) == len(found.counterexample.graph.edges) < 40
    assert sccagents.run(found.counterexample, judge=Budget).correct is False
    with pytest.raises(InputError, match=r"(?s)reads `run.messages`.*hold no counts.*too many"):
        sccagents.check(LCR, judge=Budget, exhaustive=True)


@pytest.mark.parametrize("exhaustive", [False, True])
def test_the_cases_of_the_family_given_need_no_scenario(exhaustive):
    def check_cases(self):
        yield nx.DiGraph(["ab"])
        yield Scenario(graph={"edges": ["c -> d"]}, values={"c": 1, "d": 7})

    def below(limit):
        verify = lambda self, graph, states: all(state.y < limit for state in states.values())  # noqa: E731
        return sccagents.check(
            idle(family="given", check_cases=check_cases, verify=verify), exhaustive=exhaustive
        )

    assert (below(8).ok, below(8).graphs) == (True, 2)
    assert below(7).counterexample.values == {"c": 1, "d": 7}


@pytest.mark.parametrize(
    "members",
    [
        {"check_cases": lambda self, cases: True},
        {"check_cases": lambda self: True},
        {"check_cases": lambda self: [1, 2]},
        {"check_cases": [1, 2]},
        {"check_inputs": lambda self, node: True},
        {"check_inputs": "all"},
    ],
)
def test_a_helper_that_only_shares_a_new_name_gets_a_warning(members):
    protocol = idle(**members, verify=lambda self, graph, states, run=7: run == 7)
    with pytest.warns(UserWarning, match=f"`{next(iter(members))}` is ignored"):
        assert sccagents.check(protocol).ok


def test_a_graph_that_is_edited_and_yielded_again_counts_each_time():
    def check_cases(self):
        graph = nx.DiGraph(["ab"])
        for value, root in ((-1, "b"), (1, "a")):
            graph.graph["root"] = root
            nx.set_node_attributes(graph, value, "value")
            yield graph

    def verify(self, graph, states):
        return states["a"].y > 0 or graph.graph["root"] == "a"

    assert not sccagents.check(
        idle(family="given", parameters={"root": Node}, check_cases=check_cases, verify=verify)
    ).ok


def test_the_first_case_of_the_family_given_gets_the_wide_inputs():
    members = {
        "check_cases": lambda self: [nx.DiGraph(["ab"])],
        "verify": lambda self, g, states: states["a"].y > 0,
    }
    assert sccagents.check(idle(family="given", **members)).ok
    assert (
        sccagents.check(idle(family="given", check_inputs="any", **members)).counterexample.values["a"] <= 0
    )


def test_a_slip_in_check_cases_is_named():
    with pytest.raises(ProtocolError, match=r"(?s)in `check_cases`: ZeroDivisionError.*test_wide.py"):
        sccagents.check(idle(check_cases=lambda self: [nx.path_graph(1 // 0)]))
    with pytest.raises(InputError, match="over 10,000 cases"):
        sccagents.check(idle(check_cases=lambda self: iter(nx.DiGraph, None)))


class Purse(Message):
    coins: int
    paying: int = 0
    steps: int = 0


class Bank(Protocol):
    """Each node pays a coin to each neighbour in its first steps. No coin may be lost or made."""

    family = "given"
    leak = 0

    def start(self, node):
        return Purse(coins=10 - len(node.out_neighbours), paying=1)

    def step(self, node, state, inbox):
        paying = int(state.steps < 1)
        coins = state.coins + len(inbox) - paying * len(node.out_neighbours) - self.leak * (len(inbox) > 1)
        return Purse(coins=coins, paying=paying, steps=min(state.steps + 1, 2))

    def send(self, node, state):
        return Value(y=1) if state.paying else None

    def invariant(self, graph, states, run):
        assert all(graph.has_edge(sender, receiver) for sender, receiver, _ in run.in_flight)
        on_the_way = sum(message.y for _, _, message in run.in_flight)
        assert sum(state.coins for state in states.values()) + on_the_way == 10 * len(graph), "a coin is gone"

    def verify(self, graph, states, run):
        return not run.in_flight


class Leaking(Bank):
    leak = 1


@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours", "none"])
def test_a_snapshot_adds_up_with_the_messages_in_flight(synchronizer):
    scenario = Scenario(
        graph={"edges": ["a <-> b <- c"]}, network={"synchronizer": synchronizer, "delay": [0, 3]}
    )
    for exhaustive in (False, True) if synchronizer != "neighbours" else (False,):
        assert sccagents.check(Bank, scenario=scenario, exhaustive=exhaustive).ok
        assert "a coin is gone" in sccagents.check(Leaking, scenario=scenario, exhaustive=exhaustive).failure


@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours", "none"])
def test_the_counts_of_the_run_are_those_of_its_result(synchronizer):
    seen = []

    class Watcher(MaxConsensus):
        def invariant(self, graph, states, run):
            seen.append(run)
            return True

        verify = invariant

    result = run_on("c -> b -> a", Watcher, network={"synchronizer": synchronizer, "delay": [1, 2]})
    assert (seen[0].round, seen[0].time, seen[0].messages) == (0, 0, 0)
    assert (seen[-1].round, seen[-1].messages) == (result.rounds, result.messages.sent)
    assert round(seen[-1].time, 3) == result._record.report.ticks


def test_a_judge_that_sees_the_run_survives_going_back():
    simulation = sccagents.Simulation(
        Scenario(graph={"edges": ["a <-> b"]}, faults=[{"drop": "a -> b", "at": 9}]), protocol=Bank
    )
    assert simulation.run().correct
    simulation.rewind(5)
    assert simulation.run().correct


def test_the_summary_names_the_values_names_and_weights(cli):
    Path("mine.py").write_text("from sccagents.protocols import BellmanFord\nclass Mine(BellmanFord): pass")
    words = " ".join(cli("check", "mine.py", "--workers", 1).out.split())
    for part in (
        "negative, zero, fractional",
        "names that are words",
        "weights of all sizes",
        "any node as `source`",
    ):
        assert part in words
