"""`check --exhaustive`: against a brute force on the agents, against known results, and at its bounds."""

import functools
import json
import random
from pathlib import Path

import numpy as np
import pytest

import sccagents
from sccagents import InputError, Message, Protocol, Scenario
from sccagents.guards.isolation import fingerprint
from sccagents.protocols.consensus import MaxConsensus, Value
from sccagents.protocols.gallery.echo import Echo
from sccagents.protocols.gallery.floodset import FloodSet
from sccagents.protocols.local import Local
from sccagents.scenario.registry import find_protocol
from tests.benchmarks.exhaustive import SixMessages
from tests.searches.second_opinion import (
    Arbitrary,
    Logger,
    Number,
    all_faults,
    all_schedules,
    end_on_the_agents,
    searched_ends,
)

PAIR, LINE = [("a", "b"), ("b", "a")], [("a", "b")]
FORK = [("a", "c"), ("b", "c")]
TRIANGLE = [*PAIR, ("a", "c"), ("c", "b")]


def keys_of(edges, synchronizer="none", **network):
    return {"graph": {"edges": edges}, "network": {"synchronizer": synchronizer, **network}}


def search(protocol, keys=None, **bounds):
    return sccagents.check(protocol, scenario=keys and Scenario(**keys), exhaustive=True, **bounds)


def fails_on_the_agents(result, protocol):
    again = sccagents.run(result.counterexample, protocol=protocol)
    return not (result.ok or result.complete or again.ok or again.notes)


@pytest.mark.parametrize(
    ("protocol", "edges", "rounds", "lose", "crash"),
    [
        (Logger, TRIANGLE, 2, 1, 1),
        (Logger, PAIR, 2, 1, 2),
        (FloodSet, [*TRIANGLE, ("c", "a"), ("b", "c")], 2, 0, 1),
        (Local, TRIANGLE, 6, 1, 0),
        (MaxConsensus, TRIANGLE, 4, 0, 1),
        ("paper", TRIANGLE, 4, 1, 0),
    ],
)
def test_the_barrier_ends_where_every_list_of_faults_ends(protocol, edges, rounds, lose, crash):
    keys, protocol = keys_of(edges, "barrier"), find_protocol(protocol)
    every = all_faults(edges, rounds, lose, crash)
    ends = {end_on_the_agents(protocol, keys | {"faults": faults}) for faults in every}
    assert len(ends) > 1 and ends == searched_ends(protocol, keys, lose, crash)


@pytest.mark.parametrize(
    ("edges", "ordered", "copies", "lose"),
    [(LINE, False, 1, 0), (PAIR, True, 1, 0), (LINE, True, 1, 1), (LINE, True, 2, 0)],
)
def test_free_steps_end_where_every_schedule_ends(edges, ordered, copies, lose):
    keys = keys_of(edges, ordered=ordered, duplicate=0.5 * (copies - 1))
    ends = {end_on_the_agents(Logger, keys | more) for more in all_schedules(edges, 2, ordered, copies, lose)}
    assert len(ends) > 10 and ends == searched_ends(Logger, keys, lose)


class FirstWord(Protocol):
    """Repeats its number for ever, and takes the first other one that it hears."""

    def start(self, node):
        return Number(n=int(node.value))

    def step(self, node, state, inbox):
        return Number(n=10 * inbox[0][1].n + state.n) if inbox and state.n < 10 else state


def test_a_protocol_that_repeats_itself_ends_where_every_schedule_ends():
    keys = keys_of(PAIR)
    ends = {end_on_the_agents(FirstWord, keys | more) for more in all_schedules(PAIR, 1)}
    assert len(ends) == 3 and ends == searched_ends(FirstWord, keys)


@pytest.mark.parametrize("seed", range(24))
def test_every_random_run_ends_among_the_ends(seed):
    rng = random.Random(seed)
    protocol = Arbitrary(seed) if seed > 3 else find_protocol(["gossip", "adaptive", "lcr", "echo"][seed])
    edges = rng.choice([PAIR, FORK]) if seed > 3 else PAIR
    keys = keys_of(edges, ordered=seed % 2 == 0, duplicate=0.3 * (seed % 3 == 1), delay=[0, 4])
    lose, crash = rng.choice([(0, 0), (1, 0), (0, 1)]) if seed > 3 else (0, 0)
    ends = searched_ends(protocol, keys, lose, crash)
    for run in range(5):
        faults = [{"drop": edges[0], "at": run}] * lose + [{"crash": "a", "at": run + 1}] * crash
        assert end_on_the_agents(protocol, keys | {"seed": run, "faults": faults}) in ends


