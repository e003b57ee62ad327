"""A run in hand: whatever is done to it, it ends as its scenario does."""

import asyncio
from contextlib import suppress

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sccagents
from sccagents import InputError, ProtocolError, Scenario, Simulation
from tests.released.seeded import Gambler

nodes = st.sampled_from("12345g")
links = st.tuples(nodes, nodes).map(list) | st.sampled_from(["2 -> 3", "3 <-> 4", "1 -> 2", "4 -> 5"])
actions = st.one_of(
    *(st.fixed_dictionaries({kind: links}) for kind in ("link", "unlink", "cut", "mend", "drop")),
    *(st.fixed_dictionaries({kind: nodes}) for kind in ("crash", "restart", "join", "leave")),
    st.fixed_dictionaries({"value": st.dictionaries(nodes, st.integers(0, 20), min_size=1, max_size=1)}),
)
moves = st.one_of(actions, actions, st.integers(1, 4), st.integers(-4, 0), st.just("run"))
networks = st.sampled_from([{}, {"delay": [0, 3]}, {"delay": [1, 2], "loss": 0.2, "duplicate": 0.2}])


def rows(simulation):
    return [list(each) for each in simulation._run.snapshot().record.trace.rows]


@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours", "none"])
@settings(max_examples=70)
@given(
    st.lists(moves, min_size=3, max_size=14),
    networks,
    st.sampled_from(["adaptive", "local", "max-consensus", Gambler]),
    st.booleans(),
)
def test_any_sequence_ends_as_its_scenario_does(synchronizer, moves, network, protocol, switching):
    source = Scenario(
        graph={"edges": ["1 <-> 2 -> 3 <-> 4 -> 5"]},
        network=network | {"synchronizer": synchronizer},
        changes=[{"link": "5 -> 1", "at": 1, "until": 2, "every": 3}] * switching,
        max_rounds=45,
    )
    simulation = Simulation(source, protocol=protocol, trace=True)
    for move in moves:
        before, at = rows(simulation), simulation.round
        if isinstance(move, dict):
            with suppress(InputError):
                simulation.apply(move)
            assert simulation.round == at
            if "join" not in move:  # the rounds that were taken stand
                assert [now[: len(old)] for old, now in zip(before, rows(simulation), strict=True)] == before
        elif move == "run":
            simulation.run()
        elif move > 0:
            assert sum(simulation.step() for _ in range(move)) == simulation.round - at
        else:
            simulation.rewind(max(at + move, 0))
    result, again = simulation.run(), sccagents.run(simulation.scenario, trace=True)
    assert result.to_json() == again.to_json()
    assert result.trace.deliveries == again.trace.deliveries
    assert not simulation.step()


def test_a_settled_run_goes_on_and_a_rewind_forgets():
    simulation = Simulation("example1", protocol="adaptive")
    assert (simulation.round, simulation.states["3"].y, simulation.ended) == (0, 1, None)
    first = simulation.run()
    assert (len(first.sccs), simulation.ended, simulation.step()) == (3, "settled", False)
    simulation.apply({"link": "6 -> 1"})
    assert simulation.step() and simulation.states["1"].y == 2  # the new link's first message is on its way
    assert simulation.step() and simulation.states["1"].y == 6
    assert len(simulation.run().sccs) == 1
    simulation.rewind(first.rounds)
    assert simulation.scenario.changes == [] and simulation.run().to_json() == first.to_json()


def test_faults_are_opened_and_ended_and_saved(tmp_path):
    simulation = Simulation("example1", protocol="gossip")
    for action in [{"cut": "1 <-> 2"}, {"crash": 4}, None, {"mend": "1 -> 2"}, None, {"restart": 4}]:
        simulation.step() if action is None else simulation.apply(action)
    simulation.apply({"mend": "2 -> 1"})
    simulation.apply({"drop": "5 -> 6"})
    simulation.scenario.save(file := tmp_path / "s.yaml")
    assert [fault.model_dump(exclude_none=True) for fault in Scenario.load(file).faults] == [
        {"cut": [("2", "1")], "at": 1, "until": 3},
        {"cut": [("1", "2")], "at": 1, "until": 2},
        {"crash": "4", "at": 1, "until": 3},
        {"drop": [("5", "6")], "at": 3},
    ]
    assert sccagents.run(file).to_json() == simulation.run().to_json()
    assert simulation.run().correct


