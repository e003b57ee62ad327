"""This module offers and scores the interpretations of a table as an adjacency matrix."""

import math
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from sccagents.graphs.numbers import is_number
from sccagents.graphs.tables.cells import ARROW, MAX_COLUMNS, MAX_TITLE_ROWS, SPACE, Row, TextTable
from sccagents.graphs.tables.column_names import find_end_columns
from sccagents.graphs.tables.interpretation import (
    WITH_HEADER,
    WITHOUT_HEADER,
    Assumption,
    Interpretation,
    Penalty,
)
from sccagents.graphs.tables.matrix_layout import (
    MatrixLayout,
    automatic_label_score,
    cell_value,
    normalize_label,
)
from sccagents.graphs.tables.matrix_reader import read_matrix
from sccagents.graphs.tables.scoring import TIGHT_COMMENT_LINE, counts_up, fraction, tab_penalties


def interpretations(table: TextTable) -> Iterator[Interpretation]:
    """Yield a matrix for each plausible title, with and without labels on its columns and its rows."""
    rows = table.sample
    options = table.builder.options
    if table.separator == ARROW or (_numeric_fraction(rows[-3:]) < 0.3 and not options.format):
        return
    width = max(len(row.cells) for row in rows)
    # A square matrix of this width ends before this row. Only the cells that may be labels are kept.
    row_limit = width + MAX_TITLE_ROWS + 3
    leading_cells = [row.cells[:4] for row in table.first_rows(row_limit)]
    if len(leading_cells) == row_limit and width < 4 and not options.format:
        return  # A long and narrow table is an edge list.

    # A title, or the size of the matrix, may stand above it in rows of one cell.
    top = enumerate(rows[:MAX_TITLE_ROWS])
    first_wide = next((index for index, row in top if row.filled_count > 1 or not row.cells[0]), 0)
    title_lengths = sorted({0, first_wide, first_wide + 1})
    header_options = [False, True] if options.header is None else [options.header]
    label_options = [False, True] if width > 1 else [False]
    for title_rows, has_header, has_row_labels in product(title_lengths, header_options, label_options):
        body_start = title_rows + 1 if has_header else title_rows
        if body_start < len(rows):
            layout = MatrixLayout(table, title_rows, has_header, has_row_labels, leading_cells[body_start:])
            if layout.all_columns:
                yield Matrix(layout)


def _numeric_fraction(rows: list[Row]) -> float:
    """Return the fraction of cells that could be values of a matrix. Each row's first cell is ignored."""
    cells: list[str] = []
    for row in rows:
        cells += row.cells[1:MAX_COLUMNS] or [""]
    return fraction([not math.isnan(cell_value(cell)) for cell in cells])


def _is_binary(values: NDArray[np.float64]) -> bool:
    return bool(np.isin(values, (0, 1)).all())


