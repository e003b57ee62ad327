"""This module decides when the numbers of a protocol with a `tolerance` have converged.

Small steps prove nothing: on a slow graph they add up to a long way. So the run is cut into windows, each a
quarter as long as all before it. Once the numbers move less than half as far in each window as in the last,
what is left to come is no more than they moved in the last window.

Numbers may also stand still while a hidden counter runs. So each window outlasts `quiet_steps`.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sccagents.agents.network import Network
from sccagents.agents.run_state import RunState
from sccagents.guards.isolation import same
from sccagents.results.cells import plain, shown

_LEAST_HOPS_PER_WINDOW = 4
_MARGIN = 10
"""The movement in the last window must be this many times smaller than the tolerance."""
_ROUNDING = 1e-13
"""Rounding alone may move a number by this share of its size."""
_LEAST_ROUNDING = 2e-15
"""A movement above the tolerance is put down to rounding only up to this share, which is some ten steps of
a float. Otherwise large numbers that differ only in their last digits would seem to be at rest."""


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
            if node not in self._state.down:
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

    def _close_window(self, numbers: NDArray[np.float64]) -> None:
        plan = self._network.plan
        ranges = self._highest - self._lowest
        tolerance = plan.declared.tolerance or 0
        rounding = np.clip(tolerance, _LEAST_ROUNDING * abs(numbers), _ROUNDING * abs(numbers))
        movement = np.where(ranges <= rounding, 0, ranges).max(initial=0)
        self._movements = [*self._movements[-2:], float(movement) if self._samples else math.nan]
        if len(self._movements) == 3:
            first, second, last = self._movements
            halved_twice = 4 * last <= 2 * second <= first
            self.reached = halved_twice and last * _MARGIN <= tolerance
        hop = plan.network.rounds_per_hop * (plan.timeline.graph.period or 1)
        self._window_ends = self._samples + math.ceil(max(self._samples / 4, _LEAST_HOPS_PER_WINDOW * hop))
        self._rounds_at_window_start = list(self._state.rounds)
        self._lowest = self._highest = numbers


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
