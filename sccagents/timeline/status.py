"""The table of statuses, and the table of the transitions between them.

The timeline, the engine, the results and the views all ask these tables. None of them has a rule of its own
for what a crash or a departure does to a node.
"""

from enum import Flag, StrEnum, auto
from typing import Self

from sccagents.timeline.events import Crash, Join, Leave, Restart


class Trait(Flag):
    """The columns of the table of statuses. `Status` says what each means."""

    STEPS = auto()
    FRESH = auto()
    RECEIVES = auto()
    JUDGED = auto()
    PRESENT = auto()
    MAY_RETURN = auto()


class Status(StrEnum):
    """What a node is doing. The values are the words that the views show."""

    RUNNING = "running", Trait.PRESENT | Trait.RECEIVES | Trait.JUDGED | Trait.STEPS
    RESTARTED = "restarted", Trait.PRESENT | Trait.RECEIVES | Trait.JUDGED | Trait.STEPS | Trait.FRESH
    JOINED = "joined", Trait.PRESENT | Trait.RECEIVES | Trait.JUDGED | Trait.STEPS | Trait.FRESH
    HALTED = "halted", Trait.PRESENT | Trait.RECEIVES | Trait.JUDGED
    STALLED = "stalled", Trait.PRESENT | Trait.RECEIVES | Trait.JUDGED
    BEHIND = "behind", Trait.PRESENT | Trait.RECEIVES | Trait.JUDGED
    """The run ended before the node could take the round that a view shows. No event leads here."""
    CRASHED = "crashed", Trait.PRESENT | Trait.MAY_RETURN
    NOT_JOINED = "not joined", Trait.MAY_RETURN
    LEFT = "left", Trait.MAY_RETURN
    LEFT_WHILE_CRASHED = "left while crashed", Trait.MAY_RETURN

    steps: bool
    """Whether the node takes steps."""
    is_fresh: bool
    """Whether the node begins from its starting state. From its next round on, it is simply running."""
    receives: bool
    """Whether a message to the node arrives. Otherwise the message is lost."""
    is_judged: bool
    """Whether the node's state counts for consensus, and is shown as right or wrong."""
    is_present: bool
    """Whether the node is in the graph."""
    may_return: bool
    """Whether an event has taken the node down. If another is due to bring it back, the run waits."""

    def __new__(cls, word: str, traits: Trait) -> Self:
        status = str.__new__(cls, word)
        status._value_ = word
        status.steps = Trait.STEPS in traits
        status.is_fresh = Trait.FRESH in traits
        status.receives = Trait.RECEIVES in traits
        status.is_judged = Trait.JUDGED in traits
        status.is_present = Trait.PRESENT in traits
        status.may_return = Trait.MAY_RETURN in traits
        return status

    @property
    def lasting(self) -> "Status":
        """The status that the node keeps after the round in which it got this one."""
        return Status.RUNNING if self.is_fresh else self


# A run brings these three events about by itself. All the others are on the timeline.
HALT = "halt"
STALL = "stall"
END_OF_STALL = "end of stall"

TRANSITIONS: dict[Status, dict[str, Status]] = {
    Status.RUNNING: {
        HALT: Status.HALTED,
        STALL: Status.STALLED,
        Crash.kind: Status.CRASHED,
        Leave.kind: Status.LEFT,
    },
    Status.HALTED: {
        Crash.kind: Status.CRASHED,
        Leave.kind: Status.LEFT,
    },
    Status.STALLED: {
        STALL: Status.STALLED,
        END_OF_STALL: Status.RUNNING,
        Crash.kind: Status.CRASHED,
        Leave.kind: Status.LEFT,
    },
    Status.CRASHED: {
        HALT: Status.CRASHED,  # a node that crashes as it starts has a starting state, which may be its last
        Restart.kind: Status.RESTARTED,
        Leave.kind: Status.LEFT_WHILE_CRASHED,
    },
    Status.NOT_JOINED: {
        Join.kind: Status.JOINED,
    },
    Status.LEFT: {
        Join.kind: Status.JOINED,
    },
    Status.LEFT_WHILE_CRASHED: {
        Restart.kind: Status.LEFT,
        Join.kind: Status.CRASHED,
    },
}
"""For each status, the kinds of event that can meet a node which has it, and the status that follows."""

RETURNS = frozenset(
    kind
    for status, following in TRANSITIONS.items()
    for kind in following
    if status.may_return and following[kind].steps
)
"""The kinds of event that can bring a node back."""


class StatusError(ValueError):
    """A node has met a case that the tables do not list. Such a case is never taken for another."""


def status_after(status: Status, kind: str) -> Status:
    """Give the status that follows when an event of that kind meets a node."""
    following = TRANSITIONS.get(status.lasting, {}).get(kind)
    if following is None:
        raise StatusError(f"TRANSITIONS does not list `{kind}` for a node whose status is `{status}`")
    return following
