"""The kinds of event that a scenario can cause. Each kind is declared here, with the words for it.

A fault is hidden from the nodes, and their answer is judged as if it had not happened. A change is visible
to the nodes, and their answer is judged on the graph that results.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

Link = tuple[str, str]
"""A link is the pair of its tail's name and its head's name."""


@dataclass(frozen=True, slots=True)
class NodeEvent:
    """An event that concerns one node."""

    kind: ClassVar[str]
    """The word by which a scenario or an action names this kind of event."""
    headline: ClassVar[str]
    """The phrase that announces such events. Their subjects take the place of the braces."""

    node: str

    def subject(self, arrow: str = " → ") -> str:
        """Name what the event is about. Only an event on a link uses the arrow."""
        return self.node


@dataclass(frozen=True, slots=True)
class StatusEvent(NodeEvent):
    """An event that changes its node's status. The table `TRANSITIONS` says all that it does."""


@dataclass(frozen=True, slots=True)
class LinkEvent:
    """An event that concerns one link."""

    kind: ClassVar[str]
    headline: ClassVar[str]

    tail: str
    head: str

    @property
    def link(self) -> Link:
        return self.tail, self.head

    def subject(self, arrow: str = " → ") -> str:
        """Name the link."""
        return f"{self.tail}{arrow}{self.head}"


@dataclass(frozen=True, slots=True)
class Crash(StatusEvent):
    """The node takes no more steps, and messages to it are lost."""

    kind = "crash"
    headline = "crash of {}"


@dataclass(frozen=True, slots=True)
class Restart(StatusEvent):
    """A crashed node begins again from its starting state."""

    kind = "restart"
    headline = "restart of {}"


@dataclass(frozen=True, slots=True)
class Cut(LinkEvent):
    """The link loses every message."""

    kind = "cut"
    headline = "cut {}"


@dataclass(frozen=True, slots=True)
class Mend(LinkEvent):
    """A cut of the link ends."""

    kind = "mend"
    headline = "mend {}"


@dataclass(frozen=True, slots=True)
class Drop(LinkEvent):
    """The link loses one message: the next one, or else the one that `sent_in` and `nth` name."""

    kind = "drop"
    headline = "drop {}"

    sent_in: int | None = None
    """The sender's round."""
    nth: int | None = None
    """The message's place among those that one round put on the link."""


@dataclass(frozen=True, slots=True)
class Corrupt(NodeEvent):
    """Fields of the node's state are overwritten after its next step, and it sends from the new state."""

    kind = "corrupt"
    headline = "corruption of {}"

    fields: Mapping[str, Any] = field(hash=False)

    def subject(self, arrow: str = " → ") -> str:
        return f"{self.node} ({assignments(self.fields)})"


@dataclass(frozen=True, slots=True)
class Lie(NodeEvent):
    """Fields are overwritten in each message that the node sends, or in those that go to some nodes."""

    kind = "lie"
    headline = "lie of {}"

    fields: Mapping[str, Any] = field(hash=False)
    to: Sequence[str] | None = field(default=None, hash=False)

    def subject(self, arrow: str = " → ") -> str:
        receivers = f" to {', '.join(self.to)}" if self.to else ""
        return f"{self.node} ({assignments(self.fields)}{receivers})"


@dataclass(frozen=True, slots=True)
class Recant(NodeEvent):
    """A lie of the node ends."""

    kind = "recant"
    headline = "end of a lie of {}"


@dataclass(frozen=True, slots=True)
class Join(StatusEvent):
    """The node enters the graph, with no links, and starts."""

    kind = "join"
    headline = "node {} in"


@dataclass(frozen=True, slots=True)
class Leave(StatusEvent):
    """The node leaves the graph. Its links are removed by events of their own, just before."""

    kind = "leave"
    headline = "node {} out"


@dataclass(frozen=True, slots=True)
class SetValue(NodeEvent):
    """The node's own value changes. A value of None restores the one that it had at the start."""

    kind = "value"
    headline = "value {}"

    value: float | None = None

    def subject(self, arrow: str = " → ") -> str:
        if self.value is None:
            return f"{self.node} as at first"
        return f"{self.node} = {repr(self.value).removesuffix('.0')}"


@dataclass(frozen=True, slots=True)
class AddLink(LinkEvent):
    """The link appears in the graph. With no weight, it weighs what it does in the first graph."""

    kind = "link"
    headline = "new link {}"

    weight: float | None = None

    def subject(self, arrow: str = " → ") -> str:
        link = f"{self.tail}{arrow}{self.head}"
        return link if self.weight is None else f"{link} (weight {repr(self.weight).removesuffix('.0')})"


@dataclass(frozen=True, slots=True)
class RemoveLink(LinkEvent):
    """The link disappears from the graph."""

    kind = "unlink"
    headline = "no link {}"


FaultEvent = StatusEvent | Cut | Mend | Drop | Corrupt | Lie | Recant
ChangeEvent = Join | Leave | SetValue | AddLink | RemoveLink
Event = FaultEvent | ChangeEvent

AnyEvent = TypeVar("AnyEvent", bound=Event, covariant=True)


class Timed(NamedTuple, Generic[AnyEvent]):
    """An event with its time, which is a round under the barrier and a tick otherwise."""

    time: int
    event: AnyEvent


def assignments(fields: Mapping[str, Any]) -> str:
    """Word the fields that a fault sets, as in `y = 9, w = True`."""
    return ", ".join(f"{name} = {value}" for name, value in fields.items())


def words_for(event: Event, arrow: str = " → ") -> str:
    """Word an event as the action that causes it, as in `cut 2 → 3`."""
    return f"{event.kind} {event.subject(arrow)}"
