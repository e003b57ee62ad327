"""What an edge list says about itself: counts in its first lines, or the comments of SNAP and KONECT."""

import re

from sccagents.graphs.builder import Builder
from sccagents.graphs.numbers import is_count
from sccagents.graphs.tables.cells import Row, Table

_COMMENTS = re.compile(r"(?:\s++|[#%][^\n]*+)*+")
_KONECT = re.compile(
    r"\s*+%[ \t]*+(a?sym|bip|bipartite|(?:un)?directed)(?:[ \t]++\w++)?[ \t]*+$"
    r"(?:\s*+%[ \t]*+(\d{1,18})[ \t]++(\d{1,18})[ \t]++(\d{1,18})[ \t]*+$)?",
    re.IGNORECASE | re.MULTILINE,
)
_SNAP_SIZE = re.compile(r"^# ?Nodes:[ \t]*+(\d{1,18})[ \t,]++Edges:[ \t]*+(\d{1,18})", re.I | re.MULTILINE)
_SNAP_UNDIRECTED = re.compile(r"^# ?Undirected graph\b", re.IGNORECASE | re.MULTILINE)
_NOT_COUNTS = " If the first two lines are nodes, use --no-header."


class Comments:
    """The comments above the first row."""

    def __init__(self, text: str, builder: Builder) -> None:
        self._builder = builder
        top = found[0] if (found := _COMMENTS.match(text)) else ""
        konect, snap = _KONECT.match(top), _SNAP_SIZE.search(top)
        self.source = "KONECT" if konect else "SNAP" if snap else None
        builder.format = self.source or builder.format
        kind = konect[1].lower() if konect else ""
        self.bipartite = builder.two_sets = kind.startswith("bip")
        if self.bipartite or kind in ("sym", "undirected") or _SNAP_UNDIRECTED.search(top):
            builder.directed = False
        self._edges: int | None = None
        self._sides: dict[str, int] = {}
        if konect and konect[2]:
            self._line, self._edges = top.count("\n", 0, konect.start(2)) + 1, int(konect[2])
            left, right = int(konect[3]), int(konect[4])
            self._sides = {"L": left, "R": right} if self.bipartite else {"": max(left, right)}
        elif snap:
            self._line, self._edges = top.count("\n", 0, snap.start()) + 1, int(snap[2])
            self._sides = {"": int(snap[1])}
        if self._edges is not None:
            builder.line = self._line
            builder.check_size(sum(self._sides.values()), self._edges)

    def check(self) -> None:
        """Holds the edges that were read against the counts."""
        builder = self._builder
        if self._edges is None:
            return
        builder.line = self._line
        builder.check_edge_count(self._edges)
        if self.source == "KONECT" and all(map(self._is_declared, builder.positions)):
            for prefix, size in self._sides.items():
                builder.numbered_nodes(size, prefix=prefix)
        builder.miscounted(sum(self._sides.values()), len(builder.positions), "node")

    def _is_declared(self, name: str) -> bool:
        side, number = (name[0], name[1:]) if self.bipartite else ("", name)
        return is_count(number) and number[0] != "0" and int(number) <= self._sides.get(side, 0)


def read_counts_first(table: Table) -> bool:
    """Reads the table if it opens with its numbers of nodes and edges, and says whether it did."""
    builder, rows = table.builder, table.sample
    if builder.options.header is False or builder.options.columns or not rows:
        return False
    if len(rows) > 3 and not is_count(rows[0].cells[0]) and _are_lone_counts(rows[1:3]):
        rows = rows[1:]  # A title.
    two_lines = len(rows) > 1 and len(rows[0].cells) == len(rows[1].cells) == 1
    top, body = rows[: 1 + two_lines], rows[1 + two_lines :]
    numbers = [cell for row in top for cell in row.cells]
    edges_follow = all(len(row.cells) > 1 and all(map(is_count, row.cells[:2])) for row in body[:-1] or body)
    if len(numbers) != 2 or not all(map(is_count, numbers)) or not edges_follow:
        return False
    nodes, edges = map(int, numbers)
    if two_lines and not body and edges and not builder.options.header:
        builder.line = top[0].line
        raise builder.cut_short(edges, 0, advice=_NOT_COUNTS)
    if not two_lines and not _is_count_line(table, nodes, edges, body):
        return False
    builder.format = "edge list with counts first"
    builder.line = top[0].line
    builder.check_size(nodes, edges)
    _read_counted(table, top[-1], nodes, edges, _NOT_COUNTS if two_lines else "")
    return True


def _are_lone_counts(rows: list[Row]) -> bool:
    return all(len(row.cells) == 1 and is_count(row.cells[0]) for row in rows)


def _is_count_line(table: Table, nodes: int, edges: int, body: list[Row]) -> bool:
    """One line `V E` could also be an edge, so it is taken as counts only on request or above wider rows."""
    if not all(is_count(cell) and int(cell) <= nodes for row in body for cell in row.cells[:2]):
        return False
    if table.builder.options.header:
        return bool(body) or not edges
    return bool(body) and all(len(row.cells) == 3 for row in body) and edges >= len(body) > 1


def _read_counted(table: Table, counts: Row, nodes: int, edges: int, advice: str) -> None:
    builder = table.builder
    # Position and number agree, whether the nodes turn out to start at 0 or at 1.
    tails: list[int] = []
    heads: list[int] = []
    weights: list[str] = []
    lowest, highest = nodes, -1
    for row in table.rows(counts.end):
        ends = [int(cell) for cell in row.cells[:2] if is_count(cell)]
        lowest, highest = min([lowest, *ends]), max([highest, *ends])
        if len(ends) < 2 or highest > nodes or (highest == nodes and lowest == 0):
            raise builder.error(
                f"an edge here must be two numbers from 0 to {nodes - 1:,}, as the counts above it say. "
                f"Correct the line, or get a whole copy if the file is cut short.{advice}"
            )
        tails.append(ends[0])
        heads.append(ends[1])
        weights.append(row.cell(2))
    builder.line = counts.line
    if len(tails) < edges:
        raise builder.cut_short(edges, len(tails), advice=advice)
    if len(tails) > edges:
        raise builder.error(
            f"the count of edges is {edges:,}, but {len(tails):,} follow. Correct it.{advice}"
        )
    first = int(highest == nodes)
    builder.numbered_nodes(nodes, first)
    builder.links(
        [tail - first for tail in tails],
        [head - first for head in heads],
        None,
        weights if any(weights) else (),
    )


def warn_of_counts(table: Table) -> None:
    """After the first row was read as nodes, says so if it would also fit as counts."""
    builder, first = table.builder, table.sample[0]
    if len(first.cells) > 3 or not all(map(is_count, first.cells)) or builder.options.header is not None:
        return
    nodes, edges = int(first.cells[0]), int(first.cells[-1])
    builder.line = first.line
    if len(first.cells) == 1:
        fits, advice = builder.edge_count > 0 and not builder.mentions(0), "delete it"
    else:
        square = len(first.cells) == 2 or first.cells[0] == first.cells[1]
        fits, advice = square and 0 < edges == builder.edge_count - 1, "use --header"
    others = (
        name for name, place in builder.positions.items() if name != str(edges) or builder.mentions(place) > 1
    )
    if fits and all(is_count(name) and int(name) <= nodes for name in others):
        builder.warn(
            f"this line was read as {'an edge' if first.cells[1:] else 'a node'}, but it also fits as the "
            f"size of the graph. If that is what it is, {advice}.",
            "header",
        )
