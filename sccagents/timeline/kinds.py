"""The table of the kinds of fault and change. Each key of `faults` and `changes` has one row here.

Scenarios, typed actions, saved results, the engines and the tests all take the kinds from this table.
"""

from dataclasses import dataclass
from typing import Literal, get_args

from sccagents.timeline.clock import SynchronizerName
from sccagents.timeline.events import (
    AddLink,
    Corrupt,
    Crash,
    Cut,
    Drop,
    Event,
    Join,
    Leave,
    Lie,
    Mend,
    Recant,
    RemoveLink,
    Restart,
    SetValue,
)

Executor = Literal["agents", "batch", "cluster", "exhaustive"]
"""What can take a plan: one of the two engines, the agents on a cluster, or the exhaustive search."""

EVERY_SYNCHRONIZER: tuple[SynchronizerName, ...] = get_args(SynchronizerName)


@dataclass(frozen=True, kw_only=True)
class Kind:
    """One kind of fault or change. Its key in a scenario is the `kind` of the event that opens it."""

    opens: type[Event]
    """The event that comes at the entry's `at`."""
    closes: type[Event] | None
    """The event that comes at the entry's `until`. A kind that has none takes no `until`."""
    example: str
    """What follows the key when an action is typed as one line. It names the node a, or the link a -> b."""
    options: tuple[str, ...] = ()
    """The further keys of an entry. A fault's opening event gets their values, after its node or link."""
    format: int
    """The oldest format of saved results that can hold this kind."""
    spoils_rounds: bool
    """Whether rounds stop measuring distance once it has struck, even if no message was lost."""
    synchronizers: tuple[SynchronizerName, ...] = EVERY_SYNCHRONIZER
    """Any other synchronizer refuses the run."""
    engines: tuple[Executor, ...] = ("agents",)
    """Any other engine refuses the run."""

    @property
    def key(self) -> str:
        return self.opens.kind


def _by_key(*rows: Kind) -> dict[str, Kind]:
    return {row.key: row for row in rows}


_SEARCHED: tuple[Executor, ...] = ("agents", "exhaustive")

FAULTS = _by_key(
    Kind(opens=Crash, closes=Restart, example="a", format=1, spoils_rounds=True, engines=_SEARCHED),
    Kind(opens=Cut, closes=Mend, example="a -> b", format=1, spoils_rounds=True, engines=_SEARCHED),
    Kind(
        opens=Drop,
        closes=None,
        example="a -> b",
        options=("sent_in", "nth"),
        format=2,
        spoils_rounds=False,
        engines=_SEARCHED,
    ),
    Kind(opens=Corrupt, closes=None, example="a y=9", options=("set",), format=3, spoils_rounds=False),
    Kind(opens=Lie, closes=Recant, example="a y=9", options=("set", "to"), format=4, spoils_rounds=True),
)
CHANGES = _by_key(
    Kind(
        opens=AddLink, closes=RemoveLink, example="a -> b", options=("every",), format=2, spoils_rounds=True
    ),
    Kind(
        opens=RemoveLink, closes=AddLink, example="a -> b", options=("every",), format=2, spoils_rounds=True
    ),
    Kind(opens=SetValue, closes=SetValue, example="a 12", format=2, spoils_rounds=True),
    Kind(opens=Join, closes=Leave, example="a", format=2, spoils_rounds=True),
    Kind(opens=Leave, closes=Join, example="a", format=2, spoils_rounds=True),
)
KINDS = FAULTS | CHANGES

REPAIRS = {row.closes.kind: row for row in FAULTS.values() if row.closes}
"""The actions that end a fault, each with the row of that fault."""
