"""A JSON object with no list of links: each node's neighbours, or a table as pandas and R write it."""

from typing import Any

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.json_text import SHAPES, Number, are, as_name, as_weight, holding
from sccagents.graphs.tables.column_names import named_columns

_PARTS = {"nodes", "vertices", "names", "labels", "edges", "links", "matrix", "columns", "index", "data"}


def table_rows(data: dict[str, Any]) -> list[dict[str, Any]] | None:
    """The rows of a table of edges that is stored by column, by row number, or as columns and data."""
    titles, values = list(data), list(data.values())
    if are(data.get("columns"), str) and are(data.get("data"), list) and named_columns(data["columns"]):
        return [dict(zip(data["columns"], row, strict=False)) for row in data["data"]]
    if isinstance(data.get("schema"), dict) and are(data.get("data"), dict):
        return list(data["data"])
    if values and are(values, dict) and (named := named_columns(list(values[0]))) and named.plain:
        return None if isinstance(list(values[0].values())[named.tail], dict) else values
    if not (named := named_columns(titles)) or not named.plain:
        return None
    tails, heads = values[named.tail], values[named.head]
    by_row = are([tails, heads], dict) and tails.keys() == heads.keys()
    if not by_row and not (are([tails, heads], list) and len(tails) == len(heads)):
        return None
    rows = list(tails if by_row else range(len(tails)))
    if not all(as_name(side[row]) for side in (tails, heads) for row in rows):
        return None
    # In a network of flows, source and target are nodes, and the target is some node's neighbour.
    if any(isinstance(value, list) and titles[named.head] in value for value in values):
        return None
    columns = {
        title: dict(enumerate(column)) if isinstance(column, list) else column
        for title, column in data.items()
        if isinstance(column, dict | list)
    }
    return [{title: column.get(row) for title, column in columns.items()} for row in rows]


def read_neighbours(data: dict[str, Any], builder: Builder) -> None:
    """Each node's neighbours are a list of names, a list of [name, weight], or the keys of an object."""
    builder.format = "JSON adjacency list"
    _check_not_matrix(data, builder)
    for key, value in data.items():
        if isinstance(value, dict) and are(list(value.values()), dict, Number):
            value = [[name, held] for name, held in value.items()]
        if not isinstance(value, list | None):
            raise builder.error(
                f"this JSON holds {holding(data)}, and {quoted(key)} is not followed by a list of "
                f"neighbours. {SHAPES}"
            )
        tail = builder.node(as_name(key) or "")
        for item in value or ():
            weighted = isinstance(item, list) and len(item) == 2 and isinstance(item[1], Number | dict)
            name = item[0] if weighted else item
            if isinstance(name, list) or not (head := as_name(name)):
                raise builder.error(f"a neighbour of {quoted(key)} is not a name. {SHAPES}")
            builder.link(tail, builder.node(head), None, as_weight(item[1]) if weighted else None)
    parts = [key for key in data if key.lower() in _PARTS]
    if len(parts) > 1 and all(builder.mentions(builder.node(key)) == len(data[key] or ()) for key in parts):
        raise builder.error(
            f"{quoted(parts[0])} and {quoted(parts[1])} seem to be parts of a graph in an unknown shape, "
            f"and not nodes. {SHAPES}"
        )


def _check_not_matrix(data: dict[str, Any], builder: Builder) -> None:
    """pandas writes a matrix by column, and others by row, and nothing in the file tells which."""
    rows = list(data.values())
    if not are(rows, dict) or not all(row.keys() == data.keys() for row in rows):
        return
    if any(isinstance(value, Number) and not float(value) for row in rows for value in row.values()):
        raise builder.error(
            "this JSON holds a matrix, and does not say which way its edges go. Save the matrix as CSV."
        )
