"""This module finds which shape of graph a JSON file holds, and reads it.

networkx is not used, because it must be told the shape and its keys.
"""

from itertools import chain
from typing import Any

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.declared import DeclaredNodes
from sccagents.graphs.formats.json_node_link import own_fields, read_nodes_and_links
from sccagents.graphs.formats.json_objects import read_adjacency, table_rows
from sccagents.graphs.formats.json_values import (
    SHAPE_ADVICE,
    Number,
    as_data,
    as_name,
    as_weight,
    is_list_of,
    no_graph_error,
    parse,
)
from sccagents.graphs.numbers import TRUTH_VALUES, is_count
from sccagents.graphs.tables.column_names import find_end_columns

_LINK_KEYS = ("links", "edges", "arcs")
_NODE_KEYS = ("nodes", "vertices")
_NOTE_KEYS = ("graph", "metadata", "attributes", "options")


def read(text: str, builder: Builder) -> None:
    """Read a JSON file into the builder."""
    data = parse(text, builder)
    _read_value(data, builder)
    # networkx writes "multigraph". Its edges have no direction of their own, so "directed" is an attribute.
    if isinstance(data, dict) and isinstance(data.get("multigraph"), bool):
        builder.forget_edge_directions()


def _read_value(data: Any, builder: Builder) -> None:
    """Read the graph in a JSON value of any shape."""
    if isinstance(data, list):
        _read_list(data, builder)
    elif isinstance(data, dict):
        _read_object(data, builder)
    else:
        raise no_graph_error(data, builder)


def _read_object(data: dict[str, Any], builder: Builder) -> None:
    """Read nodes and links, a wrapped graph, a tree, a table or an adjacency list, tried in that order."""
    if "format" in data and "ended" in data and not isinstance(data["format"], list):
        raise builder.error('this is a saved result, not a graph file. Give it to "sccagents run".')
    # The format's keys may have capitals, but a key that is already in lower case wins.
    fields = {key.lower(): value for key, value in data.items()} | data
    if _is_node_link(fields):
        _read_direction(fields, builder)
        _read_node_link(fields, builder)
        return
    wrapped = _wrapped_graphs(fields)
    if wrapped:
        if len(wrapped) > 1:
            builder.warn_of_further_graphs()
        _read_direction(fields, builder)
        _read_value(wrapped[0], builder)
        return
    if is_list_of(data.get("children"), dict) and as_name(data.get("id", data.get("name"))):
        builder.format = "JSON tree"
        _read_tree(data, builder, DeclaredNodes(builder))
        return
    rows = table_rows(data)
    if rows is None:
        read_adjacency(data, builder)
    else:
        builder.format = "JSON table"
        read_nodes_and_links([], rows, builder)


def _is_node_link(fields: dict[str, Any]) -> bool:
    """Say whether the object lists nodes or links. In `{"edges": ["b"]}`, "edges" is only a node's name."""
    if any(_starts_with(fields.get(key), dict) for key in _NODE_KEYS):
        return True
    if any(_starts_with(fields.get(key), dict, list) for key in _LINK_KEYS):
        return True
    if _has_only_nodes(fields):
        return True
    has_nodes = any(key in fields for key in _NODE_KEYS)
    return has_nodes and any(fields.get(key) == [] for key in _LINK_KEYS)


def _has_only_nodes(fields: dict[str, Any]) -> bool:
    """Say whether the object's one collection, apart from notes on the graph, is under "nodes"."""
    collections = {key.lower() for key, value in fields.items() if isinstance(value, list | dict) and value}
    parts = collections - set(_NOTE_KEYS)
    if len(parts) != 1 or not parts <= set(_NODE_KEYS):
        return False
    # In an adjacency list, the neighbours of a node that is called "nodes" may have entries of their own.
    return not any(isinstance(member, str) and member in fields for member in fields[parts.pop()])


def _starts_with(value: Any, *types: type) -> bool:
    """Say whether the value is a list whose first item has one of these types."""
    return isinstance(value, list) and bool(value) and isinstance(value[0], types)


