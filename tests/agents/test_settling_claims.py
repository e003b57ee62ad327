"""A run that is said to be beyond change never changes when it is forced on."""

import random

import networkx as nx
import pytest

import sccagents
from sccagents import Message, Protocol, Scenario
from tests.support import run_on

PROVED = "nothing more can change"
NETWORKS = [
    {"loss": 0.05},
    {"duplicate": 0.1},
    {"loss": 0.1, "duplicate": 0.1, "synchronizer": "neighbours", "delay": [0, 2]},
    {"synchronizer": "none"},
    {"synchronizer": "none", "delay": [0, 1], "ordered": True},
]


class Alarm(Message):
    rang: bool = False


def alarm_on(trigger):
    class Listener(Protocol[Alarm]):
        def start(self, node):
            return Alarm()

        def step(self, node, state, inbox):
            return Alarm(rang=state.rang or trigger([sender for sender, _ in inbox]))

        def verify(self, graph, states):
            return not any(state.rang for state in states.values())

    return Listener


def random_trigger(chance, names):
    """It fires on inboxes of one size, or on one sequence of senders, or on one sender heard so often."""
    size, sender = chance.randint(2, 5), chance.choice(names)
    sequence = chance.choices(names, k=chance.randint(2, 3))
    return chance.choice(
        [
            lambda senders: len(senders) == size,
            lambda senders: senders == sequence,
            lambda senders: senders.count(sender) == size,
        ]
    )


@pytest.mark.parametrize("network", NETWORKS)
def test_a_run_beyond_change_does_not_change_when_it_is_forced_on(network):
    proved = 0
    for seed in range(40):
        chance = random.Random(seed)
        size = chance.randint(2, 4)
        graph = nx.gnm_random_graph(size, chance.randint(1, 2 * size), seed=seed, directed=True)
        protocol = alarm_on(random_trigger(chance, list(map(str, graph))))
        keys = {"graph": graph, "network": network, "seed": seed}
        result = sccagents.run(Scenario(**keys), protocol=protocol)
        if PROVED in str(result):
            proved += 1
            # A change that is still to come keeps the run going, and this one changes nothing.
            later = [{"value": {0: 1}, "at": int(result._record.report.ticks) + 120}]
            assert sccagents.run(Scenario(**keys, changes=later), protocol=protocol).final == result.final, (
                seed
            )
    assert proved >= 10


def test_an_inbox_that_chance_will_bring_is_waited_for():
    result = run_on(
        "a -> d;b -> d;c -> d", alarm_on(lambda senders: len(senders) == 2), network={"loss": 0.05}
    )
    assert result.final["rang"]["d"] and result.correct is False


def test_a_drop_that_is_still_to_come_is_waited_for():
    faults = [{"drop": "a -> b", "at": 1, "sent_in": 50}]
    listener = alarm_on(lambda senders: len(senders) == 1)
    assert run_on("a -> b;c -> b", listener, faults=faults).final["rang"]["b"]


@pytest.mark.parametrize(
    "keys",
    [
        {"graph": nx.star_graph(12), "network": {"loss": 0.1}},
        {"graph": nx.complete_graph(4), "network": {"synchronizer": "none"}},
        {
            "graph": nx.path_graph(3),
            "network": {"loss": 0.1},
            "changes": [{"link": "0 -> 2", "at": 1, "until": 2, "every": 3}],
        },
    ],
)
def test_it_says_so_when_only_some_inboxes_were_tried(keys):
    summary = str(sccagents.run(Scenario(**keys), protocol="max-consensus"))
    assert PROVED not in summary and "not all were tried" in summary


class Estimate(Message):
    x: float


class Averaging(Protocol[Estimate]):
    tolerance = 1e-3

    def start(self, node):
        return Estimate(x=node.value)

    def step(self, node, state, inbox):
        return Estimate(x=state.x + sum(node.weight(sender) * (heard.x - state.x) for sender, heard in inbox))

    def expected(self, graph):
        return {name: {"x": 2.5} for name in graph}


def test_a_run_that_was_stopped_by_a_guess_and_is_wrong_may_need_longer():
    graph = nx.Graph([(1, 2, {"weight": 0.3}), (2, 3, {"weight": 1e-5}), (3, 4, {"weight": 0.3})])
    slow = sccagents.run(graph, protocol=Averaging)
    assert slow.correct is False and "hardly moved, so it may need longer" in slow.notes[0]
    graph.edges[2, 3]["weight"] = 0.3
    assert sccagents.run(graph, protocol=Averaging).notes == []

    class Hopeful(alarm_on(lambda senders: not senders)):
        def verify(self, graph, states):
            return all(state.rang for state in states.values())

    unlucky = run_on("a <-> b", Hopeful, network={"loss": 1e-6})
    assert unlucky.correct is False and "may need longer" in unlucky.notes[0]


class Queue(Message):
    order: dict[str, int]
    rang: bool = False


def rotating(ring_at):
    class Rotator(Protocol[Queue]):
        """Its states are equal, since a dict's order does not count, but it acts on that order."""

        def start(self, node):
            return Queue(order=dict.fromkeys("abcde", 0))

        def step(self, node, state, inbox):
            first, *rest = state.order
            return Queue(order=dict.fromkeys([*rest, first], 0), rang=state.rang or first == ring_at)

    return Rotator


def test_equal_states_that_a_protocol_can_tell_apart_prove_nothing():
    assert run_on("a -> b", rotating("b")).final["rang"]["a"]
    assert PROVED not in str(run_on("a -> b", rotating("e")))


def test_a_run_with_impure_steps_is_not_beyond_change():
    lottery = alarm_on(lambda senders: random.random() < 1e-9)
    with pytest.warns(UserWarning, match="node.rng"):
        summary = str(run_on("a -> b", lottery))
    assert PROVED not in summary and "may change again" in summary
