"""The key `stop`, and the time and the messages until consensus."""

import json
import random
from pathlib import Path

import pytest

import sccagents
from sccagents import InputError, Message, Protocol, Result, Scenario, Simulation
from tests.playground.playing import Played
from tests.support import run_on

SYNCHRONIZERS = ["barrier", "neighbours", "none"]
PATH = {"edges": ["a -> b -> c -> d"]}
HEAD_FIRST = {"a": 9, "b": 3, "c": 2, "d": 1}


class Count(Message):
    steps: int


class Counter(Protocol):
    """This protocol never ends."""

    def start(self, node):
        return Count(steps=0)

    def step(self, node, state, inbox):
        return Count(steps=state.steps + 1)

    def verify(self, graph, states):
        return all(state.steps >= 7 for state in states.values())


def ring(synchronizer, protocol="max-consensus", **keys):
    network = {"synchronizer": synchronizer, "delay": [0, 2], "loss": 0.3 * (protocol == "max-consensus")}
    graph = {"generate": "ring", "n": 5, "orient": "both"}
    return Scenario(graph=graph, protocol=protocol, values="random", network=network, **keys)


def test_the_time_and_the_messages_until_consensus_are_those_counted_by_hand():
    keys = {"graph": PATH, "protocol": "max-consensus", "values": HEAD_FIRST}
    result = sccagents.run(Scenario(**keys, network={"delay": 2}))
    assert (result.consensus.round, result.consensus.time, result.consensus.messages) == (3, 9, 9)
    assert (result.rounds, result.ticks) == (4, 12)
    apart = sccagents.run(Scenario(**keys | {"values": {}}, stop="consensus"))
    assert (apart.ended, apart.consensus.time, apart.consensus.messages) == ("settled", None, None)


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
@pytest.mark.parametrize("protocol", ["max-consensus", "average"])
def test_a_run_stops_at_the_consensus_that_the_whole_run_finds(synchronizer, protocol):
    for seed in range(5 if protocol == "max-consensus" else 1):
        whole = sccagents.run(ring(synchronizer, protocol, seed=seed))
        stopped = sccagents.run(ring(synchronizer, protocol, seed=seed, stop="consensus"))
        assert stopped.ended == "stopped" and stopped.ticks < whole.ticks
        for key in ("round", "time", "messages"):
            assert getattr(stopped.consensus, key) == getattr(whole.consensus, key)
        if protocol == "max-consensus":
            assert stopped.ok and stopped.correct and stopped.ticks == stopped.consensus.time


def test_the_time_with_no_synchronizer_is_when_the_last_node_learned_the_maximum():
    result = sccagents.run(ring("none"), trace=True)
    trace, best = result.trace, result.consensus.value
    learned = [
        next(time for time, row in zip(times, rows, strict=True) if row["y"] == best)
        for times, rows in zip(trace.times, trace.rows, strict=True)
    ]
    assert result.consensus.time == max(learned)


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_a_number_of_rounds_is_taken_by_every_node_and_then_judged(synchronizer):
    for stop, correct in [(7, True), (2, False), (300, True)]:  # 300 is past the usual limit
        result = run_on("a <-> b", Counter, trace=False, stop=stop, network={"synchronizer": synchronizer})
        assert (result.ended, result.correct, result.ok) == ("stopped", correct, correct)
        assert min(result.final["steps"].values()) == stop


def test_whichever_end_comes_first_counts():
    assert run_on("a <-> b", Counter, stop=7, max_rounds=6).ended == "limit"
    assert run_on("a <-> b", Counter, stop=7, max_rounds=7).ended == "stopped"
    assert run_on("a <-> b", "paper", stop=50).ended == "halted"
    assert run_on("a <-> b", "max-consensus", stop="consensus", max_rounds=1).ended == "stopped"


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
@pytest.mark.parametrize(
    "keys",
    [
        {"changes": [{"value": {"a": 20}, "at": 12}]},
        {"faults": [{"corrupt": "a", "set": {"y": 20}, "at": 12}]},
    ],
)
def test_consensus_waits_for_what_is_still_to_begin(synchronizer, keys):
    network = {"synchronizer": synchronizer}
    result = run_on("a <-> b <-> c", "max-consensus", stop="consensus", network=network, **keys)
    assert (result.ended, result.consensus.value) == ("stopped", 20) and result.consensus.time > 12


