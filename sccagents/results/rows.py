"""This module gives a trace as rows of data: one for each state, and one for each message."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

from sccagents.protocols.nodeset import NodeSet
from sccagents.results.trace import Delivery, Trace

_NOT_FINITE = {"inf": math.inf, "-inf": -math.inf, "nan": math.nan}
"""A trace holds what JSON can hold, so these floats are text there."""


def state_rows(trace: Trace, nodes: Sequence[Hashable]) -> list[dict[str, Any]]:
    """Give a row for each round and node. `nodes` holds what stands for each of the trace's names."""
    places = [(k, node) for k in range(len(trace)) for node in range(len(nodes))]
    keys = [{"k": k, "node": nodes[node]} for k, node in places]
    return _rows(trace, keys, [trace.row(k, node) for k, node in places], trace.fields, "state")


def message_rows(trace: Trace, nodes: Sequence[Hashable]) -> list[dict[str, Any]]:
    """Give a row for each copy of each message, in the order of sending."""
    keys = []
    for delivery in trace.deliveries:
        sent, arrives = delivery.exact_times or (delivery.sent, delivery.arrives)
        keys.append(
            {
                "sender": nodes[delivery.sender],
                "receiver": nodes[delivery.receiver],
                "sent": sent,
                "arrived": arrives if delivery.fate == "delivered" else None,
            }
        )
    contents = [_content_of(delivery, trace) for delivery in trace.deliveries]
    fields = list(dict.fromkeys(field for content in contents for field in content))
    return _rows(trace, keys, contents, fields, "message")


def _content_of(delivery: Delivery, trace: Trace) -> Mapping[str, object]:
    if isinstance(delivery.fields, dict):
        return delivery.fields
    if delivery.content is not None:  # up to version 0.3, a saved result held only this text
        return {"content": delivery.content}
    row = trace.row(delivery.round, delivery.sender)
    names = trace.fields if delivery.fields is None else delivery.fields
    return {name: row[name] for name in names if name in row}


def _rows(
    trace: Trace,
    rows: list[dict[str, Any]],
    contents: Sequence[Mapping[str, object]],
    fields: Sequence[str],
    prefix: str,
) -> list[dict[str, Any]]:
    """Add each field to all the rows. One whose name is taken gets the prefix, as in `message.sender`."""
    numbers = {word: number for word, number in _NOT_FINITE.items() if word not in trace.names}
    for field in fields:
        column = f"{prefix}.{field}" if field in rows[0] else field
        cells = [content.get(field) for content in contents]
        is_text = any(word not in numbers for cell in cells for word in _words_in(cell))
        for row, cell in zip(rows, cells, strict=True):
            row[column] = _as_data(cell, {} if is_text else numbers)
    return rows


def _words_in(cell: object) -> Iterator[str]:
    if isinstance(cell, str):
        yield cell
    elif isinstance(cell, list | dict):
        for member in cell.values() if isinstance(cell, dict) else cell:
            yield from _words_in(member)


def _as_data(cell: object, numbers: Mapping[str, float]) -> object:
    """Give a copy of a cell, in which these words are numbers again."""
    if isinstance(cell, str):
        return numbers.get(cell, cell)
    if isinstance(cell, NodeSet):
        return [*cell]
    if isinstance(cell, list):
        return [_as_data(member, numbers) for member in cell]
    if isinstance(cell, dict):
        return {key: _as_data(member, numbers) for key, member in cell.items()}
    return cell
