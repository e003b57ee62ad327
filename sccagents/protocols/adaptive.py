"""This protocol finds the SCCs and the diameter of a network that changes, from neighbours alone.

True distances have no gaps: if some node is 3 hops away, then another is 2 hops away. The entry of a node
that can no longer be heard grows by a hop in each round, so it falls behind a gap and is dropped. That rule
is known from self-stabilizing routing.
"""

from collections.abc import Mapping, Sequence

from pydantic import Field

from sccagents import Message, Node, NodeSet, Protocol
from sccagents.protocols.interface import Excerpt
from sccagents.protocols.routes import Routes


class State(Message):
    """The state of one node after a step."""

    x: NodeSet  # the nodes that are known to reach this node
    y: int  # the number of those nodes
    z: NodeSet  # those of them that this node takes to be in its SCC
    k_i: int  # one more than the most hops from any of them
    routes: Routes = Field(exclude=True)  # for each member of x: the hops from it, and its y
    latest: tuple[tuple[str, Routes], ...] = Field(exclude=True)  # each present in-neighbour's last routes


class Table(Excerpt):
    """A node sends only its routes to its out-neighbours."""

    routes: Routes


class Adaptive(Protocol[State]):
    """Finds the SCCs and the diameter again after any change."""

    name = "adaptive"
    explain_as = "adaptive"
    scc_field = "z"
    k_field = "k_i"
    check_inputs = "any"
    max_nodes = 10_000  # four bytes for each pair of nodes, in three rounds' tables

    def start(self, node: Node) -> State:
        return state_from(node, {})

    def send(self, node: Node, state: State) -> Table:
        return Table(routes=state.routes)

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, Table]]) -> State:
        """Keep the latest routes of each present in-neighbour, and rebuild the state if any is new."""
        heard = dict(state.latest) | {sender: table.routes for sender, table in inbox}
        latest = {sender: heard[sender] for sender in node.in_neighbours if sender in heard}
        if tuple(latest.items()) == state.latest:
            return state
        return state_from(node, latest)

    def diameter(self, states: Mapping[str, State], rounds: int, reliable: bool) -> int:
        return max(state.k_i for state in states.values()) - 1


def state_from(node: Node, latest: dict[str, Routes]) -> State:
    """Build a state from the in-neighbours' routes alone, so that nothing old has to be unlearned."""
    routes = Routes.nearest(latest.values(), node.set_of(node.name))  # the fewest hops, plus one
    routes = routes.before_the_gap()
    x = routes.nodes()  # the paper's Step 1
    y = len(x)  # the paper's Step 2
    routes = routes.with_own_y(y)
    z = routes.nodes_with(y)  # the paper's Step 3
    return State(x=x, y=y, z=z, k_i=routes.most_hops() + 1, routes=routes, latest=tuple(latest.items()))
