"""A JSON object with no list of links: each node's neighbours, or a table as pandas and R write it."""

from typing import Any

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.column_names import named_columns
from sccagents.graphs.formats.json_text import SHAPES, Number, are, as_name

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
    if are([tails, heads], dict) and tails.keys() == heads.keys():
        tails, heads = list(tails.values()), [heads[row] for row in tails]
    if not are([tails, heads], list) or len(tails) != len(heads) or not are(tails + heads, str):
        return None
    # In a network of flows, source and target are nodes, and the target is some node's neighbour.
    if any(isinstance(value, list) and titles[named.head] in value for value in values):
        return None
    return [{"source": tail, "target": head} for tail, head in zip(tails, heads, strict=True)]


def read_neighbours(data: dict[str, Any], builder: Builder) -> None:
    """Each node's neighbours are a list of names, a list of [name, weight], or the keys of an object."""
    builder.format = "JSON adjacency list"
    _check_not_matrix(data, builder)
    for key, value in data.items():
        if isinstance(value, dict) and are(list(value.values()), dict, Number):
            value = list(value)
        if not isinstance(value, list | None):
            raise builder.error(f"{quoted(key)} is not followed by a list of neighbours. {SHAPES}")
        tail = builder.node(as_name(key) or "")
        for item in value or ():
            weighted = isinstance(item, list) and len(item) == 2 and isinstance(item[1], Number | dict)
            name = item[0] if weighted else item
            if isinstance(name, list) or not (head := as_name(name)):
                raise builder.error(f"a neighbour of {quoted(key)} is not a name. {SHAPES}")
            builder.link(tail, builder.node(head))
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