def _wrapped_graphs(fields: dict[str, Any]) -> list[Any]:
    """Return the graphs inside a wrapper such as Cytoscape and the JSON Graph Format write, if any."""
    if fields.get("graphs") and is_list_of(fields["graphs"], dict):
        return list(fields["graphs"])
    if fields.get("elements") and is_list_of(fields["elements"], dict):
        return [fields["elements"]]
    for key in ("elements", "graph", "network", "data"):
        inner = fields.get(key)
        if not isinstance(inner, dict):
            continue
        has_nodes = isinstance(inner.get("nodes"), dict) and "nodes" not in fields
        if has_nodes or any(isinstance(part, list) for part in inner.values()):
            return [inner]
    return []


def _read_direction(fields: dict[str, Any], builder: Builder) -> None:
    """Set the graph's direction, if the object states it under "directed" or "type"."""
    options = fields["options"] if isinstance(fields.get("options"), dict) else fields
    if str(options.get("type")).lower() == "undirected":
        builder.directed = False
    if fields.get("directed") is not None:
        word = (as_name(fields["directed"]) or "").lower()
        if word not in TRUTH_VALUES:
            raise builder.error(f'"directed" is {quoted(word)}. Write true or false.')
        builder.directed = TRUTH_VALUES[word]


def _read_node_link(fields: dict[str, Any], builder: Builder) -> None:
    """Read an object that has its nodes under one key and its links under others."""
    builder.format = "JSON nodes and links"
    nodes = _read_node_list(fields, builder)
    link_lists = [fields[key] for key in _LINK_KEYS if key in fields]
    if not isinstance(nodes, list) or not is_list_of(link_lists, list):
        raise no_graph_error(fields, builder)
    if "adjacency" in fields and not link_lists:
        link_lists = [_adjacency_links(nodes, fields["adjacency"], builder)]
    if not link_lists or fields.get("hyperedges"):
        raise builder.error(f'this JSON has nodes, but no "links" or "edges" between pairs. {SHAPE_ADVICE}')
    read_nodes_and_links(nodes, list(chain.from_iterable(link_lists)), builder)


def _read_node_list(fields: dict[str, Any], builder: Builder) -> Any:
    """Return the nodes as a list. The file may instead have an object by id, or only a number of nodes."""
    if "_subgraph_cnt" in fields and is_list_of(fields.get("objects"), dict):
        # Graphviz lists its subgraphs first, and then its nodes.
        count = str(fields["_subgraph_cnt"])
        subgraphs = int(count) if is_count(count) else 0
        return [{"id": node.get("_gvid"), "name": node.get("name")} for node in fields["objects"][subgraphs:]]
    nodes: Any = next((fields[key] for key in _NODE_KEYS if key in fields), [])
    if isinstance(nodes, dict):
        return [(node if isinstance(node, dict) else {}) | {"id": key} for key, node in nodes.items()]
    if isinstance(nodes, Number) and is_count(nodes):
        builder.check_size(nodes=int(nodes))
        return list(map(str, range(int(nodes))))
    return nodes


def _adjacency_links(nodes: list[Any], adjacency: Any, builder: Builder) -> list[Any]:
    """Make links from the output of networkx's `adjacency_data`, which lists each node's neighbours."""
    if not is_list_of(adjacency, list) or len(adjacency) != len(nodes):
        raise builder.error('"adjacency" must hold one list for each node. Export the graph again.')
    links = []
    for node, neighbours in zip(nodes, adjacency, strict=True):
        for neighbour in neighbours:
            weight = as_weight(neighbour) if isinstance(neighbour, dict) else None
            links.append({"source": node, "target": neighbour, "weight": weight})
    return links


def _read_tree(node: dict[str, Any], builder: Builder, declared: DeclaredNodes) -> str:
    """Read a node and its descendants, with an edge to each child. Return the node's id.

    A node with no id is given a number, because names in a tree may repeat.
    """
    identifier = as_name(node.get("id")) or str(len(builder.positions))
    declared.add_node(identifier, as_name(node.get("name")), as_data(node, own_keys=("id", "name")))
    children = node.get("children") or []
    if not is_list_of(children, dict):
        raise builder.error(f"the children of {quoted(identifier)} are not objects. Write each as {{...}}.")
    for child in children:
        builder.add_named_edge(identifier, _read_tree(child, builder, declared))
    return identifier


