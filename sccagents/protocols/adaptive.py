"""The SCCs and the diameter of a network that changes, from neighbours alone.

True distances have no gaps, while news of a node that can no longer be heard ages by a hop each round. So it
falls behind a gap and is dropped. That rule is known from self-stabilizing routing.
"""

from collections.abc import Mapping

from pydantic import Field

from sccagents.protocols.interface import Excerpt, Inbox, Message, Node, Protocol
from sccagents.protocols.nodeset import NodeSet
from sccagents.protocols.routes import Routes


class Table(Excerpt):
    routes: Routes  # for each node heard of: the hops from it, and its y


class State(Message):
    x: NodeSet
    y: int
    z: NodeSet
    k_i: int
    routes: Routes = Field(exclude=True)
    latest: tuple[tuple[str, Routes], ...] = Field(exclude=True)  # from each present in-neighbour


class Adaptive(Protocol[State]):
    """Finds the SCCs and the diameter again after any change."""

    name = "adaptive"
    explain_as = "adaptive"
    scc_field = "z"
    k_field = "k_i"
    max_nodes = 10_000  # four bytes for each pair of nodes, in three rounds' tables

    def start(self, node: Node) -> State:
        return rebuilt(node, {})

    def send(self, node: Node, state: State) -> Table:
        return Table(routes=state.routes)

    def step(self, node: Node, state: State, inbox: Inbox[Table]) -> State:
        heard = dict(state.latest) | {sender: table.routes for sender, table in inbox}
        latest = {sender: heard[sender] for sender in node.in_neighbours if sender in heard}
        return state if tuple(latest.items()) == state.latest else rebuilt(node, latest)

    def diameter(self, states: Mapping[str, State], rounds: int, reliable: bool) -> int:
        return max(state.k_i for state in states.values()) - 1


def rebuilt(node: Node, latest: dict[str, Routes]) -> State:
    """Nothing of the old state is used, so nothing has to be unlearned."""
    routes = Routes.nearest(latest.values(), node.set_of(node.name)).before_the_gap()  # Steps 1 and 2
    x = routes.nodes()  # Step 3
    routes = routes.with_own_y(y := len(x))
    z = routes.nodes_with(y)  # Step 4
    return State(x=x, y=y, z=z, k_i=routes.most_hops() + 1, routes=routes, latest=tuple(latest.items()))
