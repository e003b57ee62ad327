"""The entries of a scenario's `faults` and `changes`, as users write them.

An entry may stand for several events: `{cut: a <-> b, at: 2, until: 5}` is two cuts and two mends.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, JsonValue, model_validator

from sccagents.errors import InputError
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
from sccagents.timeline.events import ChangeEvent, Event, FaultEvent, Link, NodeEvent, Timed
from sccagents.timeline.field_values import (
    read_fields,
    read_typed_fields,
    read_typed_lie,
    read_typed_value,
    split_off_fields,
)
from sccagents.timeline.kinds import CHANGES, FAULTS, REPAIRS, Kind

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


def _read_receivers(value: object) -> object:
    """Read one name, or a list of names."""
    names = list(value) if isinstance(value, list | tuple) else [value]
    if not names:
        raise Problem("`to` names no node. Name some, as in [b, c], or remove it to lie to all.")
    return names


def _read_values(value: object) -> object:
    if not isinstance(value, Mapping) or not value:
        raise Problem("`value` takes nodes with their new numbers, as in {a: 12}.")
    return node_values(value)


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

    kinds: ClassVar[Mapping[str, Kind]]
    """The keys that can give the entry's kind, each with its row in the table of kinds."""
    advice: ClassVar[str]
    """The message for an entry that has no kind, or several."""

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        missing = [key for key in cls.kinds if key not in cls.model_fields]
        if missing:
            raise TypeError(f"the table of kinds has `{missing[0]}`, so {cls.__name__} needs that field")

    @classmethod
    def example_of(cls, kind: str) -> str:
        """Give an example of what follows the kind when an action is typed as one line."""
        return cls.kinds[kind].example

    @classmethod
    def keys_from_words(cls, kind: str, words: str) -> dict[str, Any]:
        """Turn the words that follow the kind in a typed action into an entry's keys."""
        return {kind: words}

    @property
    def kind(self) -> str:
        return next(kind for kind in self.kinds if getattr(self, kind) is not None)

    @property
    def row(self) -> Kind:
        """The entry's row in the table of kinds."""
        return self.kinds[self.kind]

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

    @property
    def _subjects(self) -> Sequence[tuple[Any, ...]]:
        """For each event that the entry stands for, the first arguments of that event."""
        target = self._target
        if isinstance(target, list):
            return target
        return [(target,)] if isinstance(target, str) else list(target.items())

    def _events(self, kind: type[Event] | None, *options: object) -> list[Any]:
        """Give an event of that kind for each node or link that the entry names."""
        make: Callable[..., Event] | None = kind
        return [make(*subject, *options) for subject in self._subjects] if make else []

    def split(self) -> list[Self]:
        """Give one entry for each link or value that this entry names."""
        target = self._target
        if isinstance(target, list):
            return [self.with_target([link]) for link in target]
        if isinstance(target, dict):
            return [self.with_target({node: value}) for node, value in target.items()]
        return [self]

    def renamed(self, old: str, new: str) -> Self:
        """Give the same entry for a graph in which one node has a new name."""

        def rename(node: str) -> str:
            return new if node == old else node

        target = self._target
        if isinstance(target, list):
            return self.with_target([(rename(edge[0]), rename(edge[1]), *edge[2:]) for edge in target])
        if isinstance(target, dict):
            return self.with_target({rename(node): value for node, value in target.items()})
        return self.with_target(rename(target))

    def with_target(self, target: Any) -> Self:
        """Give the same entry for another node, or for other links or values."""
        return self.model_copy(update={self.kind: target})

    @model_validator(mode="after")
    def _check_one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in self.kinds) != 1:
            raise Problem(self.advice)
        return self


def shared_start(ours: Sequence[Entry], theirs: Sequence[Entry]) -> int:
    """Count some entries with which two lists begin alike. What is left is at most twice what must be.

    An action changes the end of a list, and leaves the other entries as the same objects. Comparing a slice
    then costs next to nothing.
    """
    length = min(len(ours), len(theirs))
    left = 0
    while left < length and ours[: length - left] != theirs[: length - left]:
        left = 2 * left or 1
    return max(length - left, 0)


def _check_order(at: int, until: int | None) -> None:
    if until is not None and until <= at:
        raise Problem(f"`until` must be later than `at`, which is {at}. Raise it.", "until")


def _keys_that_name_a_node(kinds: Mapping[str, Kind]) -> tuple[str, ...]:
    return tuple(key for key, row in kinds.items() if issubclass(row.opens, NodeEvent))


def _later_keys_of_faults() -> dict[str, int]:
    """Give the keys that format 1 lacks. An option came with the oldest kind that has it."""
    newest_first = sorted(FAULTS.values(), key=lambda row: -row.format)
    formats = {key: row.format for row in newest_first for key in (row.key, *row.options)}
    return {key: format for key, format in formats.items() if format > 1}


_OPTIONS_OF_FAULTS = dict.fromkeys(option for row in FAULTS.values() for option in row.options)


