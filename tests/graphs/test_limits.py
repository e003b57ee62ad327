"""Each limit is refused in a process whose memory and processor time are capped."""

import gzip
import subprocess
import sys
from pathlib import Path

import pytest

from tests.graphs.support import SAMPLES, check, refusal

CAPPED = """
import os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
import sccagents
for path in sys.argv[1:]:
    try:
        print(sccagents.read_graph(path))
    except sccagents.InputError as error:
        print(error)
"""
MARKET = "%%MatrixMarket matrix coordinate pattern general\n"
DECLARING = [
    "{nodes}\n{edges}\n0 1\n",
    "# Nodes: {nodes} Edges: {edges}\n0 1\n",
    "% asym unweighted\n% {edges} {nodes} {nodes}\n1 2\n",
    "*Vertices {nodes}\n*Arcs {edges}\n1 2\n",
    MARKET + "{nodes} {nodes} {edges}\n1 2\n",
    "p sp {nodes} {edges}\na 1 2 1\n",
    '<graphml><graph parse.nodes="{nodes}" parse.edges="{edges}"/></graphml>',
    '<gexf><graph><nodes count="{nodes}"/><edges count="{edges}"/></graph></gexf>',
]
NESTING = {
    "gml": lambda depth: "graph [ node [ id 1 ] " + "x [ " * (depth - 1) + "] " * depth,
    "graphml": lambda depth: (
        '<graphml><graph><node id="1"/></graph>' + "<x>" * (depth - 1) + "</x>" * (depth - 1) + "</graphml>"
    ),
    "gexf": lambda depth: '<gexf><node id="1"/>' + "<x>" * (depth - 1) + "</x>" * (depth - 1) + "</gexf>",
    "dot": lambda depth: "digraph " + "{ " * depth + "1" + " }" * depth,
    "json": lambda depth: '{"nodes": [1], "links": [], "x": ' + "[" * (depth - 1) + "]" * (depth - 1) + "}",
}


def limit_cases():
    """Yield each file's content, and the limit that its message must name."""
    for template in DECLARING:
        yield template.format(nodes=5_000_001, edges=1).encode(), "5,000,000 nodes"
        yield template.format(nodes=2, edges=50_000_001).encode(), "50,000,000 edges"
    many = " ".join(map(str, range(8000)))
    yield f"digraph {{ {{{many}}} -> {{{many}}} }}".encode(), "50,000,000 edges"
    yield gzip.compress(b"a b\n" * 1_000_000) * 51, "50,000,000 edges"
    yield b'{"nodes": 5000001, "edges": []}', "5,000,000 nodes"
    yield gzip.compress(b"a b\n" * (1 << 20)) * 257, "1 GB"
    yield b"a b\n" + b"c" * ((16 << 20) + 1), "16 MB"
    for nested in NESTING.values():
        yield nested(100_000).encode(), "limit of 100."


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_each_limit_is_refused_under_a_cap(tmp_path):
    limits = {}
    for number, (content, limit) in enumerate(limit_cases()):
        path = tmp_path / str(number)
        path.write_bytes(content)
        limits[path] = limit
    path = tmp_path / "sparse"
    with path.open("wb") as file:
        file.truncate((1 << 30) + 1)
    limits[path] = "1 GB"
    command = [sys.executable, "-c", CAPPED, *limits]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=Path(__file__).parents[2])
    for limit, message in zip(limits.values(), done.stdout.splitlines(), strict=True):
        assert limit in message


@pytest.mark.parametrize("kind", NESTING)
def test_nesting_may_reach_the_limit_but_not_pass_it(kind):
    check(NESTING[kind](100), "1")
    assert "line 1: the nesting is deeper" in refusal(NESTING[kind](101))


@pytest.mark.parametrize(("limit", "size", "noun"), [("MAX_NODES", 3, "nodes"), ("MAX_EDGES", 2, "edges")])
def test_nodes_and_edges_that_were_never_declared_count_too(monkeypatch, limit, size, noun):
    monkeypatch.setattr(f"sccagents.graphs.builder.{limit}", size)
    for name, text in SAMPLES.items():
        assert f"limit of {size} {noun}" in refusal(text, name)
