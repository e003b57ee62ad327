"""Push-sum finds the mean of the values on a directed graph.

Each node holds a sum s and a weight w, and its estimate is y = s / w. In each round it splits both equally
among itself and its out-neighbours. On each link it sends the running totals of the shares that it has put on
that link. So a lost message is made good by the next one, and links may come and go.

Push-sum is from Kempe, Dobra and Gehrke (2003), its running totals from Hadjicostis, Vaidya and
Domínguez-García (2016), and stopping by max- and min-consensus from Yadav and Salapaka (2007).
"""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, ClassVar

import networkx as nx
from pydantic import Field

from sccagents import Message, Node, Protocol

UNITS = 2**1074
"""Every float is a whole number of parts of size 1 / UNITS. Totals count such parts, so they are exact."""


class Totals(Message):
    """The totals are all the s and w that a node has ever given to one of its out-neighbours."""

    s: int = Field(default=0, exclude=True)
    w: int = Field(default=0, exclude=True)


NOTHING = Totals()
TotalsByNode = tuple[tuple[str, Totals], ...]


class State(Message):
    """The state of a node in push-sum."""

    y: float  # the estimate
    s: float
    w: float
    parts: int = Field(exclude=True)  # the number of shares into which s and w were split
    given: TotalsByNode = Field(exclude=True)  # each receiver's totals, including this round's share
    taken: TotalsByNode = Field(default=(), exclude=True)  # each sender's latest totals


def in_units(number: float) -> int:
    numerator, denominator = number.as_integer_ratio()
    return numerator << (UNITS.bit_length() - denominator.bit_length())  # both are powers of two


def share_out(node: Node, s: float, w: float, y: float, given: TotalsByNode, taken: TotalsByNode) -> State:
    """Make the next state, and add a share to the totals of each present link. `y` is the last estimate."""
    parts = len(node.out_neighbours) + 1
    share_of_s = in_units(s / parts)
    share_of_w = in_units(w / parts)
    totals = dict(given)
    previous = None
    for receiver in node.out_neighbours:
        last = totals.get(receiver, NOTHING)
        if last is not previous:  # links with the same past share one message, which saves time
            increased = Totals(s=last.s + share_of_s, w=last.w + share_of_w)
            previous = last
        totals[receiver] = increased
    has_too_little_weight = w < 2**-64  # then s / w is only rounding noise
    estimate = y if has_too_little_weight else s / w
    return State(y=estimate, s=s, w=w, parts=parts, given=tuple(sorted(totals.items())), taken=taken)


class Average(Protocol[Any]):
    """Push-sum: y tends to the mean, even when messages are lost."""

    name = "average"
    family = "strongly-connected"
    consensus_field = "y"
    tolerance: ClassVar[float | str] = 1e-6

    def start(self, node: Node) -> State:
        return share_out(node, s=node.value, w=1, y=node.value, given=(), taken=())

    def send(self, node: Node, state: State) -> Totals | Mapping[str, Totals]:
        given = dict(state.given)
        messages = list(map(given.get, node.out_neighbours))
        if messages and messages[0] and messages.count(messages[0]) == len(messages):
            return messages[0]  # one message for all is much faster than one for each
        return {receiver: given[receiver] for receiver in node.out_neighbours if receiver in given}

    def step(self, node: Node, state: Any, inbox: Sequence[tuple[str, Any]]) -> State:
        """Keep one share, and add what each sender has given since the totals that were last taken."""
        s = state.s / state.parts
        w = state.w / state.parts
        taken = dict(state.taken)
        for sender, totals in inbox:
            last = taken.get(sender, NOTHING)
            if totals.w > last.w:  # otherwise the message is old
                s += (totals.s - last.s) / UNITS
                w += (totals.w - last.w) / UNITS
                taken[sender] = totals
        return share_out(node, s, w, state.y, state.given, tuple(sorted(taken.items())))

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
        return StopState(**dict(super().start(node)), high=node.value, low=node.value)

    def send(self, node: Node, state: Any) -> Extremes | Mapping[str, Extremes]:
        def with_extremes(totals: Totals) -> Extremes:
            return Extremes(s=totals.s, w=totals.w, high=state.high, low=state.low)

        outbox = super().send(node, state)
        if isinstance(outbox, Totals):
            return with_extremes(outbox)
        return {receiver: with_extremes(totals) for receiver, totals in outbox.items()}

    def step(self, node: Node, state: StopState, inbox: Sequence[tuple[str, Extremes]]) -> StopState:
        """Take a step of push-sum, and one each of max-consensus and min-consensus on the estimates."""
        new = super().step(node, state, inbox)
        rounds = state.rounds + 1
        high = max([state.high] + [heard.high for _, heard in inbox])
        low = min([state.low] + [heard.low for _, heard in inbox])
        # After as many rounds as the diameter, every node holds the same two extremes, so all decide alike.
        window_over = rounds % max(node.parameters["bound"], 1) == 0
        done = window_over and high - low <= node.parameters["epsilon"]
        if window_over and not done:
            high = low = new.y
        return StopState(**dict(new), high=high, low=low, rounds=rounds, done=done)

    def halted(self, state: StopState) -> bool:
        return state.done

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, StopState]) -> bool:
        """All the nodes must halt in the same round."""
        return len({state.rounds for state in states.values()}) == 1
