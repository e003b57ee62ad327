"""Checks that end with a counterexample, by the sampled search and by the exhaustive one."""

import json

import sccagents
from sccagents import Message, Protocol, Scenario
from tests.released.v0_2.digests import without_later_parameters


class Best(Message):
    y: float


class Hasty(Protocol):
    """Max-consensus that reads only the first message of its inbox."""

    def start(self, node):
        return Best(y=node.value)

    def step(self, node, state, inbox):
        return Best(y=max([state.y] + [message.y for _, message in inbox[:1]]))

    def verify(self, graph, states):
        return all(states[head].y >= states[tail].y for tail, head in graph.edges)


class Count(Message):
    sent: int = 1
    last: int = 0
    in_order: bool = True


class Numbered(Protocol):
    """A sender numbers three messages, and the invariant says that they arrive once and in order."""

    family = "given"

    def start(self, node):
        return Count()

    def send(self, node, state):
        return state if state.sent <= 3 else None

    def step(self, node, state, inbox):
        if node.out_neighbours:
            return Count(sent=min(state.sent + 1, 4))
        for _, message in inbox:
            state = Count(last=message.sent, in_order=state.in_order and message.sent > state.last)
        return state

    def invariant(self, graph, states):
        return all(state.in_order for state in states.values())

    def expected(self, graph):
        return {"b": {"last": 3}}


class Survivor(Numbered):
    """The same protocol, which is now judged after a crash too."""

    survives_crashes = True


def on(*edges, **keys):
    return Scenario(graph={"edges": list(edges)}, **keys)


CYCLES = "1 <-> 2 -> 3 <-> 4 -> 5 <-> 6"
TRIANGLE = "1 <-> 2 <-> 3 <-> 1"
FREE = {"synchronizer": "none"}

SAMPLED = {
    "literal": ("literal", {}),
    "own protocol": (Hasty, {}),
    "own protocol, no synchronizer": (Numbered, {"scenario": on("a -> b", network=FREE | {"delay": [0, 3]})}),
    "loss": ("local", {"scenario": on(CYCLES, network={"loss": 0.3}), "seed": 4}),
    "no synchronizer": ("local", {"synchronizer": "none"}),
    "neighbours": ("local", {"scenario": on(CYCLES, network={"synchronizer": "neighbours", "loss": 0.2})}),
    "faults": (
        "local",
        {
            "scenario": on(
                CYCLES, faults=[{"cut": "2 -> 3", "at": 1, "until": 5}, {"crash": 6, "at": 2, "until": 3}]
            )
        },
    ),
    "changes": (
        "gossip",
        {"scenario": on(CYCLES, changes=[{"link": "6 -> 1", "at": 2}, {"unlink": "2 -> 3", "at": 9}])},
    ),
    "limit": ("paper", {"max_rounds": 2}),
}
EXHAUSTIVE = {
    "literal": ("literal", {}),
    "own protocol": (Hasty, {}),
    "lose": ("local", {"lose": 1}),
    "lose two": ("echo", {"scenario": on(TRIANGLE), "lose": 2}),
    "crash": ("floodset", {"scenario": on(TRIANGLE, parameters={"rounds": 1}), "crash": 1}),
    "lose and crash": ("floodset", {"scenario": on(TRIANGLE), "lose": 1, "crash": 1}),
    "no synchronizer": ("local", {"synchronizer": "none"}),
    "no synchronizer, overtaking": (Numbered, {"scenario": on("a -> b", network=FREE)}),
    "no synchronizer, repeats": ("alternating-bit", {"scenario": on("a <-> b", network=FREE)}),
    "no synchronizer, duplicates": (
        Numbered,
        {"scenario": on("a -> b", network=FREE | {"ordered": True, "duplicate": 0.1})},
    ),
    "no synchronizer, lose": (
        Numbered,
        {"scenario": on("a -> b", network=FREE | {"ordered": True}), "lose": 1},
    ),
    "no synchronizer, crash": (
        Survivor,
        {"scenario": on("a -> b", network=FREE | {"ordered": True}), "crash": 1},
    ),
}
CHECKS = {f"sampled: {name}": check for name, check in SAMPLED.items()}
for name, (protocol, keywords) in EXHAUSTIVE.items():
    CHECKS[f"exhaustive: {name}"] = (protocol, keywords | {"exhaustive": True})


def finding(name, checks=CHECKS):
    """Run one check, and return its failures and counterexamples as JSON."""
    protocol, keywords = checks[name]
    found = json.loads(sccagents.check(protocol, workers=1, **keywords).to_json())
    pinned = {
        "failure": found["failure"],
        "counterexample": without_later_parameters(found["counterexample"]),
    }
    if not keywords.get("exhaustive"):
        pinned |= {key: found[key] for key in ("first_failure", "first_counterexample", "graphs", "runs")}
    return pinned
