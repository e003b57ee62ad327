"""This is consensus that withstands nodes that lie. A node leaves out the extremes, and averages the rest.

The rule is W-MSR, from LeBlanc, Zhang, Koutsoukos and Sundaram, "Resilient Asymptotic Consensus in Robust
Networks". It finds neither the maximum nor the mean, but some value within the honest nodes' range.
"""

from collections.abc import Iterator, Mapping, Sequence
from statistics import mean

import networkx as nx

from sccagents import Message, Node, Protocol, Scenario


class Estimate(Message):
    """The state of a node, and its message, is its present value."""

    y: float


class Resilient(Protocol[Estimate]):
    """Agrees despite `f` liars among 3f + 1 nodes."""

    name = "resilient"
    parameters = {"f": 1, "epsilon": 1e-6}
    tolerance = "epsilon"
    family = "complete"
    consensus_field = "y"
    check_inputs = "any"

    def start(self, node: Node) -> Estimate:
        return Estimate(y=node.value)

    def step(self, node: Node, state: Estimate, inbox: Sequence[tuple[str, Estimate]]) -> Estimate:
        """Leave out the f largest values above the node's own, and the f smallest below it."""
        f = max(node.parameters["f"], 0)
        heard = [message.y for message in dict(inbox).values()]  # one from each in-neighbour
        above = sorted([y for y in heard if y > state.y], reverse=True)
        below = sorted([y for y in heard if y < state.y])
        kept = [state.y, *[y for y in heard if y == state.y], *above[f:], *below[f:]]
        return Estimate(y=mean(kept))  # this mean is exact, so no rounding leads out of the range

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, Estimate]) -> bool:
        """The honest nodes must agree, on a value within the range of their own starting values.

        With no liar, up to 2f nodes need not agree, since each may leave out all that it hears.
        """
        epsilon = graph.graph["epsilon"]
        values = [graph.nodes[name]["value"] for name in states]
        ends = [state.y for state in states.values()]
        for y in ends:
            assert min(values) - epsilon <= y <= max(values) + epsilon, f"{y:g} is outside the honest range"
        liars = len(graph) - len(states)
        agree = max(ends) - min(ends) <= epsilon
        if len(graph) <= 3 * liars:
            assert agree, "the honest nodes do not agree, and a third or more of the nodes lie"
        elif liars or len(graph) > 2 * graph.graph["f"]:
            assert agree, f"the honest nodes do not agree: y ranges from {min(ends):g} to {max(ends):g}"
        return True

    def check_cases(self) -> Iterator[Scenario]:
        """Each case has f liars. They pull all nodes one way, or the two halves apart."""
        for f, size in [(1, 4), (1, 6), (2, 7), (3, 10)]:
            honest = [str(number) for number in range(f + 1, size + 1)]
            lower, upper = honest[: len(honest) // 2], honest[len(honest) // 2 :]
            for told in [(1000, 1000), (-1000, -1000), (-1000, 1000), (1000, -1000), (f + 1, size)]:
                yield Scenario(
                    graph={"generate": "complete", "n": size},
                    parameters={"f": f},
                    faults=[
                        {"lie": liar, "set": {"y": y}, "to": half, "at": 0}
                        for liar in range(1, f + 1)
                        for y, half in zip(told, (lower, upper), strict=True)
                    ],
                )
