"""This module holds the one test that what a node does depends only on the node, its state and its inbox.

A run and both searches use it. A protocol whose footprint holds no variable and no source of chance is not
watched at all. Any other is *proved* impure if it moves a generator other than `node.rng`, or if a call
gives another result when it is replayed with the shared variables as they were before the run.

A variable that is read, and that every replay changes again, is no cache. It may come to change a result, so
it is reported too, but it proves nothing. Afterwards all is put back, as if there had been no replay.
"""

import copy
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from sccagents.guards.blame import Place, place_words
from sccagents.guards.chance import GeneratorStates
from sccagents.guards.footprint import NODE_METHODS, footprint_of
from sccagents.guards.guarded import Guarded
from sccagents.guards.isolation import incomparable_part, same, undeclared_names, unshared
from sccagents.guards.memory import Snapshot
from sccagents.guards.replaying import TOO_SLOW, Replay, copy_of_node, replay
from sccagents.protocols import is_built_in
from sccagents.protocols.interface import AnyProtocol, Message, Node, set_generator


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
_LEAST_PATIENCE = 1.0
"""A replay may take this many seconds, or `_SLOWDOWN` times as long as all the checked calls together."""
_SLOWDOWN = 20
_CLEARED = "sccagents cleared"
"""This key among a protocol object's attributes is no identifier, so it clashes with none."""


class _Call(NamedTuple):
    """One call of a node's method, with what is needed to replay it."""

    method: Callable[..., Any]
    arguments: tuple[Any, ...]
    node: Node
    """A copy of the node as it was before the call."""

    def again(self) -> Any:
        node = copy_of_node(self.node)
        return self.method(*(node if isinstance(each, Node) else each for each in self.arguments))


def _is_known_to_be_pure(protocol: AnyProtocol) -> bool:
    """The tests hold that the built-in protocols are pure."""
    return _CLEARED in vars(protocol) or (is_built_in(protocol) and not vars(protocol))


def cleared_if_plain(protocol: AnyProtocol) -> AnyProtocol:
    """If a protocol needs no watching, give a copy that says so, which spares many short runs the walk."""
    if _is_known_to_be_pure(protocol) or not PurityCheck(protocol, Guarded(protocol)).has_nothing_to_watch:
        return protocol
    cleared = copy.copy(protocol)
    vars(cleared)[_CLEARED] = True
    return cleared


