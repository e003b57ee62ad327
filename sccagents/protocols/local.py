"""This is Algorithm 1 for nodes that hear only their neighbours: it needs no board and no global stop.

Step 3 needs the y of every member of x. So each node passes on the largest y that it has heard for each
member, which is max-consensus on a vector. The letters and the numbers of the steps are the paper's own.
"""

from collections.abc import Iterator, Mapping, Sequence

from pydantic import Field

from sccagents import Message, Node, NodeSet, Protocol, Scenario
from sccagents.protocols.nodemap import NodeMap


class State(Message):
    """The state of one node after a round. It is also the message that the node sends."""

    x: NodeSet  # the nodes that are known to reach this node
    y: int  # the number of those nodes
    z: NodeSet  # those of them that this node takes to be in its SCC
    w: bool  # whether y stayed the same in this round
    k_i: int = Field(exclude=True)  # this node's count of rounds, which stops while w is True
    known: NodeMap = Field(exclude=True)  # for each member of x, the largest y heard for it
    unchanged: bool = Field(exclude=True)  # whether the round left `known` as it was


class Gossip(Protocol[State]):
    """`local` without halting: right despite delay, duplicates, loss."""

    name = "gossip"
    explain_as = "gossip"
    scc_field = "z"
    k_field = "k_i"
    check_inputs = "any"
    max_nodes = 20_000  # two bytes for each pair of nodes, in the old states and in the new

    def start(self, node: Node) -> State:
        x = node.set_of(node.name)
        return State(x=x, y=1, z=node.set_of(), w=False, k_i=0, known=NodeMap.fromkeys(x, 1), unchanged=False)

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        """Take one round of Algorithm 1, with `known` in the place of the board."""
        known = state.known.merged([message.known for _, message in inbox])
        x = state.x.union(*[message.x for _, message in inbox])  # Step 1
        y = len(x)  # Step 2: no set that was heard is larger than the new x
        z = known.nodes_with(y)  # Step 3: the keys of `known` are the members of x
        w = y == state.y  # Step 4
        k_i = state.k_i if state.w else state.k_i + 1  # Step 5
        if not w:
            known = known.with_value(node.name, y)
        return State(x=x, y=y, z=z, w=w, k_i=k_i, known=known, unchanged=w and known == state.known)

    def diameter(self, states: Mapping[str, State], rounds: int, reliable: bool) -> int | None:
        """Rounds measure distance only if they are reliable. Otherwise the diameter is unknown."""
        return longest_distance(states) if reliable else None

    def check_cases(self) -> Iterator[Scenario]:
        """The SCCs must also be right if messages are lost, come twice, or overtake each other."""
        graph = {"edges": ["a <-> b -> c -> d -> e -> c", "e -> f <-> g"]}
        network = {"synchronizer": "none", "delay": [0, 4], "loss": 0.3, "duplicate": 0.2}
        for seed in range(20):
            yield Scenario(graph=graph, network=network, seed=seed)


class Local(Gossip):
    """Neighbours only: pass on every y, and halt when nothing is new."""

    name = "local"
    explain_as = "local"

    def halted(self, state: State) -> bool:
        """A map that stays the same for one round is final, so the node can halt.

        The reason is that known[j] is y_j as it was d(j,i) rounds ago, and a y that stays the same once
        never changes again.
        """
        return state.unchanged

    def diameter(self, states: Mapping[str, State], rounds: int, reliable: bool) -> int:
        return longest_distance(states)

    def check_cases(self) -> Iterator[Scenario]:
        """Halting needs reliable rounds, so the bad networks of `gossip` are not tried."""
        return iter([])


def longest_distance(states: Mapping[str, State]) -> int:
    """Give the diameter. Each k_i is one more than the longest shortest path into node i."""
    return max(state.k_i for state in states.values()) - 1
