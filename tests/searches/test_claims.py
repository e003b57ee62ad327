"""An exhaustive search claims only what it checked: its faults, its inboxes, its values and its judges."""

import json
import random

import networkx as nx
import pytest

import sccagents
from sccagents import InputError, Message, Protocol, Scenario
from sccagents.searches.exhaustive.cycles import components
from tests.searches.second_opinion import Number
from tests.searches.test_exhaustive import LINE, PAIR, Judged, fails_on_the_agents, keys_of, search


class Storm(Judged):
    """A flood that forgets what it has seen, so one message circles for ever."""

    def start(self, node):
        return Number(n=node.name == "a")

    def send(self, node, state):
        return state if state.n else None

    def step(self, node, state, inbox):
        return Number(n=bool(inbox))


@pytest.mark.parametrize("synchronizer", ["barrier", "none"])
@pytest.mark.parametrize("budgets", [{}, {"lose": 1}, {"crash": 1}, {"lose": 2, "crash": 2}])
def test_a_fault_is_no_way_out_of_a_cycle(synchronizer, budgets):
    result = search(Storm, keys_of(PAIR, synchronizer), **budgets)
    assert fails_on_the_agents(result, Storm) and not result.counterexample.faults
    assert result.story[-1] == "From here on, no run can end."


def test_a_duplicate_is_no_way_out_of_a_cycle():
    class CalmedByTwo(Storm):
        def step(self, node, state, inbox):
            return Number(n=len(inbox) == 1)

    assert fails_on_the_agents(search(CalmedByTwo, keys_of(PAIR, duplicate=0.5)), CalmedByTwo)


@pytest.mark.parametrize("bounds", [{"lose": 1}, {"crash": 2}, {"lose": 1, "max_states": 30}])
def test_a_fault_is_no_way_out_of_an_endless_count(bounds):
    class CountsWhileItHears(Judged):
        def send(self, node, state):
            return state if state.n >= 0 else None

        def step(self, node, state, inbox):
            return Number(n=state.n + 1 if inbox and state.n >= 0 else -1)

    keys = keys_of(PAIR, "barrier") | {"max_rounds": 30}
    assert "neither halts nor settles" in search(CountsWhileItHears, keys, **bounds).failure


@pytest.mark.parametrize(
    ("drop", "schedule", "lose"),
    [
        ({}, "", 1),
        ({"at": 5}, "", 1),
        ({"sent_in": 0}, "", 1),
        ({"sent_in": 0}, "ab", 1),
        ({"sent_in": 1}, "ab", 0),
    ],
)
def test_with_no_synchronizer_only_the_last_message_before_a_crash_is_lost_for_free(drop, schedule, lose):
    faults = [{"drop": "a -> b", "at": 0} | drop, {"crash": "a", "at": 3}]
    keys = keys_of(LINE) | {"faults": faults, "schedule": [{"step": name} for name in schedule]}
    assert search("max-consensus", keys).bounds["lose"] == lose


class Buffer(Message):
    sent: int = 0
    overflow: bool = False


class Pings(Protocol):
    """Node a sends so many equal pings, or with None never stops. The buffer of b holds `room` of them."""

    def __init__(self, pings, room):
        self.pings, self.room = pings, room

    def start(self, node):
        return Buffer()

    def send(self, node, state):
        return Number(n=0) if state.sent != self.pings else None

    def step(self, node, state, inbox):
        if node.name == "a":
            return Buffer(sent=min(state.sent + 1, self.pings or 0))
        return Buffer(overflow=state.overflow or len(inbox) > self.room)

    def invariant(self, graph, states):
        return not states["b"].overflow


@pytest.mark.parametrize("pings", [4, 7, 20])
def test_finite_mail_is_searched_in_full(pings):
    too_small = Pings(pings, pings - 1)
    assert fails_on_the_agents(search(too_small, keys_of(LINE)), too_small)
    enough = search(Pings(pings, pings), keys_of(LINE))
    assert enough.complete and "inbox" not in enough.bounds


def test_finite_mail_that_is_too_long_to_count_makes_the_search_not_complete():
    result = search(Pings(70, 70), keys_of(LINE))
    assert not result.complete and "equal messages" in result.left_out[0]


def test_finite_mail_is_known_as_such_when_a_relay_sends_it():
    class Relay(Pings):
        def start(self, node):
            return Buffer(sent=4 * (node.name == "r"))

        def send(self, node, state):
            return Number(n=0) if state.sent < 4 else None

        def step(self, node, state, inbox):
            if node.name == "r":
                return Buffer(sent=0 if inbox else 4)
            return super().step(node, state, inbox)

    keys = keys_of([("a", "r"), ("r", "b")])
    assert fails_on_the_agents(search(Relay(4, 3), keys), Relay(4, 3))
    assert "inbox" not in search(Relay(4, 4), keys).bounds


