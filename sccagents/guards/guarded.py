"""A protocol as the agents and the exhaustive checker call it: checked, and with its nodes kept apart."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sccagents.errors import ProtocolError, quoted
from sccagents.guards.blame import Misuse, type_words
from sccagents.guards.isolation import ATOMS, is_frozen, is_sealed, own_copy
from sccagents.protocols import is_built_in
from sccagents.protocols.interface import AnyProtocol, Message, Node, Outbox, overrides

Mail = list[tuple[str, Message]]
_plain = ATOMS.issuperset
_FIELD_SETTINGS = ("board_field", "stop_field", "scc_field", "k_field", "consensus_field")


class Guarded:
    def __init__(self, protocol: AnyProtocol) -> None:
        self._protocol = protocol
        self._sealed: set[type] = set()
        """The classes of message that have passed their checks, and take no assignment."""
        self._started = False
        self.copying = False
        """Something that can be edited has been seen, so each step gets copies of what it reads."""
        self.send = self._send if overrides(protocol, "send") or "send" in vars(protocol) else protocol.send
        self.halted = protocol.halted
        if is_built_in(protocol) and not vars(protocol):  # the tests hold that these need no guard
            vars(self).update(step=protocol.step, send=protocol.send)

    def start(self, node: Node) -> Message:
        state: Message = self._protocol.start(node)
        if not (type(state) in self._sealed and _plain(map(type, state.__dict__.values()))):
            self._state(state, "start")
        if not self._started:
            _check_declared_fields(self._protocol, state)
            self._started = True
        return state

    def step(self, node: Node, state: Message, mail: Mail) -> Message:
        if self.copying:
            state, mail = own_copy(state), [(sender, own_copy(message)) for sender, message in mail]
        new = self._protocol.step(node, state, mail)
        if new is state or (type(new) in self._sealed and _plain(map(type, new.__dict__.values()))):
            return new  # type: ignore[no-any-return]
        return self._state(new, "step")

    def _state(self, state: object, method: str) -> Message:
        if not isinstance(state, Message):
            raise Misuse(
                method,
                f"returned {type_words(state)}. Return the node's state, an instance of your Message class",
            )
        if type(state) not in self._sealed and "k" in type(state).model_fields:
            raise Misuse(
                method,
                "returned a state with a field named k, which the trace uses for the round. Rename it",
            )
        self._note(state)
        return state

    def _note(self, message: Message) -> None:
        self.copying = self.copying or not is_frozen(message)
        kind = type(message)
        if kind not in self._sealed and is_sealed(kind) and "k" not in kind.model_fields:
            self._sealed.add(kind)

    def _send(self, node: Node, state: Message) -> Outbox:
        outbox = self._protocol.send(node, state)
        if outbox is None or outbox is state:
            return outbox
        if type(outbox) in self._sealed and _plain(map(type, outbox.__dict__.values())):
            return outbox
        messages: Iterable[Any] = [outbox]
        if isinstance(outbox, Mapping):
            if strangers := outbox.keys() - set(node.out_neighbours):
                raise Misuse(
                    "send", f"addressed {min(map(repr, strangers))}, which is not in node.out_neighbours"
                )
            messages = (outbox := dict(outbox)).values()
        for message in messages:
            if isinstance(message, Message):
                self._note(message)
            elif message is not None:
                raise Misuse(
                    "send",
                    f"gave {type_words(message)}. "
                    "Return a Message, None, or a dict from out-neighbours to Messages",
                )
        return outbox


def _check_declared_fields(protocol: AnyProtocol, state: Message) -> None:
    for setting in _FIELD_SETTINGS:
        if not (field := getattr(protocol, setting)):
            continue
        sets = f"protocol {protocol.name} sets {setting} = {quoted(field)}, but"
        if not hasattr(state, str(field)):
            raise ProtocolError(
                f"{sets} its state has no such field. Name one of: {', '.join(type(state).model_fields)}."
            )
        value, wants_set = getattr(state, field), setting == "scc_field"
        if isinstance(value, str | int | float if wants_set else np.ndarray):
            wanted = "a set of names" if wants_set else "one plain value"
            raise ProtocolError(f"{sets} that field holds a {type(value).__name__}. Make it {wanted}.")
