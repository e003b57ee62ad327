"""A checkpoint is a frozen copy of an engine. Any number of independent engines can be restored from it.

The classes that are marked with `engine_part` are copied, by pickling. Everything else is shared between the
copies: plans and graphs never change, and the guard sees to it that no step edits a state or a message that
was recorded.
"""

from __future__ import annotations

import io
import math
import pickle
import random
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from types import BuiltinFunctionType, FunctionType, NoneType
from typing import Any, NamedTuple

from sccagents.agents.agent import Inbox
from sccagents.agents.copying import is_engine_part
from sccagents.agents.engine import Engine
from sccagents.agents.run_state import NOT_STARTED
from sccagents.guards.isolation import ATOMS, own_copy
from sccagents.pickling import loads_sharing, shared_object
from sccagents.protocols.interface import AnyProtocol, Board, Given, Message, Node, NodeWithoutValue
from sccagents.protocols.nodemap import Vector
from sccagents.protocols.nodeset import NodeSet, Roster
from sccagents.results.trace import Bookmark, Trace
from sccagents.scenario.plan import Plan


class Reach(NamedTuple):
    """How much of its timeline an engine has depended on. This decides which other plans it can serve."""

    time: int
    horizon: float
    """The latest time whose events the engine has looked at."""
    last_event_time: int
    last_beginning: int | None
    """When the last fault or change begins, if the run waits for that to stop at consensus."""

    @classmethod
    def of(cls, engine: Engine) -> Reach:
        timeline = engine.plan.timeline
        last_beginning = timeline.last_beginning if engine.plan.stop == "consensus" else None
        return cls(engine.time, engine.synchronizer.horizon(), timeline.last_event_time, last_beginning)

    def allows(self, plan: Plan, differs_from: float) -> bool:
        """Say whether the engine would have come to the same state under a plan that differs from that time.

        An engine looks for signs of settling only after the last event. So if the plan has no event to come,
        the engine must have had none to come either. A stop at consensus depends on the last beginning in
        the same way.
        """
        if differs_from == math.inf:
            return True
        if self.last_beginning is not None:
            beginning = plan.timeline.last_beginning
            if beginning <= self.time and beginning != self.last_beginning:
                return False
        last = plan.timeline.last_event_time
        return self.horizon < differs_from and (last > self.time or last == self.last_event_time)


@dataclass(frozen=True)
class Checkpoint:
    """An engine as it was between two rounds or ticks."""

    reach: Reach
    frozen: _Frozen
    roster: Roster
    protocol: AnyProtocol
    """A copy of the protocol, in case it keeps something on itself."""
    trace: Trace | None
    """Any trace that begins as the engine's did. The bookmark says how much of it counts."""
    bookmark: Bookmark | None

    @classmethod
    def of(cls, engine: Engine) -> Checkpoint:
        """Freeze an engine. No step may be under way, so while it is alive, wait on `pool.counter` first."""
        bookmark = engine.recorder.bookmark() if engine.recorder else None
        protocol = own_copy(engine.plan.protocol)
        frozen = _freeze(engine, _is_copied)
        return cls(
            Reach.of(engine), frozen, engine.network.roster, protocol, engine.updated_trace(), bookmark
        )

    def serves(self, plan: Plan, differs_from: float) -> bool:
        """Say whether the checkpoint holds under a plan that differs from that time on.

        Nodes are numbered in the order of their names, so the plan's new nodes must come last.
        """
        names = self.roster.names
        same_numbers = names is plan.graph.names or names == plan.graph.names[: len(names)]
        return same_numbers and self.reach.allows(plan, differs_from)

    def restore(self, plan: Plan) -> Engine | None:
        """Make an engine that goes on under a plan which the checkpoint serves.

        Give None if the plan has new nodes, and the states cannot be made to know them.
        """
        shared = list(self.frozen.shared)
        if len(plan.graph) > len(self.roster.names):
            try:
                shared = _for_more_nodes(shared, Roster(plan.graph.names, plan.graph.index))
            except Exception:  # a state may hold anything, such as an open file
                return None
        engine: Engine = loads_sharing(self.frozen.pickled, shared)
        if engine.recorder and self.trace is not None and self.bookmark:
            engine.recorder.trace = self.trace.up_to(self.bookmark)
        engine.replan(plan.with_protocol(own_copy(self.protocol)))
        return engine

    def cut_from(self, trace: Trace) -> Checkpoint:
        """Give the same checkpoint on another trace that has the same past, so that its own can be freed."""
        return replace(self, trace=trace)


class _Frozen(NamedTuple):
    """A pickle, and the objects that it refers to without holding them."""

    pickled: bytes
    shared: list[Any]


def _freeze(root: object, is_copied: Callable[[type], bool]) -> _Frozen:
    """Pickle plain containers and the objects of the chosen classes, and only refer to all other objects."""
    content = io.BytesIO()
    freezer = _Freezer(content, is_copied)
    freezer.dump(root)
    return _Frozen(content.getvalue(), freezer.shared)


class _Freezer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, is_copied: Callable[[type], bool]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._is_copied = is_copied
        self.shared: list[Any] = []

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind is Inbox or kind is Trace:  # each copy gets its own
            return NoneType, ()
        if value is shared_object or (value is not NOT_STARTED and self._is_copied(kind)):
            return NotImplemented
        self.shared.append(value)
        return shared_object, (len(self.shared) - 1,)


@cache
def _is_copied(kind: type) -> bool:
    others = (Node, NodeWithoutValue, Board, Given, random.Random, deque, defaultdict, Counter)
    return kind in others or is_engine_part(kind)


def _may_hold_nodes(kind: type) -> bool:
    return not (kind in ATOMS or issubclass(kind, type | FunctionType | BuiltinFunctionType))


def _for_more_nodes(shared: list[Any], roster: Roster) -> list[Any]:
    """Give the shared objects for a run whose roster has more names at its end.

    Sets and maps of nodes know their roster, so the states and messages that hold them are copied.
    """

    def widened(value: Any) -> Any:
        if isinstance(value, Roster):
            return roster
        if isinstance(value, NodeSet):
            return NodeSet(value.mask, roster)
        return value.widened(roster) if isinstance(value, Vector) else value

    messages = _freeze([value for value in shared if isinstance(value, Message)], _may_hold_nodes)
    copies = iter(loads_sharing(messages.pickled, list(map(widened, messages.shared))))
    return [next(copies) if isinstance(value, Message) else widened(value) for value in shared]
