"""Those who are told of finished steps, and keep the trace or watch for something in the states."""

from collections import defaultdict
from collections.abc import Callable, Set
from types import MappingProxyType
from typing import Any

from sccagents.agents.ledger import UNBORN, Ledger, Observer, Turn
from sccagents.agents.network import Network
from sccagents.guards.blame import holds
from sccagents.guards.isolation import same
from sccagents.protocols.interface import Excerpt, Message
from sccagents.results.cells import close, plain, shown, text
from sccagents.results.trace import Delivery, Fate, Trace, TraceTooLarge


class Recorder(Observer):
    """Unless the trace is `required`, one that grows too large is dropped, and the run goes on."""

    def __init__(self, network: Network, ledger: Ledger, required: bool) -> None:
        self._network, self._ledger, self._required = network, ledger, required
        self.trace: Trace | None = Trace(network.names, network.plan.declared.tolerance)
        self.trace.events = ledger.events
        self._flying: list[tuple[float, Delivery]] = []
        self._unread: defaultdict[tuple[float, int, int, int], list[Delivery]] = defaultdict(list)
        self._described: tuple[Message, tuple[int, int], str | None] = (UNBORN, (0, 0), None)
        self._now = (0.0, 0.0)
        network.links.witness = self._sent

    def _sent(
        self,
        sender: int,
        receiver: int,
        k: int,
        message: Message,
        now: float,
        due: float,
        lost: bool,
        again: bool,
    ) -> None:
        if self.trace is None:
            return
        if message is not self._described[0] or (sender, k) != self._described[1]:
            own = message is self._ledger.states[sender] or isinstance(message, Excerpt)
            self._described = message, (sender, k), None if own else _content(message, self.trace.tolerance)
        if now != self._now[0]:
            self._now = now, round(now, 3)
        fate: Fate = "lost" if lost else "in flight"
        sent, content = self._now[1], self._described[2]
        entry = Delivery(
            sender, receiver, k, sent, sent if due == now else round(due, 3), fate, again, None, content
        )
        self.trace.add_delivery(entry)
        if not lost:
            self._flying.append((due, entry))
            self._unread[due, k, sender, receiver].append(entry)

    def finished(self, turn: Turn, before: dict[int, Message]) -> None:
        if (trace := self.trace) is None:
            return
        time = round(self._ledger.time, 3)
        for node in turn.nodes:
            if node in before:
                trace.add_state(node, turn.k, time, self._ledger.states[node])
            else:
                trace.add_row(node, turn.k, time, trace.rows[node][-1])
        for packet in turn.read:
            for entry in self._unread.pop((packet[0], *packet[2:5]), ()):
                entry.read = turn.k
        try:
            trace.check_size()
        except TraceTooLarge:
            if self._required:
                raise
            self.trace = self._network.links.witness = None
            self._unread.clear()

    def tidy(self) -> Trace | None:
        """The trace, with every message that is due by now marked as delivered."""
        for due, entry in self._flying:
            if due <= self._ledger.time:
                entry.fate = "delivered"
        self._flying = [each for each in self._flying if each[0] > self._ledger.time]
        return self.trace


def _content(message: Message, tolerance: float | None) -> str:
    fields = (
        f"{name} = {text(plain(value), isinstance(value, Set), tolerance)}"
        for name, value in shown(message).items()
    )
    return ", ".join(fields) or type(message).__name__


def extreme(values: list[Any], pick: Callable[..., Any] = max) -> Any:
    held = [value for value in values if value is not None]
    try:
        return pick(held, default=None)
    except TypeError:  # they have no order
        return held[0]


class Agreement(Observer):
    """Since which round the nodes have held what they hold, or with a tolerance, have been within it."""

    of_changes = True

    def __init__(self, ledger: Ledger, field: str, tolerance: float | None) -> None:
        self._ledger, self._field, self._tolerance = ledger, field, tolerance
        self.moved_in = [0] * len(ledger.states)
        self._close_since: int | None = None

    def finished(self, turn: Turn, before: dict[int, Message]) -> None:
        states, field = self._ledger.states, self._field
        for node, old in before.items():
            was, now = getattr(old, field, UNBORN), getattr(states[node], field)
            if was is not now and not same(was, now):
                self.moved_in[node] = turn.k

    def moment_over(self) -> None:
        if self._tolerance:
            values = list(self.values().values())
            if None in values or not close(extreme(values, min), extreme(values), self._tolerance):
                self._close_since = None
            elif self._close_since is None:
                self._close_since = max(self._ledger.rounds)

    def values(self) -> dict[int, object]:
        """Those of the nodes that are neither crashed nor gone."""
        ledger = self._ledger
        return {
            node: getattr(state, self._field)
            for node, state in enumerate(ledger.states)
            if node not in ledger.down
        }

    @property
    def since(self) -> int:
        exactly = max((k for node, k in enumerate(self.moved_in) if node not in self._ledger.down), default=0)
        return exactly if self._close_since is None else self._close_since


class Invariant(Observer):
    def __init__(self, network: Network, ledger: Ledger) -> None:
        self._network, self._ledger = network, ledger
        self._states: dict[str, Message] = {}
        self._graph_of = -1
        self.broken_in: int | None = None

    def finished(self, turn: Turn, before: dict[int, Message]) -> None:
        network, ledger = self._network, self._ledger
        if self.broken_in is not None or not turn.nodes:
            return
        self._states.update((network.names[node], ledger.states[node]) for node in before)
        if network.changed_at != self._graph_of:
            self._graph_of, self._graph = network.changed_at, network.plan.networkx(network.changed_at)
            self._states = {name: ledger.states[network.index[name]] for name in self._graph}
        elif not before:
            return
        if turn.news and any(state is UNBORN for state in self._states.values()):
            return  # of the nodes that join together, some have yet to start
        if not holds(network.plan.protocol, "invariant", self._graph, MappingProxyType(self._states)):
            self.broken_in = turn.k


class Stillness(Observer):
    """The last round in which the table changed. Hidden fields may go on changing for ever."""

    of_changes = True

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self.since = ledger, 0

    def finished(self, turn: Turn, before: dict[int, Message]) -> None:
        states = self._ledger.states
        if turn.k <= self.since:
            return
        if not all(same(shown(old), shown(states[node])) for node, old in before.items()):
            self.since = turn.k
