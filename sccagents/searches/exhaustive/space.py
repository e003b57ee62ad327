"""What the two searches share: the state of a whole network as one integer, and the verdict on it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from types import MappingProxyType
from typing import Any, NamedTuple

from sccagents.errors import ProtocolError
from sccagents.guards.blame import holds
from sccagents.running.answers import Answers, with_diameter, with_sccs_or_fields
from sccagents.running.judging import verdict_on
from sccagents.scenario.plan import Plan
from sccagents.searches.exhaustive.steps import Local, Steps

WIDTH = 27
"""The bits of one field. An integer's hash folds every 61 bits, and this keeps nine fields well apart."""
FIELD = (1 << WIDTH) - 1


class Budgets(NamedTuple):
    lose: int = 0
    crash: int = 0


class Script(NamedTuple):
    """A path, as the keys of a scenario and in words."""

    keys: dict[str, Any]
    story: list[str]


class Space(ABC):
    """A state has a field for each node's `Local`, then one for the messages lost, then the subclass's."""

    def __init__(self, plan: Plan, budgets: Budgets) -> None:
        self.plan, self.budgets, self.steps = plan, budgets, Steps(plan)
        self.names, size = plan.graph.names, len(plan.graph)
        self.gaps: set[str] = set()
        """What the search has had to leave out, though it went on."""
        self._shifts = range(0, size * WIDTH, WIDTH)
        self._lost_at, self._own_at = size * WIDTH, (size + 1) * WIDTH
        self._nodes_mask = (1 << self._lost_at) - 1
        self._graph = plan.networkx() if plan.declared.invariant else None
        self._sound = lru_cache(1 << 16)(self._is_sound)
        self._verdict = lru_cache(1 << 16)(self._judge)

    @abstractmethod
    def first(self) -> int: ...

    @abstractmethod
    def successors(self, state: int) -> Iterable[int]: ...

    @abstractmethod
    def is_end(self, state: int) -> bool:
        """Whether a run can end here. A later fault may still lead on from it."""

    @abstractmethod
    def scripts(self, path: Sequence[int]) -> Iterator[Script]:
        """Ways to have the agents take the path, the likeliest first."""

    def reliable(self, state: int) -> bool:
        return False

    def local_states(self, state: int) -> list[Local]:
        known = self.steps.locals
        return [known[state >> shift & FIELD] for shift in self._shifts]

    def lost(self, state: int) -> int:
        return state >> self._lost_at & FIELD

    def sound(self, state: int) -> bool:
        """Whether no node has raised, and the invariant holds."""
        return self._sound(state & self._nodes_mask)

    def _is_sound(self, nodes: int) -> bool:
        held = self.local_states(nodes)
        if any(local.raised for local in held):
            return False
        if self._graph is None:
            return True
        states = MappingProxyType({name: local.state for name, local in zip(self.names, held, strict=True)})
        try:
            return holds(self.plan.protocol, "invariant", self._graph, states)
        except ProtocolError:
            return False

    def verdict(self, state: int, depth: int) -> bool | None:
        """Whether an end is right. None if it has no one right answer."""
        return self._verdict(state & self._nodes_mask, depth, self.reliable(state))

    def _judge(self, nodes: int, rounds: int, reliable: bool) -> bool | None:
        held = dict(zip(self.names, self.local_states(nodes), strict=True))
        crashed = [name for name, local in held.items() if local.crashed]
        states = {name: local.state for name, local in held.items()}
        answers = Answers(self.plan.graph, states=states, crashed=crashed)
        try:
            answers = with_sccs_or_fields(with_diameter(answers, self.plan, rounds, reliable), self.plan)
            return verdict_on(self.plan, answers).correct
        except ProtocolError:
            return False
