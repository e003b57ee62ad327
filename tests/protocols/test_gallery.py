"""The consensus family and the classics: each is right, and `check` finds a bug planted in each."""

import inspect
from pathlib import Path
from statistics import fmean

import networkx as nx
import pytest
from hypothesis import given, settings

import sccagents
from sccagents import Scenario
from sccagents.graphs.families import belongs
from sccagents.protocols import BUILT_IN
from sccagents.scenario.bundled import bundled
from tests.support import digraphs, distances_into, run_on

CLASSICS = ["lcr", "echo", "bellman-ford", "luby", "floodset", "alternating-bit"]
CLASSICS += ["hirschberg-sinclair", "chandy-lamport", "dijkstra-ring"]


@pytest.mark.parametrize("name", ["min-consensus", "max-tracking", "average", "average-stop", *CLASSICS])
def test_check_passes(name, monkeypatch):
    if name in ("average", "average-stop", "chandy-lamport"):  # each of their runs is long
        monkeypatch.setattr("sccagents.searches.cases.SMALL_UP_TO", 3)
        monkeypatch.setattr("sccagents.searches.cases.RANDOM_IN_A_FAMILY", 20)
    found = sccagents.check(name, workers=1)
    assert (found.failure, found.unjudged) == (None, 0)


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("lcr", "token.value == node.value", "token.value <= node.value"),
        ("echo", "state.parent or next(iter(news), None)", "next(iter(news), None) or state.parent"),
        ("bellman-ford", "node.weight(sender)", "min(node.weight(sender), 8)"),
        ("luby", "and all(", "and any("),
        ("floodset", ">= node.parameters", "+ 1 >= node.parameters"),
        ("alternating-bit", "if frame.bit == len(state.got) % 2:", "if len(state.got) < 5:"),
        ("hirschberg-sinclair", "2**state.phase", "state.phase + 1"),
        ("hirschberg-sinclair", "hops=hops) if value > node.value", "hops=hops)"),
        ("chandy-lamport", "if sender in state.awaited:", "if state.awaited:"),
        ("dijkstra-ring", '(x + 1) % node.parameters["K"]', "(x + 1) % 2"),
    ],
)
def test_check_finds_a_planted_bug_and_stays_in_the_family(cli, name, right, wrong):
    assert "Run it with: sccagents run" in cli("new", "mine.py", "--from", name).out
    source = Path("mine.py").read_text()
    assert source.count(right) == 1
    Path("mine.py").write_text(source.replace(right, wrong))
    found = sccagents.check("mine.py", workers=1)
    for scenario in (found.counterexample, found.first_counterexample):
        assert not sccagents.run(scenario, protocol="mine.py").ok
        assert belongs(scenario.graph.inline(), BUILT_IN[name].family)


@pytest.mark.parametrize("name", CLASSICS)
def test_a_classic_has_a_scenario_and_uses_the_public_interface_alone(name):
    source = Path(inspect.getfile(BUILT_IN[name])).read_text()
    assert "from sccagents import" in source and "sccagents." not in source
    assert sccagents.run(bundled()[name]).correct


def test_the_budget_of_the_election_fails_a_quadratic_one():
    class Flooding(sccagents.Reactive):
        class State(sccagents.Message):
            best: float
            leader: float | None = None

        def on_start(self, node, state, send):
            state.best = node.value
            send(state)

        def on_message(self, node, state, send, sender, message):
            if state.leader is None and (message.leader is not None or message.best >= state.best):
                has_won = message.best == node.value
                if has_won or message.leader is not None or message.best > node.value:
                    state.best = message.best
                    state.leader = node.value if has_won else message.leader
                    send(state, to=[name for name in node.out_neighbours if name != sender])

    worst = next(BUILT_IN["hirschberg-sinclair"]().check_cases())
    result = sccagents.run(worst, protocol=Flooding, judge="hirschberg-sinclair")
    assert not result.wrong and "messages are over the budget of 32,400" in result.reason


