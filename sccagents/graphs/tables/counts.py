"""This module reads the counts that an edge list declares, in its first lines or in its comments."""

import re
from typing import NamedTuple

from sccagents.graphs.builder import Builder
from sccagents.graphs.numbers import is_count
from sccagents.graphs.tables.cells import Row, TextTable

_COMMENTS = re.compile(r"(?:\s++|[#%][^\n]*+)*+")
_KONECT = re.compile(
    r"\s*+%[ \t]*+(?P<kind>a?sym|bip|bipartite|(?:un)?directed)(?:[ \t]++\w++)?[ \t]*+$"
    r"(?:\s*+%[ \t]*+(?P<edges>\d{1,18})[ \t]++(?P<left>\d{1,18})[ \t]++(?P<right>\d{1,18})[ \t]*+$)?",
    re.IGNORECASE | re.MULTILINE,
)
_SNAP_SIZE = re.compile(
    r"^# ?Nodes:[ \t]*+(?P<nodes>\d{1,18})[ \t,]++Edges:[ \t]*+(?P<edges>\d{1,18})",
    re.IGNORECASE | re.MULTILINE,
)
_SNAP_UNDIRECTED = re.compile(r"^# ?Undirected graph\b", re.IGNORECASE | re.MULTILINE)
_NOT_COUNTS_ADVICE = (
    " If the first two lines are nodes, use --no-header, or for lists of neighbours --format adjlist."
)


class _Counts(NamedTuple):
    """The size of a graph, as a comment declares it."""

    line: int
    edges: int
    nodes_by_prefix: dict[str, int]
    """The number of nodes whose names have each prefix: L and R in a bipartite graph, and otherwise none."""

    @property
    def nodes(self) -> int:
        return sum(self.nodes_by_prefix.values())


class MetadataComments:
    """The comments at the top of a file, where SNAP and KONECT state a graph's direction and size."""

    def __init__(self, text: str) -> None:
        found = _COMMENTS.match(text)
        comments = found[0] if found else ""
        konect = _KONECT.match(comments)
        snap = _SNAP_SIZE.search(comments)
        self.collection = "KONECT" if konect else "SNAP" if snap else None
        """The name of the collection of graphs that the file comes from, if its comments show one."""
        kind = konect["kind"].lower() if konect else ""
        self._bipartite = kind.startswith("bip")
        self._undirected = (
            self._bipartite or kind in ("sym", "undirected") or bool(_SNAP_UNDIRECTED.search(comments))
        )
        self._counts: _Counts | None = None
        if konect and konect["edges"]:
            line = comments.count("\n", 0, konect.start("edges")) + 1
            left = int(konect["left"])
            right = int(konect["right"])
            nodes = {"L": left, "R": right} if self._bipartite else {"": max(left, right)}
            self._counts = _Counts(line, int(konect["edges"]), nodes)
        elif snap:
            line = comments.count("\n", 0, snap.start()) + 1
            self._counts = _Counts(line, int(snap["edges"]), {"": int(snap["nodes"])})

    def configure(self, builder: Builder) -> None:
        """Before the edges are read, tell the builder what the comments say, and check the limits."""
        builder.format = self.collection or builder.format
        builder.bipartite = self._bipartite
        if self._undirected:
            builder.directed = False
        if self._counts:
            builder.line = self._counts.line
            builder.check_size(self._counts.nodes, self._counts.edges)

    def apply_counts(self, builder: Builder) -> None:
        """After the edges are read, compare them with the counts. Add KONECT's nodes that have no edge."""
        counts = self._counts
        if counts is None:
            return
        builder.line = counts.line
        builder.check_edge_count(counts.edges)
        if self.collection == "KONECT" and all(self._is_counted(name, counts) for name in builder.positions):
            for prefix, size in counts.nodes_by_prefix.items():
                builder.add_numbered_nodes(size, prefix=prefix)
        builder.warn_if_miscounted(counts.nodes, len(builder.positions), "node")

    def _is_counted(self, name: str, counts: _Counts) -> bool:
        """Say whether the name is a number from 1 to the declared number of nodes, after any prefix."""
        prefix = name[0] if self._bipartite else ""
        number = name.removeprefix(prefix)
        return is_count(number) and number[0] != "0" and int(number) <= counts.nodes_by_prefix.get(prefix, 0)