class PurityCheck:
    """A purity check watches the calls that go through a guarded protocol, until one is proved impure."""

    def __init__(self, protocol: AnyProtocol, guarded: Guarded, effort: Effort = IN_A_RUN) -> None:
        self.impurity: str | None = None
        """What was found, with its line and the remedy. It is None while nothing has been found."""
        self.is_proved = False
        self.found_draw = False
        """Whether the impurity is a draw, so that even a failing run cannot be repeated."""
        self._guarded = guarded
        self._is_on = True
        self._at_first: Snapshot | None = None
        if _is_known_to_be_pure(protocol):
            return
        footprint = self._footprint = footprint_of(protocol)
        for name in filter(footprint.is_read, footprint.iterators):  # a replay would use up its values
            self._report_memory(name, is_proved=False)
        if footprint.attached:
            vars(guarded)["step"] = _on_unshared_messages(guarded.step)
        self._read = [variable for variable in footprint.variables if footprint.may_be_read(variable.name)]
        self._may_draw = bool(footprint.generators) or footprint.uses_library
        self._unseeded = footprint.unseeded_draws
        if self._read or self._may_draw or self._unseeded or footprint.attached:
            self._at_first = Snapshot(self._read, footprint.places)
            self._start = guarded.start
            self._seconds_in_calls = 0.0
            self._node: Node | None = None
            """The node whose method was called last. `halted` is not told its node."""
            for name in NODE_METHODS:
                vars(guarded)[name] = self._watched(getattr(guarded, name), self._at_first, effort)

    def continued(self, protocol: AnyProtocol, guarded: Guarded) -> "PurityCheck":
        """Give the check for a run that goes on with another copy of its protocol. A finding is kept."""
        check = PurityCheck(protocol, guarded)
        guarded.edit = self._guarded.edit
        if self.impurity:
            check.impurity = self.impurity
            check.is_proved = self.is_proved
        return check

    @property
    def has_nothing_to_watch(self) -> bool:
        return self._at_first is None and self.impurity is None

    def stop(self) -> None:
        """Check no further calls."""
        self._is_on = False

    def forget_memory(self) -> None:
        """Put the variables that nodes read back as they were, so that a run leaves nothing to the next."""
        if self._at_first:
            self._at_first.restore()

    def incomparable(self, states: Iterable[Message]) -> str | None:
        """Say which part of these states cannot be compared, and so may change unseen, if any does."""
        return next(filter(None, map(incomparable_part, states)), None) if self._guarded.copying else None

    def warnings(self, states: Iterable[Message]) -> list[str]:
        """Give all that is doubtful about the calls so far, which have led to these states."""
        return list(filter(None, [self.impurity, self._guarded.edit, self.incomparable(states)]))

    def _watched(self, method: Callable[..., Any], at_first: Snapshot, effort: Effort) -> Callable[..., Any]:
        """Wrap a method. Calls are checked as the effort allows, and always if the code names a generator."""
        credit: float = effort.at_first
        checks_every_call = bool(self._footprint.generators or self._footprint.attached)

        def watched(*arguments: Any) -> Any:
            nonlocal credit
            if len(arguments) > 1 or isinstance(arguments[0], Node):
                self._node = arguments[0]
            credit += effort.per_call
            if (credit < 0 and not checks_every_call) or self.is_proved or not (self._is_on and self._node):
                return method(*arguments)
            call = _Call(method, arguments, copy_of_node(self._node))
            changed = at_first.changed(self._footprint.may_be_read) if credit >= 0 else []
            result = self._call_and_see_draws(call)
            if credit >= 0:
                credit -= _COST_OF_A_LOOK + at_first.size
                changed = changed or at_first.changed(self._footprint.may_be_read)
                if (changed or self._unseeded) and not self.is_proved:
                    credit -= _COST_OF_A_REPLAY + self._check_by_replay(call, result, changed)
            return result

        return watched

    def _call_and_see_draws(self, call: _Call) -> Any:
        """Make a call. Report it if it moves a generator, or attaches to its result what is read later."""
        generators = GeneratorStates(self._footprint.generators) if self._may_draw else None
        began = time.monotonic()
        try:
            result = call.method(*call.arguments)
        finally:
            self._seconds_in_calls += time.monotonic() - began
            source = generators and generators.moved()
            if source:
                with self._as_before_the_run(call):
                    line = self._replay(call.again, GeneratorStates(self._footprint.generators).moved).place
                may_be_repeatable = "seed" in self._footprint.places
                self._report_draw(source, line, is_proved=not may_be_repeatable)
        if self._footprint.attached and isinstance(result, Message):
            for name in sorted(self._footprint.attached & undeclared_names(result)):
                if self._footprint.may_be_read(name):
                    self._report_memory(name, is_proved=False)
        return result

    def _check_by_replay(self, call: _Call, result: Any, changed: list[str]) -> int:
        """Report a draw with no seed, and changed variables that are no cache. Give the work that it took."""
        footprint = self._footprint
        with self._as_before_the_run(call) as present:
            again = self._replay(call.again)
            differs = not (same(result, again.outcome) or incomparable_part(result))
            is_proved = differs and again.outcome is not TOO_SLOW
            draws = [place for place in self._unseeded if place in again.lines]
            if draws or (differs and not changed):
                self._report_draw("a generator that has no seed", [*draws, *self._unseeded][0], is_proved)
            elif differs:
                self._report_memory(max(changed, key=footprint.is_read), is_proved)
            else:
                filled = Snapshot(self._read, footprint.places)
                self._replay(call.again)
                for name in filled.changed(footprint.is_read):
                    self._report_memory(name, is_proved=False)
        if again.outcome is TOO_SLOW:
            self.stop()
        return 4 * present.size

    @contextmanager
    def _as_before_the_run(self, call: _Call) -> Iterator[Snapshot]:
        """Put the variables back as they were before the run, and afterwards undo whatever the block does.

        The node's own `start` is called first, since it may set up constants for its later calls.
        """
        footprint = self._footprint
        present = Snapshot(footprint.variables, footprint.places, footprint.may_be_read)
        generators = GeneratorStates(footprint.generators) if self._may_draw else None
        try:
            self.forget_memory()
            if call.method != self._start:
                node = copy_of_node(call.node)
                set_generator(node, None)
                self._replay(lambda: self._start(node))
            yield present
        finally:
            present.restore()
            if generators:
                generators.restore()

    def _replay(self, call: Callable[[], Any], condition: Callable[[], object] | None = None) -> Replay:
        patience = max(_LEAST_PATIENCE, _SLOWDOWN * self._seconds_in_calls)
        return replay(call, self._footprint.files, patience, condition)

    def _report_draw(self, source: str, place: Place | None, is_proved: bool) -> None:
        self.found_draw = True
        words = f"A node draws from {source}, so no seed repeats the run. Draw from `node.rng` instead."
        self._report(words, place, is_proved)

    def _report_memory(self, name: str, is_proved: bool) -> None:
        words = (
            f"A node keeps memory outside its state, in `{name}`, which all nodes share and which neither a "
            "search nor the test for settling can see. Keep it in a field of the state."
        )
        self._report(words, self._footprint.places.get(name), is_proved)

    def _report(self, words: str, place: Place | None, is_proved: bool) -> None:
        """Keep the first finding, unless a later one is the first proof."""
        if not self.impurity or (is_proved and not self.is_proved):
            self.impurity = f"{words} {place_words(*place)}" if place else words
            self.is_proved = is_proved


def _on_unshared_messages(step: Callable[..., Message]) -> Callable[..., Message]:
    """Give each step its own messages, since even a frozen one accepts a name with a leading underscore."""
    return lambda node, state, mail: step(node, unshared(state), unshared(mail))
