"""A verdict must be true for any protocol: no leaks, no false "settled", and no unchecked claim."""

import dataclasses
import math
import time
from collections import deque
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pytest
from pydantic import BaseModel, Field

import sccagents
from sccagents import Message, Protocol, Scenario
from sccagents.protocols import BUILT_IN
from tests.support import run_on


class Box(Message):
    held: Any


@dataclasses.dataclass
class Bag:
    names: set


class Nest(BaseModel):
    names: set


class Bare:
    def __init__(self, names):
        self.names = names

    def __str__(self):
        return str(sorted(self.names))


CONTAINERS = {
    "tuple": (lambda names: (0, (names,)), lambda held: held[1][0]),
    "dict": (lambda names: {"a": [names]}, lambda held: held["a"][0]),
    "deque": (lambda names: deque([names]), lambda held: held[0]),
    "dataclass": (Bag, lambda held: held.names),
    "model": (lambda names: Nest(names=names), lambda held: held.names),
    "message": (lambda names: Box(held=names), lambda held: held.held),
    "object": (Bare, lambda held: held.names),
    "array": (lambda names: np.array([names], object), lambda held: held[0]),
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_news_travels_one_hop_a_round_whatever_holds_it(kind):
    wrap, inside = CONTAINERS[kind]

    class Flood(Protocol):
        def start(self, node):
            return Box(held=wrap({node.name}))

        def step(self, node, state, inbox):
            for _, message in inbox:
                inside(state.held).update(inside(message.held))
                inside(message.held).update(inside(state.held))
            return state

    simulation, known = sccagents.Simulation(nx.DiGraph(["ab", "bc", "cd", "ae"]), protocol=Flood), []
    while simulation.step():
        known.append(["".join(sorted(inside(simulation.states[name].held))) for name in "ade"])
    assert known == [["a", "cd", "ae"], ["a", "bcd", "ae"], ["a", "abcd", "ae"], ["a", "abcd", "ae"]]


def test_nor_through_a_field_that_only_claims_to_be_frozen():
    class Seen(Message):
        names: frozenset[str] = frozenset()

    class Flood(Protocol):
        def start(self, node):
            return Seen().model_copy(update={"names": {node.name}})

        def step(self, node, state, inbox):
            state.names.update(*(message.names for _, message in inbox))
            return state

    assert [len(row["names"]["d"]) for row in run_on("a -> b -> c -> d", Flood).trace] == [1, 2, 3, 4, 4]


def test_an_immutable_state_is_never_copied():
    seen = []

    class Keeper(Protocol):
        def start(self, node):
            return Box(held=(1, frozenset("ab"), Box(held=node.set_of())))

        def step(self, node, state, inbox):
            seen.extend([state, *(message for _, message in inbox)])
            return state

    run_on("a -> b; a -> c", Keeper)
    assert (len(seen), len(set(map(id, seen)))) == (5, 3)


@pytest.mark.parametrize("make", [float, lambda text: (float(text),), lambda text: np.array([float(text)])])
def test_nan_is_no_change(make):
    class Unknowing(Protocol):
        def start(self, node):
            return Box(held=make("nan"))

        def step(self, node, state, inbox):
            return self.start(node)

    assert (run_on("a -> b", Unknowing).ended, run_on("a -> b", Unknowing).rounds) == ("settled", 1)


class Rumour(BUILT_IN["max-consensus"]):
    chance = 1

    def send(self, node, state):
        return {node.rng.choice(node.out_neighbours): state} if node.rng.random() < self.chance else None


class Shy(Rumour):
    chance = 0.2


@pytest.mark.parametrize(
    ("protocol", "graph", "synchronizer", "seeds"),
    [(Rumour, "ring", "barrier", 25), (Shy, "ring", "none", 8), (Shy, "star", "barrier", 6)],
)
def test_a_right_random_protocol_passes_on_every_seed(protocol, graph, synchronizer, seeds):
    scenario = Scenario(
        graph={"generate": graph, "n": 8, "orient": "both"}, network={"synchronizer": synchronizer}
    )
    for seed in range(seeds):
        result = sccagents.run(scenario, protocol=protocol, seed=seed)
        assert result.ok and "very likely settled" in str(result) and "nothing more" not in str(result)


def test_a_draw_at_the_start_alone_leaves_settling_certain():
    class Lottery(BUILT_IN["max-consensus"]):
        def start(self, node):
            return type(super().start(node))(y=10 + node.rng.random())

    result = run_on("a <-> b", Lottery)
    assert result.rounds == 2 and "nothing more can change" in str(result)


class Suspicious(Protocol):
    """Notices for good the first round in which it hears nothing."""

    def start(self, node):
        return Box(held=False)

    def step(self, node, state, inbox):
        return Box(held=state.held or not inbox)


def test_it_is_not_settled_while_a_loss_or_a_silence_could_still_change_a_state():
    assert run_on("a <-> b", Suspicious, network={"loss": 0.1}).final == {"held": {"a": True, "b": True}}

    class Leaving(Suspicious):
        def halted(self, state):
            return state.held

    assert run_on("a -> b -> c", Leaving).final["held"] == dict.fromkeys("abc", True)


def test_small_steps_on_a_slow_graph_are_not_convergence():
    result = sccagents.run(
        Scenario(graph={"generate": "path", "n": 16, "orient": "both"}, protocol="average")
    )
    assert result.ok and max(abs(y - 8.5) for y in result.final["y"].values()) < 1e-6
    assert "y = 8.5, in round" in str(result) and "maximum" not in str(result)


def test_a_slow_drift_never_converges():
    class Drifting(Protocol):
        tolerance = 1e-3

        def start(self, node):
            return Box(held=0.0)

        def step(self, node, state, inbox):
            return Box(held=state.held + 1e-7)

    assert run_on("a -> b", Drifting, trace=False, max_rounds=500).ended == "limit"


HALF_SENT = {
    "graph": {"generate": "complete", "n": 4},
    "faults": [{"crash": 1, "at": 1}, {"cut": "1 -> 3", "at": 1}, {"cut": "1 -> 4", "at": 1}],
}


def test_crashes_are_judged_only_if_the_protocol_claims_to_survive_them(cli):
    class Modest(BUILT_IN["floodset"]):
        survives_crashes = False

    right, short = (
        Scenario(**HALF_SENT, protocol="floodset", parameters={"rounds": count}) for count in (2, 1)
    )
    assert (sccagents.run(right).correct, sccagents.run(right).consensus.reached) == (True, True)
    assert (sccagents.run(short).correct, sccagents.run(short).ok) == (False, False)
    unjudged = sccagents.run(short, protocol=Modest)
    assert unjudged.correct is None and str(unjudged).endswith("since a fault is never mended")
    Scenario(**HALF_SENT).save("s.yaml")
    done = cli("check", "gossip", "--scenario", "s.yaml", "--workers", 1)
    assert done.code == 1 and "not one of its 200 runs was judged" in done.out


@pytest.mark.parametrize("synchronizer", ["barrier", "none"])
def test_a_run_is_wrong_from_the_round_that_breaks_the_invariant(synchronizer):
    class Dipping(Protocol):
        def start(self, node):
            return Box(held=0)

        def step(self, node, state, inbox):
            return Box(held=min(state.held + 1, 5))

        def invariant(self, graph, states):
            return states["a"].held != 3

    result = run_on("a -> b", Dipping, network={"synchronizer": synchronizer})
    assert result.correct is False and "the invariant broke in round 3" in str(result)


def test_a_table_that_stands_still_is_not_printed_again_and_again(cli):
    class Ticking(Message):
        y: int = 0
        clock: int = Field(0, exclude=True)

    class Restless(Protocol):
        def start(self, node):
            return Ticking()

        def step(self, node, state, inbox):
            return Ticking(y=min(state.y + 1, 2), clock=state.clock + 1)

    sccagents.run("example1", protocol=Restless, trace=True).save("run.json")
    done = cli("run", "run.json")
    assert done.code == 1 and done.out.count("k = ") == 7
    assert "has not changed since round 2" in done.out and "--max-rounds" not in done.out


SLIPPING = """\
from sccagents import Message, Protocol
class S(Message):
    seen: frozenset[str] = frozenset("ab")
class Mine(Protocol):
    notes = {{}}
    def start(self, node):
        return S()
    def step(self, node, state, inbox):
        {in_step}
        return state
    {in_class}
"""


@pytest.mark.parametrize(
    ("in_step", "in_class", "words", "line"),
    [
        ("pass", "def halt(self, state): return True", "Did you mean `halted`?", 11),
        ("pass", "consensus_feild = 'seen'", "Did you mean `consensus_field`?", 11),
        ("pass", "def verfy(self, graph, states): return True", "Did you mean `verify`?", 11),
        ("self.n += 1; assert self.n", "n = 0", "memory outside its state, in `n`", 9),
        (
            "assert self.keep(node)",
            "def keep(self, n): return self.notes.setdefault(len(self.notes), 1)",
            "in `notes`",
            11,
        ),
        ("node.rng.choice(list(state.seen))", "", "Draw from sorted", 9),
    ],
)
def test_a_slip_is_named_with_its_line(cli, in_step, in_class, words, line):
    Path("mine.py").write_text(SLIPPING.format(in_step=in_step, in_class=in_class))
    done = cli("run", "example1", "--protocol", "mine.py", "--max-rounds", 2)
    assert words in done.out and f"mine.py, line {line}:" in done.out


def test_sound_code_earns_no_note(cli):
    in_step = "self.stop(node.rng.choice(sorted(state.seen)), self.notes.get(1))"
    Path("mine.py").write_text(SLIPPING.format(in_step=in_step, in_class="def stop(self, *what): pass"))
    assert "Note" not in cli("run", "example1", "--protocol", "mine.py").out


def test_a_step_that_does_not_return_is_named_and_left_to_finish(monkeypatch):
    monkeypatch.setattr("sccagents.running.execute.PATIENCE_SECONDS", 0.05)

    class Slow(Suspicious):
        def step(self, node, state, inbox):
            while not caught:
                time.sleep(0.01)
            return state

    with pytest.warns(UserWarning, match=r"`step` has not returned.*test_verdicts.py, line") as caught:
        assert run_on("a -> b", Slow).ended == "settled"


def test_attributes_that_only_share_a_declarations_name_do_no_harm():
    class Old(Suspicious):
        family, parameters, tolerance = "Smith", [1, 2], math.inf

        def invariant(self):
            raise AssertionError

    with pytest.warns(UserWarning) as caught:
        assert run_on("a <-> b", Old).ok
    assert len(caught) == 4
