"""This takes a snapshot of a system that keeps running. It is by Chandy and Lamport (1985).

The nodes pass coins about. The initiator records its coins, and sends a marker on every link. So does each
other node, on its first marker. Until a link's marker comes, the coins that arrive on it count as having been
on that link. The links must keep order.
"""

from collections.abc import Callable, Mapping
from typing import Any

import networkx as nx

from sccagents import Message, Node, Reactive

Send = Callable[..., None]


class Transfer(Message):
    """Some coins on their way."""

    coins: int


class Marker(Message):
    """A marker parts the transfers before the snapshot from those after it."""


class ChandyLamport(Reactive):
    """Counts the coins at the nodes and on the links, as they move."""

    name = "chandy-lamport"
    family = "strongly-connected"
    parameters = {"initiator": Node, "coins": 10, "transfers": 3}
    check_with = "chandy-lamport"
    check_inputs = "any"

    class State(Message):
        coins: int
        paid: int = 0  # how many transfers it has made
        recorded: int | None = None  # its coins in the snapshot
        on_links: int = 0  # the coins on its incoming links in the snapshot
        awaited: frozenset[str] = frozenset()  # the senders whose markers have yet to come

    def on_start(self, node: Node, state: Any, send: Send) -> None:
        state.coins = node.parameters["coins"]
        self.pay(node, state, send)

    def on_message(self, node: Node, state: Any, send: Send, sender: str, message: Message) -> None:
        if isinstance(message, Transfer):
            state.coins += message.coins
            if sender in state.awaited:
                state.on_links += message.coins
        else:
            self.record(node, state, send)
            state.awaited -= {sender}

    def on_step(self, node: Node, state: Any, send: Send) -> None:
        if node.name == node.parameters["initiator"]:
            self.record(node, state, send)
        self.pay(node, state, send)

    def record(self, node: Node, state: Any, send: Send) -> None:
        """Record the node's state, unless that has been done, and send the markers before anything else."""
        if state.recorded is None:
            state.recorded = state.coins
            state.awaited = frozenset(node.in_neighbours)
            send(Marker())

    def pay(self, node: Node, state: Any, send: Send) -> None:
        """This is the system's own work: it pays 1 coin, then 2 and so on, to each neighbour in turn."""
        if node.out_neighbours and state.paid < node.parameters["transfers"]:
            receiver = node.out_neighbours[state.paid % len(node.out_neighbours)]
            state.paid += 1
            state.coins -= state.paid
            send(Transfer(coins=state.paid), to=receiver)

    def invariant(self, graph: "nx.DiGraph[str]", states: Mapping[str, Any], run: Any = None) -> bool:
        """The coins at the nodes and those in flight are always all the coins."""
        in_flight = sum(getattr(message, "coins", 0) for _, _, message in run.in_flight)
        present = sum(states[name].coins for name in graph) + in_flight
        assert present == all_coins(graph), f"there are {present} coins, and not {all_coins(graph)}"
        return True

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, Any]) -> bool:
        """The snapshot is whole, and it holds every coin just once."""
        for name, state in states.items():
            assert state.recorded is not None, f"node {name} has recorded nothing"
            assert not getattr(state, "awaited", None), f"node {name} still waits for a marker"
        counted = sum(states[name].recorded + states[name].on_links for name in graph)
        assert counted == all_coins(graph), f"the snapshot holds {counted} coins, and not {all_coins(graph)}"
        return True


def all_coins(graph: "nx.DiGraph[str]") -> int:
    return int(len(graph) * graph.graph["coins"])
