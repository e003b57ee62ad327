"""These tests read published graph files, and small files that other tools are reported to misread."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

import sccagents
from sccagents.graphs.decoding import load_bytes
from tests.graphs.support import only_warnings, read, refusal

INPUTS = Path(__file__).parent / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
FIGURES = ("nodes", "edges", "sccs", "largest_scc", "diameter")
# Every other real file must be read with no warning.
WARNINGS = {"west0067.mtx": "the weights were left out, since one is zero or negative"}


def figures(graph):
    sccs = list(nx.strongly_connected_components(graph))
    matrix = nx.to_scipy_sparse_array(graph)
    starts = np.array_split(np.arange(len(graph)), 1 + len(graph) // 500)
    distances = (shortest_path(matrix, method="D", unweighted=True, indices=some) for some in starts)
    diameter = max(int(found[np.isfinite(found)].max()) for found in distances)
    return len(graph), graph.number_of_edges(), len(sccs), max(map(len, sccs)), diameter


@pytest.mark.parametrize("place", range(13))
def test_a_real_file_gives_its_published_figures(shared, place):
    entry = json.loads((shared / "graphs" / "manifest.json").read_text())[place]
    path = shared / "graphs" / entry["file"]
    with only_warnings(WARNINGS.get(entry["file"])):
        graph = sccagents.read_graph(path)
    assert figures(graph) == tuple(entry[key] for key in FIGURES), entry["file"]
    assert set(read(load_bytes(path), "no name").graph.edges()) == set(graph.edges)


@pytest.mark.parametrize(
    "name",
    [
        *("Wiki-Vote.txt", "celegansneural.gml", "devices.graphml", "Java.gexf", "west0067.mtx"),
        *("unix.dot", "rome99.gr", "energy.json", "tinyDG.txt"),
    ],
)
@pytest.mark.parametrize("share", [0.5, 0.9])
def test_a_real_file_that_is_cut_short_is_refused(shared, name, share):
    content = load_bytes(shared / "graphs" / name)
    assert f"{name}, line " in refusal(content[: int(len(content) * share)], name)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("entry", EXPECTED, ids=lambda entry: entry["kind"])
def test_a_known_trap_gives_what_is_expected(entry):
    path = INPUTS / entry["file"]
    if "refused" in entry:
        with pytest.raises(sccagents.InputError) as raised:
            sccagents.run(path)
        assert all(words in str(raised.value) for words in entry["refused"])
        return
    if path.suffix != ".yaml":
        assert figures(sccagents.read_graph(path)) == tuple(entry[key] for key in FIGURES)
    if entry["nodes"] < 100:
        result = sccagents.run(path)
        assert (len(result.sccs), result.diameter) == (entry["sccs"], entry["diameter"])
        assert sum(map(len, result.sccs)) == entry["nodes"]
        if "components" in entry:
            assert sorted(map(sorted, result.sccs)) == entry["components"]