@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours", "none"])
def test_a_drop_loses_the_one_message_that_is_named(synchronizer):
    network = {"synchronizer": synchronizer, "delay": 3}
    simulation = Simulation(
        Scenario(graph={"edges": ["a <-> b"]}, network=network), protocol="gossip", trace=True
    )
    simulation.step()
    message = simulation._run.snapshot().in_flight[-1]
    sender, receiver, k = "ab"[message.sender], "ab"[message.receiver], message.sent_in
    simulation.apply({"drop": [sender, receiver], "sent_in": k})
    lost = [each for each in simulation.run().trace.deliveries if each.fate == "lost"]
    assert [("ab"[each.sender], each.round) for each in lost] == [(sender, k)]


@pytest.mark.parametrize(
    ("action", "words"),
    [
        ({"link": "1 -> 2"}, "there is a link"),
        ({"unlink": "1 -> 6"}, "there is no link"),
        ({"crash": 9}, 'unknown node "9"'),
        ({"mend": "1 -> 2"}, "nothing to mend"),
        ({"restart": 1}, "not crashed"),
        ({"value": {"1": "lots"}}, "finite number"),
        ({"crash": 1, "at": 0}, "Rewind first"),
        ({"crsh": 1}, 'Did you mean "crash"'),
        ({"crash": 1, "link": "1 -> 3"}, "belongs under"),
        ({}, "unknown action"),
        ("cut 1 -> 2", "Give a change or a fault"),
    ],
)
def test_a_wrong_action_leaves_it_usable(action, words):
    simulation = Simulation("example1")
    simulation.step()
    with pytest.raises(InputError, match=words):
        simulation.apply(action)
    with pytest.raises(InputError, match="from 0 to 1"):
        simulation.rewind(2)
    assert simulation.run().to_json() == sccagents.run("example1").to_json()


def test_a_failing_step_leaves_it_at_the_last_whole_round():
    class Brittle(Gambler):
        def step(self, node, state, inbox):
            assert node.value < 50
            return super().step(node, state, inbox)

    simulation = Simulation(nx.cycle_graph(3), protocol=Brittle)
    simulation.step()
    simulation.apply({"value": {0: 99}})
    with pytest.raises(ProtocolError, match="in round 2"):
        simulation.step()
    assert simulation.round == 1
    simulation.rewind(1)
    assert simulation.run().final == sccagents.run(nx.cycle_graph(3), protocol=Gambler).final


def test_it_keeps_the_callers_nodes_weights_and_values(tmp_path):
    graph = nx.DiGraph([((0, 0), (0, 1), {"weight": 2.5})])
    nx.set_node_attributes(graph, {(0, 0): {"value": 7, "tag": "007"}, (0, 1): {"value": 3}})
    simulation = Simulation(graph, protocol="bellman-ford")
    assert sccagents.run(simulation.scenario).final["distance"] == {(0, 0): 0, (0, 1): 2.5}
    simulation.scenario.save(file := tmp_path / "s.yaml")
    saved = Scenario.load(file)
    assert (saved.graph.edges[0][2], saved.values["(0, 0)"], saved.data) == (
        2.5,
        7,
        {"(0, 0)": {"tag": "007"}},
    )


@pytest.mark.asyncio
async def test_it_steps_on_the_callers_loop_and_leaves_no_task():
    simulation = Simulation("example1")
    assert await simulation.step_async() and simulation.step()
    assert (simulation.round, len(asyncio.all_tasks())) == (2, 1)