@pytest.mark.parametrize("f", [1, 2])
def test_floodset_needs_one_round_more_than_there_are_crashes(f):
    keys = {"graph": {"generate": "complete", "n": 4}}
    right = search("floodset", keys | {"parameters": {"rounds": f + 1}}, crash=f)
    assert right.ok and right.complete and right.depth == f + 1 and not right.unjudged
    wrong = search("floodset", keys | {"parameters": {"rounds": f}}, crash=f)
    assert fails_on_the_agents(wrong, "floodset")
    assert [fault.at for fault in wrong.counterexample.faults if fault.crash] == [1, 2][:f]


@pytest.mark.parametrize("ring", ["1234", "1243", "1324", "1342", "1423", "1432"])
def test_lcr_is_right_in_every_order_on_rings_of_four(ring):
    assert search("lcr", keys_of([" -> ".join(ring + "1")])).complete


@pytest.mark.parametrize(("protocol", "graphs"), [("lcr", 3), ("max-consensus", 69)])
def test_right_in_every_order_on_every_graph_of_up_to_three_nodes(protocol, graphs):
    result = search(protocol, synchronizer="none")
    assert result.ok and result.complete and result.graphs == graphs


def test_the_alternating_bit_needs_links_that_keep_order():
    assert search("alternating-bit", keys_of(PAIR, ordered=True, duplicate=0.1), lose=3).complete
    wrong = search("alternating-bit", keys_of(PAIR))
    assert fails_on_the_agents(wrong, "alternating-bit") and "invariant" in wrong.failure
    assert [entry.read for entry in wrong.counterexample.schedule] == [[], ["a@0"], ["b@1"], ["a@2", "a@1"]]


def test_local_fails_after_one_lost_message_and_gossip_does_not():
    wrong = search("local", lose=1)
    assert fails_on_the_agents(wrong, "local") and wrong.depth == 1
    assert wrong.story == ["Round 1: the message from 1 to 2 is lost; 1 halts; 2 halts."]
    assert search("local").complete and search("gossip", keys_of(TRIANGLE, "barrier"), lose=2).complete


def test_one_order_of_six_messages_is_found_by_its_shortest_run():
    result = search(SixMessages, keys_of(LINE))
    assert fails_on_the_agents(result, SixMessages) and len(result.story) == 6
    assert result.counterexample.schedule[-1].read == ["a@2", "a@5", "a@3", "a@0", "a@4", "a@1"]


class Judged(Protocol):
    def start(self, node):
        return Number(n=0)

    def verify(self, graph, states):
        return True


