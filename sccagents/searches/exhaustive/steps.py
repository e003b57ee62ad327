"""Calls the protocol once for each state and inbox, and gives each state and message a number."""

import copy
from collections import deque
from collections.abc import Callable, Hashable, Mapping, Set
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import lru_cache
from random import Random
from typing import Any

from pydantic import BaseModel

from sccagents.agents.network import Envelope, Network
from sccagents.agents.run_state import NOT_STARTED
from sccagents.guards.guarded import Guarded
from sccagents.guards.isolation import ATOMS
from sccagents.protocols.interface import Message, Node, generator_of, publish, set_generator
from sccagents.protocols.nodeset import NodeSet
from sccagents.scenario.plan import Plan

MOST_LOCALS = 100_000
REMEMBERED = 1 << 17
Inbox = tuple[int, ...]
"""Letters, by their numbers."""


class LimitReached(Exception):
    """It cuts the search of a graph short, and says why."""


@dataclass(eq=False, slots=True)
class Local:
    """All that there is to one node. Equal ones are the same object."""

    number: int
    node: int
    state: Message
    letters: dict[int, int] = field(default_factory=dict)
    """What the step to this state sends, by receiver."""
    live: bool = False
    crashed: bool = False
    raised: bool = False
    rng: Random | None = None


def fingerprint(value: Any) -> Hashable:
    """Equal only for values that a protocol cannot tell apart, so 1, 1.0 and True all differ."""
    kind: Any = type(value)
    if kind is str or kind is int or value is None:
        return value  # type: ignore[no-any-return]
    if kind is NodeSet:
        return kind, value.mask
    if kind is float:
        return kind, repr(value)
    if kind in ATOMS or isinstance(value, Enum):
        return kind, value
    if isinstance(value, BaseModel):
        hidden = value.__pydantic_private__ or value.__pydantic_extra__
        rest = hidden and fingerprint((value.__pydantic_private__, value.__pydantic_extra__))
        return kind, rest or None, *map(fingerprint, vars(value).values())
    if isinstance(value, tuple | list | deque):
        return kind, *map(fingerprint, value)
    if isinstance(value, Set):
        return kind, frozenset(map(fingerprint, value))
    if isinstance(value, Mapping):
        return kind, *map(fingerprint, value.items())
    try:
        return kind, id(value) if callable(value) else fingerprint(value.__reduce_ex__(2)[1:3])
    except TypeError:
        return kind, id(value)


def _key(message: Message) -> Hashable:
    try:
        return fingerprint(message)
    except RecursionError:  # it holds itself
        return object()


class Steps:
    def __init__(self, plan: Plan) -> None:
        self.network = Network(plan)
        self.locals: list[Local] = []
        self.letters: list[Envelope] = []
        self._protocol = Guarded(plan.protocol)
        self._locals: dict[Hashable, Local] = {}
        self._letters: dict[Hashable, int] = {}
        self.after = lru_cache(REMEMBERED)(self._after)

    def start(self, node: int) -> Local:
        return self._call(node, None, self._protocol.start)

    def _after(self, local: Local, inbox: Inbox, board: tuple[Hashable, ...] = ()) -> Local:
        if self.network.board:
            publish(self.network.board, board)
        mail = [self.letters[letter] for letter in inbox]
        return self._call(local.node, local, lambda node: self._protocol.step(node, local.state, mail))

    def idles(self, local: Local) -> bool:
        """Whether it can step for ever on no mail and stay as it is, repeating what it sends."""
        return local.live and self.after(local, ()) is local

    def silent(self, local: Local, crashed: bool) -> Local:
        """The node once it has crashed, or has halted and its last messages are out."""
        key = local.number, crashed
        return self._locals.get(key) or self._add(
            key, replace(local, letters={}, live=False, crashed=crashed)
        )

    def _call(self, position: int, before: Local | None, method: Callable[[Node], Message]) -> Local:
        node = self.network.nodes[position]
        set_generator(node, copy.copy(before.rng) if before and before.rng else None)
        try:
            state = method(node)
            halted, outbox = self._protocol.halted(state), self._protocol.send(node, state)
        except (Exception, SystemExit):  # the agents will meet it again, and word it
            return self._locals.get(position) or self._add(
                position, Local(0, position, NOT_STARTED, raised=True)
            )
        rng = generator_of(node)
        if before and state is before.state and not rng:
            return before
        own = _key(state)
        key = position, own, rng and hash(rng.getstate()[1])
        if known := self._locals.get(key):
            return known
        letters = {
            receiver: self._number(letter, own if letter[1] is state else _key(letter[1]))
            for letter, receivers in self.network.envelopes(position, outbox)
            if letter
            for receiver in receivers
        }
        return self._add(key, Local(0, position, state, letters, not halted, rng=rng))

    def _add(self, key: Hashable, local: Local) -> Local:
        if len(self.locals) >= MOST_LOCALS:
            raise LimitReached(
                f"the nodes have over {MOST_LOCALS:,} states of their own, as with an endless count"
            )
        local.number, self._locals[key] = len(self.locals), local
        self.locals.append(local)
        return local

    def _number(self, letter: Envelope, key: Hashable) -> int:
        number = self._letters.setdefault((letter[0], key), len(self.letters))
        if number == len(self.letters):
            self.letters.append(letter)
        return number
