"""Algorithm 1 of Reed, Ramos, Bogdan and Pequito, under three rules for stopping."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field

from sccagents.protocols.interface import Excerpt, Inbox, Message, Node, Protocol
from sccagents.protocols.nodeset import NodeSet


class Word(Excerpt):
    """All that a node tells its out-neighbours."""

    x: NodeSet
    y: int


class State(Message):
    x: NodeSet  # the nodes known to reach this one
    y: int  # how many they are
    z: NodeSet  # those of them taken to be in its SCC
    w: bool  # whether y stood still
    k_i: int = Field(exclude=True)


class Paper(Protocol[State]):
    """Algorithm 1 as in the paper's tables: all nodes stop together."""

    name = "paper"
    explain_as = "paper"
    board_field = "y"
    stop_field: ClassVar[str | None] = "w"
    scc_field = "z"
    k_field = "k_i"

    def start(self, node: Node) -> State:
        return State(x=node.set_of(node.name), y=1, z=node.set_of(), w=False, k_i=0)

    def send(self, node: Node, state: State) -> Word:
        return Word(x=state.x, y=state.y)

    def step(self, node: Node, state: State, inbox: Inbox[Word]) -> State:
        x = state.x.union(*[word.x for _, word in inbox])  # Step 1
        y = max([len(x)] + [word.y for _, word in inbox])  # Step 2
        z = x & node.board.nodes_with(y)  # Step 3: the board holds every y of the previous round
        w = y == state.y  # Step 4
        k_i = state.k_i if state.w else state.k_i + 1  # Step 5
        return State(x=x, y=y, z=z, w=w, k_i=k_i)

    def diameter(self, states: Mapping[str, State], rounds: int, reliable: bool) -> int:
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

    def step(self, node: Node, state: State, inbox: Inbox[Word]) -> State:
        new = super().step(node, state, inbox)
        w = new.w and len(new.z) == len(state.z)
        # w now waits for z, so k_i is counted apart: the round after the last one that changed y.
        k_i = state.k_i if node.name in state.z else new.k_i
        return State(x=new.x, y=new.y, z=new.z, w=w, k_i=k_i)

    def diameter(self, states: Mapping[str, State], rounds: int, reliable: bool) -> int:
        return rounds - 2
