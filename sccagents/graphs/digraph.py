"""Builds a large networkx DiGraph in bulk. `add_edges_from` takes longer than reading the file does."""

from itertools import islice
from typing import Any

import networkx as nx
import numpy as np

from sccagents.graphs.graph import Graph


def as_digraph(graph: Graph) -> "nx.DiGraph[str]":
    """Fills each node's dictionaries in one go. An edge's two ends share its dictionary of attributes."""
    result: Any = nx.DiGraph()
    result.add_nodes_from(graph.names)
    names = np.array(graph.names, object)
    attributes = np.fromiter(({} for _ in range(len(graph.tails))), object, len(graph.tails))
    by_head = np.argsort(graph.heads, kind="stable")
    for rows, owners, others, shared in (
        (result._succ, graph.tails, graph.heads, attributes),
        (result._pred, graph.heads, graph.tails[by_head], attributes[by_head]),
    ):
        entries = zip(names[others], shared, strict=True)
        degrees = np.bincount(owners, minlength=len(graph)).tolist()
        for row, degree in zip(rows.values(), degrees, strict=True):
            row.update(islice(entries, degree))
    digraph: nx.DiGraph[str] = result
    return digraph
