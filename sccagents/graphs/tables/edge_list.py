"""This module offers and scores the interpretations of a table as an edge list."""

import re
from collections.abc import Iterator
from functools import cached_property

from sccagents.errors import quoted
from sccagents.graphs.numbers import MISSING, is_number
from sccagents.graphs.tables.cells import ARROW, MAX_COLUMNS, TextTable
from sccagents.graphs.tables.column_names import NO_COLUMN, find_end_columns, find_weight_column
from sccagents.graphs.tables.edge_reader import EdgeReader
from sccagents.graphs.tables.end_columns import ColumnChoice, column_choices
from sccagents.graphs.tables.headers import HeaderLayout, header_layouts
from sccagents.graphs.tables.interpretation import Assumption, Interpretation, Penalty
from sccagents.graphs.tables.scoring import ANY_SEPARATOR, HOW_TO_SILENCE, fraction, splitting_penalties

_ZERO = re.compile(r"0(?:[.,]0*)?(?:e\+00)?")
# This matches what people write between two names, as in "a - b" and "a to b".
_CONNECTOR = re.compile(r"[-–—=>~:]+|to")
_UNCLOSED_BRACKET = re.compile(r"[(\[{][^)\]}]*")


def interpretations(table: TextTable) -> Iterator[Interpretation]:
    """Yield an edge list for each plausible header and each plausible pair of columns."""
    if table.separator == ARROW:
        return
    for layout in header_layouts(table):
        for columns in column_choices(layout):
            yield EdgeList(layout, columns)


