"""These observers watch for something in the states: agreement, a broken invariant, a table at rest."""

from collections.abc import Callable, Iterator, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from sccagents.agents.network import Network
from sccagents.agents.run_state import NOT_STARTED, Observer, PreviousStates, RunState, StepBatch
from sccagents.agents.synchronizers.base import Synchronizer
from sccagents.guards.blame import Place
from sccagents.guards.isolation import is_frozen, same
from sccagents.guards.judges import InFlight, NeedsLiar, Rejection, RunSoFar, demand, states_for, takes_run
from sccagents.protocols.interface import Message
from sccagents.results.cells import close, shown_fields
from sccagents.scenario.plan import Plan
from sccagents.timeline.clock import Ending


def extreme(values: list[Any], pick: Callable[..., Any] = max) -> Any:
    """Pick the largest or smallest value that is not None. Of values that have no order, give the first.

    Of numpy arrays, each component is picked by itself, as `numpy.maximum` does.
    """
    known = [value for value in values if value is not None]
    try:
        if known and isinstance(known[0], np.ndarray):
            return np.max(known, axis=0) if pick is max else np.min(known, axis=0)
        return pick(known, default=None)
    except (TypeError, ValueError):
        return known[0]


def _are_close(values: list[Any], tolerance: float) -> bool:
    """Say whether all the values are within the tolerance of both the smallest and the largest."""
    lowest, highest = extreme(values, min), extreme(values, max)
    if not close(lowest, highest, tolerance) or any(value is None for value in values):
        return False
    # A tuple that lies between two others may still be far from both in a later component.
    return isinstance(lowest, int | float) or all(
        close(value, end, tolerance) for value in values for end in (lowest, highest)
    )


Moment = tuple[float, int]
"""A time in ticks, and the number of messages that had been sent by then."""


class Agreement(Observer):
    """This observer finds since when the honest nodes have agreed on the protocol's consensus field.

    Values that need only be within a tolerance are compared after each whole round or tick.
    """

    only_changes = True

    def __init__(self, state: RunState, network: Network, field: str) -> None:
        self._state = state
        self._links = network.links
        self._liars = {network.index[name] for name in network.plan.timeline.liars}
        self._field = field
        self.tolerance = network.plan.declared.tolerance
        self.last_changed_in = [0] * len(state.states)
        """The last round in which the field changed at each node."""
        self.last_changed_at: list[Moment] = [(0.0, 0)] * len(state.states)
        """The moment of that change."""
        self._close_since: tuple[int, Moment] | None = None
        self._last_agreeing = 0
        """`holds` goes round the nodes from here, since the next node differed when it last looked."""

    def replan(self, plan: Plan) -> None:
        more = len(plan.graph) - len(self.last_changed_in)
        self.last_changed_in += [0] * more
        self.last_changed_at += [(0.0, 0)] * more

    def steps_finished(self, batch: StepBatch, previous: PreviousStates) -> None:
        states, field = self._state.states, self._field
        moment = self._state.now, self._links.sent
        for node, old_state in previous.items():
            old = getattr(old_state, field, NOT_STARTED)
            new = getattr(states[node], field, None)
            if old is not new and not same(old, new):
                self.last_changed_in[node] = batch.k
                self.last_changed_at[node] = moment

    def time_finished(self) -> None:
        if not self.tolerance:
            return
        if not _are_close(list(self.values().values()), self.tolerance):
            self._close_since = None
        elif self._close_since is None:
            self._close_since = max(self._state.rounds), self._last_change()[1]

    def _judged(self) -> list[int]:
        judged = [node for node, status in enumerate(self._state.statuses) if status.is_judged]
        return [node for node in judged if node not in self._liars] if self._liars else judged

    def values(self) -> dict[int, object]:
        """Give the field's value at each node that is judged."""
        states = self._state.states
        return {node: getattr(states[node], self._field, None) for node in self._judged()}

    def holds(self) -> bool:
        """Say whether the nodes agree now. This is cheap enough to ask after every step."""
        if self.tolerance:
            return self._close_since is not None
        states, statuses = self._state.states, self._state.statuses
        count = len(states)
        first = None
        for position in range(self._last_agreeing, self._last_agreeing + count):
            node = position % count
            if not statuses[node].is_judged or node in self._liars:
                continue
            value = getattr(states[node], self._field, None)
            if value is None or (first is not None and not close(first, value, None)):
                return False
            first = value if first is None else first
            self._last_agreeing = node
        return first is not None

    def _last_change(self) -> tuple[int, Moment]:
        judged = self._judged()
        k = max(map(self.last_changed_in.__getitem__, judged), default=0)
        return k, max(map(self.last_changed_at.__getitem__, judged), default=(0.0, 0))

    @property
    def since(self) -> tuple[int, Moment]:
        """The round and the moment since which the values have been what they are, or have been close."""
        return self._close_since or self._last_change()


