"""Poisson clocks, bursts, single links and geometric graphs, each against a law that is known exactly.

A band is 3.5 standard errors wide on each side. Each test also shows that a wrong model falls outside it.
"""

import math
from itertools import combinations, groupby
from statistics import mean, variance

import networkx as nx
import pytest

from sccagents import Scenario
from sccagents.graphs.generate import Recipe
from sccagents.running.execute import Options, execute
from sccagents.scenario.planning import make_plan

HOPS = 3
PATHS = 200


def trace_of(**keys):
    plan = make_plan(Scenario(protocol="max-consensus", **keys))
    return execute(plan, Options(trace=True, verify=False)).trace


def crossings(max_rounds, **network):
    """The round and the time at which the maximum reaches the end of each of many separate paths."""
    graph = {
        "edges": [[f"{path}.{hop}", f"{path}.{hop + 1}"] for path in range(PATHS) for hop in range(HOPS)]
    }
    values = {f"{path}.{hop}": int(hop == 0) for path in range(PATHS) for hop in range(HOPS + 1)}
    trace = trace_of(graph=graph, values=values, network=network, max_rounds=max_rounds)
    ends = [node for node, name in enumerate(trace.names) if name.endswith(f".{HOPS}")]
    rounds = [[row["y"] for row in trace.rows[node]].index(1) for node in ends]
    return rounds, [trace.times[node][k] for node, k in zip(ends, rounds, strict=True)]


def band(expected, variance_of_one, count):
    return pytest.approx(expected, abs=3.5 * math.sqrt(variance_of_one / count))


def test_on_poisson_clocks_a_path_takes_a_mean_and_a_variance_of_its_length():
    means, variances = band(HOPS, HOPS, PATHS), band(HOPS, 2 * HOPS**2 + 6 * HOPS, PATHS)
    _, times = crossings(5, synchronizer="none", clock="poisson")
    assert mean(times) == means and variance(times) == variances
    _, uniform = crossings(8, synchronizer="none")
    assert mean(uniform) != means and variance(uniform) != variances
    assert means != 2 * HOPS - 1  # as it would be if a step read its mail before the gap


def test_with_bursts_a_path_takes_the_rounds_of_a_chain_that_starts_in_its_long_run_distribution():
    loss, burst = 0.3, 4
    delay_of_a_hop = loss * (2 * burst**2 - burst) - (loss * burst) ** 2
    means = band(HOPS * (1 + loss * burst), HOPS * delay_of_a_hop, PATHS)
    assert mean(crossings(40, loss=loss, burst=burst)[0]) == means
    assert mean(crossings(14, loss=loss)[0]) != means
    assert HOPS + (HOPS - 1) * loss * burst != means  # at most this, if every chain began by delivering


def deliveries(rounds=1500, **network):
    """What became of the messages on each link of a pair of nodes, in their order."""
    trace = trace_of(
        graph={"edges": ["a <-> b"]},
        network=network,
        faults=[{"crash": "a", "at": rounds + 9}],
        max_rounds=rounds,
    )
    return [[each for each in trace.deliveries if each.sender == sender] for sender in (0, 1)]


def share_lost(sent):
    return mean(each.fate == "lost" for each in sent)


def runs_of_losses(sent):
    return [len(list(run)) for is_lost, run in groupby(sent, lambda each: each.fate == "lost") if is_lost]


def test_each_link_has_a_chain_of_its_own_with_the_share_and_the_length_that_were_asked_for():
    there, back = deliveries(4000, loss=0.3, burst=5, links={"b -> a": {"loss": 0.9}})
    # Successive fates have a correlation c, which multiplies the variance by (1 + c) / (1 - c).
    assert share_lost(there) == band(0.3, 0.21 * 6, len(there))
    assert share_lost(back) == band(0.9, 0.09, len(back))
    runs = runs_of_losses(there)
    assert mean(runs) == band(5, 20, len(runs)) != 1 / (1 - 0.3)
    runs = runs_of_losses(back)
    assert mean(runs) == band(9, 72, len(runs)) != 5  # no shorter runs can make up that loss
    assert set(runs_of_losses(deliveries(200, loss=0.4, burst=1)[0])) == {1}


@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours", "none"])
def test_a_single_link_has_its_own_loss_and_delay(synchronizer):
    own = {"a -> b": {"loss": 0.6, "delay": [2, 4]}}
    there, back = deliveries(600, synchronizer=synchronizer, loss=0.1, delay=1, links=own)
    assert share_lost(there) == band(0.6, 0.24, len(there)) != share_lost(back)
    assert share_lost(back) == band(0.1, 0.09, len(back))
    delays = [round(each.arrives - each.sent) for each in there]
    assert set(delays) == {2, 3, 4} and mean(delays) == band(3, 2 / 3, len(delays))
    assert {round(each.arrives - each.sent) for each in back} == {1}


def test_the_settings_of_one_link_leave_the_draws_of_the_others_alone():
    def fates(**more):
        _, back = deliveries(60, loss=0.5, delay=[0, 9], **more)
        return [(each.fate, round(each.arrives - each.sent)) for each in back]

    assert fates() == fates(links={"a -> b": {"loss": 0.1, "delay": [1, 2]}})
    assert fates(burst=3) == fates(burst=3, links={"a -> b": {"loss": 0.1}}) != fates()


@pytest.mark.parametrize(("n", "radius"), [(1, 0), (2, 0.5), (12, 0.35), (60, 0.2), (300, 0.1), (9, 1e300)])
def test_a_geometric_graph_is_connected_and_joins_exactly_the_close_pairs(n, radius):
    for seed in range(3):
        graph = Recipe("geometric", n, radius=radius).generate(seed)
        places = graph.places
        close = {pair for pair in combinations(graph.names, 2) if math.dist(*map(places.get, pair)) <= radius}
        assert set(graph.edges()) == close | {(head, tail) for tail, head in close}
        assert len(graph) == n and nx.is_strongly_connected(graph.to_networkx())


def test_two_nodes_of_a_geometric_graph_are_joined_as_often_as_two_points_of_a_square_are_close():
    n, r = 60, 0.4  # so few of these graphs are in pieces that drawing again changes nothing
    shares = [
        len(Recipe("geometric", n, radius=r).generate(seed).tails) / (n * (n - 1)) for seed in range(200)
    ]
    means = band(math.pi * r**2 - 8 * r**3 / 3 + r**4 / 2, variance(shares), len(shares))
    assert mean(shares) == means
    assert math.pi * r**2 != means  # on a torus
    assert (2 * r - r**2) ** 2 != means  # by the larger of the two offsets
