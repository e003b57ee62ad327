"""This module reads JSON objects that have no list of links: adjacency lists, and tables of edges."""

from itertools import chain
from typing import Any

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.json_values import (
    SHAPE_ADVICE,
    Number,
    as_name,
    as_weight,
    describe,
    is_list_of,
)
from sccagents.graphs.tables.column_names import find_end_columns

# These keys usually name the parts of a graph, and not its nodes.
_PART_NAMES = {"nodes", "vertices", "names", "labels", "edges", "links", "matrix", "columns", "index", "data"}


def table_rows(data: dict[str, Any]) -> list[dict[str, Any]] | None:
    """Return the rows of a table of edges as pandas or R writes it, or None if the object is not one."""
    # pandas calls these three forms "split", "table" and "index".
    columns = data.get("columns")
    rows = data.get("data")
    if is_list_of(columns, str) and is_list_of(rows, list) and find_end_columns(data["columns"]):
        return [dict(zip(data["columns"], row, strict=False)) for row in data["data"]]
    if isinstance(data.get("schema"), dict) and is_list_of(rows, dict):
        return list(data["data"])
    values = list(data.values())
    if values and is_list_of(values, dict):
        first_row = values[0]
        ends = find_end_columns(list(first_row))
        if ends and ends.standard:
            first_tail = list(first_row.values())[ends.tail]
            return None if isinstance(first_tail, dict) else values
    return _rows_from_columns(data)


def _rows_from_columns(data: dict[str, Any]) -> list[dict[str, Any]] | None:
    """Return the rows of a table that is stored by column. A column is a list, or an object by row number."""
    names = list(data)
    ends = find_end_columns(names)
    if not ends or not ends.standard:
        return None
    tails = data[names[ends.tail]]
    heads = data[names[ends.head]]
    row_keys: list[Any]
    if isinstance(tails, dict) and isinstance(heads, dict) and tails.keys() == heads.keys():
        row_keys = list(tails)
    elif isinstance(tails, list) and isinstance(heads, list) and len(tails) == len(heads):
        row_keys = list(range(len(tails)))
    else:
        return None
    if not all(as_name(tails[key]) and as_name(heads[key]) for key in row_keys):
        return None
    # A flow network may have nodes called "source" and "target". Then "target" is some node's neighbour.
    if any(isinstance(value, list) and names[ends.head] in value for value in data.values()):
        return None
    columns: dict[str, dict[Any, Any]] = {}
    for name, column in data.items():
        if isinstance(column, dict | list):
            columns[name] = dict(enumerate(column)) if isinstance(column, list) else column
    rows = []
    for key in row_keys:
        rows.append({name: column.get(key) for name, column in columns.items()})
    return rows


def read_adjacency(data: dict[str, Any], builder: Builder) -> None:
    """Read an object that gives each node's neighbours: as names, as [name, weight], or as keys."""
    builder.format = "JSON adjacency list"
    _refuse_matrix(data, builder)
    for key, neighbours in data.items():
        if isinstance(neighbours, dict) and is_list_of(list(neighbours.values()), dict, Number):
            neighbours = [[name, weight] for name, weight in neighbours.items()]
        if not isinstance(neighbours, list | None):
            raise builder.error(
                f"this JSON holds {describe(data)}, and {quoted(key)} is not followed by a list of "
                f"neighbours. {SHAPE_ADVICE}"
            )
        tail = builder.add_node(as_name(key) or "")
        for neighbour in neighbours or ():
            weight = None
            if (
                isinstance(neighbour, list)
                and len(neighbour) == 2
                and isinstance(neighbour[1], Number | dict)
            ):
                neighbour, attributes = neighbour
                weight = as_weight(attributes)
            head = None if isinstance(neighbour, list) else as_name(neighbour)
            if not head:
                raise builder.error(f"a neighbour of {quoted(key)} is not a name. {SHAPE_ADVICE}")
            builder.add_edge(tail, builder.add_node(head), None, weight)
    _refuse_unknown_shape(data, builder)


def _refuse_unknown_shape(data: dict[str, Any], builder: Builder) -> None:
    """Refuse keys such as "nodes" and "matrix" that were read as nodes, if no edge leads to any of them."""
    parts = [key for key in data if key.lower() in _PART_NAMES]
    if len(parts) > 1 and all(
        builder.degree(builder.positions[key]) == len(data[key] or ()) for key in parts
    ):
        raise builder.error(
            f"{quoted(parts[0])} and {quoted(parts[1])} seem to be parts of a graph in an unknown shape, "
            f"and not nodes. {SHAPE_ADVICE}"
        )


def _refuse_matrix(data: dict[str, Any], builder: Builder) -> None:
    """Refuse a matrix. pandas writes one by column and others by row, and the file does not say which."""
    rows = list(data.values())
    if not is_list_of(rows, dict) or not all(row.keys() == data.keys() for row in rows):
        return
    cells = chain.from_iterable(row.values() for row in rows)
    if any(isinstance(cell, Number) and float(cell) == 0 for cell in cells):
        raise builder.error(
            "this JSON holds a matrix, and does not say which way its edges go. Save the matrix as CSV."
        )