@pytest.mark.parametrize("synchronizer", ["barrier", "none"])
def test_consensus_waits_neither_for_a_crashed_node_nor_for_the_end_of_a_fault(synchronizer):
    faults = [{"crash": "c", "at": 0}, {"cut": "a -> b", "at": 0, "until": 500}]
    network = {"synchronizer": synchronizer}
    result = run_on("a <-> b <-> c", "max-consensus", stop="consensus", network=network, faults=faults)
    assert (result.ended, result.consensus.value) == ("stopped", 2) and result.ticks < 5


def test_a_stopped_run_is_judged_on_the_graph_of_its_time():
    changes = [{"link": "c -> a", "at": 40}]
    result = run_on("a -> b -> c", "max-consensus", stop=5, changes=changes)
    assert (result.ended, result.correct) == ("stopped", True)


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
@pytest.mark.parametrize("stop", ["consensus", 14])
def test_a_simulation_ends_as_its_scenario_does_whatever_was_applied(synchronizer, stop):
    for seed in range(3):
        chance = random.Random(seed)
        sim = Simulation(ring(synchronizer, seed=seed, stop=stop))
        for _ in range(6):
            for _ in range(chance.randrange(9)):
                sim.step()
            later = sim.round + chance.randint(1, 12)
            move = chance.randrange(4)
            if move == 0:
                sim.rewind(chance.randint(0, sim.round))
            elif move == 1:
                sim.apply({"cut": "1 -> 2", "until": later + 20})
            else:
                sim.apply({"value": {"3": 1000 + later}, "at": later})
            assert sim.fork().run().to_json() == sccagents.run(sim.scenario).to_json()


def test_a_stopped_run_is_saved_in_format_4_and_opens_whole(tmp_path):
    result = sccagents.run(ring("none", stop="consensus"), trace=True)
    for suffix in ("json", "html"):
        result.save(tmp_path / f"run.{suffix}")
    loaded = Result.load(tmp_path / "run.json")
    assert json.loads((tmp_path / "run.json").read_text())["format"] == 4
    assert (loaded.consensus, loaded.ticks, str(loaded)) == (result.consensus, result.ticks, str(result))
    assert sccagents.run(tmp_path / "run.json", seed=0, trace=True).to_json() == result.to_json()


def test_the_playground_keeps_the_stop_even_past_a_protocol_that_cannot_agree(tmp_path):
    ring("barrier", stop="consensus").save(tmp_path / "ring.yaml")
    session = Played(tmp_path / "ring.yaml")
    for protocol, is_stopped in [("gossip", False), ("min-consensus", True)]:
        session.do("set", protocol=protocol)
        session.do("go", round=200)
        assert session.view()["ended"] and ("was stopped" in json.dumps(session.view())) == is_stopped
    assert Scenario.load(session.saved(tmp_path)).stop == "consensus"


@pytest.mark.parametrize(
    ("keys", "flags", "words"),
    [
        ("stop: consensus", [], "line 2: `stop: consensus` needs a field"),
        ("stop: soon", [], 'line 2: `stop` cannot be "soon"'),
        ("stop: -1", [], "a number of rounds from 1 up"),
        ("stop: 2.5", [], "a number of rounds from 1 up"),
        ("stop: 3", ["--engine", "batch"], "so it has no `stop`"),
    ],
)
def test_a_stop_that_cannot_be_honoured_is_refused(cli, keys, flags, words):
    Path("s.yaml").write_text(f"graph: {{edges: [a -> b]}}\n{keys}\n")
    done = cli("run", "s.yaml", *flags)
    assert (done.code, words in " ".join(done.err.split())) == (2, True)


def test_the_sampled_search_honours_a_stop_and_the_exhaustive_one_refuses_it():
    class OnOneGraph(Counter):
        family = "given"

    assert sccagents.check(OnOneGraph, scenario=Scenario(graph=PATH, stop=7)).ok
    assert sccagents.check(OnOneGraph, scenario=Scenario(graph=PATH, stop=6)).failure
    with pytest.raises(InputError, match="has no `stop`"):
        sccagents.check(OnOneGraph, scenario=Scenario(graph=PATH, stop=7), exhaustive=True)
