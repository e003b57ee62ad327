"""The entries of a scenario's `faults`, `changes` and `schedule`, as users write them.

An entry may stand for several events: `{cut: a <-> b, at: 2, until: 5}` is two cuts and two mends.
"""

import math
import re
from collections.abc import Iterator, Mapping, Set
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, JsonValue, model_validator

from sccagents.errors import InputError, quoted
from sccagents.fields import (
    ARROW,
    Edge,
    Name,
    Number,
    Problem,
    Scalar,
    Section,
    edge_chain,
    node_values,
    weighted_edges,
)
from sccagents.graphs.numbers import with_types
from sccagents.timeline.events import (
    AddLink,
    ChangeEvent,
    Corrupt,
    Crash,
    Cut,
    Drop,
    FaultEvent,
    Join,
    Leave,
    Link,
    Mend,
    RemoveLink,
    Restart,
    SetValue,
    Timed,
)

_ASSIGNMENT = re.compile(r"(?:^|\s)(\w+)\s*=")

Time = Annotated[int, Field(ge=0, le=1_000_000)]


def _read_links(value: object) -> list[Link]:
    """Read one chain of arrows, one pair of names, or a list of such pairs."""
    if isinstance(value, list | tuple) and value and all(isinstance(each, list | tuple) for each in value):
        return [link for each in value for link in edge_chain(each)]
    return edge_chain(value)


def _read_new_links(value: object) -> list[Edge]:
    """Read what `_read_links` does. A pair may also have a weight, as under `edges`."""
    if isinstance(value, list | tuple) and value and all(isinstance(each, list | tuple) for each in value):
        return weighted_edges(value)
    return weighted_edges([value])


def _read_values(value: object) -> object:
    if not isinstance(value, Mapping) or not value:
        raise Problem("`value` takes nodes with their new numbers, as in {a: 12}.")
    return node_values(value)


def _read_fields(value: object) -> object:
    if not isinstance(value, Mapping) or not value:
        raise Problem("`set` takes fields of the state with their new values, as in {y: 9}.")
    return {str(field): _read_field_value(each) for field, each in value.items()}


def _read_field_value(value: object) -> object:
    """Give a value as JSON can hold it. YAML reads the set {a, b} as keys with no values."""
    if isinstance(value, Set) or (
        isinstance(value, Mapping) and value and {*map(str, value.values())} == {""}
    ):
        return [_read_field_value(member) for member in sorted(value, key=str)]
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return list(map(_read_field_value, value))
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    typed = with_types(value)
    return value if isinstance(typed, float) and not math.isfinite(typed) else typed


def read_typed_fields(words: str) -> dict[str, str | list[str]]:
    """Read fields with their values, typed on one line as in `y=9 x=[a,b]`."""
    before, *parts = _ASSIGNMENT.split(words)
    if before.strip() or not parts:
        raise InputError("give a field of the state and its new value, as in y=9.")
    return dict(zip(parts[::2], map(_read_typed_value, parts[1::2]), strict=True))


def _read_typed_value(words: str) -> str | list[str]:
    """Brackets or braces hold the members of a list or a set."""
    words = words.strip().rstrip(",")
    if words[:1] + words[-1:] not in ("[]", "{}"):
        return words
    return [member.strip() for member in words[1:-1].split(",") if member.strip()]


LinkList = Annotated[
    list[tuple[str, str]],
    BeforeValidator(
        _read_links, json_schema_input_type=str | tuple[Scalar, Scalar] | list[tuple[Scalar, Scalar]]
    ),
]
_TypedEdge = tuple[Scalar, Scalar] | tuple[Scalar, Scalar, float]
NewLinkList = Annotated[
    list[Edge], BeforeValidator(_read_new_links, json_schema_input_type=str | _TypedEdge | list[_TypedEdge])
]


class Entry(Section):
    """An entry has one key that gives its kind. That key holds a node, some links, or nodes with values."""

    kinds: ClassVar[tuple[str, ...]]
    advice: ClassVar[str]
    """The message for an entry that has no kind, or several."""
    examples: ClassVar[Mapping[str, str]]
    """For each kind, an example of what follows it when an action is typed as one line."""

    @classmethod
    def keys_from_words(cls, kind: str, words: str) -> dict[str, Any]:
        """Turn the words that follow the kind in a typed action into an entry's keys."""
        return {kind: words}

    @property
    def kind(self) -> str:
        return next(kind for kind in self.kinds if getattr(self, kind) is not None)

    @property
    def _target(self) -> str | list[Edge] | dict[str, float]:
        target: str | list[Edge] | dict[str, float] = getattr(self, self.kind)
        return target

    @property
    def links(self) -> list[Link]:
        """The links that the entry names."""
        target = self._target
        return [edge[:2] for edge in target] if isinstance(target, list) else []

    @property
    def nodes(self) -> list[str]:
        """The nodes that the entry names, with the ends of its links."""
        target = self._target
        if isinstance(target, list):
            return [end for link in self.links for end in link]
        return [target] if isinstance(target, str) else list(target)

    def split(self) -> list[Self]:
        """Give one entry for each link or value that this entry names."""
        target = self._target
        if isinstance(target, list):
            return [self._with_target([link]) for link in target]
        if isinstance(target, dict):
            return [self._with_target({node: value}) for node, value in target.items()]
        return [self]

    def renamed(self, old: str, new: str) -> Self:
        """Give the same entry for a graph in which one node has a new name."""

        def rename(node: str) -> str:
            return new if node == old else node

        target = self._target
        if isinstance(target, list):
            return self._with_target([(rename(edge[0]), rename(edge[1]), *edge[2:]) for edge in target])
        if isinstance(target, dict):
            return self._with_target({rename(node): value for node, value in target.items()})
        return self._with_target(rename(target))

    def _with_target(self, target: Any) -> Self:
        return self.model_copy(update={self.kind: target})

    @model_validator(mode="after")
    def _check_one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in self.kinds) != 1:
            raise Problem(self.advice)
        return self