def test_endless_mail_is_read_up_to_a_bound_that_is_named():
    endless = Pings(None, 3)
    result = search(endless, keys_of(LINE))
    assert result.complete and result.bounds == {"lose": 0, "crash": 0, "inbox": 3}
    assert fails_on_the_agents(search(endless, keys_of(LINE), inbox=4), endless)


def test_a_sender_that_is_never_idle_can_repeat_itself_without_end():
    class Answering(Judged):
        def send(self, node, state):
            return state if node.name == "a" or state.n else None

        def step(self, node, state, inbox):
            if node.name != "r" or state.n == 2:
                return state
            return Number(n=2 if len(inbox) == 2 else bool(inbox))

        def halted(self, state):
            return state.n == 2

    result = search(Answering, keys_of([("a", "r"), ("r", "b")]))
    assert result.complete and result.bounds["inbox"] == 3


@pytest.mark.parametrize("seed", range(20))
def test_components_agree_with_networkx(seed):
    graph = nx.gnm_random_graph(12, random.Random(seed).randint(8, 25), seed, directed=True)
    found = sorted(map(sorted, components(graph, graph.successors)))
    assert found == sorted(map(sorted, nx.strongly_connected_components(graph)))


def test_the_first_line_names_the_bounds(cli):
    done = cli("check", "max-consensus", "--exhaustive", "--synchronizer", "none", "--inbox", 2)
    assert done.out.splitlines()[0].endswith("within --lose 0 --crash 0 --inbox 2. Complete.")


class Vote(Message):
    best: float
    leader: bool = True


class Tie(Protocol):
    """It elects the largest value, and so two leaders if values tie."""

    family = "complete"

    def start(self, node):
        return Vote(best=node.value)

    def step(self, node, state, inbox):
        best = max([state.best] + [vote.best for _, vote in inbox])
        return Vote(best=best, leader=best == node.value)

    def verify(self, graph, states):
        return sum(state.leader for state in states.values()) == 1


def test_the_starting_values_are_named_and_can_be_enumerated():
    assert "each node's position" in search(Tie).covered[2]
    assert (
        "a has 5, b has 0.5"
        in search(Tie, keys_of(PAIR, "barrier") | {"values": {"a": 5, "b": 0.5}}).covered[2]
    )
    result = search(Tie, values=[0, 1])
    assert fails_on_the_agents(result, Tie) and result.counterexample.values == {"1": 0, "2": 0}


def test_every_assignment_is_searched_once(cli):
    said = json.loads(cli("check", "max-consensus", "--exhaustive", "--values", "0, 1,1", "--json").out)
    assert said["complete"] and said["graphs"] == 69
    assert said["covered"][2:] == [
        "every assignment of the starting values 0, 1",
        "the names 1, 2 and so on, and no weights",
        f"{2 + 4 * 4 + 64 * 8} states in which a run can end",
    ]


@pytest.mark.parametrize(
    ("keywords", "said"),
    [
        ({"inbox": 0}, "--inbox is"),
        ({"inbox": 2.5}, "--inbox is"),
        ({"inbox": 2}, "add --synchronizer none"),
        ({"inbox": 2, "exhaustive": False}, "Add --exhaustive"),
        ({"values": [0], "exhaustive": False}, "Add --exhaustive"),
        ({"values": []}, "from 1 to"),
        ({"values": 2}, "--values is"),
        ({"values": "0,,1"}, "no finite number"),
        ({"values": "0,nan"}, "no finite number"),
        ({"values": [0, None]}, "no finite number"),
        ({"values": range(10**12)}, "from 1 to"),
        ({"values": range(6)}, "over 10,000 assignments"),
    ],
)
def test_bad_bounds_are_refused(keywords, said):
    with pytest.raises(InputError, match=said):
        sccagents.check("max-consensus", **{"exhaustive": True} | keywords)


def test_a_search_that_judged_nothing_does_not_pass():
    class ComparesNothing(Protocol):
        def start(self, node):
            return Number(n=0)

        def step(self, node, state, inbox):
            return state

        def expected(self, graph):
            return {}

    class WithInvariant(ComparesNothing):
        def invariant(self, graph, states):
            return True

    scenario = Scenario(**keys_of(LINE, "barrier"))
    result = sccagents.check(ComparesNothing, scenario=scenario, exhaustive=True)
    assert not (result.ok or result.complete or result.counterexample) and "no end" in result.failure
    assert sccagents.check(WithInvariant, scenario=scenario, exhaustive=True).ok
