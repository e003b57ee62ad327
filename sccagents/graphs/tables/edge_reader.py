"""This module reads the whole of an edge list, after its header and its columns have been chosen."""

import re
from typing import NamedTuple

import numpy as np

from sccagents.errors import located, quoted, suggestion
from sccagents.graphs.graph import MAX_EDGES
from sccagents.graphs.numbers import TRUTH_VALUES, as_numbers, split_number
from sccagents.graphs.tables.cells import MAX_COLUMNS, SPACE, Columns, Row
from sccagents.graphs.tables.column_names import NO_COLUMN, find_end_columns, find_weight_column, split_words
from sccagents.graphs.tables.end_columns import ColumnChoice
from sccagents.graphs.tables.headers import HeaderLayout

_CHUNK_CHARACTERS = 1 << 16
_EDGE_TYPES = {"directed": True, "undirected": False, "mutual": False}
# For each name of a column that may state directions, this says which of its words mean a directed edge.
_DIRECTION_WORDS = {
    "type": _EDGE_TYPES,
    "direction": _EDGE_TYPES,
    "directed": _EDGE_TYPES | TRUTH_VALUES | {"yes": True, "no": False},
}


class _DirectionColumn(NamedTuple):
    """The column that states each edge's direction, if there is one, and the meanings of its words."""

    column: int | None
    meanings: dict[str, bool]


