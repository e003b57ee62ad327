"""Push-sum finds the mean of the values on a directed graph.

Each node holds a sum s and a weight w, and its estimate is y = s / w. In each round it splits both equally
among itself and its out-neighbours. On each link it sends the running totals of the shares that it has put on
that link. So a lost message is made good by the next one, and links may come and go.

Push-sum is from Kempe, Dobra and Gehrke (2003), its running totals from Hadjicostis, Vaidya and
Domínguez-García (2016), and stopping by max- and min-consensus from Yadav and Salapaka (2007).
"""

from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any, ClassVar

import networkx as nx
from pydantic import Field, SkipValidation

from sccagents import Message, Node, Protocol, Scenario

UNIT_BITS = 1074
UNITS = 2**UNIT_BITS
"""Every float is a whole number of parts of size 1 / UNITS. Totals count such parts, so they are exact."""


class Totals(Message):
    """The totals are all the s and w that a node has ever given to one of its out-neighbours."""

    s: int = Field(default=0, exclude=True)
    w: int = Field(default=0, exclude=True)


TotalsByNode = tuple[tuple[str, tuple[int, int]], ...]
"""The totals of s and of w for each of some nodes, in the order of their names."""
NOTHING = (0, 0)
Fields = dict[str, Any]
"""The fields of a `State`. They stay a dict, so that `average-stop` can add its own."""


class State(Message):
    """The state of a node in push-sum."""

    y: float  # the estimate
    s: float
    w: float
    parts: int = Field(exclude=True)  # the number of shares into which s and w were split
    given: SkipValidation[TotalsByNode] = Field(exclude=True)  # to each receiver, with this round's share
    taken: SkipValidation[TotalsByNode] = Field(default=(), exclude=True)  # from each sender


def in_units(number: float) -> int:
    numerator, denominator = number.as_integer_ratio()
    return numerator << (UNIT_BITS + 1 - denominator.bit_length())  # the denominator is a power of two


def share_out(node: Node, s: float, w: float, y: float, given: TotalsByNode, taken: TotalsByNode) -> Fields:
    """Add a share to the totals of each present link, and give the next state. `y` is the last estimate."""
    parts = len(node.out_neighbours) + 1
    share_of_s = in_units(s / parts)
    share_of_w = in_units(w / parts)
    totals = dict(given)
    previous = None
    for receiver in node.out_neighbours:
        last = totals.get(receiver, NOTHING)
        if last is not previous:  # links with the same past share their totals, which saves time
            increased = (last[0] + share_of_s, last[1] + share_of_w)
            previous = last
        totals[receiver] = increased
    has_too_little_weight = w < 2**-64  # then s / w is only rounding noise
    estimate = y if has_too_little_weight else s / w
    return {
        "y": estimate,
        "s": s,
        "w": w,
        "parts": parts,
        "given": tuple(sorted(totals.items())),
        "taken": taken,
    }


def first_fields(node: Node) -> Fields:
    return share_out(node, s=node.value, w=1, y=node.value, given=(), taken=())


def next_fields(node: Node, state: State, inbox: Sequence[tuple[str, Totals]]) -> Fields:
    """Keep one share, and add what each sender has given since the totals that were last taken."""
    s = state.s / state.parts
    w = state.w / state.parts
    taken = dict(state.taken)
    for sender, message in inbox:
        total_s, total_w = message.s, message.w
        last_s, last_w = taken.get(sender, NOTHING)
        if total_w > last_w:  # otherwise the message is old
            s += (total_s - last_s) / UNITS
            w += (total_w - last_w) / UNITS
            taken[sender] = (total_s, total_w)
    return share_out(node, s, w, state.y, state.given, tuple(sorted(taken.items())))


class Average(Protocol[Any]):
    """Push-sum: y tends to the mean, even when messages are lost."""

    name = "average"
    family = "strongly-connected"
    consensus_field = "y"
    tolerance: ClassVar[float | str] = 1e-6
    check_inputs = "any"

    def start(self, node: Node) -> State:
        return State(**first_fields(node))

    def send(self, node: Node, state: Any) -> Totals | Mapping[str, Totals]:
        given = dict(state.given)
        totals = list(map(given.get, node.out_neighbours))
        if totals and totals[0] and totals.count(totals[0]) == len(totals):
            return self.message(state, *totals[0])  # one message for all is much faster than one for each
        return {name: self.message(state, *given[name]) for name in node.out_neighbours if name in given}

    def message(self, state: Any, total_s: int, total_w: int) -> Totals:
        """Make the message for a link that has these totals."""
        return Totals(s=total_s, w=total_w)

    def step(self, node: Node, state: Any, inbox: Sequence[tuple[str, Any]]) -> State:
        return State(**next_fields(node, state, inbox))

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, float]]:
        mean = fmean(graph.nodes[name]["value"] for name in graph)
        return {name: {"y": mean} for name in graph}


class Extremes(Totals):
    """The message of `average-stop` also carries the largest and the smallest estimate heard of."""

    high: float
    low: float


class StopState(State):
    """The state of `average-stop`. A window is a stretch of `bound` rounds."""

    high: float  # the largest y at the start of this window, as far as this node has heard
    low: float  # the smallest such y
    rounds: int = Field(default=0, exclude=True)
    done: bool = Field(default=False, exclude=True)


class AverageStop(Average):
    """`average` that halts, given a `bound` on the diameter."""

    name = "average-stop"
    parameters = {"bound": 30, "epsilon": 1e-6}
    tolerance = "epsilon"

    def start(self, node: Node) -> StopState:
        return StopState(**first_fields(node), high=node.value, low=node.value)

    def message(self, state: StopState, total_s: int, total_w: int) -> Extremes:
        return Extremes(s=total_s, w=total_w, high=state.high, low=state.low)

    def step(self, node: Node, state: StopState, inbox: Sequence[tuple[str, Extremes]]) -> StopState:
        """Take a step of push-sum, and one each of max-consensus and min-consensus on the estimates."""
        fields = next_fields(node, state, inbox)
        rounds = state.rounds + 1
        high, low = state.high, state.low
        for _, heard in inbox:
            if heard.high > high:
                high = heard.high
            if heard.low < low:
                low = heard.low
        # After as many rounds as the diameter, every node holds the same two extremes, so all decide alike.
        window_over = rounds % max(node.parameters["bound"], 1) == 0
        done = window_over and high - low <= node.parameters["epsilon"]
        if window_over and not done:
            high = low = fields["y"]
        return StopState(**fields, high=high, low=low, rounds=rounds, done=done)

    def halted(self, state: StopState) -> bool:
        return state.done

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, StopState]) -> bool:
        """All the nodes must halt in the same round."""
        return len({state.rounds for state in states.values()}) == 1

    def check_cases(self) -> Iterator[Scenario]:
        """A `bound` that is just the diameter must be enough, whatever `epsilon` is."""
        for size in (2, 3, 5, 8):
            ring = nx.cycle_graph(size, nx.DiGraph)
            for seed, epsilon in enumerate([20, 5, 1, 0.01, 1e-9]):
                parameters = {"bound": size - 1, "epsilon": epsilon}
                yield Scenario(graph=ring, values="random", seed=seed, parameters=parameters)