def _check_order(at: int, until: int | None) -> None:
    if until is not None and until <= at:
        raise Problem(f"`until` must be later than `at`, which is {at}. Raise it.", "until")


class Fault(Entry):
    """A crash, a cut, one lost message or a corrupted state. The nodes are not told."""

    text_keys = ("crash", "corrupt")
    kinds = ("crash", "cut", "drop", "corrupt")
    advice = (
        "a fault is a crash or a cut, or else a drop or a corruption. Write {crash: a, at: 3}, "
        "{cut: a -> b, at: 3}, {drop: a -> b, at: 3} or {corrupt: a, set: {y: 9}, at: 3}."
    )
    examples = {"crash": "a", "cut": "a -> b", "drop": "a -> b", "corrupt": "a y=9"}
    later_keys = {"drop": 2, "sent_in": 2, "corrupt": 3, "set": 3}
    options: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "until": ("crash", "cut"),
        "sent_in": ("drop",),
        "set": ("corrupt",),
    }
    """The kinds of fault that each further key goes with."""

    crash: Name | None = Field(None, description="The node that stops.")
    cut: LinkList | None = Field(None, description="The link that fails, as `a -> b` or `a <-> b`.")
    drop: LinkList | None = Field(None, description="The link that loses its first message from `at` on.")
    corrupt: Name | None = Field(None, description="The node whose state is overwritten after its step.")
    set: Annotated[dict[str, JsonValue], BeforeValidator(_read_fields)] | None = Field(
        None, description="For `corrupt`: fields of the state, with their new values."
    )
    at: Time
    until: Time | None = Field(None, description="When the node restarts or the link is mended.")
    sent_in: Time | None = Field(None, description="For a drop: the sender's round, to pick one message.")

    @classmethod
    def unknown_key(cls, key: str) -> str:
        if key in Change.kinds:
            return f"`{key}` belongs under `changes`. Move it."
        return super().unknown_key(key)

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        _check_order(self.at, self.until)
        for key, kinds in self.options.items():
            if getattr(self, key) is not None and self.kind not in kinds:
                raise Problem(f"`{key}` does not go with `{self.kind}`. Remove it.", key)
        if self.corrupt is not None and self.set is None:
            raise Problem("`corrupt` needs the fields to overwrite. Add them, as in set: {y: 9}.")
        return self

    @classmethod
    def keys_from_words(cls, kind: str, words: str) -> dict[str, Any]:
        """A corruption is typed as `a y=9 x=[a,b]`."""
        if kind != "corrupt":
            return {kind: words}
        first = _ASSIGNMENT.search(words)
        start = first.start() if first else len(words)
        return {kind: words[:start].rstrip(" :"), "set": read_typed_fields(words[start:])}

    def is_over_before(self, time: float) -> bool:
        """Say whether the fault has no event from that time on, and leaves nothing crashed or cut then."""
        if self.until is not None:
            return self.until < time
        return self.at < time and self.crash is None and self.cut is None

    def events(self) -> Iterator[Timed[FaultEvent]]:
        """Give the events that begin the fault, and those that end it if it has an `until`."""
        if self.crash is not None:
            yield Timed(self.at, Crash(self.crash))
            if self.until:
                yield Timed(self.until, Restart(self.crash))
        for tail, head in self.cut or ():
            yield Timed(self.at, Cut(tail, head))
            if self.until:
                yield Timed(self.until, Mend(tail, head))
        for tail, head in self.drop or ():
            yield Timed(self.at, Drop(tail, head, self.sent_in))
        if self.corrupt is not None and self.set:
            yield Timed(self.at, Corrupt(self.corrupt, self.set))


