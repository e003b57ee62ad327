"""The same answer from neighbours alone: max-consensus on a vector, with no board and no global stop."""

from collections.abc import Mapping

from pydantic import Field

from sccagents.protocols import algorithm1
from sccagents.protocols.interface import Inbox, Node, Protocol
from sccagents.protocols.nodemap import NodeMap


class State(algorithm1.State):
    known: NodeMap = Field(exclude=True)  # for each member of x, the largest y heard for it
    unchanged: bool = Field(exclude=True)  # whether the round left `known` as it was


class Gossip(Protocol[State]):
    """`local` without halting: right despite delay, duplicates, loss."""

    name = "gossip"
    explain_as = "gossip"
    scc_field = "z"
    k_field = "k_i"
    max_nodes = 20_000  # two bytes for each pair of nodes, in the old states and in the new

    def start(self, node: Node) -> State:
        x = node.set_of(node.name)
        return State(x=x, y=1, z=node.set_of(), w=False, k_i=0, known=NodeMap.fromkeys(x, 1), unchanged=False)

    def step(self, node: Node, state: State, inbox: Inbox[State]) -> State:
        known = state.known.merged([message.known for _, message in inbox])
        x = state.x.union(*[message.x for _, message in inbox])  # Step 1: the keys of `known`
        y = len(x)  # Step 2
        z = known.nodes_with(y)  # Step 3
        w = y == state.y  # Step 4
        k_i = state.k_i if state.w else state.k_i + 1  # Step 5
        if not w:
            known = known.with_value(node.name, y)
        return State(x=x, y=y, z=z, w=w, k_i=k_i, known=known, unchanged=w and known == state.known)

    def diameter(self, states: Mapping[str, State], rounds: int, reliable: bool) -> int | None:
        # Only reliable rounds measure distance.
        return _longest_path(states) if reliable else None


class Local(Gossip):
    """Neighbours only: pass on every y, and halt when nothing is new."""

    name = "local"
    explain_as = "local"

    def halted(self, state: State) -> bool:
        # known[j] is y_j as it stood d(j,i) rounds ago, and a y that once stands still is final.
        return state.unchanged

    def diameter(self, states: Mapping[str, State], rounds: int, reliable: bool) -> int:
        return _longest_path(states)


def _longest_path(states: Mapping[str, State]) -> int:
    return max(state.k_i for state in states.values()) - 1
