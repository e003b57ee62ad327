"""Every node's state in every round, and the fate of every message."""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import dataclass
from typing import Any, Literal, overload

from pydantic import BaseModel, JsonValue

from sccagents.errors import InputError
from sccagents.protocols.nodeset import NodeSet
from sccagents.results.cells import plain, shown, text

MAX_TRACE_BYTES = 1_000_000_000
# What a row, a set's member and a message cost once the trace is written out, measured on CPython.
_ROW_BYTES, _MEMBER_BYTES, _DELIVERY_BYTES = 500, 24, 400

Wanted = bool | Literal["if it fits"]
Fate = Literal["delivered", "lost", "in flight"]
EventKind = Literal["crash", "restart", "join", "leave"]
Row = dict[str, NodeSet | JsonValue]


class TraceTooLarge(InputError):
    pass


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
    """Its fields as text, unless it is just the sender's state of that round."""


@dataclass(slots=True)
class Event:
    node: int
    round: int
    """The first round that the node misses, or else the row that shows its fresh state."""
    time: float
    kind: EventKind


class Trace(Sequence[dict[str, Any]]):
    """Reads as a list with one entry a round: `{"k": 0, "x": {"1": ["1"], ...}, "y": {...}, ...}`."""

    def __init__(self, names: Sequence[str], tolerance: float | None = None) -> None:
        self.names, self.tolerance = names, tolerance
        self.fields: list[str] = []
        self.set_fields: list[str] = []
        self.rows: list[list[Row]] = [[] for _ in names]
        """rows[node][k]. A node that halted or crashed has fewer rows, and keeps its last.

        Those before a node joins are empty.
        """
        self.times: list[list[float | None]] = [[] for _ in names]
        """When each row came about, or None for a round that the node sat out."""
        self.deliveries: list[Delivery] = []
        self.events: list[Event] = []
        self.size = 0
        self._length = 0
        self._row_bytes = [_ROW_BYTES] * len(names)

    def add_state(self, node: int, k: int, time: float, state: BaseModel) -> None:
        row: Row = {}
        for field, value in shown(state).items():
            if isinstance(value, Set) and field not in self.set_fields:
                self.set_fields.append(field)
            row[field] = value if isinstance(value, NodeSet) else plain(value)
        self.add_row(node, k, time, row)

    def add_row(self, node: int, k: int, time: float | None, row: Row) -> None:
        rows, times = self.rows[node], self.times[node]
        while len(rows) < k:
            rows.append(rows[-1] if rows else {})
            times.append(None)
        if not rows or row is not rows[-1]:
            self.fields += [field for field in row if field not in self.fields]
            members = sum(len(value) for value in row.values() if isinstance(value, list | dict | NodeSet))
            self._row_bytes[node] = _ROW_BYTES + members * _MEMBER_BYTES
        rows.append(row)
        times.append(time)
        if k >= self._length:
            self._length = k + 1
        self.size += self._row_bytes[node]

    def add_delivery(self, delivery: Delivery) -> None:
        self.deliveries.append(delivery)
        self.size += _DELIVERY_BYTES

    def check_size(self) -> None:
        if self.size > MAX_TRACE_BYTES:
            raise TraceTooLarge(
                f"the trace of {len(self.names):,} nodes passes the limit of 1 GB "
                f"in round {self._length - 1}. "
                "Run without the trace (no --trace, --step or table export), or lower --max-rounds."
            )

    def row(self, k: int, node: int) -> Row:
        rows = self.rows[node]
        return rows[min(k, len(rows) - 1)] if rows else {}

    def value(self, k: int, field: str, node: int) -> JsonValue:
        value = self.row(k, node).get(field)
        return [*value] if isinstance(value, NodeSet) else value

    def text(self, k: int, field: str, node: int) -> str:
        if not self.row(k, node):
            return ""
        return text(self.value(k, field, node), field in self.set_fields, self.tolerance)

    def changed(self, k: int, field: str, node: int) -> bool:
        if k <= 0 or self.row(k, node).get(field) == self.row(k - 1, node).get(field):
            return False
        return not self.tolerance or self.text(k, field, node) != self.text(k - 1, field, node)

    def stepped(self, k: int, node: int) -> bool:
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
