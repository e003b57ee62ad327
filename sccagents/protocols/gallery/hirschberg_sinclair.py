"""This election on a two-way ring needs O(n log n) messages. It is by Hirschberg and Sinclair (1980).

In phase p, each remaining candidate sends a probe 2^p hops each way. A larger value swallows it, or else it
is sent back. A candidate that gets both probes back begins the next phase. The probe that comes round the
whole ring has won. The values must all differ.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import networkx as nx
from pydantic import Field

from sccagents import Message, Node, Reactive

Send = Callable[..., None]


class Probe(Message):
    """A candidate's value on its way out."""

    value: float
    hops: int  # how many more it may take


class Reply(Message):
    """A probe that met no larger value, on its way back."""

    value: float


class Elected(Message):
    """The news that this value has won."""

    value: float


class HirschbergSinclair(Reactive):
    """Elects the largest value on a two-way ring."""

    name = "hirschberg-sinclair"
    family = "two-way-ring"
    consensus_field = "leader"
    picture = {"mark": "elected"}
    check_inputs = "distinct"

    class State(Message):
        phase: int = 0
        replies: int = 0
        leader: float | None = None
        elected: bool = Field(default=False, exclude=True)

    def on_start(self, node: Node, state: Any, send: Send) -> None:
        send(Probe(value=node.value, hops=1))

    def on_message(self, node: Node, state: Any, send: Send, sender: str, message: Message) -> None:
        onward = [name for name in node.out_neighbours if name != sender]
        back = [name for name in node.out_neighbours if name == sender]
        match message:
            case Probe(value=node.value) if not state.elected:
                state.leader, state.elected = node.value, True
                send(Elected(value=node.value), to=onward)
            case Probe(value=value, hops=1) if value > node.value:
                send(Reply(value=value), to=back)
            case Probe(value=value, hops=hops) if value > node.value:
                send(Probe(value=value, hops=hops - 1), to=onward)
            case Reply(value=node.value):
                state.replies += 1
                if state.replies == 2:
                    state.phase, state.replies = state.phase + 1, 0
                    send(Probe(value=node.value, hops=2**state.phase))
            case Reply():
                send(message, to=onward)
            case Elected(value=value) if state.leader is None:
                state.leader = value
                send(message, to=onward)

    def invariant(self, graph: "nx.DiGraph[str]", states: Mapping[str, Any]) -> bool:
        """No node may ever take a wrong value for the leader."""
        return {state.leader for state in states.values()} <= {None, largest(graph)}

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, float]]:
        winner = largest(graph)
        return {name: {"leader": winner} for name in graph}

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, Any], run: Any = None) -> bool:
        """A phase takes at most 8n messages, and the news n more. A small ring shows no growth."""
        n = len(graph)
        budget = 8 * n * (1 + math.ceil(math.log2(n))) + n
        assert n <= 8 or run.messages <= budget, (
            f"{run.messages:,} messages are over the budget of {budget:,}"
        )
        return True

    def check_cases(self) -> Iterator["nx.Graph[int]"]:
        """Sorted values are the worst for a quadratic election. Bit-reversed ones keep most candidates in."""
        bit_reversed = [int(f"{each:07b}"[::-1], 2) for each in range(128)]
        for values in (range(400), range(400, 0, -1), bit_reversed):
            ring: nx.Graph[int] = nx.cycle_graph(len(values))
            nx.set_node_attributes(ring, dict(enumerate(values)), "value")
            yield ring


def largest(graph: "nx.DiGraph[str]") -> float:
    return float(max(graph.nodes[name]["value"] for name in graph))
