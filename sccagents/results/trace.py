"""The trace holds every node's state in every round, and the fate of every message."""

from __future__ import annotations

import copy
from collections.abc import Container, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, overload

from pydantic import BaseModel, JsonValue

from sccagents.errors import InputError
from sccagents.protocols.nodeset import NodeSet
from sccagents.results.cells import plain, shown, text

MAX_TRACE_BYTES = 1_000_000_000
# What a row, a set's member and a message cost once the trace is written out, measured on CPython.
_ROW_BYTES = 500
_MEMBER_BYTES = 24
_DELIVERY_BYTES = 400

TraceWanted = bool | Literal["if it fits"]
"""Whether to keep a trace. One that is wanted only if it fits is dropped when it grows too large."""
Fate = Literal["delivered", "lost", "in flight"]
Row = dict[str, NodeSet | JsonValue]


def row_of(values: Mapping[str, object]) -> Row:
    """Give a copy of some fields that the trace can keep. A set of nodes stays a mask, which is small."""
    return {field: value if isinstance(value, NodeSet) else plain(value) for field, value in values.items()}


def _members_in(row: Row) -> int:
    return sum(len(value) for value in row.values() if isinstance(value, list | dict | NodeSet))


class TraceTooLarge(InputError):
    """The trace has passed its limit of memory."""


@dataclass(slots=True)
class Delivery:
    """One message on one link. Nodes are positions in the graph's names; times are in ticks."""

    sender: int
    receiver: int
    round: int
    """The sender's round, at whose end it was sent."""
    sent: float
    arrives: float
    """For a lost message, when it would have arrived."""
    fate: Fate
    duplicate: bool = False
    read: int | None = None
    """The receiver's round whose inbox held it."""
    content: str | None = None
    """The message's fields as text, unless it is just the sender's state of that round."""

    # A saved result holds the rest only if some message uses them.
    noisy: dict[str, float] | None = None
    """The fields to which noise was added, with the values that arrive."""
    place: int | None = None
    """Its place in the inbox that held it, if the rounded times of arrival would give a wrong order."""
    fields: Any = None
    """The message's fields as a row. If it repeats some of the sender's row, their names; if all, None."""
    exact_times: tuple[float, float] | None = None
    """`sent` and `arrives` with every digit, if rounding has changed either."""


@dataclass(frozen=True, slots=True)
class Incident:
    """An event of the timeline took effect at a node. The incident says in which of the node's rounds."""

    node: int
    round: int
    """The first round that the node misses, or else the round whose row shows the effect."""
    time: float
    kind: str
    """The `kind` of the event."""


class Halt(NamedTuple):
    """A node halted at the end of one of its rounds."""

    node: int
    round: int


@dataclass(frozen=True)
class Bookmark:
    """How far a trace had grown at some time. With it, the trace of that time can be cut from a later one."""

    row_counts: list[int]
    row_bytes: list[int]
    field_count: int
    set_field_count: int
    incident_count: int
    undone_halt_count: int
    delivery_count: int
    open_deliveries: Mapping[int, Delivery]
    """Copies of the deliveries that could still be marked as arrived or read, by their positions."""
    size: int