class EdgeList(Interpretation):
    """The interpretation that each row is an edge, whose ends are in two fixed columns."""

    def __init__(self, layout: HeaderLayout, columns: ColumnChoice) -> None:
        self.table = layout.table
        self.header = layout.header
        self.body = layout.body
        self._layout = layout
        self._columns = columns
        self._column_names = columns.column_names
        self._tail = columns.tail
        self._head = columns.head
        self._options = layout.table.builder.options
        self._edge_rows = [row for row in self.body if row.cell(self._tail) and row.cell(self._head)]

    @property
    def assumptions(self) -> dict[str, Assumption]:
        tail = self._tail + 1
        head = self._head + 1
        return {
            "format": Assumption("as an edge list", "use --format edgelist"),
            **self._layout.assumptions,
            "columns": Assumption(f"from column {tail} to {head}", f"use --columns {tail},{head}"),
        }

    @cached_property
    def edges(self) -> list[tuple[str, str]]:
        return [(row.cells[self._tail], row.cells[self._head]) for row in self._edge_rows]

    @cached_property
    def _header_names_ends(self) -> bool:
        """Whether the header has known names for the two ends, such as source and target."""
        return find_end_columns(self._column_names) is not None

    def read(self) -> None:
        EdgeReader(self._layout, self._columns).read()

    def penalties(self) -> Iterator[Penalty]:
        """Score the choice of columns, the header, the rows and the further columns, in that order."""
        end_columns = (self._tail, self._head)
        missing_columns = end_columns.count(NO_COLUMN)
        yield Penalty(self._columns.cost + 20 * missing_columns)
        if missing_columns:
            # Reading will fail. A known header is preferred, so that the error can suggest its names.
            yield Penalty(0 if self._header_names_ends else 1)
            return
        yield from self._layout.penalties(self._column_names, end_columns, self.edges)
        yield from self._row_penalties()
        names_by_row = [[row.cell(self._tail), row.cell(self._head)] for row in self.body]
        yield from splitting_penalties(self, names_by_row)
        if not self.edges or self._options.columns:
            return
        refusal = self._reason_to_refuse()
        if refusal:
            yield Penalty(0, refusal, (self.header or self._edge_rows[0]).line, fatal=True)
            return
        yield from self._end_penalties()
        yield from self._other_format_penalties()
        for penalty in self._extra_column_penalties():
            # A user who names the format expects further columns to be ignored.
            yield penalty._replace(cost=min(penalty.cost, 1)) if self._options.format else penalty

    def _row_penalties(self) -> Iterator[Penalty]:
        """Penalise rows that hold no edge, and warn of comments that seem to name nodes."""
        lone_names = [row.cells[-1] for row in self.body if row.filled_count == 1]
        unsplit = sum(bool(ANY_SEPARATOR.search(name)) for name in lone_names)
        yield Penalty((0.5 * len(lone_names) + 4 * unsplit) / max(len(self.body), 1))
        if not self.edges:
            message = "the file holds no edges. Write one on each line, such as: a b"
            yield Penalty(2, message if len(lone_names) > 1 else "")
        comments = {row.trailer[2:] for row in self.table.comments if row.trailer.startswith("# ")}
        if self.table.text.startswith("# ") and len(comments & self.names) > 1:
            yield Penalty(
                0,
                'lines such as "# a" name nodes, as in the LGL format, but were skipped as comments. '
                f"If it is LGL, export the graph as GraphML. {HOW_TO_SILENCE}",
            )

    def _reason_to_refuse(self) -> str | None:
        """Return an error message if the two columns clearly hold something other than the ends of edges."""
        first_row = self._column_names or self._edge_rows[0].cells
        is_node_table = [cell.lower() for cell in first_row[:2]] == ["id", "label"]
        if is_node_table and not self._header_names_ends and self._options.header is not False:
            return "this is a table of nodes. Export the table of edges, or name two columns with --columns."
        rows = self._edge_rows
        if all(_CONNECTOR.fullmatch(row.cells[self._head]) and row.cell(self._head + 1) for row in rows):
            return (
                f"{quoted(rows[0].cells[self._head])} stands where an edge's second node should. "
                "Use --columns 1,3, with --undirected if the edges go both ways."
            )
        if all(_UNCLOSED_BRACKET.fullmatch(tail) for tail, _ in self.edges):
            return (
                "every row has brackets that open in one cell and close in another. Write each edge as: a b, "
                "with quotes around a name that holds a separator. To keep them, use --format edgelist."
            )
        return None

    def _end_penalties(self) -> Iterator[Penalty]:
        """Penalise heads that never vary, and ends of which one is numeric and the other is not."""
        tails, heads = zip(*self.edges, strict=True)
        next_cells = [row.cell(self._head + 1) for row in self._edge_rows]
        head_is_constant = len(set(heads)) == 1 and len(heads) > 1
        words_follow = all(next_cells) and not any(map(is_number, next_cells))
        if head_is_constant and words_follow and not self.header:
            yield Penalty(1.5 if set(next_cells) & set(tails) else 0.5)
        # The first row may be a header that was missed. The layout has its own penalty for that.
        start = 1 if len(self.edges) > 1 and not self.header else 0
        if all(map(is_number, tails[start:])) != all(map(is_number, heads[start:])):
            yield Penalty(0.9)

    def _other_format_penalties(self) -> Iterator[Penalty]:
        """Penalise rows that look like a matrix, and warn of rows such as "a:b c", which may be lists."""
        tails, heads = zip(*self.edges, strict=True)
        cells: list[str] = []
        for row in self._edge_rows:
            cells += row.cells[self._head : MAX_COLUMNS]
        has_many_zeros = fraction([_ZERO.fullmatch(cell) for cell in cells]) > 0.1
        if has_many_zeros and fraction([_is_number_or_missing(head) for head in heads[1:]]) > 0.5:
            # Read as edges, the rows of a matrix give many repeats and self-loops, or nodes such as 0.0.
            distinct = {(tail, head) for tail, head in self.edges if tail != head}
            has_decimal_zero = any(_ZERO.fullmatch(head) and head != "0" for head in heads)
            yield Penalty(4 * (1 - len(distinct) / len(self.edges)) + 1.5 * has_decimal_zero)

        first_cells = [row.cells[0] for row in self.body]
        before_colons = {cell.partition(":")[0] for cell in first_cells if re.search(r":\S", cell)}
        if len(before_colons) == len(self.body) > 1 and not self.header and ":" not in "".join(heads):
            message = "was read as one node. For a list of neighbours, put a space after each colon."
            yield Penalty(0, f"{quoted(tails[0])} {message} {HOW_TO_SILENCE}")

    def _extra_column_penalties(self) -> Iterator[Penalty]:
        """Penalise the columns besides the two ends. Those that a known header names cost nothing."""
        widest = max(len(row.cells) for row in self._edge_rows)
        # With no known header, three columns are expected: the two ends and a weight.
        expected = len(self._column_names) if self._header_names_ends else 3
        yield Penalty(min(0.4 * max(widest - expected, 0), 2.5))
        if not self._header_names_ends:
            yield from self._guessed_column_warning()
        yield from self._ignored_cell_penalties()

    def _guessed_column_warning(self) -> Iterator[Penalty]:
        """Tell the user which columns were read, if other columns could hold the ends."""
        names = self._column_names
        advice = "If that is wrong, use --columns FROM,TO."
        next_column = max(self._tail, self._head) + 1
        if len(names) > next_column and find_weight_column(names) != next_column:
            ends = f"{quoted(names[self._tail])} to {quoted(names[self._head])}"
            yield Penalty(0, f"the edges were read from {ends}. {advice}", self._layout.header_line)
        elif self._head - self._tail > 1 or (self._tail and self._columns.cost > 1):
            yield Penalty(
                0, f"the edges were read from column {self._tail + 1} to {self._head + 1}. {advice}"
            )

    def _ignored_cells(self) -> list[str]:
        """Return the cells between and after the two ends, except those that a known header names."""
        cells: list[str] = []
        for row in self._edge_rows:
            if self._header_names_ends:
                cells += row.cells[len(self._column_names) : MAX_COLUMNS]
            else:
                cells += row.cells[self._tail + 1 : self._head]
                cells += row.cells[max(self._tail, self._head) + 1 : MAX_COLUMNS]
        return [cell for cell in cells if cell]

    def _ignored_cell_penalties(self) -> Iterator[Penalty]:
        """Penalise ignoring cells that may be further neighbours, or parts of a name that was split."""
        rows = self._edge_rows
        cells = self._ignored_cells()
        has_words = not all(map(_is_number_or_missing, cells))
        if self._column_names and not self._header_names_ends:
            yield Penalty(0.3 * has_words)
            return
        if not cells:
            return
        # In rows of equal length, a number is a weight even if a node has the same name.
        uneven = len({len(row.cells) for row in rows}) > 1
        node_fraction = fraction([cell in self.names and (uneven or not is_number(cell)) for cell in cells])
        width_count = len({row.width for row in rows})
        is_one_long_row = len(rows) == 1 and len(cells) > 1
        has_stray_words = has_words and (width_count > 1 or self._header_names_ends or is_one_long_row)
        message = ""
        if node_fraction > 0.5 or has_stray_words or width_count > 2 or self._lists_every_node():
            message = (
                "cells after the two ends of an edge were ignored. If each row lists a node and its "
                "neighbours, use --format adjlist. If a name holds the separator, put it in quotes. "
                f"{HOW_TO_SILENCE}"
            )
        yield Penalty(3 * node_fraction + 0.3 * has_words + min(width_count - 1, 3), message)

    def _lists_every_node(self) -> bool:
        """Say whether each name begins exactly one row, and some stand alone, as in an adjacency list."""
        rows = self.table.sample
        tails = {row.cells[0] for row in rows}
        return (
            len(tails) == len(rows)
            and any(row.filled_count == 1 for row in rows)
            and all(cell in tails for row in rows for cell in row.cells[1:MAX_COLUMNS] if cell)
        )


def _is_number_or_missing(cell: str) -> bool:
    return is_number(cell) or cell.lower() in MISSING
