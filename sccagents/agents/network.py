"""Who hears whom at the present moment, and what each node is told of that."""

from collections.abc import Sequence

from sccagents.agents.links import Links
from sccagents.graphs.evolution import Edit
from sccagents.protocols.interface import Board, Given, Message, Node, Outbox, read_only
from sccagents.protocols.nodeset import Roster
from sccagents.scenario.plan import Plan, check_size

Letter = tuple[str, Message]
"""One entry of an inbox. A broadcast is one letter, shared by its receivers."""


class Network:
    def __init__(self, plan: Plan, hosted: range | None = None, roster: Roster | None = None) -> None:
        """On a cluster only the `hosted` nodes live in this process, and the `roster` is the whole run's."""
        self.plan = plan
        graph, first = plan.graph, plan.evolution.first
        self.hosted = range(len(graph)) if hosted is None else hosted
        check_size(len(self.hosted), plan.protocol)
        self.names, self.index = graph.names, graph.index
        self.links = Links(plan.conditions, plan.scenario.seed)
        self.changed_at = 0
        """The moment of the latest change."""
        self.given = Given(read_only(plan.parameters), plan.data, lambda *link: self.plan.weight(*link))
        self.successors, predecessors = (graph.successors, graph.predecessors) if self.hosted else ([], [])
        if plan.evolution:
            self.successors, predecessors = [[] for _ in self.names], [[] for _ in self.names]
            for tail, head in first.edges():
                self.successors[self.index[tail]].append(self.index[head])
                predecessors[self.index[head]].append(self.index[tail])
        roster, name_of = roster or Roster(self.names, self.index), self.names.__getitem__
        self.board = Board(roster) if plan.protocol.board_field else None
        shared = (plan.scenario.seed, roster, self.board, self.given)
        self.nodes = {
            node: Node(
                name := self.names[node],
                plan.values[name],
                tuple(map(name_of, predecessors[node])),
                tuple(map(name_of, self.successors[node])),
                *shared,
            )
            for node in self.hosted
        }

    def obey(self, plan: Plan) -> None:
        self.plan, self.successors = plan, list(self.successors)
        self.links.obey(plan.conditions)

    def edit(self, edit: Edit, moment: int) -> None:
        self.changed_at = moment
        kind, name, head, value = edit
        node = self.nodes[tail := self.index[name]]
        if kind == "value":
            node.value = self.plan.values[name] if value is None else value
        elif head:
            hearer = self.nodes[self.index[head]]
            node.out_neighbours = self._toggled(node.out_neighbours, head)
            hearer.in_neighbours = self._toggled(hearer.in_neighbours, name)
            self.successors[tail] = list(map(self.index.__getitem__, node.out_neighbours))

    def _toggled(self, names: tuple[str, ...], name: str) -> tuple[str, ...]:
        return tuple(sorted({*names} ^ {name}, key=self.index.__getitem__))

    def letters(self, sender: int, outbox: Outbox) -> Sequence[tuple[Letter | None, Sequence[int]]]:
        """Each letter of an outbox with its receivers, in their order. None is silence."""
        name, receivers = self.names[sender], self.successors[sender]
        if type(outbox) is not dict:
            return ((None if outbox is None else (name, outbox), receivers),)  # type: ignore[return-value]
        messages = (outbox.get(self.names[receiver]) for receiver in receivers)
        return [
            (None if message is None else (name, message), (receiver,))
            for receiver, message in zip(receivers, messages, strict=True)
        ]
