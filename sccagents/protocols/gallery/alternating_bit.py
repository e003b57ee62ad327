"""This protocol sends items reliably over lossy links. It is by Bartlett, Scantlebury and Wilkinson (1969).

The sender repeats each item, marked with one bit, until that bit is acknowledged. The receiver takes an item
only if its bit is the one that is due. One bit is enough only if the links keep their messages in order.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import networkx as nx

from sccagents import Message, Node, Protocol, Scenario


class Frame(Message):
    """A frame carries an item to the receiver, or an acknowledgement back to the sender."""

    bit: int
    item: int | None = None  # None in an acknowledgement


class State(Message):
    """The sender and the receiver each use one field of the state."""

    acked: int = 0  # the sender's count of the items that were acknowledged
    got: tuple[int | None, ...] = ()  # the items that the receiver has taken


class AlternatingBit(Protocol[State]):
    """Sends items in order over lossy links, with one bit."""

    name = "alternating-bit"
    family = "given"
    parameters = {"sender": Node, "items": 3}
    check_with = "alternating-bit"
    check_inputs = "any"

    def start(self, node: Node) -> State:
        return State()

    def send(self, node: Node, state: State) -> Frame | None:
        """The receiver acknowledges its latest item. The sender repeats its first unacknowledged item."""
        if node.name != node.parameters["sender"]:
            return Frame(bit=(len(state.got) - 1) % 2) if state.got else None
        if state.acked < node.parameters["items"]:
            return Frame(bit=state.acked % 2, item=state.acked)
        return None

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, Frame]]) -> State:
        """Each side moves on when a frame has the bit that it is waiting for."""
        for _, frame in inbox:
            if node.name != node.parameters["sender"]:
                if frame.bit == len(state.got) % 2:
                    state = State(got=(*state.got, frame.item))
            elif frame.bit == state.acked % 2 and state.acked < node.parameters["items"]:
                state = State(acked=state.acked + 1)
        return state

    def invariant(self, graph: "nx.DiGraph[str]", states: Mapping[str, State]) -> bool:
        """The receiver skips no item, and takes none twice."""
        return all(tuple(state.got) == tuple(range(len(state.got))) for state in states.values())

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, object]]:
        """Each out-neighbour of the sender should end with all the items, in order."""
        items = tuple(range(graph.graph["items"]))
        return {receiver: {"got": items} for receiver in graph[graph.graph["sender"]]}

    def check_cases(self) -> Iterator[Scenario]:
        """Either node may send any number of items, over perfect links or ones that lose and repeat."""
        bad = {"synchronizer": "none", "delay": [0, 6], "loss": 0.3, "duplicate": 0.2, "ordered": True}
        graph = {"edges": ["left <-> right"]}
        for sender, items, network in product(("left", "right"), (1, 2, 5, 12), ({}, bad)):
            yield Scenario(graph=graph, network=network, parameters={"sender": sender, "items": items})
