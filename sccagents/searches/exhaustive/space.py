"""This module packs the state of a whole network into one integer, and judges such states.

The integer is a row of slots, each `WIDTH` bits wide. From the lowest bits up, they hold:

1. for each node, the number of its local state;
2. the number of messages that were lost so far;
3. whatever else the subclass of `Space` needs.

A *shift* is the position of a slot's lowest bit, so `(state >> shift) & SLOT` reads that slot. A *mask* has
all the bits of some slots. A move changes a few slots, so a successor is its state plus a few differences.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from types import MappingProxyType
from typing import Any, NamedTuple

from sccagents.errors import ProtocolError
from sccagents.guards.judges import InFlight, Rejection, RunSoFar, demand, states_for, takes_run
from sccagents.protocols.interface import Message
from sccagents.running.answers import Answers, with_diameter, with_sccs_or_fields
from sccagents.running.judging import verdict_on
from sccagents.scenario.plan import Plan
from sccagents.searches.exhaustive.steps import LocalState, Steps

WIDTH = 27
"""The number of bits in a slot. An integer's hash folds every 61 bits, and 27 keeps nine slots well apart."""
SLOT = (1 << WIDTH) - 1
CACHE_SIZE = 1 << 16


class Budgets(NamedTuple):
    """The most messages that a run may lose, and the most nodes that may crash in it."""

    lose: int = 0
    crash: int = 0


class Script(NamedTuple):
    """A script makes the agents take one path of the search."""

    keys: dict[str, Any]
    """The keys to put into the scenario: its faults, and perhaps its schedule."""
    story: list[str]
    """The same path in words."""


def mask_of(shifts: Iterable[int]) -> int:
    """Give the mask of the slots at these shifts, which must all differ."""
    return sum(SLOT << shift for shift in shifts)


class Space(ABC):
    """A space is all the states that one graph can be in. A subclass gives the moves between them."""

    def __init__(self, plan: Plan, budgets: Budgets) -> None:
        self.plan = plan
        self.budgets = budgets
        self.steps = Steps(plan)
        self.names = plan.graph.names
        self.gaps: set[str] = set()
        """What the search had to leave out, though it went on."""
        self.inbox_was_bounded = False
        """Whether a sender repeated itself without end, so that longer inboxes were left out."""
        self._lost_shift = len(self.names) * WIDTH
        self._extra_shift = self._lost_shift + WIDTH
        self._node_shifts = range(0, self._lost_shift, WIDTH)
        self._nodes_mask = mask_of(self._node_shifts)
        self._graph_for_invariant = plan.networkx() if plan.declared.invariant else None
        self._invariant_mask = -1 if takes_run(plan.judge.invariant) else self._nodes_mask
        self._verdict_mask = -1 if takes_run(plan.judge.verify) else self._nodes_mask
        """A judge's answer depends on these bits of a state. The mask -1 has all, and so the mail too."""
        self._cached_safety = lru_cache(CACHE_SIZE)(self._check_safety)
        self._cached_verdict = lru_cache(CACHE_SIZE)(self._judge)

    @abstractmethod
    def first(self) -> int:
        """Give the state in which every node has just started."""

    @abstractmethod
    def successors(self, state: int) -> Iterable[int]:
        """Give the states that one move can lead to. A state may be given more than once."""

    @abstractmethod
    def successors_without_faults(self, state: int) -> Iterable[int]:
        """Give the states that one move can lead to if nothing more is lost and no further node crashes."""

    @abstractmethod
    def is_end(self, state: int) -> bool:
        """Say whether a run can end in this state. A later fault may still lead on from it."""

    @abstractmethod
    def scripts(self, path: Sequence[int]) -> Iterator[Script]:
        """Give ways to make the agents take the path. The way that is likeliest to work comes first."""

    @abstractmethod
    def in_flight(self, state: int, is_end: bool) -> Iterator[tuple[int, int]]:
        """Give the receiver and the envelope of each message that no step has read yet."""

    def is_reliable(self, state: int) -> bool:
        """Say whether the state was reached in synchronized rounds, with no loss and no crash."""
        return False

    def miscounted_finite_mail(self, states: Collection[int]) -> bool:
        """Say whether the walk that reached these states took some finite mail for an endless repeat."""
        return False

    def faults_used(self, state: int) -> Budgets:
        """Give the smallest budgets that allow a state."""
        return Budgets(self.messages_lost(state), sum(local.crashed for local in self.local_states(state)))

    def local_states(self, state: int) -> list[LocalState]:
        """Give the local state of each node."""
        by_number = self.steps.local_states
        return [by_number[(state >> shift) & SLOT] for shift in self._node_shifts]

    def messages_lost(self, state: int) -> int:
        return (state >> self._lost_shift) & SLOT

    def is_safe(self, state: int) -> bool:
        """Say whether no node has raised an exception, and the invariant holds."""
        return self._cached_safety(state & self._invariant_mask)

    def _check_safety(self, state: int) -> bool:
        local_states = self.local_states(state)
        if any(local.raised for local in local_states):
            return False
        if self._graph_for_invariant is None:
            return True
        protocol = self.plan.protocol
        states = self._states_by_name(local_states)
        shown = MappingProxyType(states_for(protocol, states) if self.steps.may_be_edited else states)
        try:
            demand(protocol, "invariant", self._graph_for_invariant, shown, self._run_so_far(state, False))
        except (Rejection, ProtocolError):
            return False
        return True

    def verdict(self, state: int, depth: int) -> bool | None:
        """Say whether the answers at an end are right. Give None if the end has no one right answer."""
        return self._cached_verdict(state & self._verdict_mask, depth, self.is_reliable(state))

    def _judge(self, state: int, rounds: int, reliable: bool) -> bool | None:
        local_states = self.local_states(state)
        answers = Answers(
            self.plan.graph,
            states=self._states_by_name(local_states),
            crashed=[self.names[local.node] for local in local_states if local.crashed],
            run=self._run_so_far(state, True),
        )
        try:
            answers = with_diameter(answers, self.plan, rounds, reliable)
            answers = with_sccs_or_fields(answers, self.plan)
            return verdict_on(self.plan, answers).correct
        except ProtocolError:
            return False

    def _run_so_far(self, state: int, is_end: bool) -> RunSoFar:
        def list_in_flight() -> Iterator[InFlight]:
            for receiver, number in self.in_flight(state, is_end):
                sender, message = self.steps.envelopes[number]
                yield sender, self.names[receiver], message

        return RunSoFar(list_in_flight)

    def _states_by_name(self, local_states: list[LocalState]) -> dict[str, Message]:
        return {name: local.state for name, local in zip(self.names, local_states, strict=True)}
