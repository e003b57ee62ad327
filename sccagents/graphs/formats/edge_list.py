"""Edge lists, CSV and TSV. Any table starts here, and is passed on if its rows show another kind."""

import re

import numpy as np

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.arrows import read_arrows
from sccagents.graphs.formats.counts import Comments, read_counts_first, warn_of_counts
from sccagents.graphs.formats.cytoscape_table import read_if_cytoscape
from sccagents.graphs.formats.doubts import check_ends, warn_of_doubts
from sccagents.graphs.formats.header import Layout, find_layout
from sccagents.graphs.formats.matrix import read_if_matrix
from sccagents.graphs.formats.separators import ARROW, SPACE, find_separator
from sccagents.graphs.formats.table import Row, Table
from sccagents.graphs.graph import MAX_EDGES

_PIECE = 1 << 16
_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
# Markdown and database shells draw a line under the header.
_RULE = re.compile(r"[-:+| \t,;]*---[-:+| \t,;]*\n")


def read(text: str, builder: Builder) -> None:
    options = builder.options
    comments = Comments(text, builder)
    table = Table(text, builder, *find_separator(text, builder))
    builder.format = f"{comments.source or ''} edge list {table.separated_by}".lstrip()
    _check_height(table)
    if table.separator == ARROW:
        read_arrows(table)
        return
    if read_if_cytoscape(table):
        return
    settled = bool(options.format or options.columns or comments.source)
    if (not settled and read_if_matrix(table)) or (not comments.source and read_counts_first(table)):
        return
    layout = find_layout(table)
    if not options.columns:
        check_ends(table, layout)
    _EdgeReader(table, layout, comments.bipartite, even=table.separator == SPACE and not settled).read()
    builder.notes.append(_header_note(layout))
    comments.check()
    if layout.body:
        if not layout.header and not comments.source:
            warn_of_counts(table)
        warn_of_doubts(table, layout)


def _check_height(table: Table) -> None:
    """Counts the rows of a very long file, so that it is refused before any is read."""
    text = table.text
    if len(text) < 4 * MAX_EDGES or text.count("\n") < MAX_EDGES:
        return
    rows = 0
    for start in range(0, len(text), 1 << 24):
        codes = np.frombuffer(text[start : start + (1 << 24) + 1].encode(), np.uint8)
        # Line feeds, spaces, # and % all come before & in ASCII, as does the quote.
        rows += int(
            np.count_nonzero((codes[:-1] == 10) & ((codes[1:] >= ord("&")) | (codes[1:] == ord('"'))))
        )
    table.builder.line = None
    table.builder.check_size(edges=rows)


def _header_note(layout: Layout) -> str:
    note = f"header on line {layout.header.line}" if layout.header else "no header"
    if max(layout.tail, layout.head) < len(layout.titles):
        return (
            f"{note} ({quoted(layout.titles[layout.tail], 30)} to {quoted(layout.titles[layout.head], 30)})"
        )
    return (
        note
        if (layout.tail, layout.head) == (0, 1)
        else f"{note} (column {layout.tail + 1} to {layout.head + 1})"
    )


