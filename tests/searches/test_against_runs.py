"""Whatever a random run reaches, a complete search has reached."""

import random

import pytest

import sccagents
from sccagents import Message, Protocol, Scenario


class Word(Message):
    n: int


class Memory(Message):
    sent: int = 0
    mark: int = 0


class Listener(Protocol):
    """Rules drawn from a seed. Senders say a few words and halt, and z tells inboxes apart by size and order.

    The invariant forbids one mark, so a search fails exactly if it reaches that mark.
    """

    def __init__(self, seed, forbidden=None):
        rng = random.Random(seed)
        self.words = {"a": rng.choices([0, 0, 0, 1], k=rng.randint(3, 6)), "b": [1] * rng.randint(0, 2)}
        self.least = rng.randint(2, 4)
        self.forbidden = forbidden

    def start(self, node):
        return Memory()

    def send(self, node, state):
        words = self.words.get(node.name, [])
        return Word(n=words[state.sent]) if state.sent < len(words) else None

    def step(self, node, state, inbox):
        if node.name != "z":
            return Memory(sent=min(state.sent + 1, len(self.words[node.name])))
        if state.mark or len(inbox) < self.least:
            return state
        return Memory(mark=int("1" + "".join(str(word.n) for _, word in inbox), 2))

    def invariant(self, graph, states):
        return states["z"].mark != self.forbidden


def random_schedule(protocol, rng):
    """The senders finish first. Then z reads their words in a random order, in two inboxes."""
    mail = [f"{name}@{k}" for name, words in protocol.words.items() for k in range(len(words))]
    steps = [{"step": message[0]} for message in mail]
    rng.shuffle(mail)
    cut = rng.randint(0, len(mail))
    return [*steps, {"step": "z", "read": mail[:cut]}, {"step": "z", "read": mail[cut:]}]


@pytest.mark.parametrize("seed", range(10))
def test_a_complete_search_reaches_whatever_a_random_run_does(seed):
    protocol, rng = Listener(seed), random.Random(seed)
    keys = {"graph": {"edges": ["a -> z", "b -> z"]}, "network": {"synchronizer": "none", "delay": [0, 6]}}
    runs = [{"seed": run} for run in range(4)] + [
        {"schedule": random_schedule(protocol, rng)} for _ in "1234"
    ]
    marks = set()
    for more in runs:
        simulation = sccagents.Simulation(Scenario(**keys, **more), protocol=protocol, trace=False)
        simulation.run()
        marks.add(simulation.states["z"].mark)
    assert sccagents.check(protocol, scenario=Scenario(**keys), exhaustive=True).complete
    for mark in marks:
        result = sccagents.check(Listener(seed, mark), scenario=Scenario(**keys), exhaustive=True)
        assert result.counterexample, f"a run reached the mark {mark:b}, and the search did not"
