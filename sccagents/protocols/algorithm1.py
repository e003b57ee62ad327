"""This is Algorithm 1 of Reed, Ramos, Bogdan and Pequito, which finds the SCCs and the diameter.

The letters x, y, z, w and k_i, and the numbers of the steps, are the paper's own.
"""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from pydantic import Field

from sccagents import Message, Node, NodeSet, Protocol
from sccagents.protocols.interface import Excerpt


class State(Message):
    """The state of one node after a round."""

    x: NodeSet  # the nodes that are known to reach this node
    y: int  # the number of those nodes
    z: NodeSet  # those of them that this node takes to be in its SCC
    w: bool  # whether y stayed the same in this round
    k_i: int = Field(exclude=True)  # this node's count of rounds, which stops at its first True w


class Broadcast(Excerpt):
    """A node sends only its x and its y to its out-neighbours."""

    x: NodeSet
    y: int


class Paper(Protocol[State]):
    """Algorithm 1 as in the paper's tables: all nodes stop together."""

    name = "paper"
    explain_as = "paper"
    board_field = "y"  # Step 3 needs the y of nodes that are not neighbours
    stop_field: ClassVar[str | None] = "w"
    scc_field = "z"
    k_field = "k_i"
    check_inputs = "any"

    def start(self, node: Node) -> State:
        return State(x=node.set_of(node.name), y=1, z=node.set_of(), w=False, k_i=0)

    def send(self, node: Node, state: State) -> Broadcast:
        return Broadcast(x=state.x, y=state.y)

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, Broadcast]]) -> State:
        """Take one round. The board holds the y of every node from the previous round."""
        x = state.x.union(*[message.x for _, message in inbox])  # Step 1
        y = max([len(x)] + [message.y for _, message in inbox])  # Step 2
        z = x & node.board.nodes_with(y)  # Step 3
        w = y == state.y  # Step 4
        k_i = state.k_i if state.w else state.k_i + 1  # Step 5
        return State(x=x, y=y, z=z, w=w, k_i=k_i)

    def diameter(self, states: Mapping[str, State], rounds: int, reliable: bool) -> int:
        """The last y changes in round D, so the last w becomes True in round D + 1."""
        return rounds - 1


class Literal(Paper):
    """The loop as printed: each node stops at its own first True w."""

    name = "literal"
    explain_as = "literal"
    stop_field = None

    def halted(self, state: State) -> bool:
        return state.w


class Journal(Literal):
    """The authors' later rule: stop once y and the size of z rest."""

    name = "journal"
    explain_as = "journal"

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, Broadcast]]) -> State:
        """Take the paper's steps, but let w wait until the size of z stays the same too."""
        new = super().step(node, state, inbox)
        w = new.w and len(new.z) == len(state.z)
        # k_i must not wait for z. A node is in its own z from the first round in which its y stays the same.
        k_i = state.k_i if node.name in state.z else new.k_i
        return State(x=new.x, y=new.y, z=new.z, w=w, k_i=k_i)

    def diameter(self, states: Mapping[str, State], rounds: int, reliable: bool) -> int:
        """The last node stops in round D + 2."""
        return rounds - 2
