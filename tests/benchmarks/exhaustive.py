"""`check --exhaustive`: its speed and memory, and one order of six messages against random runs."""

import time

import sccagents
from sccagents import Message, Protocol, Scenario
from tests.benchmarks.turns import alone, heading, row, shown

FREE = {"synchronizer": "none"}
CASES = {
    "`gossip`, `none`, `a <-> b <-> c`": ("gossip", {"edges": ["a <-> b <-> c"]}, FREE, 0),
    "`adaptive`, `none`, `a <-> b <-> c`": ("adaptive", {"edges": ["a <-> b <-> c"]}, FREE, 0),
    "`max-consensus`, `none`, complete on 4": ("max-consensus", {"generate": "complete", "n": 4}, FREE, 0),
    "`gossip`, barrier, ring of 6, `--lose 8`": ("gossip", {"generate": "ring", "n": 6}, {}, 8),
}


class Number(Message):
    n: int


class Heard(Message):
    sent: int = 1
    order: tuple[int, ...] = ()


class SixMessages(Protocol):
    """Each node sends 1 to 6. It is wrong if some node's first six come in one order."""

    parameters = {"fatal": "364152"}

    def start(self, node):
        return Heard()

    def send(self, node, state):
        return Number(n=state.sent) if state.sent <= 6 else None

    def step(self, node, state, inbox):
        order = (*state.order, *(message.n for _, message in inbox))[:6]
        return Heard(sent=min(state.sent + 1, 7) if node.out_neighbours else 7, order=order)

    def invariant(self, graph, states):
        return all("".join(map(str, each.order)) != str(graph.graph["fatal"]) for each in states.values())


def rates():
    heading("Search", "States", "States a second", "Bytes a state")
    for name, (protocol, graph, network, lose) in CASES.items():
        setup = (
            f"scenario = sccagents.Scenario(graph={graph}, network={network})\n"
            f"def search(most): return sccagents.check({protocol!r}, scenario=scenario, exhaustive=True, "
            f"lose={lose}, max_states=most)\nsearch(1)"
        )
        idle = alone(setup, "")[1]
        for states in (100_000, 1_000_000):
            seconds, peak, _ = alone(setup, f"assert search({states}).states == {states}")
            row(name, f"{states:,}", f"{states / seconds:,.0f}", f"{(peak - idle) * 1e6 / states:,.0f}")


def six_messages():
    keys = {"graph": {"edges": ["a -> b"]}, "network": FREE | {"delay": [0, 2]}}
    heading("Six messages", "Verdict", "Time")
    for name, parameters, exhaustive in [
        ("random runs, in one process", {}, False),
        ("`--exhaustive`", {}, True),
        ("`--exhaustive`, with no order fatal", {"fatal": "none"}, True),
    ]:
        began = time.perf_counter()
        result = sccagents.check(
            SixMessages, scenario=Scenario(**keys, parameters=parameters), exhaustive=exhaustive
        )
        effort = f"{result.states:,} states" if exhaustive else f"{result.runs:,} runs"
        row(name, f"{'passes' if result.ok else 'fails'} in {effort}", shown(time.perf_counter() - began))


def main():
    rates()
    six_messages()