def try_read_counts_first(table: TextTable) -> bool:
    """Read the table if it opens with its numbers of nodes and edges. Return whether it was read."""
    builder = table.builder
    rows = table.sample
    if builder.options.header is False or builder.options.columns or not rows:
        return False
    if len(rows) > 3 and not is_count(rows[0].cells[0]) and all(map(_is_lone_count, rows[1:3])):
        rows = rows[1:]  # The first row is a title.
    on_two_lines = len(rows) > 1 and len(rows[0].cells) == len(rows[1].cells) == 1
    count_rows = rows[: 2 if on_two_lines else 1]
    body = rows[len(count_rows) :]
    numbers = [cell for row in count_rows for cell in row.cells]
    if len(numbers) != 2 or not all(map(is_count, numbers)):
        return False
    # The last row is not tested, because the file may be cut short there.
    if not all(map(_is_numbered_edge, body[:-1] or body)):
        return False
    nodes, edges = map(int, numbers)
    if not on_two_lines and not _is_count_line(table, nodes, edges, body):
        return False
    builder.line = count_rows[0].line
    if on_two_lines and not body and edges and not builder.options.header:
        raise builder.cut_short_error(edges, 0, advice=_NOT_COUNTS_ADVICE)
    builder.format = "edge list with counts first"
    builder.check_size(nodes, edges)
    _read_counted_edges(table, count_rows[-1], nodes, edges, _NOT_COUNTS_ADVICE if on_two_lines else "")
    return True


def _is_lone_count(row: Row) -> bool:
    return len(row.cells) == 1 and is_count(row.cells[0])


def _is_numbered_edge(row: Row) -> bool:
    return len(row.cells) > 1 and all(map(is_count, row.cells[:2]))


def _is_count_line(table: TextTable, nodes: int, edges: int, body: list[Row]) -> bool:
    """Say whether two numbers on the first line are counts.

    They could also be an edge. So they are counts only with --header, or above rows of three cells.
    """
    for row in body:
        if not all(is_count(cell) and int(cell) <= nodes for cell in row.cells[:2]):
            return False
    if table.builder.options.header:
        return bool(body) or not edges
    return all(len(row.cells) == 3 for row in body) and edges >= len(body) > 1


def _read_counted_edges(table: TextTable, count_row: Row, nodes: int, edges: int, advice: str) -> None:
    """Read the edges below the counts. The nodes may be numbered from 0 or from 1."""
    builder = table.builder
    tails: list[int] = []
    heads: list[int] = []
    weights: list[str] = []
    lowest = nodes
    highest = -1
    for row in table.read_rows(count_row.end):
        ends = [int(cell) for cell in row.cells[:2] if is_count(cell)]
        lowest = min([lowest, *ends])
        highest = max([highest, *ends])
        if len(ends) < 2 or highest > nodes or (highest == nodes and lowest == 0):
            raise builder.error(
                f"an edge here must be two numbers from 0 to {nodes - 1:,}, as the counts above it say. "
                f"Correct the line, or get a whole copy if the file is cut short.{advice}"
            )
        tail, head = ends
        tails.append(tail)
        heads.append(head)
        weights.append(row.cell(2))
    builder.line = count_row.line
    if len(tails) < edges:
        raise builder.cut_short_error(edges, len(tails), advice=advice)
    if len(tails) > edges:
        raise builder.error(
            f"the count of edges is {edges:,}, but {len(tails):,} follow. Correct it.{advice}"
        )
    first_number = 1 if highest == nodes else 0
    builder.add_numbered_nodes(nodes, first_number)
    builder.add_edges(
        [tail - first_number for tail in tails],
        [head - first_number for head in heads],
        weights=weights if any(weights) else (),
    )


def warn_if_counts_fit(table: TextTable) -> None:
    """Warn if the first row, which was read as part of the graph, also fits as the graph's size."""
    builder = table.builder
    first = table.sample[0]
    if len(first.cells) > 3 or not all(map(is_count, first.cells)) or builder.options.header is not None:
        return
    nodes = int(first.cells[0])
    edges = int(first.cells[-1])
    builder.line = first.line
    if len(first.cells) == 1:
        fits = builder.edge_count > 0 and not builder.degree(0)
        read_as = "a node"
        advice = "delete it"
    else:
        # Three counts are the rows, columns and entries of a square matrix.
        is_square = len(first.cells) == 2 or first.cells[0] == first.cells[1]
        fits = is_square and 0 < edges == builder.edge_count - 1
        read_as = "an edge"
        advice = "use --header"
    if not fits:
        return
    for name, position in builder.positions.items():
        only_in_first_row = name == str(edges) and builder.degree(position) <= 1
        if not only_in_first_row and not (is_count(name) and int(name) <= nodes):
            return
    builder.warn(
        f"this line was read as {read_as}, but it also fits as the size of the graph. "
        f"If that is what it is, {advice}.",
        kind="header",
    )
