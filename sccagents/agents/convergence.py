"""Decides when the numbers of a protocol with a `tolerance` have converged.

Small steps prove nothing: on a slow graph they add up to a long way. So the run is cut into windows, each a
quarter as long as all before it. Once the numbers move less than half as far in each window as in the last,
what is left to come is no more than the last window held.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sccagents.agents.ledger import Ledger
from sccagents.agents.network import Network
from sccagents.guards.isolation import same
from sccagents.results.cells import plain, shown

_HOPS_A_WINDOW = 4
_MARGIN = 10
_NOISE = 1e-13
"""Of a number's size: rounding alone moves it this far."""


class Convergence:
    def __init__(self, network: Network, ledger: Ledger) -> None:
        self._network, self._ledger = network, ledger
        self.restart()

    def restart(self) -> None:
        self.reached = False
        self._age = self._window_ends = 0
        self._moves: list[float] = []
        self._low = self._high = np.zeros(0)
        self._rest: list[Any] | None = None

    def sample(self) -> None:
        plan, numbers, rest = self._network.plan, list[float](), list[Any]()
        field = plan.protocol.consensus_field
        for node, state in enumerate(self._ledger.states):
            if node not in self._ledger.down:
                _split(getattr(state, field) if field else shown(state), numbers, rest)
        now = np.array(numbers)
        if self._rest is None or not same(rest, self._rest) or now.shape != self._low.shape:
            self.restart()
            self._rest, self._low, self._high = rest, now, now
        self._low, self._high = np.minimum(self._low, now), np.maximum(self._high, now)
        if self._age >= self._window_ends:
            moved = np.where((wide := self._high - self._low) <= _NOISE * abs(now), 0, wide).max(initial=0)
            self._moves = [*self._moves[-2:], float(moved) if self._age else math.nan]
            *earlier, last = self._moves
            halving = len(earlier) == 2 and 4 * last <= 2 * earlier[1] <= earlier[0]
            self.reached = halving and last * _MARGIN <= (plan.declared.tolerance or 0)
            hop = plan.conditions.rounds_a_hop * (plan.evolution.period or 1)
            self._window_ends = self._age + math.ceil(max(self._age / 4, _HOPS_A_WINDOW * hop))
            self._low = self._high = now
        self._age += 1


def _split(value: Any, numbers: list[float], rest: list[Any]) -> None:
    """Into the finite real numbers, which may creep, and all else, which must stand still."""
    if isinstance(value, float) and math.isfinite(value):
        numbers.append(value)
    elif isinstance(value := plain(value), Mapping | list):
        for member in value.values() if isinstance(value, Mapping) else value:
            _split(member, numbers, rest)
    elif isinstance(value, float):
        numbers.append(value)
    else:
        rest.append(value)