class Fault(Entry):
    """Something that strikes a node or a link. The nodes are not told."""

    kinds = FAULTS
    text_keys = _keys_that_name_a_node(FAULTS)
    later_keys = _later_keys_of_faults() | {"nth": 4}
    advice = (
        f"a fault has just one of the keys {', '.join(FAULTS)}. Write, for one, {{crash: a, at: 3}}, "
        "{cut: a -> b, at: 3} or {corrupt: a, set: {y: 9}, at: 3}."
    )

    crash: Name | None = Field(None, description="The node that stops.")
    cut: LinkList | None = Field(None, description="The link that fails, as `a -> b` or `a <-> b`.")
    drop: LinkList | None = Field(None, description="The link that loses its first message from `at` on.")
    corrupt: Name | None = Field(None, description="The node whose state is overwritten after its step.")
    lie: Name | None = Field(None, description="The node whose messages are overwritten.")
    set: Annotated[dict[str, JsonValue], BeforeValidator(read_fields)] | None = Field(
        None,
        description="For `corrupt` and `lie`: fields of the state or the message, with their new values.",
    )
    to: (
        Annotated[list[Name], BeforeValidator(_read_receivers, json_schema_input_type=Scalar | list[Scalar])]
        | None
    ) = Field(None, description="For `lie`: the out-neighbours that are lied to, if not all are.")
    at: Time
    until: Time | None = Field(None, description="When the fault ends, as by a restart.")
    sent_in: Time | None = Field(None, description="For a drop: the sender's round, to pick one message.")
    nth: int | None = Field(None, ge=1, description="For a drop: which of a round's messages on the link.")

    @classmethod
    def unknown_key(cls, key: str) -> str:
        if key in Change.kinds:
            return f"`{key}` belongs under `changes`. Move it."
        return super().unknown_key(key)

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        _check_order(self.at, self.until)
        allowed = [*self.row.options, "until"] if self.row.closes else self.row.options
        for key in ("until", *_OPTIONS_OF_FAULTS):
            if getattr(self, key) is not None and key not in allowed:
                raise Problem(f"`{key}` does not go with `{self.kind}`. Remove it.", key)
        if "set" in allowed and self.set is None:
            raise Problem(f"`{self.kind}` needs the fields to overwrite. Add them, as in set: {{y: 9}}.")
        return self

    @classmethod
    def keys_from_words(cls, kind: str, words: str) -> dict[str, Any]:
        """A fault that sets fields is typed as `a y=9 x=[a,b]`. A lie may go on with `to b, c`."""
        options = cls.kinds[kind].options
        if "set" not in options:
            return {kind: words}
        node, fields = split_off_fields(words)
        return {kind: node} | (
            read_typed_lie(fields) if "to" in options else {"set": read_typed_fields(fields)}
        )

    @property
    def links(self) -> list[Link]:
        """The links that the fault names. Those of a lie lead to the nodes under `to`."""
        return [(self.lie, receiver) for receiver in self.to] if self.lie and self.to else super().links

    @property
    def nodes(self) -> list[str]:
        return [*super().nodes, *(self.to or ())]

    def reaches(self, receiver: str) -> bool:
        """Say whether a lie is told to this out-neighbour."""
        return self.to is None or receiver in self.to

    def split(self) -> list[Self]:
        """Give one entry for each link that this entry names."""
        return [self.model_copy(update={"to": [each]}) for each in self.to] if self.to else super().split()

    def renamed(self, old: str, new: str) -> Self:
        fault = super().renamed(old, new)
        if self.to:
            return fault.model_copy(update={"to": [new if each == old else each for each in self.to]})
        return fault

    def is_over_before(self, time: float) -> bool:
        """Say whether the fault has no event from that time on, and no longer lasts then."""
        if self.until is not None:
            return self.until < time
        return self.at < time and self.row.closes is None

    def events(self) -> Iterator[Timed[FaultEvent]]:
        """Give the events that begin the fault, and those that end it if it has an `until`."""
        row = self.row
        for event in self._events(row.opens, *(getattr(self, option) for option in row.options)):
            yield Timed(self.at, event)
        if self.until:
            for event in self._events(row.closes):
                yield Timed(self.until, event)


class Change(Entry):
    """A change to the graph or its values, which the nodes see."""

    kinds = CHANGES
    text_keys = ("join", "leave")
    advice = "a change is one link, unlink, value, join or leave. Write, for one, {link: a -> b, at: 3}."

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
            return {kind: read_typed_value(words)}
        if kind != "value":
            return {kind: words}
        node, _, number = words.rpartition(" ")
        if not node:
            raise InputError("give a node and its number, as in: value a 12")
        return {kind: {node.rstrip(" =:"): number}}

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        _check_order(self.at, self.until)
        if self.every and "every" not in self.row.options:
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
        for event in self._events(self.row.opens):
            yield Timed(self.at, event)


class Repair(Entry):
    """An action that ends a fault. A scenario holds it as that fault's `until`."""

    kinds = REPAIRS
    text_keys = _keys_that_name_a_node(REPAIRS)
    advice = "say what to mend or restart, as in {mend: a -> b} or {restart: a}."

    mend: LinkList | None = None
    restart: Name | None = None
    recant: Name | None = None

    @classmethod
    def example_of(cls, kind: str) -> str:
        """A repair names the node or link of its fault, and sets no fields."""
        subject, _ = split_off_fields(cls.kinds[kind].example)
        return subject

    def events(self) -> Iterator[FaultEvent]:
        """Give the events that the repair causes. It has no time of its own."""
        yield from self._events(self.row.closes)


def typed_actions_hint() -> str:
    """List every kind of action as it is typed, briefly enough for one line of a terminal."""
    kinds_by_example: dict[str, list[str]] = {}
    for model in (Fault, Repair, Change):
        for kind in model.kinds:
            example = model.example_of(kind)
            kinds_by_example.setdefault(example, []).append(kind)
    return "; ".join(f"{'/'.join(kinds)} {example}" for example, kinds in kinds_by_example.items())