class Matrix(Interpretation):
    """The interpretation that the table is an adjacency matrix with a given layout."""

    def __init__(self, layout: MatrixLayout) -> None:
        self.table = layout.table
        self.header = layout.header
        self.body = layout.body
        self._layout = layout

    @property
    def assumptions(self) -> dict[str, Assumption]:
        return {
            "format": Assumption("as an adjacency matrix", "use --format matrix"),
            "header": WITH_HEADER if self.header else WITHOUT_HEADER,
        }

    @cached_property
    def edges(self) -> list[tuple[str, str]]:
        if self._layout.nodes is None:
            return []
        tails, heads = self._layout.nodes
        nonzero = np.argwhere(self._layout.values[: len(tails), : len(heads)]).tolist()
        return [(tails[row], heads[column]) for row, column in nonzero if tails[row] != heads[column]]

    def read(self) -> None:
        read_matrix(self._layout)

    def penalties(self) -> Iterator[Penalty]:
        """Score the title, the shape, the values and the labels of the matrix, in that order."""
        layout = self._layout
        if self._is_two_mode():
            yield Penalty(0, layout.two_mode_refusal, self.body[0].line, fatal=True)
            return
        yield from self._title_penalties()
        if layout.height > len(layout.all_columns) + 2 and not self.table.builder.options.format:
            # The table is far from square. Only a wide table of zeros and ones may still be a matrix.
            plausible = len(layout.columns) > 3 and _is_binary(layout.values) and not self.header
            yield Penalty(3 if plausible else 20)

        is_text = np.isnan(layout.values)
        has_text = bool(is_text.any())
        yield Penalty(0.5 * has_text + 8 * float(is_text.mean()) + 0.1 * self.table.marks_in_names)

        row_labels = layout.row_labels[:-1] if layout.ends_in_totals else layout.row_labels
        column_labels = layout.column_labels
        yield Penalty(_label_cost(row_labels) + _label_cost(column_labels))

        size = len(layout.columns)
        value_rows = layout.height - 1 if layout.ends_in_totals else layout.height
        damaged = value_rows != size or any(map(layout.is_ragged, self.body))
        labels_match = _labels_match(row_labels, column_labels)
        damage_cost = 0.0
        if damaged:
            # A clear matrix should win even if it is damaged, so that the user gets a matrix's error message.
            has_empty_corner = self.header and layout.has_row_labels and not self.header.cell(layout.indent)
            damage_cost = 0.5 if labels_match and (has_empty_corner or size > 2) else 2.5
        yield Penalty(damage_cost + 4 * (layout.nodes is None))

        yield from self._margin_penalties()
        if not labels_match or automatic_label_score(column_labels):
            yield from self._edge_list_penalties(row_labels, flawed=damaged or has_text)

    def _is_two_mode(self) -> bool:
        """Say whether this is plainly a table of one kind of thing by another, such as clubs by members."""
        layout = self._layout
        rows, columns = layout.row_labels, layout.column_labels
        if not (self.header and rows and len(columns) > 1) or _label_cost(rows) or _label_cost(columns):
            return False
        if any(row.filled_count > 1 for row in layout.title) or any(map(layout.is_ragged, self.body)):
            return False
        if any(map(is_number, [*rows, *columns])) or find_end_columns(list(layout.header_cells.values())):
            return False
        if layout.nodes or not set(map(normalize_label, rows)).isdisjoint(map(normalize_label, columns)):
            return False
        values = layout.values
        if layout.first_value_column not in layout.columns or np.isnan(values).any():
            return False
        if self.header.cell(layout.indent):  # an edge list has no empty corner, so more proof is needed
            return _is_binary(values) and len(columns) > 2
        return _is_binary(values) or (len(columns) > 2 and fraction(list(values.ravel() == 0)) >= 1 / 3)

    def _title_penalties(self) -> Iterator[Penalty]:
        """Penalise the skipped rows, above all those with numbers or many cells. One may state the size."""
        size = len(self._layout.all_columns)
        for row in self._layout.title:
            states_size = set(row.cells) == {str(size)}
            has_numbers = len(row.cells) > 1 and any(map(is_number, row.cells[:2]))
            yield Penalty(4 if has_numbers and not states_size else 0.3)
            if len(row.cells) >= size > 1 and not states_size:
                yield Penalty(3)

    def _margin_penalties(self) -> Iterator[Penalty]:
        """Penalise signs that labels were taken for values, notes or comments, or values for labels."""
        layout = self._layout
        first = self.body[0]
        if self.header and layout.has_row_labels:
            has_corner = self.header.width == first.width or self.header.width > len(layout.column_labels)
            corner = self.header.cell(layout.indent)
            yield Penalty(3 * (has_corner and is_number(corner)))
        if not layout.has_row_labels and layout.first_value_column in layout.skipped_columns:
            yield Penalty(2)  # The "notes" in the first column are more likely labels.
        if not self.header:
            yield from self._missed_header_penalties()
        labels = [*layout.row_labels, *layout.header_cells.values()]
        if any(is_number(label) and not label.isdigit() for label in labels):
            yield Penalty(2)  # A fraction or a negative number is more likely a value than a label.
        if any(row.trailer.startswith("#") and row.width < first.width for row in self.body):
            yield Penalty(2)  # The "comment" has taken some of the row's cells.
        if self.table.separator == SPACE:
            yield from tab_penalties(self.table, self.body)

    def _missed_header_penalties(self) -> Iterator[Penalty]:
        """Penalise having no header, if the first row or a comment seems to hold the columns' labels."""
        first = self.body[0]
        left_column = [row.cell(self._layout.indent) for row in self.body[1:]]
        all_differ = 1 < len(set(left_column)) == len(left_column)
        if all_differ and left_column == first.cells[1 : len(left_column) + 1]:
            # The first row repeats the first column. Labels do that, but so does a small symmetric matrix.
            is_binary = first.cells[0] in left_column and set(map(cell_value, left_column)) == {0, 1}
            yield Penalty(0 if is_binary else 3)
        is_mostly_text = fraction(list(np.isnan(self._layout.values[0]))) > 0.5
        has_empty_corner = not first.cells[0] and all(left_column)
        yield Penalty(2 * is_mostly_text + 2 * has_empty_corner)
        comments = [row.trailer for row in self.table.comments if TIGHT_COMMENT_LINE.match(row.trailer)]
        if any(len(self.table.with_marks_in_names.split_line(text)) == first.width for text in comments):
            yield Penalty(1.5)

    def _edge_list_penalties(self, row_labels: list[str], flawed: bool) -> Iterator[Penalty]:
        """Penalise a square of numbers whose labels prove nothing, because it may as well be an edge list."""
        layout = self._layout
        column_labels = layout.column_labels
        size = len(layout.columns)
        values = layout.values[:size]
        has_loops = bool(values.diagonal().any())
        is_typical = not has_loops or _is_binary(values)
        is_sparse = fraction(list(values.ravel() == 0)) >= 1 / 3
        numeric_sides = sum(all(map(is_number, labels)) for labels in (row_labels, column_labels) if labels)
        has_named_rows = bool(row_labels) and not numeric_sides

        if size < 2:
            yield Penalty(6)
        elif size == 2 and has_loops:
            yield Penalty(3)
        elif size == 2:
            yield Penalty(0.8 if has_named_rows else 1.5)
        elif size == 3 and not is_typical:
            yield Penalty(0.8 if is_sparse or has_named_rows else 3)
        if not is_typical and not is_sparse:
            # The first term matches what an edge list pays for each column after its third.
            yield Penalty(min(0.4 * max(size - 3, 1), 1.2) + 0.7 * numeric_sides + 3 * flawed)
        skip_cost = 0.4 if is_typical else 2
        yield Penalty(0.2 * numeric_sides + (skip_cost if layout.skipped_columns else 0))
        # "node1 node2" is the header of an edge list, but "node1 node2 node3" is a series of labels.
        is_series = size > 2 and counts_up([re.sub(r"^\D+", "", label) for label in column_labels])
        if find_end_columns(column_labels) and not is_series:
            yield Penalty(3)


def _label_cost(labels: list[str]) -> int:
    """Return the cost of repeated or empty labels on one side of a matrix."""
    has_repeats = len(set(labels)) < len(labels)
    return 4 * has_repeats + 2 * (not all(labels))


def _labels_match(row_labels: list[str], column_labels: list[str]) -> bool:
    """Say whether both sides have labels, and each row's label is also a column's."""
    if not any(row_labels) or not column_labels:
        return False
    return set(map(normalize_label, row_labels)) - {""} <= set(map(normalize_label, column_labels))
