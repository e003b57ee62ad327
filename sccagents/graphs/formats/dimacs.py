"""The DIMACS formats for paths, flows and colourings, and PACE's bare pairs. networkx has no reader."""

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.scanning import content_lines
from sccagents.graphs.numbers import is_count, typed

_WITH_ARCS = ("sp", "max", "min", "asn")
_NOT_GRAPHS = ("cnf", "wcnf", "sat", "aux")
# Nodes' weights, supplies, coordinates and parameters.
_IGNORED = ("n", "v", "d", "x", "s", "t")


def read(text: str, builder: Builder) -> None:
    builder.format = "DIMACS"
    rows = map(str.split, content_lines(text, builder, ("c", "C", "#", "%")))
    problem = [word.lower() for word in next(rows, [])]
    if problem[1:] and problem[1] in _NOT_GRAPHS:
        raise builder.error(
            f"a DIMACS file of the kind {quoted(problem[1])} holds no graph. Give one that does."
        )
    if len(problem) < 4 or problem[0] != "p" or not all(map(is_count, problem[2:4])):
        raise builder.error("the counts of nodes and edges must come first. Write them as: p sp 9 20")
    size, declared, problem_line = int(problem[2]), int(problem[3]), builder.line
    builder.check_size(size, declared)
    builder.directed = problem[1] in _WITH_ARCS
    values = {}
    for cells in rows:
        kind = cells[0].lower()
        if kind == "n" and len(cells) == 3 and not builder.directed and is_count(cells[1]):
            values[str(int(cells[1]))] = typed(cells[2])
        if kind in _IGNORED:
            continue
        if kind not in ("a", "e") and not is_count(kind):
            raise builder.error(f"a line cannot begin with {quoted(cells[0])} here. Put c before a comment.")
        ends = cells[:2] if is_count(kind) else cells[1:3]
        if len(ends) < 2:
            raise builder.error("an edge needs two nodes. Correct the line, or get a whole copy of the file.")
        directed = None if is_count(kind) else kind == "a"
        # An arc of a minimum-cost flow has its two bounds, and then its cost.
        weight = cells[-1] if len(cells) > 3 - is_count(kind) else None
        builder.link(builder.numbered(ends[0], size), builder.numbered(ends[1], size), directed, weight)
    builder.line = problem_line
    builder.check_edge_count(declared)
    builder.numbered_nodes(size)
    for name in values.keys() & builder.positions.keys():
        builder.node(name, None, {"value": values[name]})
