"""This token ring recovers by itself from any state. It is Dijkstra's solution with K states (1974).

Each node holds a number x. The root has the token when its x equals its predecessor's, and then adds 1. Any
other node has it when its x differs, and then copies. K must exceed the number of nodes. It never ends.
"""

import random
from collections.abc import Iterator, Mapping, Sequence

import networkx as nx
from pydantic import Field

from sccagents import Message, Node, Protocol, Scenario


class State(Message):
    """The state of one node, which its successor reads."""

    x: int = 0
    moved: bool = Field(default=False, exclude=True)  # whether it used a token in this step
    served: bool = False  # whether it has ever had one


class DijkstraRing(Protocol[State]):
    """Passes one token round a ring, and recovers from corruption."""

    name = "dijkstra-ring"
    family = "ring"
    parameters = {"root": Node, "K": 128}
    picture = {"mark": "moved"}
    check_inputs = "any"
    run_for = 120

    def start(self, node: Node) -> State:
        return State()

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        x = state.x
        for _, predecessor in inbox:
            if node.name != node.parameters["root"]:
                x = predecessor.x
            elif x == predecessor.x:
                x = (x + 1) % node.parameters["K"]
        moved = x != state.x
        return State(x=x, moved=moved, served=state.served or moved) if moved or state.moved else state

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, State]) -> bool:
        """Exactly one node has a token, and a token has been round the whole ring."""
        root = graph.graph["root"]
        holders = [head for tail, head in graph.edges if (states[tail].x == states[head].x) == (head == root)]
        if graph.edges:
            assert len(holders) == 1, f"{len(holders)} nodes have a token"
            for name, state in states.items():
                assert state.served, f"node {name} has never had the token"
                assert 0 <= state.x < graph.graph["K"], f"node {name} has an x that is none of the K states"
        return True

    def check_cases(self) -> Iterator[Scenario]:
        """Every node is corrupted at once, with as few states as the ring allows."""
        chance = random.Random(1974)
        for size in [*range(2, 10)] * 5:
            faults = [
                {"corrupt": node, "set": {"x": chance.randint(0, size)}, "at": 9} for node in range(size)
            ]
            ring = nx.cycle_graph(size, nx.DiGraph)
            yield Scenario.model_validate({"graph": ring, "parameters": {"K": size + 1}, "faults": faults})
