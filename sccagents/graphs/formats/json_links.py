"""JSON that lists nodes and links, as d3, networkx, Cytoscape, vis.js, graphology and JGF write it."""

from collections.abc import Iterator
from typing import Any

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.declared import DeclaredNodes
from sccagents.graphs.formats.json_text import Number, as_data, as_name, as_weight, no_graph
from sccagents.graphs.numbers import is_count
from sccagents.graphs.tables.column_names import named_columns

_IDS = ("id", "Id", "ID", "key", "_id")
_LABELS = ("label", "Label", "name", "Name")
_TYPES = {"directed": True, "undirected": False}

Link = tuple[Any, Any, bool | None, str | None]


def fields(item: dict[str, Any]) -> dict[str, Any]:
    """Cytoscape keeps an element's own fields under "data"."""
    inner = item.get("data")
    return inner | item if isinstance(inner, dict) else item


def _attributes(entry: dict[str, Any]) -> dict[str, Any]:
    """graphology keeps the user's fields apart from its own, and so does the JSON Graph Format."""
    inner = entry.get("attributes", entry.get("metadata"))
    return inner | entry if isinstance(inner, dict) else entry


def read_nodes_and_links(nodes: list[Any], links: list[Any], builder: Builder) -> None:
    entries = [fields(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    edges = list(_links(links, builder))
    ends = [end for edge in edges for end in edge[:2]]
    names = [as_name(end) or "" for end in ends]
    if not all(names):
        raise builder.error(f"link {names.index('') // 2 + 1} lacks a node at one end. Give it both.")
    # Of several keys that could be the id, it is the one that the links use.
    described = list(map(_attributes, entries))
    keyed = [*_columns(entries, _IDS), *_columns(described, _IDS), ("", [])]
    id_key, ids = next((column for column in keyed if set(names) <= set(column[1])), keyed[0])
    label_key, labels = next(_columns(described, _LABELS), ("", []))
    numbers = [str(position) for position in range(len(nodes))]
    declared = DeclaredNodes(builder)
    for position, identifier in enumerate(ids or numbers):
        data = {
            key: value
            for key, value in as_data(described[position]).items()
            if key not in (id_key, label_key)
        }
        if entries[position] is not nodes[position] and as_name(entries[position].get("value")) == identifier:
            data.pop("value", None)  # networkx writes each node there for Cytoscape
        declared.node(identifier, labels[position] if labels else None, data)
    if nodes:
        # Where ends fit in several ways, ids come first. A number is a position sooner than a name.
        ways = [("id", ids), ("position", numbers), ("name", labels)]
        if not all(isinstance(end, Number) for end in ends):
            ways = [ways[0], ways[2], ways[1]]
        keys = _fitting(ways, names, builder)
        if keys is numbers and ids != numbers and set(ids) & set(names):
            builder.warn(
                "some links name no node's id, so all ends were read as positions from 0. "
                "If they are ids, declare the missing nodes."
            )
        identifiers = dict(zip(keys, ids or numbers, strict=True))
        names = [identifiers[name] for name in names]
    for tail, head, edge in zip(names[::2], names[1::2], edges, strict=True):
        builder.edge(tail, head, *edge[2:])


def _columns(entries: list[dict[str, Any]], keys: tuple[str, ...]) -> Iterator[tuple[str, list[str]]]:
    """Each of these keys that every node has, with its values."""
    for key in keys:
        if (
            entries
            and key in entries[0]
            and all(values := [as_name(entry.get(key)) or "" for entry in entries])
        ):
            yield key, values


def _fitting(ways: list[tuple[str, list[str]]], names: list[str], builder: Builder) -> list[str]:
    """What the links call each node: the first way of naming them that fits every end."""
    used = set(names)
    nearest = used
    for way, keys in ways:
        if way == "name" and len(set(keys)) < len(keys):
            continue
        if keys and used <= set(keys):
            if way == "position" and names:
                builder.notes.append("ends by position")
            return keys
        nearest = min(nearest, used - set(keys), key=len)
    place = next(place for place, name in enumerate(names) if name in nearest)
    known_as = "id, name or position from 0" if is_count(names[place]) else "id or name"
    raise builder.error(
        f"link {place // 2 + 1} names {quoted(names[place])}, which is no one node's {known_as}. "
        "Declare the node, or correct the link."
    )


def _links(links: list[Any], builder: Builder) -> Iterator[Link]:
    pair = ("source", "target")
    for number, link in enumerate(links, 1):
        if isinstance(link, list) and 2 <= len(link) <= 4:
            yield (
                link[0],
                link[1],
                None,
                as_weight(link[-1]) if link[2:] and isinstance(link[-1], Number | dict) else None,
            )
            continue
        entry = fields(link) if isinstance(link, dict) else {}
        if pair[0] not in entry or pair[1] not in entry:
            keys = list(entry := _attributes(entry))
            if not (named := named_columns(keys)):
                if number == 1:
                    raise no_graph(links, builder)
                raise builder.error(
                    f'link {number} does not name its two ends. Write it as: {{"source": "a", "target": "b"}}'
                )
            pair = keys[named.tail], keys[named.head]
        yield _end(entry[pair[0]]), _end(entry[pair[1]]), _direction(entry), as_weight(_attributes(entry))


def _end(value: Any) -> Any:
    """Once d3 has laid a graph out, each end is a copy of its node."""
    if isinstance(value, dict):
        return next((value[key] for key in (*_IDS, "index", *_LABELS) if key in value), None)
    return value


def _direction(entry: dict[str, Any]) -> bool | None:
    if isinstance(directed := entry.get("directed"), bool):
        return directed
    if isinstance(undirected := entry.get("undirected"), bool):
        return not undirected
    kind = entry.get("type", entry.get("Type"))
    return _TYPES.get(kind.lower()) if isinstance(kind, str) else None
