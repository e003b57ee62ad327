"""Tells which shape of graph a JSON file holds. networkx must be told the shape and its keys."""

from typing import Any

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.declared import DeclaredNodes
from sccagents.graphs.formats.json_links import fields, read_nodes_and_links
from sccagents.graphs.formats.json_objects import read_neighbours, table_rows
from sccagents.graphs.formats.json_text import (
    SHAPES,
    Number,
    are,
    as_data,
    as_name,
    as_weight,
    no_graph,
    parse,
)
from sccagents.graphs.numbers import TRUTH, is_count
from sccagents.graphs.tables.column_names import named_columns

_LINKS = ("links", "edges", "arcs")
_NODES = ("nodes", "vertices")


def read(text: str, builder: Builder) -> None:
    _read_value(data := parse(text, builder), builder)
    if isinstance(data, dict) and isinstance(data.get("multigraph"), bool):
        builder.forget_directions()  # In networkx no edge has one of its own.


def _read_value(data: Any, builder: Builder) -> None:
    if isinstance(data, list):
        _read_list(data, builder)
    elif not isinstance(data, dict):
        raise no_graph(data, builder)
    elif "format" in data and "ended" in data and not isinstance(data["format"], list):
        raise builder.error('this is a saved result, not a graph file. Give it to "sccagents run".')
    elif _has_links(top := {key.lower(): value for key, value in data.items()} | data):
        _read_direction(top, builder)
        _read_node_link(top, builder)
    elif (inner := _wrapped(top, builder)) is not None:
        _read_direction(top, builder)
        _read_value(inner, builder)
    elif are(data.get("children"), dict) and as_name(data.get("id", data.get("name"))):
        builder.format = "JSON tree"
        _read_tree(data, builder, DeclaredNodes(builder))
    elif (rows := table_rows(data)) is not None:
        builder.format = "JSON table"
        read_nodes_and_links([], rows, builder)
    else:
        read_neighbours(data, builder)


def _has_links(top: dict[str, Any]) -> bool:
    """In `{"edges": ["b"]}`, edges is only a node's name."""
    has_nodes = any(key in top for key in _NODES)
    if any(isinstance(top.get(key), list) and top[key] and are(top[key][:1], dict) for key in _NODES):
        return True
    return any(
        isinstance(links := top.get(key), list) and (are(links[:1], dict, list) if links else has_nodes)
        for key in _LINKS
    )


def _wrapped(top: dict[str, Any], builder: Builder) -> Any:
    """The graph inside, as Cytoscape and the JSON Graph Format wrap it."""
    if top.get("graphs") and are(top["graphs"], dict):
        if len(top["graphs"]) > 1:
            builder.skip_further_graphs()
        return top["graphs"][0]
    if top.get("elements") and are(top["elements"], dict):
        return top["elements"]
    for key in ("elements", "graph", "network", "data"):
        if isinstance(inner := top.get(key), dict) and any(isinstance(part, list) for part in inner.values()):
            return inner
    return None


def _read_direction(top: dict[str, Any], builder: Builder) -> None:
    options = top["options"] if isinstance(top.get("options"), dict) else top
    if str(options.get("type")).lower() == "undirected":
        builder.directed = False
    if top.get("directed") is not None:
        if (word := (as_name(top["directed"]) or "").lower()) not in TRUTH:
            raise builder.error(f'"directed" is {quoted(word)}. Write true or false.')
        builder.directed = TRUTH[word]


def _read_node_link(top: dict[str, Any], builder: Builder) -> None:
    builder.format = "JSON nodes and links"
    nodes: Any = next((top[key] for key in _NODES if key in top), [])
    if "_subgraph_cnt" in top and are(top.get("objects"), dict):
        # Graphviz lists its subgraphs among the nodes.
        skipped = str(top["_subgraph_cnt"])
        objects = top["objects"][int(skipped) if is_count(skipped) else 0 :]
        nodes = [{"id": node.get("_gvid"), "name": node.get("name")} for node in objects]
    elif isinstance(nodes, dict):
        nodes = [(node if isinstance(node, dict) else {}) | {"id": key} for key, node in nodes.items()]
    elif isinstance(nodes, Number) and is_count(nodes):
        builder.check_size(nodes=int(nodes))
        nodes = list(map(str, range(int(nodes))))
    lists = [top[key] for key in _LINKS if key in top]
    if not isinstance(nodes, list) or not are(lists, list):
        raise no_graph(top, builder)
    if "adjacency" in top and not lists:
        lists = [_adjacency_links(nodes, top["adjacency"], builder)]
    if not lists or top.get("hyperedges"):
        raise builder.error(f'this JSON has nodes, but no "links" or "edges" between pairs. {SHAPES}')
    read_nodes_and_links(nodes, [link for links in lists for link in links], builder)


