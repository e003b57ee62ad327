"""`average` and `max-tracking` give the exact answer on switching and lossy networks, and at any scale."""

import random
from statistics import fmean

import networkx as nx
import pytest

import sccagents
from sccagents import Node, Result, Scenario, Simulation
from sccagents.protocols.average import Average, AverageStop, Totals
from sccagents.results.cells import close, scaled_tolerance

CLOCKS = [1700000000100, 1700000000250, 1700000000001, 1700000000900, 1700000000300]


def random_network(seed):
    """Give a strongly connected graph, a value for each node, and the generator that drew them."""
    chance = random.Random(seed)
    names = [str(number) for number in range(chance.randint(3, 6))]
    graph = nx.cycle_graph(chance.sample(names, len(names)), nx.DiGraph)
    graph.add_edges_from(chance.sample(names, 2) for _ in names)
    return graph, {name: chance.randint(-10, 20) for name in names}, chance


def switching(graph, chance):
    """Give the keys of a scenario in which each link is there for only a part of each period."""
    changes = []
    for link in graph.edges:
        start = chance.randint(1, 4)
        changes.append({"link": link, "at": start, "until": start + chance.randint(2, 3), "every": 4})
    return {"graph": {"nodes": list(graph)}, "changes": changes}


def faded_maxima(graph, values):
    distances = dict(nx.all_pairs_shortest_path_length(graph.reverse()))
    return {i: max(values[j] - 0.5 * hops for j, hops in distances[i].items()) for i in graph}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("synchronizer", "loss"), [("barrier", 0), ("barrier", 0.3), ("none", 0.3)])
def test_average_finds_the_mean_on_a_switching_network(seed, synchronizer, loss):
    graph, values, chance = random_network(seed)
    network = {"synchronizer": synchronizer, "loss": loss, "duplicate": loss, "delay": [0, 2]}
    keys = switching(graph, chance)
    result = sccagents.run(Scenario(**keys, protocol="average", values=values, network=network, seed=seed))
    assert result.ok
    assert result.final["y"] == pytest.approx(dict.fromkeys(graph, fmean(values.values())), abs=1e-6)


@pytest.mark.parametrize("protocol", ["average", "average-stop"])
@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours"])
@pytest.mark.parametrize("at", [0, 1, 3])
def test_average_finds_the_mean_when_links_come_and_go_for_good(protocol, synchronizer, at):
    scenario = Scenario(
        graph={"edges": ["a -> b -> c -> a", "b -> a"]},
        values={"a": 1, "b": 2, "c": 9},
        changes=[{"link": "a -> c", "at": at}, {"unlink": "b -> a", "at": at + 1}],
        network={"synchronizer": synchronizer},
    )
    result = sccagents.run(scenario, protocol=protocol)
    assert result.ok and result.consensus.value == pytest.approx(4, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours", "none"])
def test_average_loses_no_share_with_a_removed_link_if_no_message_is_lost(seed, synchronizer):
    graph, values, chance = random_network(seed)
    extra = [link for link in nx.complete_graph(graph, nx.DiGraph).edges if link not in graph.edges]
    scenario = Scenario(
        graph={"edges": [*graph.edges, *extra]},
        protocol="average",
        values=values,
        changes=[{"unlink": link, "at": chance.randint(0, 6)} for link in extra],
        network={"synchronizer": synchronizer, "delay": [0, seed]},
        seed=seed,
    )
    result = sccagents.run(scenario)
    assert result.ok and result.consensus.value == pytest.approx(fmean(values.values()), abs=1e-6)


def test_average_misses_the_mean_if_the_last_message_on_a_removed_link_is_lost():
    scenario = Scenario(
        graph={"edges": ["a -> b -> c -> a", "b -> a"]},
        protocol="average",
        changes=[{"unlink": "b -> a", "at": 3}],
        faults=[{"drop": "b -> a", "at": 3}],
    )
    assert sccagents.run(scenario).correct is False


@pytest.mark.parametrize("protocol", [Average(), AverageStop()])
def test_push_sum_sends_one_message_to_links_with_the_same_past(protocol):
    node = Node("a", 1.0, (), ("b", "c"), 0, None, None)
    state = protocol.start(node)
    assert isinstance(protocol.send(node, state), Totals)
    node.out_neighbours = ("b", "c", "d")
    assert list(protocol.send(node, state)) == ["b", "c"]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("synchronizer", "loss"), [("barrier", 0.3), ("none", 0), ("none", 0.3)])
