"""`Reactive` lets a protocol be written as textbooks write it: "on receiving m, send ...".

A step can only give a new state, from which `send` works out the messages. So while a step has something to
send, its state is of a subclass that keeps those messages in a hidden field.
"""

import copy
import typing
from collections import defaultdict, deque
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

from pydantic import ConfigDict, Field

from sccagents.protocols.interface import Inbox, Message, Node, Outbox, Protocol

HANDLERS = ("on_start", "on_message", "on_step")
MOST_MESSAGES_TO_SELF = 10_000
_OUTBOX = "sccagents outbox"
"""The hidden field's name is no identifier, so it clashes with no field of an author's."""


class Send(typing.Protocol):
    """A handler's `send` sends a message to all out-neighbours, or `to` one node or several."""

    def __call__(self, message: Message, to: str | Iterable[str] | None = None) -> None: ...


class Reactive(Protocol[Any]):
    """A protocol of handlers. Each may edit `state`, which is a draft of the inner class `State`."""

    State: ClassVar[type[Message]] = Message

    def on_start(self, node: Node, state: Any, send: Send) -> Any:
        """Begin, in round 0, from the defaults of `State`."""

    def on_message(self, node: Node, state: Any, send: Send, sender: str, message: Any) -> Any:
        """Handle one message."""

    def on_step(self, node: Node, state: Any, send: Send) -> Any:
        """End a step, after its messages, if it had any. This serves for timers."""

    def start(self, node: Node) -> Message:
        turn = _Turn(self, node, self.State.model_construct())
        turn.after(self.on_start(node, turn.draft, turn.send))
        values = vars(turn.draft)
        for name in self.State.model_fields:
            if name not in values:
                raise TypeError(
                    f"the field `{name}` has no value. Give it a default, or set it in `on_start`"
                )
            values[name] = values.pop(name)  # this puts the fields in the order of their declaration
        return turn.finish()

    def step(self, node: Node, state: Message, inbox: Inbox[Any]) -> Message:
        has_timer = type(self).on_step is not Reactive.on_step
        if not (inbox or has_timer or _OUTBOX in vars(state)):
            return state
        turn = _Turn(self, node, state)
        draft, send = turn.draft, turn.send
        for sender, message in inbox:
            returned = self.on_message(node, draft, send, sender, message)
            if returned is not None or turn.to_self:
                turn.after(returned)
        turn.after(self.on_step(node, draft, send))
        return turn.finish()

    def send(self, node: Node, state: Message) -> Outbox:
        posted: tuple[_Posted, ...] = vars(state).get(_OUTBOX, ())
        if len(posted) == 1 and posted[0][0] is None:
            return posted[0][1]
        outbox = defaultdict(list)
        for to, message in posted:
            for name in node.out_neighbours if to is None else (to,):
                outbox[name].append(message)
        return dict(outbox) or None


_Posted = tuple[str | None, Message]
"""A receiver, or None for all out-neighbours, and a message."""


class _Turn:
    """A turn holds the draft of one step, and what its handlers have sent."""

    __slots__ = ("_node", "_posted", "_protocol", "draft", "to_self")

    def __init__(self, protocol: Reactive, node: Node, state: Message) -> None:
        self._protocol = protocol
        self._node = node
        self._posted: list[_Posted] = []
        self.to_self: deque[Message] = deque()
        self.draft = _recast(state.__copy__(), _variants_of(protocol.State).draft)
        vars(self.draft).pop(_OUTBOX, None)

    def send(self, message: Message, to: str | Iterable[str] | None = None) -> None:
        if not isinstance(message, Message):
            raise TypeError(f"`send` takes a Message first, and not {message!r:.40}")
        try:
            hash(message)
        except TypeError:  # it holds something that a handler may go on to edit
            message = copy.deepcopy(message)
        if isinstance(message, type(self.draft)):
            _recast(message, self._protocol.State)
        if to is None:
            self._posted.append((None, message))
            return
        for name in to if isinstance(to, Iterable) and not isinstance(to, str) else (to,):
            if name == self._node.name:
                self.to_self.append(message)
            elif name in self._node.out_neighbours:
                self._posted.append((name, message))
            else:
                raise ValueError(f"cannot send to {name!r}, which is not in node.out_neighbours")

    def after(self, returned: object) -> None:
        """Check what a handler returned, and handle the messages that the node has sent to itself."""
        node, handle = self._node, self._protocol.on_message
        for _ in range(MOST_MESSAGES_TO_SELF):
            if returned is not None:
                raise TypeError(
                    "a handler returned a value. Edit `state` and call `send`, and return nothing"
                )
            if not self.to_self:
                return
            returned = handle(node, self.draft, self.send, node.name, self.to_self.popleft())
        raise RecursionError(f"the node sent itself {MOST_MESSAGES_TO_SELF:,} messages within one step")

    def finish(self) -> Message:
        """Freeze the draft, with the messages that are to be sent."""
        return _with_outbox(_recast(self.draft, self._protocol.State), tuple(self._posted))


def _recast(state: Message, kind: type[Message]) -> Message:
    object.__setattr__(state, "__class__", kind)
    return state


class _Variants(NamedTuple):
    """Two subclasses of an author's `State`. They have its name, so that errors speak of that class."""

    draft: type[Message]
    sending: type[Message]


@lru_cache(maxsize=64)
def _variants_of(kind: type[Message]) -> _Variants:
    def without_outbox(state: Message) -> Message:
        plain = _recast(state.__copy__(), kind)
        vars(plain).pop(_OUTBOX, None)
        return plain

    shared = {
        "__module__": kind.__module__,
        "__reduce__": lambda state: (_with_outbox, (without_outbox(state), vars(state).get(_OUTBOX, ()))),
        "__eq__": lambda state, other: (
            isinstance(other, kind) and without_outbox(state) == without_outbox(other)
        ),
    }
    draft = {"model_config": ConfigDict(frozen=False, validate_assignment=True), "__hash__": None}
    sending = {
        "__annotations__": {_OUTBOX: Any},
        _OUTBOX: Field((), exclude=True, repr=False),
        "__hash__": lambda state: hash(without_outbox(state)),
    }
    metaclass: Any = type(kind)
    return _Variants(*(metaclass(kind.__name__, (kind,), shared | own) for own in (draft, sending)))


def _with_outbox(state: Message, posted: tuple[_Posted, ...]) -> Message:
    """Give a state its messages. Pickle calls this too, since it cannot find the subclass by its name."""
    if not posted:
        return state
    vars(state)[_OUTBOX] = posted
    return _recast(state, _variants_of(type(state)).sending)
