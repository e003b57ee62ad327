"""This module decides when the numbers of a protocol with a `tolerance` have converged.

Small steps prove nothing: on a slow graph they add up to a long way. So the run is cut into windows, each a
quarter as long as all before it. Once the numbers move less than half as far in each window as in the last,
what is left to come is no more than they moved in the last window.

Numbers may also stand still while a hidden counter runs. So each window outlasts `quiet_steps`. And they may
stand still while the nodes gather what they need in other fields. So that is waited for, but only for as long
as news takes to cross the graph, since a field may also count or grow for ever.
"""

import math
from collections.abc import Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sccagents.agents.copying import engine_part
from sccagents.agents.network import Network
from sccagents.agents.round_limit import usual_round_limit
from sccagents.agents.run_state import RunState
from sccagents.guards.isolation import contents_of, same
from sccagents.protocols import is_built_in
from sccagents.protocols.interface import Message
from sccagents.results.cells import close, plain, shown

_LEAST_HOPS_PER_WINDOW = 4
_MARGIN = 10
"""The movement in the last window must be this many times smaller than the tolerance."""
_ROUNDING = 1e-13
"""Rounding alone may move a number by this share of its size."""
_LEAST_ROUNDING = 2e-15
"""A movement above the tolerance is put down to rounding only up to this share, which is some ten steps of
a float. Otherwise large numbers that differ only in their last digits would seem to be at rest."""


@engine_part
class Convergence:
    """The test for convergence. Call `sample` after each round or tick, and read `reached`."""

    def __init__(self, network: Network, state: RunState) -> None:
        self._network = network
        self._state = state
        self.restart()

    def restart(self) -> None:
        """Forget the movement so far."""
        self.reached = False
        self._samples = 0
        self._window_ends = 0
        self._rounds_at_window_start: list[int] = []
        self._movements: list[float] = []
        """How far the numbers moved in each of the last three windows."""
        self._has_moved = False
        self._states_at_window_start: list[Message] = []
        self._lowest = np.zeros(0)
        self._highest = np.zeros(0)
        self._others: list[Any] | None = None
        """All in the states that is not a finite real number. If it changes, the test starts again."""

    def sample(self) -> None:
        """Look at the present states."""
        field = self._network.plan.judge.consensus_field
        found: list[float] = []
        others: list[Any] = []
        for node, state in enumerate(self._state.states):
            if self._state.statuses[node].is_judged:
                _split(getattr(state, field, None) if field else shown(state), found, others)
        numbers = np.array(found)
        if self._others is None or not same(others, self._others) or numbers.shape != self._lowest.shape:
            self.restart()
            self._others = others
            self._lowest = self._highest = numbers
        self._lowest = np.minimum(self._lowest, numbers)
        self._highest = np.maximum(self._highest, numbers)
        if self._samples >= self._window_ends and self._outlasted_quiet_steps():
            self._close_window(numbers)
        self._samples += 1

    def _outlasted_quiet_steps(self) -> bool:
        """Say whether every active node has taken more than the protocol's `quiet_steps` in this window."""
        steps = self._network.plan.declared.quiet_steps
        state = self._state
        return not steps or all(
            state.rounds[node] > start + steps or not state.is_active(node)
            for node, start in enumerate(self._rounds_at_window_start)
        )

    def _is_gathering(self, numbers: NDArray[np.float64]) -> bool:
        """Say whether the numbers may only be waiting for other fields, which changed in this window."""
        plan = self._network.plan
        field = plan.judge.consensus_field
        tolerance = plan.declared.tolerance or 0
        have_met = field and self._has_moved and self._have_met(numbers, tolerance)
        if have_met or max(self._state.rounds) >= usual_round_limit(
            plan.network, len(plan.graph), plan.timeline
        ):
            return False
        for old, new in zip(self._states_at_window_start, self._state.states, strict=False):
            for name, value in shown(new).items() if field else ():
                if (
                    name != field
                    and not isinstance(value, float)
                    and not same(getattr(old, name, None), value)
                ):
                    return True
            has_grown = _count_members(contents_of(new)) > _count_members(contents_of(old))
            if has_grown and not (plan.declared.quiet_steps or is_built_in(plan.protocol)):
                return True
        return False

    def _have_met(self, numbers: NDArray[np.float64], tolerance: float) -> bool:
        """Say whether the nodes' numbers are close. Vectors are compared component by component."""
        nodes = sum(status.is_judged for status in self._state.statuses)
        by_node = numbers.reshape(nodes if len(numbers) % nodes == 0 else len(numbers), -1)
        return close(by_node.min(axis=0), by_node.max(axis=0), tolerance)

    def _close_window(self, numbers: NDArray[np.float64]) -> None:
        plan = self._network.plan
        ranges = self._highest - self._lowest
        tolerance = plan.declared.tolerance or 0
        rounding = np.clip(tolerance, _LEAST_ROUNDING * abs(numbers), _ROUNDING * abs(numbers))
        movement = np.where(ranges <= rounding, 0, ranges).max(initial=0)
        self._movements = [*self._movements[-2:], float(movement) if self._samples else math.nan]
        self._has_moved = self._has_moved or bool(movement)
        if len(self._movements) == 3:
            first, second, last = self._movements
            halved_twice = 4 * last <= 2 * second <= first
            self.reached = halved_twice and last * _MARGIN <= tolerance and not self._is_gathering(numbers)
        self._states_at_window_start = list(self._state.states)
        hop = plan.network.rounds_per_hop * (plan.timeline.graph.period or 1)
        self._window_ends = self._samples + math.ceil(max(self._samples / 4, _LEAST_HOPS_PER_WINDOW * hop))
        self._rounds_at_window_start = list(self._state.rounds)
        self._lowest = self._highest = numbers


def _count_members(value: Any) -> int:
    """Count the members of a collection, and of those within it. A number or a text has none."""
    if isinstance(value, dict | list | tuple):
        return len(value) + sum(map(_count_members, value.values() if isinstance(value, dict) else value))
    return len(value) if isinstance(value, Mapping | Set) else 0


def _split(value: Any, numbers: list[float], others: list[Any]) -> None:
    """Sort a value's parts into finite real numbers, which may creep, and others, which must stand still."""
    if not (isinstance(value, float) and math.isfinite(value)):
        value = plain(value)  # which turns infinity and NaN into text
    if isinstance(value, float):
        numbers.append(value)
    elif isinstance(value, Mapping | list):
        for member in value.values() if isinstance(value, Mapping) else value:
            _split(member, numbers, others)
    else:
        others.append(value)
