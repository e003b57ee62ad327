"""The cost of a message against bare asyncio, and a million agents."""

import time
from functools import partial
from itertools import pairwise
from statistics import median

import sccagents
from sccagents.protocols.consensus import MaxConsensus
from sccagents.running.execute import Options, execute
from sccagents.scenario.sources import resolve
from tests.benchmarks.agents import ours, small_world
from tests.benchmarks.peers import on_bare_asyncio
from tests.benchmarks.turns import alone, heading, race, row, shown

LOSSY = {"loss": 0.1, "delay": [1, 3]}
NETWORKS = {
    "Perfect": {},
    "10% loss, delays of 1 to 3": LOSSY,
    "The same, with no synchronizer": LOSSY | {"synchronizer": "none"},
}


class Value(sccagents.Message):
    y: float


class Stepping(MaxConsensus):
    """Max-consensus with `step`. Like the handlers below, it makes a message apart from its state."""

    def send(self, node, state):
        return Value(y=state.y)


class Handlers(sccagents.Reactive):
    """Max-consensus with handlers. Like the built-in protocol, it sends in every step."""

    class State(sccagents.Message):
        y: float = 0

    def on_start(self, node, state, send):
        state.y = node.value
        send(Value(y=state.y))

    def on_message(self, node, state, send, sender, message):
        if message.y > state.y:
            state.y = message.y

    def on_step(self, node, state, send):
        send(Value(y=state.y))


def against_the_floor(size, turns):
    graph = small_world(size)
    contenders = {"floor": (partial(on_bare_asyncio, graph), lambda got: list(got[0].values()))}
    sent = {"floor": on_bare_asyncio(graph)[1] * graph.size()}
    cases = {name: (network, "max-consensus") for name, network in NETWORKS.items()}
    cases["Perfect, as a user's own class"] = {}, type("Own", (MaxConsensus,), {})
    cases["The same, with a `send` that makes a message"] = {}, Stepping
    cases["The same, with handlers"] = {}, Handlers
    for name, (network, protocol) in cases.items():
        work = ours(sccagents.Scenario(graph=graph, network=network), protocol)
        contenders[name], sent[name] = (work, lambda got: list(got.final["y"].values())), work().messages.sent
    each = {name: seconds / sent[name] for name, seconds in race(contenders, turns).items()}
    heading("Network", "Messages", "A message", "Against the floor")
    for name, seconds in each.items():
        row(name, f"{sent[name]:,}", f"{seconds * 1e6:.2f} µs", f"{seconds / each['floor']:.2f}")


def median_round(size, judged):
    """In nanoseconds."""
    scenario = sccagents.Scenario(graph={"generate": "erdos-renyi", "n": size, "m": 5 * size})
    times = []
    options = Options("agents", verify=judged, watch=lambda engine: times.append(time.perf_counter_ns()))
    assert execute(resolve(scenario, "max-consensus"), options).report.correct is (judged or None)
    return int(median(later - earlier for earlier, later in pairwise(times)))


def many_agents(sizes):
    heading("Agents", "Judged", "Whole run", "A step", "Against the first row", "Peak memory")
    first = None
    for size, judged in sizes:
        seconds, megabytes, nanoseconds = alone(
            "from tests.benchmarks.scale import median_round",
            f"took = median_round({size}, {judged})",
            "took",
        )
        step = nanoseconds / 1e9 / size
        first = first or step
        cells = shown(seconds), f"{step * 1e6:.1f} µs", f"{step / first:.2f}", f"{megabytes:,.0f} MB"
        row(f"{size:,}", "yes" if judged else "no", *cells)


def main():
    against_the_floor(2000, turns=11)
    many_agents([(10_000, False), (1_000_000, False), (300_000, True)])
