"""Reliable transfer over a link that loses messages. Bartlett, Scantlebury and Wilkinson (1969).

The sender repeats each item, marked with one bit, until that bit is acknowledged. The receiver takes an item
only if its bit is the one that is due. One bit is enough only if the links keep their messages in order.
"""

from collections.abc import Mapping, Sequence

import networkx as nx

from sccagents import Message, Node, Protocol


class Frame(Message):
    bit: int
    item: int | None = None  # None in an acknowledgement


class State(Message):
    acked: int = 0  # at the sender
    got: tuple[int | None, ...] = ()  # at the receiver


class AlternatingBit(Protocol[State]):
    """Sends items in order over lossy links, with one bit."""

    name = "alternating-bit"
    family = "given"
    parameters = {"sender": Node, "items": 3}
    check_with = "alternating-bit"

    def start(self, node: Node) -> State:
        return State()

    def send(self, node: Node, state: State) -> Frame | None:
        if node.name != node.parameters["sender"]:
            return Frame(bit=(len(state.got) - 1) % 2) if state.got else None
        return (
            Frame(bit=state.acked % 2, item=state.acked) if state.acked < node.parameters["items"] else None
        )

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, Frame]]) -> State:
        for _, frame in inbox:
            if node.name != node.parameters["sender"]:
                if frame.bit == len(state.got) % 2:
                    state = State(got=(*state.got, frame.item))
            elif frame.bit == state.acked % 2 and state.acked < node.parameters["items"]:
                state = State(acked=state.acked + 1)
        return state

    def invariant(self, graph: "nx.DiGraph[str]", states: Mapping[str, State]) -> bool:
        """Nothing is skipped, and nothing comes twice."""
        return all(state.got == tuple(range(len(state.got))) for state in states.values())

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, object]]:
        return {name: {"got": tuple(range(graph.graph["items"]))} for name in graph[graph.graph["sender"]]}
