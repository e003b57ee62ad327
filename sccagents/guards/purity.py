"""This module checks that what a node does depends only on the node, its state and its inbox.

The search and the test for settling both assume that. A protocol whose footprint holds no variable and no
source of chance is not watched at all. For any other, a call is impure if it moves a generator other than
`node.rng`, or if it keeps memory that is no mere cache.

To tell memory from a cache, the call is replayed with the variables as they were before the run. With a
cache, the replay gives the same result, and a second replay has nothing to add to it. Afterwards the
variables and the generators are put back, so the run goes on as if there had been no replay.
"""

import copy
import io
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from functools import cache
from types import FrameType
from typing import Any, NamedTuple

from sccagents.guards.blame import Place, place_words
from sccagents.guards.footprint import NODE_METHODS, Footprint
from sccagents.guards.guarded import Guarded
from sccagents.guards.isolation import same, undeclared_names, unshared
from sccagents.guards.memory import GeneratorStates, Snapshot
from sccagents.protocols import is_built_in
from sccagents.protocols.interface import AnyProtocol, Message, Node, generator_of, set_generator


class Effort(NamedTuple):
    """How much work the checks of memory may take for each method, in units of one value compared."""

    at_first: int
    """Every call is checked until this much work has been done."""
    per_call: float
    """From then on, each call pays for this much."""


IN_A_RUN = Effort(30_000, 0.2)
IN_A_SEARCH = Effort(3_000_000, 20)
_COST_OF_A_LOOK = 200
_COST_OF_A_REPLAY = 400
_FAILED = object()
_LEAST_PATIENCE = 1.0
"""A replay may take this many seconds, or `_SLOWDOWN` times as long as all the checked calls together."""
_SLOWDOWN = 20
_Tracer = Callable[[FrameType, str, Any], Any]


class _EndlessReplay(BaseException):
    """This ends a replay that waits for memory which is no longer there."""


class _Call(NamedTuple):
    """One call of a node's method, with what is needed to replay it."""

    method: Callable[..., Any]
    arguments: tuple[Any, ...]
    start: Callable[[Node], Message] | None
    """The protocol's `start`, which may set up constants for the call. It is None in a call of `start`."""
    node: Node
    """A copy of the node as it was before the call."""

    def prepare(self) -> None:
        if self.start:
            node = copy.copy(self.node)
            set_generator(node, None)
            _outcome_of(self.start, node)

    def replay(self) -> Any:
        node = _copy_of(self.node)
        return _outcome_of(self.method, *(node if type(each) is Node else each for each in self.arguments))


def _copy_of(node: Node) -> Node:
    result = copy.copy(node)
    set_generator(result, copy.copy(generator_of(node)))
    return result