class Touchy(Judged):
    def step(self, node, state, inbox):
        return Number(n=1 // ([sender for sender, _ in inbox] != ["b", "a"]))


class Whirlpool(Judged):
    """One missed message sets it turning for ever."""

    def step(self, node, state, inbox):
        if state.n < 2:
            return Number(n=1 if len(inbox) == len(node.in_neighbours) else 2)
        return Number(n=5 - state.n)


class Counting(Judged):
    def step(self, node, state, inbox):
        return Number(n=state.n + 1)


def test_an_exception_comes_with_its_line_and_its_order():
    result = search(Touchy, keys_of(FORK))
    assert "ZeroDivisionError" in result.failure and "test_exhaustive.py, line" in result.failure
    assert result.story == ["Step 1: c reads b@0 (n = 0), a@0 (n = 0), and raises."]


def test_a_step_that_never_returns_is_found(monkeypatch):
    class Spinning(Judged):
        def step(self, node, state, inbox):
            while len(inbox) < len(node.in_neighbours):
                pass
            return state

    monkeypatch.setattr("sccagents.guards.watchdog.PATIENCE_SECONDS", 0.2)
    assert "did not return" in search(Spinning, keys_of(LINE, "barrier"), lose=1).failure


def test_a_cycle_with_no_way_out_is_found_where_it_begins():
    assert search(Whirlpool, keys_of(LINE, "barrier")).complete
    result = search(Whirlpool, keys_of(LINE, "barrier"), lose=1)
    assert "neither halts nor settles" in result.failure and result.depth == 1
    assert result.story[-1] == "From here on, no run can end."


@pytest.mark.parametrize("synchronizer", ["barrier", "none"])
def test_an_endless_count_is_a_failure_and_not_an_endless_search(synchronizer):
    keys = keys_of([], synchronizer) | {"graph": {"nodes": ["a"]}}
    assert "neither halts nor settles" in search(Counting, keys).failure


def test_a_deadlock_is_named():
    result = search(Echo, keys_of(PAIR), lose=1)
    assert fails_on_the_agents(result, Echo)
    assert "is lost" in result.story[0] and result.story[-1].startswith("A deadlock")


def test_a_crash_with_no_synchronizer_cuts_a_broadcast_short():
    class Once(MaxConsensus):
        survives_crashes = True

        def send(self, node, state):
            return state if node.name == "c" else None

        def halted(self, state):
            return state.y == 3

        def expected(self, graph):
            return None

        def verify(self, graph, states):
            return len({state.y == 3 for name, state in states.items() if name != "c"}) < 2

    keys = keys_of([("c", "a"), ("c", "b")]) | {"values": {"a": 1, "b": 2, "c": 3}}
    assert search(Once, keys).complete
    result = search(Once, keys, crash=1)
    assert fails_on_the_agents(result, Once) and "c crashes." in result.story


class Tally(Message):
    sent: int = 1
    heard: int = 0


@pytest.mark.parametrize(("most", "right"), [(4, True), (3, False)])
def test_equal_messages_are_counted_further_when_the_agents_refute_a_failure(most, right):
    class FourAlike(Protocol):
        def start(self, node):
            return Tally()

        def send(self, node, state):
            return Value(y=0) if state.sent <= 4 else None

        def step(self, node, state, inbox):
            return Tally(sent=min(state.sent + 1, 5), heard=state.heard + len(inbox))

        def invariant(self, graph, states):
            return states["b"].heard <= most

    result = search(FourAlike, keys_of(LINE))
    assert result.complete if right else fails_on_the_agents(result, FourAlike)


def test_a_failure_that_the_agents_do_not_repeat_is_not_reported():
    hidden = functools.cache(list)  # the test of purity cannot see into it

    class Moody(Judged):
        def step(self, node, state, inbox):
            calls = hidden()
            calls.append(node.name)
            return Number(n=1 // (len(calls) != 1))

    result = search(Moody, keys_of(LINE, "barrier"))
    assert not (result.ok or result.complete or result.failure) and "did not repeat" in result.left_out[-1]


def test_an_edit_in_place_does_not_reach_another_branch():
    class Seen(Message):
        names: list[str]

    class Appending(Judged):
        def start(self, node):
            return Seen(names=[])

        def step(self, node, state, inbox):
            state.names.extend(sender for sender, _ in inbox if sender not in state.names)
            return state

    assert {end[2][0] for end in searched_ends(Appending, keys_of(FORK))} == {
        "Seen(names=['a', 'b'])",
        "Seen(names=['b', 'a'])",
    }


def test_values_are_merged_only_if_no_protocol_could_tell_them_apart():
    def values():
        plain = [1, 1.0, True, "1", (1,), [1], {1}, {1: 2}, 0.0, -0.0, float("nan"), None]
        return [*plain, np.array([1]), np.array([2]), random.Random(1), random.Random(2), Number(n=1)]

    assert len({*map(fingerprint, values() + values())}) == len(values())


@pytest.mark.parametrize(
    ("protocol", "keys", "named"),
    [
        ("luby", keys_of(PAIR, "barrier"), "node.rng"),
        ("average", keys_of(PAIR, "barrier"), "real values"),
        ("gossip", keys_of(PAIR, "barrier", duplicate=0.5), "duplicates"),
    ],
)
def test_what_cannot_be_enumerated_is_named(protocol, keys, named):
    result = search(protocol, keys)
    assert not (result.ok or result.complete or result.failure) and named in result.left_out[0]


def test_the_bound_on_states_is_met_only_by_one_state_more():
    whole = search("floodset")
    assert whole.complete and "up to 1 node crashed" in whole.covered[1]  # as its own scenario has
    assert search("floodset", max_states=whole.states).complete
    cut = search("floodset", max_states=whole.states - 1)
    assert (cut.ok, cut.complete, cut.states) == (False, False, whole.states - 1)


def test_the_command_says_how_far_it_got(cli):
    done = cli("check", "gossip", "--exhaustive", "--lose", 1, "--max-states", 50)
    assert done.code == 1 and "not complete. It reached 50 distinct states" in done.out
    assert "--max-states" in done.out and "No counterexample" not in done.out
    said = json.loads(cli("check", "lcr", "--exhaustive", "--json").out)
    assert (said["complete"], said["failure"], said["graphs"]) == (True, None, 3) and said["states"] > 3


def test_ctrl_c_says_how_far_it_got(cli, monkeypatch):
    def step(self, node, state, inbox):
        if len(node.in_neighbours) == 2:
            raise KeyboardInterrupt
        return usual(self, node, state, inbox)

    usual = MaxConsensus.step
    monkeypatch.setattr(MaxConsensus, "step", step)
    done = cli("check", "max-consensus", "--exhaustive")
    assert done.code == 130 and "interrupted" in done.out and "of 69 digraphs" in done.out


def test_a_saved_counterexample_fails_again_and_can_be_searched_again(cli):
    Scenario(**keys_of(PAIR)).save("pair.yaml")
    done = cli("check", "alternating-bit", "--exhaustive", "--scenario", "pair.yaml")
    assert done.code == 1 and "Step 4: b reads a@2" in done.out
    assert "invariant broke" in cli("run", "counterexample.yaml", "-o", "replay.html").out
    text = Path("counterexample.yaml").read_text()
    Path("mended.yaml").write_text(text.replace("none", "none\n  ordered: true"))
    assert cli("check", "alternating-bit", "--exhaustive", "--scenario", "mended.yaml").code == 0


@pytest.mark.parametrize(
    ("keys", "keywords", "said"),
    [
        ({}, {"lose": -1}, "--lose is"),
        ({}, {"max_states": 0}, "--max-states is"),
        ({}, {"exhaustive": False, "crash": 1}, "Add --exhaustive"),
        ({}, {"synchronizer": "neighbours"}, "add --synchronizer barrier"),
        ({}, {"scheduler": "tcp://127.0.0.1:1"}, "Drop --scheduler"),
        ({"changes": [{"unlink": "a -> b", "at": 1}]}, {}, "cannot search changes"),
        ({"faults": [{"cut": "a -> b", "at": 1}]}, {}, "cannot search a fault of the kind `cut`"),
        (
            {"faults": [{"crash": "a", "at": 1, "until": 2}]},
            {},
            "cannot search a fault of the kind `restart`",
        ),
        (
            {"faults": [{"cut": "a -> b", "at": 1}, {"crash": "a", "at": 5}]},
            {},
            "cannot search a fault of the kind `cut`",
        ),
        ({"graph": {"generate": "ring", "n": 101}}, {}, "past the limit of 200"),
    ],
)
def test_what_it_cannot_search_is_refused(keys, keywords, said):
    with pytest.raises(InputError, match=said):
        sccagents.check(
            "gossip", scenario=Scenario(**keys_of(PAIR) | keys), **{"exhaustive": True} | keywords
        )


@pytest.mark.parametrize(("crash_at", "budget"), [(1, "no message lost"), (3, "up to 1 message lost")])
def test_a_drop_is_part_of_a_crash_only_if_it_comes_with_the_crash(crash_at, budget):
    faults = [{"drop": "a -> b", "at": 1}, {"crash": "a", "at": crash_at}]
    assert budget in search("gossip", keys_of(PAIR, "barrier") | {"faults": faults}).covered[1]


@pytest.mark.parametrize(
    ("delay", "steps", "crash_at", "cut_at", "can_lose_mail"),
    [
        (4, 0, 3, 3, True),
        (4, 0, 3, 6, True),
        (0, 4, 3, 5, True),
        (4, 0, 3, 7, False),
        (0, 0, 3, 3, False),
        (0, 4, 3, 6, False),
        (4, 4, 0, 1, False),
    ],
)
def test_a_cut_after_a_crash_is_refused_while_mail_is_on_its_way(
    delay, steps, crash_at, cut_at, can_lose_mail
):
    faults = [{"crash": "a", "at": crash_at}, {"cut": "a -> b", "at": cut_at, "until": 20}]
    keys = keys_of(LINE, delay=delay) | {"faults": faults, "schedule": [{"step": "b"}] * steps}
    runs = [sccagents.run(Scenario(**keys), protocol="max-consensus", seed=seed) for seed in range(10)]
    assert any(run.messages.lost for run in runs) == can_lose_mail
    if can_lose_mail:
        with pytest.raises(InputError, match="cannot search a fault of the kind `cut`"):
            search("max-consensus", keys)
    else:
        assert search("max-consensus", keys).complete


def test_a_schedule_that_duplicates_needs_a_network_that_does():
    schedule = {"schedule": [{"step": "b", "read": ["a@0"]}] * 2}
    with pytest.raises(InputError, match='"a@0" is read twice'):
        search("max-consensus", keys_of(LINE) | schedule)
    assert search("max-consensus", keys_of(LINE, duplicate=0.1) | schedule).complete


def test_the_inbox_is_as_long_as_the_schedule_needs():
    class FiveAtOnce(Protocol):
        def start(self, node):
            return Value(y=0)

        def step(self, node, state, inbox):
            return Value(y=1) if len(inbox) == 5 else state

        def invariant(self, graph, states):
            return states["b"].y == 0

    schedule = [*[{"step": "a"}] * 4, {"step": "b", "read": [f"a@{k}" for k in range(5)]}]
    assert search(FiveAtOnce, keys_of(LINE)).complete
    assert "its invariant" in search(FiveAtOnce, keys_of(LINE) | {"schedule": schedule}).failure