class _EdgeReader:
    def __init__(self, table: Table, layout: Layout, bipartite: bool, even: bool) -> None:
        self._table, self._builder, self._layout = table, table.builder, layout
        self._direction = -1 if layout.direction is None else layout.direction
        asks = layout.direction is not None and layout.titles[layout.direction].lower() == "directed"
        self._meanings = _DIRECTIONS | _TRUTH if asks else _DIRECTIONS
        self._prefixes = ("L", "R") if bipartite else ("", "")
        self._even = even
        self._width = len(layout.titles)
        self._last = max(layout.tail, layout.head)

    def read(self) -> None:
        table, text, header = self._table, self._table.text, self._layout.header
        position = header.end if header else table.start
        if header and (rule := _RULE.match(text, position, position + 4096)):
            position = rule.end()
        line = table.line_at(position)
        while position < len(text):
            stop = text.find("\n", position + _PIECE) + 1 or len(text)
            self._builder.line = line
            if not self._add_columns(table.plain_columns(position, stop)):
                for row in table.rows(position, stop, line):
                    self._add_row(row)
                    stop = max(stop, row.end)
            line += text.count("\n", position, stop)
            position = stop

    def _add_columns(self, columns: list[list[str]] | None) -> bool:
        """Adds many rows at once, unless one of them needs a closer look."""
        layout = self._layout
        if not columns or len(columns) <= self._last or (self._even and not self._fits(len(columns))):
            return False
        tails, heads = columns[layout.tail], columns[layout.head]
        if self._table.separator != SPACE:
            tails, heads = list(map(str.strip, tails)), list(map(str.strip, heads))
            if not all(tails) or not all(heads):
                return False
        if layout.tail < len(layout.titles) and layout.titles[layout.tail] in tails:
            return False
        kinds = set(columns[self._direction]) if self._direction in range(len(columns)) else {""}
        directions = {self._meanings.get(kind.strip().lower()) for kind in kinds}
        if len(directions) > 1:
            return False
        if any(self._prefixes):
            tails, heads = [f"L{name}" for name in tails], [f"R{name}" for name in heads]
        builder = self._builder
        builder.links(builder.repeated_nodes(tails), builder.repeated_nodes(heads), directions.pop())
        return True

    def _fits(self, width: int) -> bool:
        """Under a header a row may leave out its last cells. With none, the first edge sets the width."""
        self._width = self._width or width
        return width == self._width or (bool(self._layout.header) and width < self._width)

    def _add_row(self, row: Row) -> None:
        builder, layout, cells = self._builder, self._layout, row.cells
        if layout.header and cells == layout.header.cells:
            return  # Files that were joined end to end repeat their header.
        if self._even and len(cells) > 1 and not self._fits(len(cells)):
            raise builder.error(
                f"this row has {len(cells)} columns, and an earlier one has {self._width}. If each row "
                "lists a node and its neighbours, use --format adjlist. If only the first two columns count, "
                "use --format edgelist. Put quotes around a name with spaces, and # before a title."
            )
        if self._table.separator == "\t" and not layout.header and not builder.options.columns:
            # Columns may be lined up by runs of tabs.
            cells = cells[: layout.tail] + list(filter(None, cells[layout.tail :]))
        tail, head = (cells[column] if column < len(cells) else "" for column in (layout.tail, layout.head))
        if "\n" in tail or "\n" in head:
            builder.warn("a name in quotes runs over a line break. Look for a stray quote.", "break")
        if tail and head:
            kind = cells[self._direction] if self._direction in range(len(cells)) else ""
            builder.edge(self._prefixes[0] + tail, self._prefixes[1] + head, self._meanings.get(kind.lower()))
        else:
            self._add_lone_name(row, tail or head)

    def _add_lone_name(self, row: Row, name: str) -> None:
        builder = self._builder
        filled = [cell for cell in row.cells if cell]
        if not name and len(filled) > 1:
            raise builder.error(
                f"columns {self._layout.tail + 1} and {self._layout.head + 1} are empty, so this row names "
                "no node. Fill it in or delete it, or choose other columns with --columns."
            )
        builder.node(self._prefixes[0] + (name or filled[0]))
        last = row.end == len(self._table.text) and not self._table.text.endswith("\n")
        body = self._layout.body
        title = (
            not self._layout.header
            and row == body[0]
            and {len(other.cells) > 1 for other in body[1:]} == {True}
        )
        if len(filled) > 1 or not name or re.search(r"[\s,;]|->", name) or title or (last and row.line > 20):
            builder.warn(
                f"this row was read as the node {quoted(name or filled[0])}, with no edge. If it is a "
                "title, put # before it. If it is an edge, write it like the others.",
                "lone name",
            )
