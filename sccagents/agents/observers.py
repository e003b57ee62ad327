"""These observers watch for something in the states: agreement, a broken invariant, a table at rest."""

from collections.abc import Callable
from types import MappingProxyType
from typing import Any

from sccagents.agents.network import Network
from sccagents.agents.run_state import NOT_STARTED, Observer, PreviousStates, RunState, StepBatch
from sccagents.guards.isolation import same
from sccagents.guards.judges import Rejection, demand
from sccagents.protocols.interface import Message
from sccagents.results.cells import close, shown_fields
from sccagents.scenario.plan import Plan


def extreme(values: list[Any], pick: Callable[..., Any] = max) -> Any:
    """Pick the largest or smallest value that is not None. Of values that have no order, give the first."""
    known = [value for value in values if value is not None]
    try:
        return pick(known, default=None)
    except TypeError:
        return known[0]


class Agreement(Observer):
    """This observer finds the round since which the nodes have agreed on the protocol's consensus field."""

    only_changes = True

    def __init__(self, state: RunState, field: str, tolerance: float | None) -> None:
        self._state = state
        self._field = field
        self._tolerance = tolerance
        self.last_changed_in = [0] * len(state.states)
        """The last round in which the field changed at each node."""
        self._close_since: int | None = None

    def replan(self, plan: Plan) -> None:
        self.last_changed_in += [0] * (len(plan.graph) - len(self.last_changed_in))

    def steps_finished(self, batch: StepBatch, previous: PreviousStates) -> None:
        states, field = self._state.states, self._field
        for node, old_state in previous.items():
            old = getattr(old_state, field, NOT_STARTED)
            new = getattr(states[node], field, None)
            if old is not new and not same(old, new):
                self.last_changed_in[node] = batch.k

    def time_finished(self) -> None:
        if not self._tolerance:
            return
        values = list(self.values().values())
        if None in values or not close(extreme(values, min), extreme(values, max), self._tolerance):
            self._close_since = None
        elif self._close_since is None:
            self._close_since = max(self._state.rounds)

    def values(self) -> dict[int, object]:
        """Give the field's value at each node that is not down."""
        down = self._state.down
        states = enumerate(self._state.states)
        return {node: getattr(state, self._field, None) for node, state in states if node not in down}

    @property
    def since(self) -> int:
        """The round since which the values have been what they are, or have been within the tolerance."""
        if self._close_since is not None:
            return self._close_since
        down = self._state.down
        return max((k for node, k in enumerate(self.last_changed_in) if node not in down), default=0)


class Invariant(Observer):
    """This observer checks the protocol's invariant after every batch of steps, until it first breaks."""

    def __init__(self, network: Network, state: RunState) -> None:
        self._network = network
        self._state = state
        self._states: dict[str, Message] = {}
        self._graph_time = -1
        self.broken_in: int | None = None
        self.reason: str | None = None
        """Why the invariant broke, if it said so."""

    def steps_finished(self, batch: StepBatch, previous: PreviousStates) -> None:
        if self.broken_in is not None or not batch.nodes:
            return
        network = self._network
        states = self._state.states
        if network.changed_at != self._graph_time:
            self._graph_time = network.changed_at
            self._graph = network.plan.networkx(network.changed_at)
            self._states = {name: states[network.index[name]] for name in self._graph}
        elif previous:
            self._states.update((network.names[node], states[node]) for node in previous)
        else:
            return
        if batch.after_event and any(state is NOT_STARTED for state in self._states.values()):
            return  # of the nodes that join together, some have yet to start
        try:
            demand(network.plan.protocol, "invariant", self._graph, MappingProxyType(self._states))
        except Rejection as rejection:
            self.broken_in = batch.k
            self.reason = str(rejection) or None


class LastTableChange(Observer):
    """This observer finds the last round in which the table changed. Hidden fields do not count."""

    only_changes = True

    def __init__(self, state: RunState) -> None:
        self._state = state
        self.round = 0

    def steps_finished(self, batch: StepBatch, previous: PreviousStates) -> None:
        if batch.k <= self.round:
            return
        states = self._state.states
        for node, old in previous.items():
            if not _look_alike(old, states[node]):
                self.round = batch.k
                return


def _look_alike(old: Message, new: Message) -> bool:
    """Say whether the table shows two states in the same way."""
    fields = shown_fields(type(new))
    if type(old) is not type(new) and set(fields) != set(shown_fields(type(old))):
        return False
    for field in fields:  # noqa: SIM110 (this runs in every round, and a generator doubles its cost)
        if not same(getattr(old, field), getattr(new, field)):
            return False
    return True