@pytest.mark.parametrize("switches", [False, True])
def test_max_tracking_with_patience_rests_on_the_right_answer(seed, synchronizer, loss, switches):
    graph, values, chance = random_network(seed)
    scenario = Scenario(
        **(switching(graph, chance) if switches else {"graph": graph}),
        protocol="max-tracking",
        parameters={"patience": 60 if switches else 30},
        values=values,
        network={"synchronizer": synchronizer, "loss": loss},
        seed=seed,
    )
    result = sccagents.run(scenario)
    assert result.ok and result.final["y"] == faded_maxima(graph, values)


@pytest.mark.parametrize("patience", [0, 1, 30, 400])
@pytest.mark.parametrize(("synchronizer", "loss"), [("barrier", 0), ("barrier", 0.3), ("none", 0.3)])
def test_the_maximum_of_a_crashed_node_fades_however_patient_the_others(patience, synchronizer, loss):
    scenario = Scenario(
        graph={"edges": ["a <-> b <-> c"]},
        protocol="max-tracking",
        parameters={"patience": patience + (30 if loss else 0)},
        values={"a": 9, "b": 1, "c": 2},
        faults=[{"crash": "a", "at": 20}],
        network={"synchronizer": synchronizer, "loss": loss},
    )
    result = sccagents.run(scenario)
    assert (result.ended, result.final["y"]["b"], result.final["y"]["c"]) == ("settled", 1.5, 2)


@pytest.mark.parametrize("protocol", ["average", "average-stop"])
@pytest.mark.parametrize("exponent", [-300, -45, -9, -5, 0, 9, 15, 300])
def test_the_mean_is_found_and_shown_at_any_scale(protocol, exponent, tmp_path):
    values = {node: float(f"{digit}e{exponent}") for node, digit in enumerate([1, 2, 3, 4, 10], 1)}
    scenario = Scenario(graph={"generate": "ring", "n": 5}, protocol=protocol, values=values)
    result = sccagents.run(scenario, trace=True)
    assert result.ok and result.consensus.round > 20
    assert result.consensus.value == pytest.approx(float(f"4e{exponent}"), rel=1e-6, abs=0)
    assert exponent != -9 or "on y = 4e-09" in str(result)
    result.save(tmp_path / "run.json")
    assert str(Result.load(tmp_path / "run.json")) == str(result)


@pytest.mark.parametrize(
    "values", [CLOCKS, [9e12, 9e12 + 1, 9e12 + 2, 9e12, 9e12 + 5], [3e12, -1e12, -2e12, 7, 1]]
)
@pytest.mark.parametrize("network", [{}, {"loss": 0.3}, {"synchronizer": "none", "loss": 0.3}])
def test_rounding_among_large_values_is_no_mistake(values, network):
    graph = {"edges": ["1 <-> 2 <-> 3 <-> 4 <-> 5", "1 -> 3"]}
    result = sccagents.run(
        Scenario(graph=graph, protocol="average", values=dict(enumerate(values, 1)), network=network)
    )
    assert result.ok and result.consensus.value == pytest.approx(fmean(values), rel=0, abs=0.1)


def test_max_tracking_follows_tiny_values_that_an_action_brings():
    keys = {"graph": {"edges": ["a <-> b"]}, "values": {"a": 0, "b": 0}, "parameters": {"decay": 1e-12}}
    simulation = Simulation(Scenario(**keys, protocol="max-tracking"), trace=True)
    simulation.run()
    simulation.apply({"value": {"a": 5e-12}})
    assert "y = a:5e-12 b:4e-12" in str(simulation.run())
    assert simulation.run().to_json() == sccagents.run(simulation.scenario, trace=True).to_json()


def test_a_tolerance_that_suits_its_values_stays_and_a_real_difference_still_counts():
    assert [scaled_tolerance(1e-6, size) for size in (0, 0.001, 1, 9e7)] == [1e-6] * 4
    assert scaled_tolerance(1e-12, 1e-8) == 1e-12
    assert not close(1.7e12, 1.7e12 + 1, scaled_tolerance(1e-6, 1.7e12))
    assert not close(float("inf"), 1e300, 1e-6)


@pytest.mark.parametrize("lead", [[], [["0", "a", 0]]])
def test_bellman_ford_is_wrong_if_rounding_sends_a_route_round_a_cycle(lead):
    edges = [*lead, ["a", "b", 0.3], ["b", "c", -0.1], ["c", "a", -0.2]]
    result = sccagents.run(Scenario(graph={"edges": edges}, protocol="bellman-ford"))
    assert result.final["via"]["a"] == "c" and result.correct is False
