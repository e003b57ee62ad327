"""This module writes files with networkx, pandas, numpy, SciPy and igraph, using their common options."""

import csv
import json
import random
import warnings
from typing import NamedTuple

import igraph
import networkx as nx
import numpy as np
import scipy.io

WORDS = "mill barn pond gate well yard farm lane ford hill wood moor dale cove peak glen".split()  # noqa: SIM905
NAMES = {
    "numbers": lambda step: step,
    "large numbers": lambda step: 100 + 7 * step,
    "words": lambda step: WORDS[step % 16] + "s" * (step // 16),
    "spaces": lambda step: (
        f"{WORDS[step % 16].title()} {['End', 'Upon Sea', 'No 2'][(step + step // 16) % 3]}"
    ),
    "node1": lambda step: f"node{step + 1}",
    "tuples": lambda step: divmod(step, 3),
    "marks": lambda step: ["#{}", "{} #A", 'the "{}"', "{}, Kent", "{}'s", "{}#"][step % 6].format(
        WORDS[step % 16]
    ),
}
BARE = ["numbers", "large numbers", "words", "node1", "tuples"]
"""The names that can stand between spaces with no quotes."""


class Written(NamedTuple):
    how: str
    content: bytes
    edges: dict[tuple[str, str], float | None]
    """The edges, each with its weight if the file holds one."""
    names: set[str]


def random_graph(pick, kinds):
    size = pick.choice([3, 4, 5, 6, 8, 12, 20, 40])
    name = NAMES[pick.choice(kinds)]
    count = pick.randint(size, min(3 * size, size * (size - 1)))
    graph = nx.gnm_random_graph(size, count, seed=pick.randrange(1 << 30), directed=True)
    weigh = pick.choice([lambda: pick.randint(1, 9), lambda: pick.randint(1, 99) / 8])
    nx.set_edge_attributes(graph, {edge: weigh() for edge in graph.edges}, "weight")
    return nx.relabel_nodes(graph, name)


def numbered(graph, first=0):
    return nx.convert_node_labels_to_integers(graph, first)


def networkx_list(pick, path):
    delimiter = pick.choice([" ", " ", ",", "\t", ";"])
    graph = random_graph(pick, {" ": BARE, ",": [*BARE, "spaces"]}.get(delimiter, list(NAMES)))
    data = pick.choice([False, True, ["weight"], "adjlist", "multiline"])
    if data == "adjlist" or (data == "multiline" and delimiter != " "):
        nx.write_adjlist(graph, path, delimiter=delimiter)
        return graph, False
    if data == "multiline":
        nx.write_multiline_adjlist(graph, path)
    else:
        nx.write_edgelist(graph, path, delimiter=delimiter, data=data)
    return graph, bool(data)


def networkx_document(pick, path):
    write = pick.choice([nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_pajek, None])
    graph = random_graph(pick, [kind for kind in NAMES if kind != "marks" or write is not nx.write_pajek])
    if write:
        write(nx.relabel_nodes(graph, str), path)
    else:
        forms = [nx.node_link_data, nx.adjacency_data, nx.cytoscape_data, nx.to_dict_of_dicts]
        path.write_text(json.dumps(pick.choice(forms)(nx.relabel_nodes(graph, str))))
    return graph, True


def csv_options(pick):
    separator = pick.choice([",", ",", ",", "\t", ";", " "])
    return {
        "sep": separator,
        "decimal": pick.choice(".,") if separator == ";" else ".",
        "quoting": pick.choice([csv.QUOTE_MINIMAL] * 4 + [csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL]),
        "index": pick.random() < 0.5,
        "header": pick.random() < 0.75,
    }


def pandas_edges(pick, path):
    graph = random_graph(pick, list(NAMES))
    weighted = pick.random() < 0.6
    ends = pick.choice([("source", "target")] * 4 + [("from", "to"), ("Source", "Target"), ("src", "dst")])
    frame = nx.to_pandas_edgelist(graph, *ends)[[*ends, *["weight"] * weighted]]
    if pick.random() < 0.3:
        frame = frame.sample(frac=1, random_state=1).reset_index(drop=True)
    if pick.random() < 0.2:
        frame["kind"] = [pick.choice(["road", "rail", "by sea"]) for _ in frame.index]
    if pick.random() < 0.15:
        frame.to_json(path, orient=pick.choice(["columns", "records", "index", "split", "table", "values"]))
    else:
        frame.to_csv(path, **csv_options(pick))
    return graph, weighted


def pandas_matrix(pick, path):
    graph = random_graph(pick, list(NAMES))
    options = csv_options(pick)
    weighted = pick.random() < 0.5
    frame = nx.to_pandas_adjacency(nx.relabel_nodes(graph, str), weight="weight" if weighted else None)
    frame = frame if weighted or pick.random() < 0.5 else frame.astype(int)
    if options["index"] and options["header"]:
        change = pick.choice(["", "", "", "totals", "order", "blanks", "corner"])
        if change == "totals":
            frame["All"] = frame.sum(axis=1)
            frame.loc["All"] = frame.sum()
        frame = frame[frame.columns[::-1]] if change == "order" else frame
        frame = frame.replace(0, np.nan) if change == "blanks" and options["sep"] != " " else frame
        frame.index.name = "node" if change == "corner" else None
    frame.to_csv(path, **options)
    return graph if options["index"] or options["header"] else numbered(graph), weighted


def numpy_text(pick, path):
    graph = random_graph(pick, ["numbers"])
    weighted = pick.random() < 0.5
    options = {"delimiter": pick.choice([" ", ",", "\t"])}
    if pick.random() < 0.6:
        matrix = nx.to_numpy_array(graph, weight="weight" if weighted else None)
        np.savetxt(path, matrix, fmt=pick.choice(["%.18e", "%g", "%.3f"]), **options)
    else:
        titles = options["delimiter"].join(["source", "target", "weight"][: 2 + weighted])
        rows = np.array(list(graph.edges(data="weight")))[:, : 2 + weighted]
        np.savetxt(
            path, rows, "%g", header=pick.choice(["", titles]), comments=pick.choice(["# ", ""]), **options
        )
    return graph, weighted


def scipy_market(pick, path):
    graph = random_graph(pick, ["numbers"])
    with path.open("wb") as file:
        scipy.io.mmwrite(file, pick.choice([nx.to_numpy_array, nx.to_scipy_sparse_array])(graph))
    return numbered(graph, 1), True


def igraph_any(pick, path):
    kind = pick.choice(["edgelist", "ncol", "adjacency", "gml", "graphml", "pajek", "dot"])
    graph = random_graph(pick, BARE[:4] if kind == "ncol" else list(NAMES))
    other = igraph.Graph(len(graph), list(numbered(graph).edges), directed=True)
    other.vs["name"] = other.vs["label"] = list(map(str, graph))
    other.es["weight"] = [weight for *_, weight in graph.edges(data="weight")]
    other.write(str(path), format=kind)
    plain = kind in ("edgelist", "adjacency")
    return numbered(graph) if plain else graph, not plain


WRITERS = [
    *[networkx_list, pandas_edges, pandas_matrix] * 3,
    *[networkx_document, numpy_text, igraph_any, scipy_market],
]


def written(seed, path):
    pick = random.Random(seed)
    writer = pick.choice(WRITERS)
    with warnings.catch_warnings(action="ignore"):
        graph, weighted = writer(pick, path)
    edges = {(str(u), str(v)): weight if weighted else None for u, v, weight in graph.edges(data="weight")}
    return Written(f"{writer.__name__}, seed {seed}", path.read_bytes(), edges, set(map(str, graph)))