def _adjacency_links(nodes: list[Any], rows: Any, builder: Builder) -> list[Any]:
    """networkx's `adjacency_data` has one list of neighbours for each node."""
    if not are(rows, list) or len(rows) != len(nodes):
        raise builder.error('"adjacency" must hold one list for each node. Export the graph again.')
    return [
        {"source": node, "target": other, "weight": as_weight(other) if isinstance(other, dict) else None}
        for node, row in zip(nodes, rows, strict=True)
        for other in row
    ]


def _read_tree(node: dict[str, Any], builder: Builder, declared: DeclaredNodes) -> str:
    """Edges lead from a node to its children. Nodes with no id are numbered, since their names may repeat."""
    identifier = as_name(node.get("id")) or str(len(builder.positions))
    declared.node(
        identifier,
        as_name(node.get("name")),
        {key: value for key, value in as_data(node).items() if key not in ("id", "name")},
    )
    if not are(children := node.get("children") or [], dict):
        raise builder.error(f"the children of {quoted(identifier)} are not objects. Write each as {{...}}.")
    for child in children:
        builder.edge(identifier, _read_tree(child, builder, declared))
    return identifier


def _read_list(items: list[Any], builder: Builder) -> None:
    if items and are(items, dict):
        builder.format = "JSON links"
        # Cytoscape can list nodes and edges together, each with its fields under "data".
        is_node = ["data" in item and not {"source", "target"} <= fields(item).keys() for item in items]
        nodes, links = (
            [item for item, node in zip(items, is_node, strict=True) if node is kind]
            for kind in (True, False)
        )
        read_nodes_and_links(nodes, links, builder)
    elif not are(items, list):
        raise no_graph(items, builder)
    elif items and are(items[0], str) and (named := named_columns(items[0])) and named.plain:
        builder.format = "JSON table"
        read_nodes_and_links([], [dict(zip(items[0], row, strict=False)) for row in items[1:]], builder)
    elif _is_matrix(items):
        builder.format = "JSON adjacency matrix"
        builder.numbered_nodes(len(items), first=0)
        for tail, row in enumerate(items):
            heads = [head for head, value in enumerate(row) if float(value)]
            builder.links(tail, heads, None, [row[head] for head in heads])
    else:
        _read_pairs(items, builder)


def _is_matrix(rows: list[list[Any]]) -> bool:
    """The same rule as for a table with no labels."""
    if len(rows) < 3 or not all(len(row) == len(rows) and are(row, Number) for row in rows):
        return False
    return len(rows) > 3 or all(float(value) in (0, 1) for row in rows for value in row)


def _read_pairs(rows: list[list[Any]], builder: Builder) -> None:
    builder.format = "JSON pairs"
    widths = {len(row) for row in rows if not isinstance(row[-1] if row else None, dict)} - {1}
    for number, row in enumerate(rows, 1):
        names = [as_name(end) or "" for end in row[:2]]
        # In ["a", ["b", "c"]], and in rows of names of uneven length, a node is followed by its neighbours.
        nested = len(row) > 1 and isinstance(row[0], list) != isinstance(row[1], list)
        if not names or not all(names) or nested or (len(widths) > 1 and len(row) > 2 and not _weighted(row)):
            raise builder.error(f"item {number} of the list is not a pair of names. {SHAPES}")
        if len(names) == 1:
            builder.node(names[0])
        else:
            weights = [each for each in row[2:] if isinstance(each, Number | dict)]
            builder.edge(names[0], names[1], None, as_weight(weights[0]) if weights else None)
            if len(weights) < len(row) - 2 - row.count(None):
                builder.warn(
                    f"item {number} of the list was read as one edge, and its further names dropped. If "
                    'they are neighbours, write {"a": ["b", "c"]}. If it is a path, write each pair.',
                    "dropped",
                )
    numbers = set(map(str, range(len(rows))))
    if any(len(row) == 1 for row in rows) and builder.positions.keys() <= numbers:
        builder.warn(
            "the lists were read as edges and lone nodes. "
            'If list 0 holds the neighbours of node 0, write {"0": [...]}.'
        )


def _weighted(row: list[Any]) -> bool:
    return isinstance(row[-1], dict) or (len(row) == 3 and isinstance(row[2], Number))