def _read_list(items: list[Any], builder: Builder) -> None:
    """Read a list of links, a table with a header, a matrix or a list of pairs."""
    if items and is_list_of(items, dict):
        builder.format = "JSON links"
        nodes: list[Any] = []
        links: list[Any] = []
        for item in items:
            # Cytoscape can list nodes and edges together, each with its fields under "data".
            is_node = "data" in item and not {"source", "target"} <= own_fields(item).keys()
            (nodes if is_node else links).append(item)
        read_nodes_and_links(nodes, links, builder)
    elif not is_list_of(items, list):
        raise no_graph_error(items, builder)
    elif items and _is_header(items[0]):
        builder.format = "JSON table"
        header, *rows = items
        read_nodes_and_links([], [dict(zip(header, row, strict=False)) for row in rows], builder)
    elif _is_matrix(items):
        builder.format = "JSON adjacency matrix"
        builder.add_numbered_nodes(len(items), first=0)
        for tail, row in enumerate(items):
            heads = [head for head, value in enumerate(row) if float(value)]
            builder.add_edges(tail, heads, weights=[row[head] for head in heads])
    else:
        _read_pairs(items, builder)


def _is_header(row: list[Any]) -> bool:
    """Say whether the row has standard names for the two ends, such as source and target."""
    ends = find_end_columns(row) if is_list_of(row, str) else None
    return ends is not None and ends.standard


def _is_matrix(rows: list[list[Any]]) -> bool:
    """Say whether the rows are a square of numbers. Three rows may be edges, unless all are 0 or 1."""
    if len(rows) < 3 or not all(len(row) == len(rows) and is_list_of(row, Number) for row in rows):
        return False
    return len(rows) > 3 or all(float(value) in (0, 1) for value in chain.from_iterable(rows))


def _read_pairs(rows: list[list[Any]], builder: Builder) -> None:
    """Read a list whose items are edges such as ["a", "b"] or ["a", "b", 2], or lone nodes such as ["a"]."""
    builder.format = "JSON pairs"
    widths = {len(row) for row in rows if not (row and isinstance(row[-1], dict))}
    uneven = len(widths - {1}) > 1
    for number, row in enumerate(rows, 1):
        names = [as_name(end) or "" for end in row[:2]]
        # ["a", ["b", "c"]] is a node and its neighbours. So is ["a", "b", "c"] among rows of other lengths.
        is_nested = len(row) > 1 and isinstance(row[0], list) != isinstance(row[1], list)
        lists_neighbours = is_nested or (uneven and len(row) > 2 and not _ends_in_weight(row))
        if not names or not all(names) or lists_neighbours:
            raise builder.error(f"item {number} of the list is not a pair of names. {SHAPE_ADVICE}")
        if len(names) == 1:
            builder.add_node(names[0])
            continue
        tail, head = names
        extras = row[2:]
        weights = [extra for extra in extras if isinstance(extra, Number | dict)]
        builder.add_named_edge(tail, head, weight=as_weight(weights[0]) if weights else None)
        if len(weights) + extras.count(None) < len(extras):
            builder.warn(
                f"item {number} of the list was read as one edge, and its further names dropped. If "
                'they are neighbours, write {"a": ["b", "c"]}. If it is a path, write each pair.',
                kind="dropped",
            )
    row_numbers = set(map(str, range(len(rows))))
    if any(len(row) == 1 for row in rows) and builder.positions.keys() <= row_numbers:
        builder.warn(
            "the lists were read as edges and lone nodes. "
            'If list 0 holds the neighbours of node 0, write {"0": [...]}.'
        )


def _ends_in_weight(row: list[Any]) -> bool:
    """Say whether the row ends in an object of attributes, or is a pair followed by one number."""
    return isinstance(row[-1], dict) or (len(row) == 3 and isinstance(row[2], Number))