class Change(Entry):
    """A change to the graph or its values, which the nodes see."""

    text_keys = ("join", "leave")
    kinds = ("link", "unlink", "value", "join", "leave")
    advice = "a change is one link, unlink, value, join or leave. Write, for one, {link: a -> b, at: 3}."
    examples = {"link": "a -> b", "unlink": "a -> b", "join": "a", "leave": "a", "value": "a 12"}

    link: NewLinkList | None = Field(
        None, description="The link that appears, as `a -> b`, `a <-> b` or, with a weight, `[a, b, 2.5]`."
    )
    unlink: LinkList | None = Field(None, description="The link that goes.")
    value: Annotated[dict[str, Number], BeforeValidator(_read_values)] | None = Field(
        None, description="Nodes with their new values."
    )
    join: Name | None = Field(None, description="The node that starts, with no links yet.")
    leave: Name | None = Field(None, description="The node that goes, with its links.")
    at: Time
    until: Time | None = Field(None, description="When the change is undone.")
    every: int | None = Field(None, ge=2, le=100_000, description="It is done and undone again this often.")

    @classmethod
    def unknown_key(cls, key: str) -> str:
        if key in Fault.kinds:
            return f"`{key}` belongs under `faults`. Move it."
        return super().unknown_key(key)

    @classmethod
    def keys_from_words(cls, kind: str, words: str) -> dict[str, Any]:
        if kind == "link" and words.startswith("[") and not ARROW.search(words):
            return {kind: _read_typed_value(words)}
        if kind != "value":
            return {kind: words}
        node, _, number = words.rpartition(" ")
        if not node:
            raise InputError("give a node and its number, as in: value a 12")
        return {kind: {node.rstrip(" =:"): number}}

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        _check_order(self.at, self.until)
        if self.every and self.kind not in ("link", "unlink"):
            raise Problem(
                f"`every` is for links: a {self.kind} that recurs leaves no end to judge. Remove it.",
                "every",
            )
        if self.every and (self.until is None or self.until - self.at >= self.every):
            raise Problem(
                f"with `every`, the change must be undone before it comes again. "
                f"Give an `until` from {self.at + 1} to {self.at + self.every - 1}.",
                "every",
            )
        return self

    def format_of_values(self) -> int:
        """Format 3 brought links that have a weight."""
        return 3 if any(len(edge) == 3 for edge in self.link or ()) else 1

    def events(self) -> Iterator[Timed[ChangeEvent]]:
        """Give the events that the entry asks for at `at`. What undoes them depends on the graph."""
        for edge in self.link or ():
            yield Timed(self.at, AddLink(*edge))
        for tail, head in self.unlink or ():
            yield Timed(self.at, RemoveLink(tail, head))
        if self.join is not None:
            yield Timed(self.at, Join(self.join))
        if self.leave is not None:
            yield Timed(self.at, Leave(self.leave))
        for node, value in (self.value or {}).items():
            yield Timed(self.at, SetValue(node, value))


class Repair(Entry):
    """An action that ends a fault. A scenario holds it as that fault's `until`."""

    text_keys = ("restart",)
    kinds = ("mend", "restart")
    advice = "say what to mend or restart, as in {mend: a -> b} or {restart: a}."
    examples = {"mend": "a -> b", "restart": "a"}

    mend: LinkList | None = None
    restart: Name | None = None

    def events(self) -> Iterator[FaultEvent]:
        """Give the events that the repair causes. It has no time of its own."""
        if self.restart is not None:
            yield Restart(self.restart)
        for tail, head in self.mend or ():
            yield Mend(tail, head)


def typed_actions_hint() -> str:
    """List every kind of action as it is typed, briefly enough for one line of a terminal."""
    kinds_by_example: dict[str, list[str]] = {}
    for model in (Fault, Repair, Change):
        for kind, example in model.examples.items():
            kinds_by_example.setdefault(example, []).append(kind)
    return "; ".join(f"{'/'.join(kinds)} {example}" for example, kinds in kinds_by_example.items())


_MESSAGE_NAME = re.compile(r"(.*\S)\s*@\s*([0-9]{1,9})", re.DOTALL)


class MessageName(NamedTuple):
    """A schedule names a message by its sender and the sender's round, as in a@2."""

    sender: str
    round: int

    def __str__(self) -> str:
        return f"{self.sender}@{self.round}"


def _read_message_names(value: object) -> list[str]:
    names = []
    for each in value if isinstance(value, list | tuple) else [value]:
        found = _MESSAGE_NAME.fullmatch(each.strip()) if isinstance(each, str) else None
        if not found:
            raise Problem(
                f"{quoted(each)} is not a message. Write its sender and the sender's round, as in [a@0, c@2]."
            )
        names.append(str(MessageName(found[1], int(found[2]))))
    return names


class ScheduledStep(Section):
    """One step of one node."""

    text_keys = ("step",)

    step: Name = Field(description="The node that steps.")
    read: Annotated[
        list[str], BeforeValidator(_read_message_names, json_schema_input_type=list[str] | str)
    ] = Field(
        default=[], description="Its inbox. a@2 is what node a sent after its second step, a@0 at its start."
    )

    def messages(self) -> list[MessageName]:
        """Give the messages that the step reads, in their order."""
        parts = (each.rpartition("@") for each in self.read)
        return [MessageName(sender, int(k)) for sender, _, k in parts]
