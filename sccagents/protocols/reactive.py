"""`Reactive` lets a protocol be written as textbooks write it: "on receiving m, send ...".

A step can only give a new state, from which `send` works out the messages. So while a step has something to
send, its state is of a subclass that keeps those messages in a hidden field.
"""

import copy
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from operator import is_
from typing import Any, ClassVar, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from sccagents.protocols.interface import Inbox, Message, Node, Outbox, Protocol

HANDLERS = ("on_start", "on_message", "on_step")
MOST_MESSAGES_TO_SELF = 10_000
_OUTBOX = "sccagents outbox"
"""The hidden field's name is no identifier, so it clashes with no field of an author's."""
Send = Callable[..., None]
"""A handler's `send(message, to=None)` sends to all out-neighbours, or `to` one node or several."""
_Posted = tuple[Any, ...]
"""By turns a receiver, or None for all out-neighbours, and a message. Pairs would cost the guards more."""
_set = object.__setattr__
_set_values, _set_given, _set_extra, _set_private = (
    vars(BaseModel)[slot].__set__
    for slot in ("__dict__", "__pydantic_fields_set__", "__pydantic_extra__", "__pydantic_private__")
)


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
        if not (inbox or has_timer or _OUTBOX in state.__dict__):
            return state
        turn = _Turn(self, node, state)
        draft, send, on_message = turn.draft, turn.send, self.on_message
        for sender, message in inbox:
            returned = on_message(node, draft, send, sender, message)
            if returned is not None or turn.to_self:
                turn.after(returned)
        returned = self.on_step(node, draft, send)
        if returned is not None or turn.to_self:
            turn.after(returned)
        return state if turn.repeats(state) else turn.finish()

    def send(self, node: Node, state: Message) -> Outbox:
        posted: _Posted = state.__dict__.get(_OUTBOX, ())
        if not posted:
            return None
        if len(posted) == 2 and posted[0] is None:
            return posted[1]  # type: ignore[no-any-return]
        outbox = defaultdict(list)
        for to, message in zip(posted[::2], posted[1::2], strict=True):
            for name in node.out_neighbours if to is None else (to,):
                outbox[name].append(message)
        return dict(outbox)


class _Turn:
    """A turn holds the draft of one step, and what its handlers have sent."""

    __slots__ = ("_node", "_posted", "_protocol", "_variants", "draft", "to_self")

    def __init__(self, protocol: Reactive, node: Node, state: Message) -> None:
        self._protocol = protocol
        self._node = node
        self._variants = _variants_of(protocol.State)
        self._posted: list[Any] = []
        self.to_self: list[Message] = []
        self.draft = _copy_as(self._variants.draft, state)

    def send(self, message: Message, to: str | Iterable[str] | None = None) -> None:
        if not isinstance(message, Message):
            raise TypeError(f"`send` takes a Message first, and not {message!r:.40}")
        if type(message) is self._variants.draft:
            message = _copy_as(self._protocol.State, message)
        try:
            hash(tuple(message.__dict__.values()))
        except TypeError:  # it holds something that a handler may go on to edit
            message = copy.deepcopy(message)
        if to is None:
            self._posted += None, message
            return
        for name in to if isinstance(to, Iterable) and not isinstance(to, str) else (to,):
            if name == self._node.name:
                self.to_self.append(message)
            elif name in self._node.out_neighbours:
                self._posted += name, message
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
            returned = handle(node, self.draft, self.send, node.name, self.to_self.pop(0))
        raise RecursionError(f"the node sent itself {MOST_MESSAGES_TO_SELF:,} messages within one step")

    def repeats(self, state: Message) -> bool:
        """Say whether the step plainly leaves a state as it was. To keep that object spares the guards."""
        before, posted = state.__dict__.get(_OUTBOX, ()), self._posted
        if len(before) != len(posted) or not _holds_the_same(self.draft, state):
            return False
        for old, new in zip(before, posted):  # noqa: B905 (a keyword doubles its cost)
            if old is not new and not (type(old) is type(new) is not str and _holds_the_same(old, new)):
                return False
        return True

    def finish(self) -> Message:
        """Freeze the draft, with the messages that are to be sent."""
        if self._posted:
            self.draft.__dict__[_OUTBOX] = tuple(self._posted)
        _set(self.draft, "__class__", self._variants.sending if self._posted else self._protocol.State)
        return self.draft


def without_messages(protocol: Reactive, state: Message) -> Message:
    """Give a state as it is once its messages have been sent. The next step can tell no difference."""
    return _copy_as(protocol.State, state)


def _holds_the_same(one: Message, other: Message) -> bool:
    has_only_fields = not (one.__pydantic_private__ or one.__pydantic_extra__ or other.__pydantic_extra__)
    return has_only_fields and all(map(is_, one.__dict__.values(), other.__dict__.values()))


def _copy_as(kind: type[Message], state: Message) -> Message:
    """Copy a state without its messages, as another of its classes. `copy.copy` takes twice as long."""
    result = object.__new__(kind)
    values = state.__dict__.copy()
    values.pop(_OUTBOX, None)
    extra, private = state.__pydantic_extra__, state.__pydantic_private__
    _set_values(result, values)
    _set_given(result, state.__pydantic_fields_set__.copy())
    _set_extra(result, None if extra is None else extra.copy())
    _set_private(result, None if private is None else private.copy())
    return result


class _Variants(NamedTuple):
    """Two subclasses of an author's `State`. They have its name, so that errors speak of that class."""

    draft: type[Message]
    sending: type[Message]


@lru_cache(maxsize=64)
def _variants_of(kind: type[Message]) -> _Variants:
    without_outbox = partial(_copy_as, kind)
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


def _with_outbox(state: Message, posted: _Posted) -> Message:
    """Give a state its messages. Pickle calls this too, since it cannot find the subclass by its name."""
    if posted:
        state.__dict__[_OUTBOX] = posted
        _set(state, "__class__", _variants_of(type(state)).sending)
    return state
