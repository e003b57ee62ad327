"""What has happened so far. Without the barrier an agent may be a step ahead of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from sccagents.agents.agent import Agent
from sccagents.agents.network import Letter
from sccagents.guards.isolation import same
from sccagents.protocols.interface import Message, Outbox
from sccagents.results.trace import Event, EventKind

Packet = tuple[float, float, int, int, int, Letter]
"""A message that arrives: when, its number in the order of sending, its sender's round, sender, receiver."""

UNBORN = Message()
"""Stands for the state of a node that has yet to join."""


@dataclass(slots=True)
class Turn:
    """Steps that finish together, as round k of their nodes."""

    k: int = 0
    nodes: Sequence[int] = ()
    read: Iterable[Packet] = ()
    news: bool = False
    """A fault or a change came with them, or the run began."""


class Ledger:
    def __init__(self, size: int, absent: Iterable[int]) -> None:
        self.time = 0.0
        self.states = [UNBORN] * size
        self.outboxes: list[Outbox] = [None] * size
        self.rounds = [0] * size
        self.changed = False
        """Whether the latest turn changed any state."""
        self.halted: dict[int, int] = {}
        self.slept_through: set[int] = set()
        """Those who had halted before the latest change."""
        self.crashed: set[int] = set()
        self.absent = set(absent)
        self.down = set(self.absent)
        """The crashed and the absent."""
        self.waiting: dict[int, list[int]] = {}
        self.events: list[Event] = []

    def note(self, turn: Turn, agents: Mapping[int, Agent]) -> dict[int, Message]:
        """Gives the old state of each node that has a new one, which may yet be equal."""
        states, outboxes, rounds, k = self.states, self.outboxes, self.rounds, turn.k
        before, changed = {}, False
        for node in turn.nodes:
            agent = agents[node]
            if agent.state is not (old := states[node]):
                before[node], states[node] = old, agent.state
                changed = changed or not same(old, agent.state)
            outboxes[node], rounds[node] = agent.outbox, k
            if agent.halted:
                self.halted[node] = k
        self.changed = changed
        return before

    def befall(self, node: int, k: int, kind: EventKind) -> bool:
        """Gives whether the node is now to start afresh."""
        among = self.crashed if kind in ("crash", "restart") else self.absent
        if kind in ("crash", "leave"):
            among.add(node)
            self.down.add(node)
            self.waiting.pop(node, None)
        else:
            among.discard(node)
            if node in self.crashed or node in self.absent:
                return False
            self.down.discard(node)
            self.halted.pop(node, None)
            self.slept_through.discard(node)
        self.events.append(Event(node, k, round(self.time, 3), kind))
        return node not in self.down

    def live(self, node: int) -> bool:
        return node not in self.halted and node not in self.down

    def active(self, node: int) -> bool:
        return node not in self.halted and node not in self.down and node not in self.waiting


class Observer:
    """It is told of finished steps. No node hears from it."""

    of_changes = False
    """Whether it can do without the turns that change no state."""

    def finished(self, turn: Turn, before: dict[int, Message]) -> None: ...

    def moment_over(self) -> None:
        """A round has ended; without the barrier, a tick."""
