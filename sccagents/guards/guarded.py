"""The agents and the exhaustive search call a protocol through `Guarded`, which checks what it returns."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from sccagents.errors import ProtocolError, quoted
from sccagents.guards.authorship import files_of
from sccagents.guards.blame import Misuse, place_words, type_words
from sccagents.guards.isolation import ATOMS, is_frozen, is_sealed, own_copy, same
from sccagents.guards.judges import judge_of
from sccagents.guards.replaying import copy_of_node, replay
from sccagents.guards.watchdog import PATIENCE_SECONDS
from sccagents.protocols import is_built_in
from sccagents.protocols.interface import AnyProtocol, Message, Node, Outbox, overrides

Mail = list[tuple[str, Message]]
"""The mail of one step is the pairs of a sender's name and a message."""
_AFTER_SEND = "_after send"
"""A state that `send` has edited carries its edited copy under this key, as an attachment."""
_are_atoms = ATOMS.issuperset
_FIELDS_FOR_THE_ENGINE = ("board_field", "stop_field")
_FIELDS_FOR_THE_JUDGE = ("scc_field", "k_field", "consensus_field")


class Guarded:
    """A guarded protocol checks each state and message, and keeps one node's edits from reaching another.

    These methods run at every step. So each first tests, inline, for the common case that needs no further
    check: a message of a class that has passed before, whose fields all hold atoms.
    """

    def __init__(self, protocol: AnyProtocol) -> None:
        self._protocol = protocol
        self._checked_classes: set[type] = set()
        """The classes of message that have passed their checks, and whose fields cannot be assigned to."""
        self._started = False
        self.copying = False
        """Whether an editable value has been seen, so that each step gets copies of what it reads."""
        self.edit: str | None = None
        """The warning that `send` or `halted` has edited the state, with the line."""
        has_own_send = overrides(protocol, "send") or "send" in vars(protocol)
        self.send = self._checked_send if has_own_send else protocol.send
        self.halted = self._halted_on_copy if overrides(protocol, "halted") else protocol.halted
        if is_built_in(protocol) and not vars(protocol):  # the tests hold that these need no guard
            vars(self).update({name: getattr(protocol, name) for name in ("start", "step", "send", "halted")})

    def start(self, node: Node) -> Message:
        """Call the protocol's `start`. The first state must also have the fields that are declared."""
        state: Message = self._protocol.start(node)
        if not (type(state) in self._checked_classes and _are_atoms(map(type, state.__dict__.values()))):
            self._check_state(state, "start")
            state = own_copy(state) if self.copying else state  # it may be one object for all nodes
        if not self._started:
            _check_declared_fields(self._protocol, state)
            self._started = True
        return state

    def step(self, node: Node, state: Message, mail: Mail) -> Message:
        """Call the protocol's `step`, on copies if the state or the mail could be edited."""
        if self.copying:
            state = own_copy(vars(state).get(_AFTER_SEND, state))
            mail = [(sender, own_copy(message)) for sender, message in mail]
        new = self._protocol.step(node, state, mail)
        if new is state or (
            type(new) in self._checked_classes and _are_atoms(map(type, new.__dict__.values()))
        ):
            return new  # type: ignore[no-any-return]
        return self._check_state(new, "step")

    def _check_state(self, state: object, method: str) -> Message:
        """Raise `Misuse` unless what the method returned can serve as a state."""
        if not isinstance(state, Message):
            raise Misuse(
                method,
                f"returned {type_words(state)}. Return the node's state, an instance of your Message class",
            )
        if type(state) not in self._checked_classes and "k" in type(state).model_fields:
            raise Misuse(
                method,
                "returned a state with a field named k, which the trace uses for the round. Rename it",
            )
        self._inspect(state)
        return state

    def _inspect(self, message: Message) -> None:
        """Start copying if the message can be edited, and remember its class if that needs no more checks."""
        self.copying = self.copying or not is_frozen(message)
        kind = type(message)
        if kind not in self._checked_classes and is_sealed(kind) and "k" not in kind.model_fields:
            self._checked_classes.add(kind)

    def _halted_on_copy(self, state: Message) -> bool:
        """Call the protocol's `halted`. Whatever it edits is lost."""
        if not self.copying:
            return self._protocol.halted(state)
        draft = own_copy(state)
        halted = self._protocol.halted(draft)
        if not same(state, draft):
            self._note_edit("halted", self._protocol.halted, state)
        return halted

    def _send_on_copy(self, node: Node, state: Message) -> Outbox:
        """Call the protocol's `send`. The recorded state stays as it is, and the next step gets the edits."""
        vars(state).pop(_AFTER_SEND, None)
        draft = own_copy(state)
        outbox = self._protocol.send(node, draft)
        if not same(state, draft):
            self._note_edit("send", partial(self._protocol.send, copy_of_node(node)), state)
            vars(state)[_AFTER_SEND] = draft
            return outbox
        if isinstance(outbox, Mapping):  # the trace knows a message that is the state by its identity
            return {name: state if message is draft else message for name, message in outbox.items()}
        return state if outbox is draft else outbox

    def _note_edit(self, name: str, method: Callable[[Message], object], state: Message) -> None:
        """Word the first edit of a state by a method that should only read it, and find its line."""
        if self.edit:
            return
        draft = own_copy(state)
        files = files_of(type(self._protocol))
        place = replay(partial(method, draft), files, PATIENCE_SECONDS, lambda: not same(state, draft)).place
        self.edit = f"`{name}` edits the state, which the table does not show. Make that change in `step`."
        self.edit += f" {place_words(*place)}" if place else ""

    def _checked_send(self, node: Node, state: Message) -> Outbox:
        """Call the protocol's `send`, and check its messages and their addresses."""
        outbox = self._send_on_copy(node, state) if self.copying else self._protocol.send(node, state)
        if outbox is None or outbox is state:
            return outbox
        if type(outbox) in self._checked_classes and _are_atoms(map(type, outbox.__dict__.values())):
            return outbox
        messages: Iterable[Any] = [outbox]
        if isinstance(outbox, Mapping):
            strangers = outbox.keys() - set(node.out_neighbours)
            if strangers:
                raise Misuse(
                    "send", f"addressed {min(map(repr, strangers))}, which is not in node.out_neighbours"
                )
            outbox = dict(outbox)
            messages = outbox.values()
        for message in messages:
            if isinstance(message, Message):
                self._inspect(message)
            elif message is not None:
                raise Misuse(
                    "send",
                    f"gave {type_words(message)}. "
                    "Return a Message, None, or a dict from out-neighbours to Messages",
                )
        return outbox


def _check_declared_fields(protocol: AnyProtocol, state: Message) -> None:
    """Check that each field which the protocol declares is in the state, with the right kind of value."""
    own_judges_count = judge_of(protocol) is protocol
    for declaration in _FIELDS_FOR_THE_ENGINE + (_FIELDS_FOR_THE_JUDGE if own_judges_count else ()):
        field = getattr(protocol, declaration)
        if not field:
            continue
        opening = f"protocol {protocol.name} sets {declaration} = {quoted(field)}, but"
        if not hasattr(state, str(field)):
            choices = ", ".join(type(state).model_fields)
            raise ProtocolError(f"{opening} its state has no such field. Name one of: {choices}.")
        value = getattr(state, field)
        if declaration == "scc_field":
            wanted = "a set of names"
            is_wrong = isinstance(value, str | int | float)
        else:
            wanted = "one plain value"
            is_wrong = isinstance(value, np.ndarray) and declaration != "consensus_field"
        if is_wrong:
            raise ProtocolError(f"{opening} that field holds a {type(value).__name__}. Make it {wanted}.")