class Trace(Sequence[dict[str, Any]]):
    """A trace reads as a list of rounds: `{"k": 0, "x": {"1": ["1"], ...}, "y": {...}, ...}`."""

    def __init__(self, names: Sequence[str], tolerance: float | None = None) -> None:
        self.names = names
        self.tolerance = tolerance
        """Views show no finer difference than this. It follows the protocol's tolerance, and any noise."""
        self.fields: list[str] = []
        self.set_fields: list[str] = []
        self.hidden_fields: list[str] = []
        """The rows also hold these fields for the picture, although the table does not show them."""
        self.rows: list[list[Row]] = [[] for _ in names]
        """`rows[node][k]` holds the shown fields of the node's state in round k.

        A node that halted or crashed has fewer rows, and keeps its last. Rows before a node joins are empty.
        """
        self.times: list[list[float | None]] = [[] for _ in names]
        """When each row came about, or None for a round that the node sat out."""
        self.deliveries: list[Delivery] = []
        self.events: list[Incident] = []
        self.undone_halts: list[Halt] = []
        """The halts that a fresh start undid. The report holds all the others."""
        self.size = 0
        """An estimate of the bytes that the trace takes once it is written out."""
        self._length = 0
        self._row_bytes = [_ROW_BYTES] * len(names)

    @classmethod
    def of_no_states(cls, names: Sequence[str], present: Container[str]) -> Trace:
        """Give a trace in which the present nodes have taken round 0, and show no field."""
        trace = cls(names)
        for node, name in enumerate(names):
            if name in present:
                trace.add_row(node, 0, 0, {})
        return trace

    def add_state(
        self, node: int, k: int, time: float, state: BaseModel, pictured: Iterable[str] = ()
    ) -> None:
        """Add the row that shows a node's state after round k. It keeps `pictured` fields, even if hidden."""
        values = shown(state)
        for field in pictured:
            if field not in values and field in type(state).model_fields:
                values[field] = getattr(state, field)
                if field not in self.hidden_fields:
                    self.hidden_fields.append(field)
        for field, value in values.items():
            if isinstance(value, Set) and field not in self.set_fields:
                self.set_fields.append(field)
        self.add_row(node, k, time, row_of(values))

    def add_row(self, node: int, k: int, time: float | None, row: Row) -> None:
        """Add a node's row for round k. The rounds that the node sat out repeat its last row."""
        rows = self.rows[node]
        times = self.times[node]
        while len(rows) < k:
            rows.append(rows[-1] if rows else {})
            times.append(None)
        if not rows or row is not rows[-1]:
            self.fields += [
                field for field in row if field not in self.fields and field not in self.hidden_fields
            ]
            self._row_bytes[node] = _ROW_BYTES + _members_in(row) * _MEMBER_BYTES
        rows.append(row)
        times.append(time)
        if k >= self._length:
            self._length = k + 1
        self.size += self._row_bytes[node]

    def add_delivery(self, delivery: Delivery) -> None:
        fields = delivery.fields
        if type(fields) is dict and not (self.deliveries and fields is self.deliveries[-1].fields):
            self.size += _members_in(fields) * _MEMBER_BYTES
        self.deliveries.append(delivery)
        self.size += _DELIVERY_BYTES

    def check_size(self) -> None:
        if self.size > MAX_TRACE_BYTES:
            raise TraceTooLarge(
                f"the trace of {len(self.names):,} nodes passes the limit of 1 GB "
                f"in round {self._length - 1}. "
                "Run without the trace (no --trace, --step or table export), or lower --max-rounds."
            )

    def bookmark(self, open_deliveries: Iterable[int]) -> Bookmark:
        """Note the present extent. Later on, only the deliveries at the given positions may be altered."""
        return Bookmark(
            row_counts=list(map(len, self.rows)),
            row_bytes=list(self._row_bytes),
            field_count=len(self.fields),
            set_field_count=len(self.set_fields),
            incident_count=len(self.events),
            undone_halt_count=len(self.undone_halts),
            delivery_count=len(self.deliveries),
            open_deliveries={position: copy.copy(self.deliveries[position]) for position in open_deliveries},
            size=self.size,
        )

    def up_to(self, bookmark: Bookmark) -> Trace:
        """Give an independent trace that is as this one was at the bookmark. Rows are shared, not copied."""
        counts = bookmark.row_counts
        trace = Trace(self.names[: len(counts)], self.tolerance)
        trace.fields = self.fields[: bookmark.field_count]
        trace.set_fields = self.set_fields[: bookmark.set_field_count]
        trace.hidden_fields = list(self.hidden_fields)
        trace.rows = [rows[:count] for rows, count in zip(self.rows, counts, strict=False)]
        trace.times = [times[:count] for times, count in zip(self.times, counts, strict=False)]
        trace.events = self.events[: bookmark.incident_count]
        trace.undone_halts = self.undone_halts[: bookmark.undone_halt_count]
        trace.deliveries = self.deliveries[: bookmark.delivery_count]
        for position, delivery in bookmark.open_deliveries.items():
            trace.deliveries[position] = copy.copy(delivery)
        trace.size = bookmark.size
        trace._length = max(counts)
        trace._row_bytes = list(bookmark.row_bytes)
        return trace

    def add_nodes(self, names: Sequence[str]) -> None:
        """Make room for nodes that join later. `names` must begin with the present names."""
        for _ in range(len(self.names), len(names)):
            self.rows.append([])
            self.times.append([])
            self._row_bytes.append(_ROW_BYTES)
        self.names = names

    def row(self, k: int, node: int) -> Row:
        """Give the node's row for round k, or its last row if it has stopped."""
        rows = self.rows[node]
        return rows[min(k, len(rows) - 1)] if rows else {}

    def value(self, k: int, field: str, node: int) -> JsonValue:
        """Give one cell as JSON holds it."""
        value = self.row(k, node).get(field)
        return [*value] if isinstance(value, NodeSet) else value

    def text(self, k: int, field: str, node: int, is_exact: bool = False) -> str:
        """Give one cell as the table shows it, or else with every digit."""
        if not self.row(k, node):
            return ""
        return text(
            self.value(k, field, node), field in self.set_fields, None if is_exact else self.tolerance
        )

    def changed(self, k: int, field: str, node: int) -> bool:
        """Say whether a cell shows something other than it did in the round before."""
        if k <= 0 or self.row(k, node).get(field) == self.row(k - 1, node).get(field):
            return False
        return not self.tolerance or self.text(k, field, node) != self.text(k - 1, field, node)

    def stepped(self, k: int, node: int) -> bool:
        """Say whether the node took round k."""
        return k < len(self.times[node]) and self.times[node][k] is not None

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, k: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, k: slice) -> list[dict[str, Any]]: ...
    def __getitem__(self, k: int | slice) -> dict[str, Any] | list[dict[str, Any]]:
        if isinstance(k, slice):
            return [self[each] for each in range(len(self))[k]]
        k = range(len(self))[k]
        return {"k": k} | {
            field: {name: self.value(k, field, node) for node, name in enumerate(self.names)}
            for field in self.fields
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<Trace of {len(self.names)} nodes, rounds 0 to {len(self) - 1}, fields {self.fields}>"