class EdgeReader:
    """This class gives an edge list to the builder: a chunk at a time if it can, and otherwise by rows."""

    def __init__(self, layout: HeaderLayout, columns: ColumnChoice) -> None:
        self._layout = layout
        self._table = layout.table
        self._builder = layout.table.builder
        self._column_names = columns.column_names
        self._tail = columns.tail
        self._head = columns.head
        self._direction = self._find_direction_column()
        self._weight_column = self._find_weight_column()
        self._has_named_weights = bool(self._column_names) and self._weight_column is not None

        # Between spaces, a row of another width may hold a name with a space, so it is refused.
        options = self._builder.options
        is_known_edge_list = options.format or options.columns or self._builder.format
        self._needs_equal_widths = self._table.separator == SPACE and not is_known_edge_list
        self._width = len(self._column_names)
        """The width that rows must have. With no header, it is 0 until the first edge sets it."""

        weighted_widths = [row.width for row in layout.body if row.cell(self._weight_column)]
        self._narrowest = len(self._column_names) or min(weighted_widths, default=MAX_COLUMNS)
        """The width of the header, or else of the narrowest row of the sample that has a weight."""

        # Files that were joined end to end repeat their header.
        self._repeated_header = None
        if layout.header and find_end_columns(self._column_names):
            self._repeated_header = layout.header.cells

        # Neo4j lists nodes and edges in one table. A node's row has an id and perhaps a name, but no ends.
        lower_names = [name.lower() for name in self._column_names]
        self._has_id_column = bool(lower_names) and split_words(self._column_names[0]) == ["id"]
        self._label_column = None
        if self._has_id_column and "name" in lower_names:
            self._label_column = lower_names.index("name")

    def _find_direction_column(self) -> _DirectionColumn:
        """Find the column with the most directions in it. A column called Type may hold anything else."""
        best = _DirectionColumn(None, {})
        best_count = -1
        for column, name in enumerate(self._column_names):
            meanings = _DIRECTION_WORDS.get(name.lower())
            if meanings and column not in (self._tail, self._head):
                count = sum(row.cell(column).lower() in meanings for row in self._layout.body)
                if count > best_count:
                    best = _DirectionColumn(column, meanings)
                    best_count = count
        return best

    def _find_weight_column(self) -> int | None:
        """Find the weights by the header. With no header, they are the numbers after the two ends."""
        if self._column_names:
            column = find_weight_column(self._column_names)
            return None if column in (self._tail, self._head) else column
        column = max(self._tail, self._head) + 1
        values = as_numbers([row.cell(column) for row in self._layout.body], decimal_comma=True)
        texts = sum(isinstance(value, str) for value in values)
        return column if 2 * texts < len(values) else None

    def read(self) -> None:
        """Read every row below the title and the header."""
        self._check_columns()
        self._check_row_count()
        self._check_even_split()
        table = self._table
        text = table.text
        builder = self._builder
        builder.weight_style.has_named_column = self._has_named_weights
        builder.edge_attributes.update(self._column_names)
        offset = self._body_start()
        line = table.line_at(offset)
        while offset < len(text):
            stop = text.find("\n", offset + _CHUNK_CHARACTERS) + 1 or len(text)
            builder.line = line
            columns = table.split_columns(offset, stop)
            if columns is None or not self._try_add_columns(columns):
                for row in table.read_rows(offset, stop, line):
                    self._add_row(row)
                    stop = max(stop, row.end)  # A cell in quotes may run past the end of the chunk.
            line += text.count("\n", offset, stop)
            offset = stop
        builder.format = f"{builder.format} edge list {table.separated_by}".lstrip()
        builder.notes.append(self._describe_layout())

    def _body_start(self) -> int:
        """Return the offset of the text that follows the title and the header."""
        if self._layout.header:
            return self._layout.header.end
        return self._layout.title[-1].end if self._layout.title else self._table.start

    def _describe_layout(self) -> str:
        """Tell the user where the header is, and which columns were read."""
        if self._layout.header:
            note = f"header on line {self._layout.header_line}"
        else:
            note = "a title and no header" if self._layout.title else "no header"
        names = self._column_names
        if max(self._tail, self._head) < len(names):
            return f"{note} ({quoted(names[self._tail], 30)} to {quoted(names[self._head], 30)})"
        if (self._tail, self._head) == (0, 1):
            return note
        return f"{note} (column {self._tail + 1} to {self._head + 1})"

    def _check_columns(self) -> None:
        """Refuse a --columns option that does not name two columns of the table."""
        builder = self._builder
        builder.line = self._layout.header_line
        width = max(len(row.cells) for row in self._table.sample)
        for requested, column in zip(builder.options.columns or (), (self._tail, self._head), strict=False):
            if column >= max(width, len(self._column_names)):
                raise builder.error(f"there is no column {column + 1}. Use numbers from 1 to {width}.")
            if column == NO_COLUMN:
                advice = "With no header, give numbers, as in --columns 1,2."
                if self._column_names:
                    advice = suggestion(requested, self._column_names)
                raise builder.error(f"there is no column {quoted(requested)}. {advice}")
        if self._tail == self._head:
            raise builder.error("--columns names one column twice. Name two, as in --columns 1,2.")

    def _check_row_count(self) -> None:
        """Count the rows of a very long file, so that one with too many is refused before it is read."""
        text = self._table.text
        block_size = 1 << 24
        rows = 0
        if len(text) >= 4 * MAX_EDGES and text.count("\n") >= MAX_EDGES:
            for start in range(0, len(text), block_size):
                codes = np.frombuffer(text[start : start + block_size + 1].encode(), np.uint8)
                # A line feed, a space, # and % begin no row. They come before & in ASCII, as the quote does.
                begins_row = (codes[1:] >= ord("&")) | (codes[1:] == ord('"'))
                rows += int(np.count_nonzero((codes[:-1] == ord("\n")) & begins_row))
        self._builder.line = None
        self._builder.check_size(edges=rows)

    def _check_even_split(self) -> None:
        """Doubt the weights of a table with no header, if a comma may have split every one of them."""
        column = self._weight_column
        body = self._layout.body
        if column is None or self._column_names or not body:
            return
        rests = [row.cell(column + 1) for row in body]
        if all(len(rest) <= 3 for rest in rests) and all(map(self._split_weight, body)):
            self._doubt_weight(body[0])

    def _split_weight(self, row: Row) -> str | None:
        """Word the doubt that the row's weight goes on in the next cell, if it may."""
        if self._weight_column is None or self._table.separator != ",":
            return None
        return split_number(row.cell(self._weight_column), row.cell(self._weight_column + 1))

    def _doubt_weight(self, row: Row) -> None:
        """Keep the first doubt about a weight that a comma may have split."""
        style = self._builder.weight_style
        doubt = None if style.doubt else self._split_weight(row)
        if doubt:
            message = f"the weight {doubt} If not, name every column in a header."
            style.doubt = str(located(self._builder.name, row.line or None, message))

    def _may_hold_split_weight(self, width: int) -> bool:
        """Say whether a row of this width has a cell too many, perhaps from a comma in its weight."""
        return (
            self._table.separator == "," and width > self._narrowest and not self._builder.weight_style.doubt
        )

    def _is_allowed_width(self, width: int) -> bool:
        """Say whether a row may have this many cells. Under a header, it may leave out its last cells."""
        return width == self._width or (self._layout.header is not None and width < self._width)

    def _try_add_columns(self, columns: Columns) -> bool:
        """Add many rows at once. If one of them needs `_add_row`, add none and return False."""
        builder = self._builder
        width = len(columns.cells)
        if width <= max(self._tail, self._head):
            return False
        if self._weight_column is not None and self._may_hold_split_weight(width):
            rests = columns.column(self._weight_column + 1)
            if any(map(split_number, columns.column(self._weight_column), rests)):
                return False
        if self._needs_equal_widths:
            self._width = self._width or width
            if not self._is_allowed_width(width):
                return False
        tails = columns.cells[self._tail]
        heads = columns.cells[self._head]
        if self._table.separator != SPACE:
            tails = list(map(str.strip, tails))
            heads = list(map(str.strip, heads))
            if not all(tails) or not all(heads):
                return False
        direction_words = set(columns.column(self._direction.column)) or {""}
        directions = {self._direction.meanings.get(word.strip().lower()) for word in direction_words}
        if len(directions) > 1:
            return False
        if self._repeated_header and self._column_names[self._tail] in tails:
            return False
        if builder.bipartite:
            tails = [f"L{name}" for name in tails]
            heads = [f"R{name}" for name in heads]
        weights = columns.attributes or columns.column(self._weight_column)
        builder.add_edges(
            builder.add_end_nodes(tails), builder.add_end_nodes(heads), directions.pop(), weights
        )
        return True

    def _add_row(self, row: Row) -> None:
        """Add the edge or the lone node that one row holds."""
        builder = self._builder
        cells = row.cells
        if cells == self._repeated_header:
            return
        if self._needs_equal_widths and len(cells) > 1:
            self._width = self._width or len(cells)
            if not self._is_allowed_width(len(cells)):
                raise builder.error(
                    f"this row has {len(cells)} columns, and an earlier one has {self._width}. If each row "
                    "lists a node and its neighbours, use --format adjlist. If only the first two columns "
                    "count, use --format edgelist. Put quotes around a name with spaces, and # before a "
                    "title."
                )
        if self._table.separator == "\t" and not self._layout.header and not builder.options.columns:
            # People line up columns with several tabs, which leave empty cells.
            row = row._replace(cells=cells[: self._tail] + list(filter(None, cells[self._tail :])))
        tail = row.cell(self._tail)
        head = row.cell(self._head)
        if "\n" in tail or "\n" in head:
            builder.warn("a name in quotes runs over a line break. Look for a stray quote.", kind="break")
        if not tail or not head:
            self._add_lone_node(row, tail or head)
            return
        if builder.bipartite:
            tail = f"L{tail}"
            head = f"R{head}"
        directed = self._direction.meanings.get(row.cell(self._direction.column).lower())
        if self._may_hold_split_weight(len(cells)):
            self._doubt_weight(row)
        weight = row.trailer if row.trailer.startswith("{") else row.cell(self._weight_column)
        builder.add_named_edge(tail, head, directed, weight)

    def _add_lone_node(self, row: Row, end: str) -> None:
        """Add the node of a row that has at most one end. `end` is that end, or else is empty."""
        builder = self._builder
        if not end and self._is_neo4j_node(row):
            builder.add_node(row.cells[0], row.cell(self._label_column))
            return
        filled = [cell for cell in row.cells if cell]
        if not end and len(filled) > 1:
            raise builder.error(
                f"columns {self._tail + 1} and {self._head + 1} are empty, so this row names "
                "no node. Fill it in or delete it, or choose other columns with --columns."
            )
        name = end or filled[0]
        builder.add_node(f"L{name}" if builder.bipartite else name)
        text = self._table.text
        seems_cut_short = row.end == len(text) and not text.endswith("\n") and row.line > 20
        if len(filled) > 1 or not end or re.search(r"[\s,;]|->", end) or seems_cut_short:
            builder.warn(
                f"this row was read as the node {quoted(name)}, with no edge. If it is a "
                "title, put # before it. If it is an edge, write it like the others.",
                kind="lone name",
            )

    def _is_neo4j_node(self, row: Row) -> bool:
        """Say whether a row with no ends declares a node by its id, as in Neo4j's export."""
        identifier = row.cells[0]
        if not identifier or not self._has_id_column:
            return False
        if self._label_column is not None:
            return True
        return any(identifier in (edge.cell(self._tail), edge.cell(self._head)) for edge in self._layout.body)