def _outcome_of(method: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return method(*arguments)
    except Exception:
        return _FAILED


@contextmanager
def _traced(tracer: _Tracer) -> Iterator[None]:
    """Call the tracer at each line of the block, in the place of a debugger's own."""
    other_tracer = sys.gettrace()
    sys.settrace(tracer)
    try:
        yield
    finally:
        sys.settrace(other_tracer)


class PurityCheck:
    """A purity check watches the calls that go through a guarded protocol, until one is found impure."""

    def __init__(self, protocol: AnyProtocol, guarded: Guarded, effort: Effort = IN_A_RUN) -> None:
        self.impurity: str | None = None
        """What was found, with its line and the remedy. It is None while nothing has been found."""
        self.found_draw = False
        """Whether the impurity is a draw, so that even a failing run cannot be repeated."""
        self._is_on = True
        if is_built_in(protocol) and not vars(protocol):  # the tests hold that these are pure
            return
        footprint = self._footprint = Footprint(protocol)
        self._effort = effort
        self._seconds_in_calls = 0.0
        self._is_read = cache(footprint.is_read)
        self._has_memory = any(self._is_read(variable.name) for variable in footprint.variables)
        self._may_draw_at = footprint.possible_draw or footprint.library_call
        if footprint.unseeded_draw:
            self._report_draw("a generator that has no seed", footprint.unseeded_draw)
        elif footprint.shared_iterator is not None:
            self._report_memory(footprint.shared_iterator)
        if footprint.attached:
            vars(guarded)["step"] = _on_unshared_messages(guarded.step)
        if self._has_memory or self._may_draw_at or footprint.attached:
            self._at_first = Snapshot(footprint.variables)
            self._start = guarded.start
            self._node: Node | None = None
            """The node whose method was called last. `halted` is not told its node."""
            vars(guarded).update({name: self._watched(name, getattr(guarded, name)) for name in NODE_METHODS})

    def continued(self, protocol: AnyProtocol, guarded: Guarded) -> "PurityCheck":
        """Give the check for a run that goes on with another copy of its protocol. A finding is kept."""
        check = PurityCheck(protocol, guarded)
        if self.impurity:
            check.impurity = self.impurity
            check.stop()
        return check

    def stop(self) -> None:
        """Check no further calls."""
        self._is_on = False

    def _watched(self, name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap a method. Calls are checked as the effort allows, and always if the code names a generator."""
        credit: float = self._effort.at_first
        per_call = self._effort.per_call
        checks_every_call = bool(self._footprint.possible_draw or self._footprint.attached)
        has_node = name != "halted"

        def watched(*arguments: Any) -> Any:
            nonlocal credit
            if has_node:
                self._node = arguments[0]
            credit += per_call
            if (credit < 0 and not checks_every_call) or not self._is_on or self._node is None:
                return method(*arguments)
            call = _Call(method, arguments, None if name == "start" else self._start, _copy_of(self._node))
            result, cost = self._checked(call, checks_memory=credit >= 0)
            credit -= cost
            return result

        return watched

    def _checked(self, call: _Call, checks_memory: bool) -> tuple[Any, int]:
        """Make a call and check it. Give its result, and the work that the check of memory took."""
        footprint = self._footprint
        changed = self._at_first.changed(self._is_read) if checks_memory else None
        generators = GeneratorStates(footprint.generators) if self._may_draw_at else None
        began = time.monotonic()
        try:
            result = call.method(*call.arguments)
        finally:
            self._seconds_in_calls += time.monotonic() - began
            source = generators.moved() if generators else None
            if source:
                self._report_draw(source, self._line_that_draws(call) or self._may_draw_at)
        if footprint.attached and isinstance(result, Message):
            for name in sorted(footprint.attached.keys() & undeclared_names(result)):
                if self._is_read(name):
                    self._report_memory(name)
        if not (checks_memory and self._is_on):
            return result, 0
        cost = _COST_OF_A_LOOK + self._at_first.size
        changed = changed or self._at_first.changed(self._is_read)
        if changed:
            cost += _COST_OF_A_REPLAY + self._check_is_cache(call, result, changed)
        return result, cost

    @contextmanager
    def _without_effects(self) -> Iterator[Snapshot]:
        """Put the variables back as they were before the run, and undo whatever the block does."""
        present = Snapshot(self._footprint.variables)
        generators = GeneratorStates(self._footprint.generators) if self._may_draw_at else None
        try:
            self._at_first.restore()
            with redirect_stdout(io.StringIO()):
                yield present
        finally:
            present.restore()
            if generators:
                generators.restore()

    def _timer(self) -> _Tracer:
        """Give a tracer of the author's lines that ends the replays from now on if they take too long."""
        deadline = time.monotonic() + max(_LEAST_PATIENCE, _SLOWDOWN * self._seconds_in_calls)

        def timer(frame: FrameType, event: str, argument: object) -> Any:
            if not self._footprint.is_authors(frame.f_code.co_filename):
                return None
            if time.monotonic() > deadline:
                raise _EndlessReplay
            return timer

        return timer

    def _check_is_cache(self, call: _Call, result: Any, changed: str) -> int:
        """Report memory unless it is only a cache for this call. Give the size of that memory."""
        culprit: str | None = changed
        with self._without_effects() as present, suppress(_EndlessReplay), _traced(self._timer()):
            call.prepare()
            if same(result, call.replay()):
                filled = Snapshot(self._footprint.variables)
                call.replay()
                culprit = filled.changed(self._is_read)
        if culprit:
            self._report_memory(culprit)
        return 4 * present.size

    def _line_that_draws(self, call: _Call) -> Place | None:
        """Replay a call line by line, and give the first of the author's lines that moves a generator."""
        footprint = self._footprint
        lines: list[Place] = []
        drawing: list[Place] = []
        timer = self._timer()

        def trace(frame: FrameType, event: str, argument: object) -> Any:
            if not timer(frame, event, argument):
                return None
            if lines and not drawing and generators.moved():
                drawing.append(lines[0])
            running = frame.f_back if event == "return" and frame.f_back else frame
            if footprint.is_authors(running.f_code.co_filename):
                lines[:] = [Place(running.f_code.co_filename, running.f_lineno)]
            return trace

        with self._without_effects(), suppress(_EndlessReplay):
            with _traced(timer):
                call.prepare()
            generators = GeneratorStates(footprint.generators)
            with _traced(trace):
                call.replay()
        return drawing[0] if drawing else None

    def _report_draw(self, source: str, place: Place | None) -> None:
        self.found_draw = True
        self._report(
            f"A node draws from {source}, so no seed repeats the run. Draw from `node.rng` instead.", place
        )

    def _report_memory(self, name: str) -> None:
        self._report(
            f"A node keeps memory outside its state, in `{name}`, where neither a search nor the test for "
            "settling can see it. Keep it in a field of the state.",
            self._footprint.places.get(name),
        )

    def _report(self, words: str, place: Place | None) -> None:
        if self._is_on:
            self.impurity = f"{words} {place_words(*place)}" if place and place.file else words
            self.stop()


def _on_unshared_messages(step: Callable[..., Message]) -> Callable[..., Message]:
    """Give each step its own messages, since even a frozen one accepts a name with a leading underscore."""
    return lambda node, state, mail: step(node, unshared(state), unshared(mail))
