"""The protocol `resilient`, against a model of W-MSR that shares no code with it."""

import random
from fractions import Fraction

import networkx as nx
import pytest

import sccagents
from sccagents.protocols import BUILT_IN
from tests.support import run_on

ROUNDS = 12


def model(graph, values, f, lies):
    """Give each round's values. `lies` holds what is sent on a link, and from which round until which."""
    rounds = [values]
    for k in range(ROUNDS):
        old, new = rounds[-1], {}
        for node in graph:
            heard = []
            for sender in graph.predecessors(node):
                y, at, until = lies.get((sender, node), (None, 0, 0))
                heard.append(y if at <= k < until else old[sender])
            for _ in range(f):
                if heard and max(heard) > old[node]:
                    heard.remove(max(heard))
                if heard and min(heard) < old[node]:
                    heard.remove(min(heard))
            new[node] = float(sum(map(Fraction, [old[node], *heard])) / (1 + len(heard)))
        rounds.append(new)
    return rounds


def random_case(graph, f, seed):
    """Each of f liars tells each of its neighbours something else."""
    chance = random.Random(seed)
    graph = nx.relabel_nodes(graph.to_directed(), str)
    values = {node: chance.uniform(0, 10) for node in graph}
    liars = chance.sample(sorted(graph), f)
    lies = {
        link: (
            chance.choice([-1e6, 1e6, chance.uniform(-2, 12)]),
            chance.randrange(3),
            chance.choice([5, 99]),
        )
        for link in graph.out_edges(liars)
    }
    faults = [
        {"lie": liar, "set": {"y": y}, "to": [receiver], "at": at} | ({"until": until} if until < 99 else {})
        for (liar, receiver), (y, at, until) in lies.items()
    ]
    keys = {"values": values, "parameters": {"f": f}, "faults": faults}
    return graph, keys, lies, [node for node in graph if node not in liars]


@pytest.mark.filterwarnings("ignore:resilient is for")
@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours"])
@pytest.mark.parametrize("seed", range(9))
def test_every_round_is_that_of_the_model(seed, synchronizer):
    shape = [nx.complete_graph(7), nx.cycle_graph(6), nx.gnp_random_graph(8, 0.7, seed, True)][seed % 3]
    f = 1 + seed % 2
    graph, keys, lies, _ = random_case(shape, f, seed)
    result = run_on(graph, "resilient", stop=ROUNDS, network={"synchronizer": synchronizer}, **keys)
    rounds = model(graph, keys["values"], f, lies)
    rows = [row for row in result.state_rows() if row["k"] <= ROUNDS]
    assert [row["y"] for row in rows] == [rounds[row["k"]][row["node"]] for row in rows]


@pytest.mark.parametrize("seed", range(12))
def test_on_3f_plus_1_nodes_the_honest_ones_agree_within_their_range(seed):
    f = 1 + seed % 3
    graph, keys, _, honest = random_case(nx.complete_graph(3 * f + 1), f, seed)
    result = run_on(graph, "resilient", trace=False, **keys)
    starts, ends = ([values[node] for node in honest] for values in (keys["values"], result.final["y"]))
    assert result.correct and result.consensus.reached and max(ends) - min(ends) < 1e-6
    assert min(starts) <= result.consensus.value <= max(starts)


@pytest.mark.parametrize("y", [".inf", "-.inf", ".nan", 1e308])
def test_no_lie_is_too_wild(y):
    assert run_on(nx.complete_graph(4), "resilient", faults=[{"lie": 0, "set": {"y": y}, "at": 0}]).correct


@pytest.mark.filterwarnings("ignore:resilient is for")
def test_the_lesson():
    assert sccagents.run("liar").consensus.value == 100
    assert 1 < sccagents.run("liar", protocol="resilient").consensus.value < 9
    ring = sccagents.run("liar-ring")
    assert not ring.consensus.reached and all(1 <= ring.final["y"][node] <= 9 for node in "bcde")


def test_its_judge_fails_a_solution_that_only_liars_expose():
    class Trusting(BUILT_IN["resilient"]):
        def step(self, node, state, inbox):
            return type(state)(y=max([state.y, *(message.y for _, message in inbox)]))

    class OnlyLiars(BUILT_IN["resilient"]):
        family = "given"
        check_inputs = None

    found = sccagents.check(Trusting, judge=OnlyLiars)
    assert "outside the honest range" in found.failure and found.counterexample.faults
