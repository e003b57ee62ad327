"""This module reads the DIMACS formats for paths, flows and colourings, and PACE's plain pairs.

networkx has no reader for them.
"""

from typing import NamedTuple

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.scanning import read_lines
from sccagents.graphs.numbers import is_count, typed

_DIRECTED_PROBLEMS = ("sp", "max", "min", "asn")
_PROBLEMS_WITH_NO_GRAPH = ("cnf", "wcnf", "sat", "aux")
# Lines that begin with these letters hold the weights, supplies and coordinates of nodes, or parameters.
_NOT_EDGES = ("n", "v", "d", "x", "s", "t")


class _Problem(NamedTuple):
    """The content of the problem line, such as `p sp 9 20`."""

    kind: str
    nodes: int
    edges: int


def read(text: str, builder: Builder) -> None:
    """Read a DIMACS file into the builder."""
    builder.format = "DIMACS"
    rows = map(str.split, read_lines(text, builder, ("c", "C", "#", "%")))
    problem = _parse_problem(next(rows, []), builder)
    problem_line = builder.line
    builder.check_size(problem.nodes, problem.edges)
    builder.directed = problem.kind in _DIRECTED_PROBLEMS
    values = {}
    for words in rows:
        letter = words[0].lower()
        if letter in ("a", "e"):
            _add_edge(words[1:], letter == "a", problem.nodes, builder)
        elif is_count(letter):
            _add_edge(words, None, problem.nodes, builder)  # PACE writes no letter before an edge.
        elif letter == "n" and len(words) == 3 and not builder.directed and is_count(words[1]):
            values[str(int(words[1]))] = typed(words[2])
        elif letter not in _NOT_EDGES:
            raise builder.error(f"a line cannot begin with {quoted(words[0])} here. Put c before a comment.")
    builder.line = problem_line
    builder.check_edge_count(problem.edges)
    builder.add_numbered_nodes(problem.nodes)
    for name in values.keys() & builder.positions.keys():
        builder.add_node(name, data={"value": values[name]})


def _parse_problem(words: list[str], builder: Builder) -> _Problem:
    """Parse the problem line, which must be the first line that is not a comment."""
    kind = words[1].lower() if len(words) > 1 else ""
    if kind in _PROBLEMS_WITH_NO_GRAPH:
        raise builder.error(f"a DIMACS file of the kind {quoted(kind)} holds no graph. Give one that does.")
    if len(words) < 4 or words[0].lower() != "p" or not all(map(is_count, words[2:4])):
        raise builder.error("the counts of nodes and edges must come first. Write them as: p sp 9 20")
    return _Problem(kind, nodes=int(words[2]), edges=int(words[3]))


def _add_edge(numbers: list[str], directed: bool | None, node_count: int, builder: Builder) -> None:
    """Add the edge of one line. Its weight comes last, because a flow's arc has two bounds before it."""
    if len(numbers) < 2:
        raise builder.error("an edge needs two nodes. Correct the line, or get a whole copy of the file.")
    tail = builder.parse_node_number(numbers[0], node_count)
    head = builder.parse_node_number(numbers[1], node_count)
    builder.add_edge(tail, head, directed, numbers[-1] if len(numbers) > 2 else None)