def run_so_far(synchronizer: Synchronizer, k: int, stepped: Sequence[int] = ()) -> RunSoFar:
    """Show a run to its judge in round k. The nodes that have just `stepped` have yet to post."""
    names = synchronizer.network.names

    def list_in_flight() -> Iterator[InFlight]:
        if synchronizer.ending is not Ending.HALTED:
            for each in synchronizer.unread(stepped):
                yield names[each.sender], names[each.receiver], each.message

    sent = synchronizer.network.links.sent
    return RunSoFar(list_in_flight, round=k, time=synchronizer.state.now, messages=sent)


class Invariant(Observer):
    """This observer checks the protocol's invariant after every batch of steps, until it first breaks."""

    def __init__(self, synchronizer: Synchronizer) -> None:
        self._synchronizer = synchronizer
        self._sees_run = takes_run(synchronizer.network.plan.judge.invariant)
        self._liars = tuple(synchronizer.timeline.liars)
        self._states: dict[str, Message] = {}
        self._are_frozen = True
        """Whether no state so far could be edited, so that the judge needs no copies."""
        self._graph_time = -1
        self.broken_in: int | None = None
        self.reason: str | None = None
        """Why the invariant broke, if it said so."""
        self.assertion: tuple[Place, ...] = ()
        """The lines that led to the `assert` that failed, if one did."""
        self.not_judged: str | None = None
        """Why the invariant could not be asked, if it needs the state of a liar."""

    def steps_finished(self, batch: StepBatch, previous: PreviousStates) -> None:
        if self.broken_in is not None or self.not_judged or not batch.nodes:
            return
        network = self._synchronizer.network
        states = self._synchronizer.state.states
        if network.changed_at != self._graph_time:
            self._graph_time = network.changed_at
            self._graph = network.plan.networkx(network.changed_at)
            self._states = renewed = {name: states[network.index[name]] for name in self._graph}
        elif previous or self._sees_run:
            renewed = {network.names[node]: states[node] for node in previous}
            self._states.update(renewed)
        else:
            return
        for liar in self._liars:
            self._states.pop(liar, None)
        self._are_frozen = self._are_frozen and all(map(is_frozen, renewed.values()))
        if batch.after_event and any(state is NOT_STARTED for state in self._states.values()):
            return  # of the nodes that join together, some have yet to start
        if not self._states and self._liars:
            return
        protocol = network.plan.protocol
        shown = self._states if self._are_frozen else states_for(protocol, self._states)
        run = run_so_far(self._synchronizer, batch.k, batch.nodes) if self._sees_run else None
        try:
            demand(protocol, "invariant", self._graph, MappingProxyType(shown), run)
        except Rejection as rejection:
            self.broken_in = batch.k
            self.reason = str(rejection) or None
            self.assertion = rejection.assertion
        except NeedsLiar as need:
            self.not_judged = str(need)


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
