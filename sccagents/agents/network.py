"""The network knows who hears whom at the present time, and tells each node its own part of that."""

from collections.abc import Mapping, Sequence
from typing import assert_never

from sccagents.agents.copying import engine_part
from sccagents.agents.links import Links
from sccagents.errors import InputError
from sccagents.protocols.interface import Board, Given, Message, Node, NodeWithoutValue, Outbox, read_only
from sccagents.protocols.nodeset import Roster
from sccagents.scenario.plan import Plan, check_size
from sccagents.timeline.events import AddLink, Link, RemoveLink, SetValue

Envelope = tuple[str, Message]
"""One entry of an inbox, as a protocol reads it: the sender's name and the message.

A broadcast is one envelope, which its receivers share.
"""
Outgoing = Sequence[tuple[Envelope | None, Sequence[int], int]]
"""Envelopes, each with its receivers and with `nth`, which counts a step's messages on one link from 1.

An envelope of None stands for silence.
"""


def messages_to(name: str, outbox: Outbox) -> Sequence[Message]:
    """Give the messages of an outbox that go to one out-neighbour."""
    messages = outbox.get(name) if isinstance(outbox, Mapping) else outbox
    return (messages,) if isinstance(messages, Message) else messages or ()


@engine_part
class LinkWeights:
    """The present weight of each link. A removed link keeps its weight, for messages that are still on it."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.changed: dict[Link, float | None] = {}
        """The weight with which a change last added each link. None stands for the first graph's."""

    def __call__(self, tail: str, head: str) -> float:
        weight = self.changed.get((tail, head)) if self.changed else None
        return self.plan.weight(tail, head) if weight is None else float(weight)


@engine_part
class Network:
    """The nodes of a run, with their present neighbours and values, and the links between them."""

    def __init__(self, plan: Plan, hosted: Sequence[int] | None = None, roster: Roster | None = None) -> None:
        """On a cluster only the `hosted` nodes live in this process, and the `roster` is the whole run's."""
        self.plan = plan
        self.names = plan.graph.names
        self.index = plan.graph.index
        self.hosted = range(len(self.names)) if hosted is None else hosted
        check_size(len(self.hosted), plan.protocol)
        self.links = Links(plan)
        self.changed_at = 0
        """The time of the latest change."""
        self.noise_added: float | None = None
        """The standard deviation of the noise, once some message has had noise added to it."""
        self._weights = LinkWeights(plan)
        refusal = InputError(plan.inputs.refusal) if plan.inputs.refusal else None
        self.given = Given(read_only(plan.parameters), plan.data, self._weights, refusal=refusal)
        self.roster = roster or Roster(self.names, self.index)
        self.board = Board(self.roster) if plan.protocol.board_field else None
        self.successors, predecessors = self._first_neighbours()
        self.nodes = {node: self._new_node(node, predecessors[node]) for node in self.hosted}

    def _first_neighbours(self) -> tuple[list[list[int]], list[list[int]]]:
        """Give each node's successors and predecessors before any change."""
        if not self.hosted:
            return [], []
        first = self.plan.timeline.graph.first
        node_at = [self.index[name] for name in first.names]  # the first graph lacks the nodes that join
        successors: list[list[int]] = [[] for _ in self.names]
        predecessors: list[list[int]] = [[] for _ in self.names]
        for tail, head in zip(first.tails.tolist(), first.heads.tolist(), strict=True):
            successors[node_at[tail]].append(node_at[head])
            predecessors[node_at[head]].append(node_at[tail])
        return successors, predecessors

    def _new_node(self, node: int, predecessors: list[int]) -> Node:
        plan = self.plan
        name = self.names[node]
        name_of = self.names.__getitem__
        in_neighbours = tuple(map(name_of, predecessors))
        out_neighbours = tuple(map(name_of, self.successors[node]))
        seed = plan.scenario.seed
        kind = NodeWithoutValue if self.given.refusal else Node
        return kind(
            name, plan.values[name], in_neighbours, out_neighbours, seed, self.roster, self.board, self.given
        )

    def replan(self, plan: Plan) -> None:
        """Go on under a plan that differs only in what is still to come. New nodes must come last."""
        known = len(self.names)
        check_size(len(plan.graph), plan.protocol)
        self.plan = plan
        self.names = plan.graph.names
        self.index = plan.graph.index
        self.hosted = range(len(self.names))
        self.given.data = plan.data
        self._weights.plan = plan
        self.links.replan(plan)
        for node in range(known, len(self.names)):
            self.successors.append([])
            self.nodes[node] = self._new_node(node, [])

    def apply_change(self, event: SetValue | AddLink | RemoveLink) -> None:
        """Show a change to the nodes that it concerns."""
        match event:
            case SetValue():
                value = self.plan.values[event.node] if event.value is None else float(event.value)
                self.nodes[self.index[event.node]].value = value
            case AddLink() | RemoveLink():
                if isinstance(event, AddLink):
                    self._weights.changed[event.link] = event.weight
                tail = self.nodes[self.index[event.tail]]
                head = self.nodes[self.index[event.head]]
                tail.out_neighbours = self._toggled(tail.out_neighbours, event.head)
                head.in_neighbours = self._toggled(head.in_neighbours, event.tail)
                self.successors[self.index[event.tail]] = [self.index[name] for name in tail.out_neighbours]
            case _:
                assert_never(event)

    def _toggled(self, names: tuple[str, ...], name: str) -> tuple[str, ...]:
        """Add a name that is missing, or remove one that is there, and keep the natural order."""
        return tuple(sorted({*names} ^ {name}, key=self.index.__getitem__))

    def envelopes(self, sender: int, outbox: Outbox, k: int = 0) -> Outgoing:
        """Give the envelopes of an outbox, in the order of sending."""
        name = self.names[sender]
        receivers = self.successors[sender]
        if type(outbox) not in (dict, list):
            return ((None if outbox is None else (name, outbox), receivers, 1),)  # type: ignore[return-value]
        outgoing: list[tuple[Envelope | None, Sequence[int], int]] = []
        if isinstance(outbox, list):
            outgoing += [((name, each), receivers, nth) for nth, each in enumerate(outbox, 1)]
            return outgoing or [(None, receivers, 1)]
        for receiver in receivers:
            messages = outbox.get(self.names[receiver])  # type: ignore[union-attr]
            if type(messages) is list and messages:
                outgoing += [((name, each), (receiver,), nth) for nth, each in enumerate(messages, 1)]
            else:
                outgoing.append(((name, messages) if isinstance(messages, Message) else None, (receiver,), 1))
        return outgoing

    outgoing = envelopes
    """Give the envelopes of the sender's round k as the links carry them. Only noise makes them differ."""