def test_the_default_limit_leaves_the_election_its_longest_run():
    assert sccagents.run(nx.cycle_graph(65), protocol="hirschberg-sinclair").ok


def test_a_ring_is_shrunk_as_a_ring():
    class Forgetful(BUILT_IN["lcr"]):
        def step(self, node, state, inbox):
            return super().step(node, state, [pair for pair in inbox if pair[1].value != 9])

    ring = Scenario(
        graph={"generate": "ring", "n": 6}, values=dict(zip("123456", [1, 2, 9, 4, 5, 6], strict=True))
    )
    found = sccagents.check(Forgetful, scenario=ring)
    assert (len(found.counterexample.graph.edges), len(found.first_counterexample.graph.edges)) == (2, 6)


def test_a_failure_that_needs_a_bad_network_still_does_when_it_is_shrunk():
    class Anywhere(BUILT_IN["alternating-bit"]):
        family = None

        def invariant(self, graph, states):
            return True

        def expected(self, graph):
            return {name: {"got": (0, 1, 2)} for name in graph if name == "b"}

    network = {"synchronizer": "none", "delay": [0, 9]}
    found = sccagents.check(Anywhere, scenario=Scenario(graph={"edges": ["a <-> b"]}, network=network))
    assert len(found.counterexample.graph.edges) == 2
    assert len(sccagents.run(found.counterexample, protocol=Anywhere).final["got"]["b"]) > 3


def test_a_run_outside_the_family_warns():
    with pytest.warns(UserWarning, match="lcr is for one-way rings"):
        assert "outside that family" in str(run_on("a -> b", "lcr"))


@settings(max_examples=40)
@given(digraphs())
def test_min_consensus_and_max_tracking(graph):
    distances = distances_into(graph)
    assert sccagents.run(graph, protocol="min-consensus").final["y"] == {i: min(distances[i]) for i in graph}
    faded = {i: max(j - 0.5 * hops for j, hops in distances[i].items()) for i in graph}
    assert sccagents.run(graph, protocol="max-tracking").final["y"] == faded


def test_the_summary_names_the_extreme_that_is_sought():
    assert "the minimum, 1, did not reach b" in str(run_on("b -> a", "min-consensus"))
    assert "the maximum, 2, did not reach a" in str(run_on("a -> b", "max-consensus"))


@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours", "none"])
def test_average_finds_the_mean_on_bad_links_and_with_large_values(synchronizer):
    network = {"synchronizer": synchronizer, "loss": 0.4, "duplicate": 0.2, "delay": [0, 3]}
    values = {"a": 3e6, "b": -1, "c": 0.25, "d": 7}
    for seed in range(5):
        result = run_on(
            "a -> b -> c -> d -> a -> c", "average", False, network=network, values=values, seed=seed
        )
        assert result.ok and list(result.final["y"].values()) == pytest.approx(
            [fmean(values.values())] * 4, abs=1e-6
        )


def test_average_stop_needs_the_diameter():
    keys = Scenario.load(bundled()["average-stop"]).model_dump(exclude_unset=True)
    diameter = sccagents.run("average-stop", protocol="paper").diameter
    right, hasty = (
        sccagents.run(Scenario(**keys | {"parameters": {"bound": bound, "epsilon": 0.01}}))
        for bound in (diameter, 1)
    )
    assert right.correct and len(set(right.halted_in.values())) == 1
    assert hasty.correct is False


def test_bellman_ford_on_a_road_network(shared):
    lines = (line.split() for line in (shared / "graphs" / "rome99.gr").read_text().splitlines())
    roads = nx.MultiDiGraph([(*arc[1:3], {"weight": int(arc[3])}) for arc in lines if arc[:1] == ["a"]])
    result = sccagents.run(shared / "graphs" / "rome99.gr", protocol="bellman-ford")
    assert result.correct and result.final["distance"] == nx.single_source_dijkstra_path_length(roads, "1")
