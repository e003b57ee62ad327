"""This module reads JSON that lists nodes and links, where "link" is the format's word for an edge.

d3, networkx, Cytoscape, vis.js, graphology and the JSON Graph Format all write variants of it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.declared import DeclaredNodes
from sccagents.graphs.formats.json_values import Number, as_data, as_name, as_weight, no_graph_error
from sccagents.graphs.numbers import is_count
from sccagents.graphs.tables.column_names import find_end_columns

_ID_KEYS = ("id", "Id", "ID", "key", "_id")
_LABEL_KEYS = ("label", "Label", "name", "Name")
_EDGE_TYPES = {"directed": True, "undirected": False}


class _Edges(NamedTuple):
    """The file's links, stored as one list for each field."""

    ends: list[Any]
    """The tail and then the head of each link, as JSON values."""
    directions: list[bool | None]
    weights: list[str | None]


class _Field(NamedTuple):
    """A key that every node has, and its value for each node."""

    key: str
    values: list[str]


_NO_FIELD = _Field("", [])


def own_fields(item: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a node or a link, with those that Cytoscape keeps under "data"."""
    inner = item.get("data")
    return inner | item if isinstance(inner, dict) else item


def _with_attributes(entry: dict[str, Any]) -> dict[str, Any]:
    """Add the user's attributes, which graphology and the JSON Graph Format keep in an inner object."""
    inner = entry.get("attributes", entry.get("metadata"))
    return inner | entry if isinstance(inner, dict) else entry


def read_nodes_and_links(nodes: list[Any], links: list[Any], builder: Builder) -> None:
    """Give the nodes and links to the builder. If there are no nodes, the links alone name them."""
    edges = _parse_links(links, builder)
    end_names = [as_name(end) or "" for end in edges.ends]
    if not all(end_names):
        raise builder.error(f"link {end_names.index('') // 2 + 1} lacks a node at one end. Give it both.")
    if nodes:
        ids, labels = _declare_nodes(nodes, set(end_names), builder)
        ends_are_numbers = all(isinstance(end, Number) for end in edges.ends)
        end_names = _resolve_ends(end_names, ends_are_numbers, len(nodes), ids, labels, builder)
    tails = end_names[::2]
    heads = end_names[1::2]
    for tail, head, directed, weight in zip(tails, heads, edges.directions, edges.weights, strict=True):
        builder.add_named_edge(tail, head, directed, weight)


def _declare_nodes(nodes: list[Any], end_names: set[str], builder: Builder) -> tuple[list[str], list[str]]:
    """Add the nodes, and return their ids and their labels. A list is empty unless all nodes have one."""
    entries = [own_fields(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    full_entries = list(map(_with_attributes, entries))
    # If several keys could be the id, the one that the links use is chosen.
    id_fields = [*_common_fields(entries, _ID_KEYS), *_common_fields(full_entries, _ID_KEYS)]
    used_by_links = [field for field in id_fields if end_names.issubset(field.values)]
    ids = (used_by_links or id_fields or [_NO_FIELD])[0]
    labels = next(_common_fields(full_entries, _LABEL_KEYS), _NO_FIELD)
    declared = DeclaredNodes(builder)
    for position, entry in enumerate(entries):
        identifier = ids.values[position] if ids.values else str(position)
        data = as_data(full_entries[position], own_keys=(ids.key, labels.key))
        if entry is not nodes[position] and as_name(entry.get("value")) == identifier:
            data.pop("value", None)  # When networkx writes for Cytoscape, it repeats the id as "value".
        declared.add_node(identifier, labels.values[position] if labels.values else None, data)
    return ids.values, labels.values


def _common_fields(entries: list[dict[str, Any]], keys: tuple[str, ...]) -> Iterator[_Field]:
    """Yield each of these keys that gives every node a name."""
    for key in keys:
        if key in entries[0]:
            values = [as_name(entry.get(key)) or "" for entry in entries]
            if all(values):
                yield _Field(key, values)


def _resolve_ends(
    end_names: list[str],
    ends_are_numbers: bool,
    node_count: int,
    ids: list[str],
    labels: list[str],
    builder: Builder,
) -> list[str]:
    """Return the id of the node at each end. Links may refer to nodes by id, by position or by label."""
    positions = [str(position) for position in range(node_count)]
    unique_labels = labels if len(set(labels)) == len(labels) else []
    # Ids are tried first. After that, a number is more likely a position, and a string a label.
    candidates = [ids, positions, unique_labels] if ends_are_numbers else [ids, unique_labels, positions]
    references = _match_references(candidates, end_names, builder)
    if references is positions and end_names:
        builder.notes.append("ends by position")
        if ids != positions and set(ids) & set(end_names):
            builder.warn(
                "some links name no node's id, so all ends were read as positions from 0. "
                "If they are ids, declare the missing nodes."
            )
    id_by_reference = dict(zip(references, ids or positions, strict=True))
    return [id_by_reference[name] for name in end_names]


def _match_references(candidates: list[list[str]], end_names: list[str], builder: Builder) -> list[str]:
    """Return the first candidate that holds every end. If none does, report an unknown end."""
    used = set(end_names)
    fewest_unknown = used
    for references in candidates:
        unknown = used.difference(references)
        if references and not unknown:
            return references
        fewest_unknown = min(fewest_unknown, unknown, key=len)
    index, name = next((index, name) for index, name in enumerate(end_names) if name in fewest_unknown)
    known_as = "id, name or position from 0" if is_count(name) else "id or name"
    raise builder.error(
        f"link {index // 2 + 1} names {quoted(name)}, which is no one node's {known_as}. "
        "Declare the node, or correct the link."
    )


def _parse_links(links: list[Any], builder: Builder) -> _Edges:
    """Find the ends, direction and weight of each link. A link is an object, or a list such as ["a", "b"]."""
    edges = _Edges([], [], [])
    tail_key = "source"
    head_key = "target"
    for number, link in enumerate(links, 1):
        if isinstance(link, list) and 2 <= len(link) <= 4:
            has_weight = len(link) > 2 and isinstance(link[-1], Number | dict)
            edges.ends.extend(link[:2])
            edges.directions.append(None)
            edges.weights.append(as_weight(link[-1]) if has_weight else None)
            continue
        entry = own_fields(link) if isinstance(link, dict) else {}
        # The keys of the previous link are tried first, because searching for them is slow.
        if tail_key not in entry or head_key not in entry:
            entry = _with_attributes(entry)
            keys = list(entry)
            columns = find_end_columns(keys)
            if not columns and number == 1:
                raise no_graph_error(links, builder)
            if not columns:
                raise builder.error(
                    f'link {number} does not name its two ends. Write it as: {{"source": "a", "target": "b"}}'
                )
            tail_key = keys[columns.tail]
            head_key = keys[columns.head]
        edges.ends.append(_end_reference(entry[tail_key]))
        edges.ends.append(_end_reference(entry[head_key]))
        edges.directions.append(_stated_direction(entry))
        attributes = _with_attributes(entry)
        edges.weights.append(as_weight(attributes))
        builder.edge_attributes.update(attributes)
    return edges


def _end_reference(end: Any) -> Any:
    """Return the value by which a link refers to a node. After d3's layout, an end is a copy of the node."""
    if isinstance(end, dict):
        return next((end[key] for key in (*_ID_KEYS, "index", *_LABEL_KEYS) if key in end), None)
    return end


def _stated_direction(entry: dict[str, Any]) -> bool | None:
    """Say whether a link calls itself directed. Return None if it says nothing about that."""
    directed = entry.get("directed")
    if isinstance(directed, bool):
        return directed
    undirected = entry.get("undirected")
    if isinstance(undirected, bool):
        return not undirected
    edge_type = entry.get("type", entry.get("Type"))
    return _EDGE_TYPES.get(edge_type.lower()) if isinstance(edge_type, str) else None
