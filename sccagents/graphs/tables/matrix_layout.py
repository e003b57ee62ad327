"""This module works out which cells of an adjacency matrix are values, labels, notes and totals."""

import math
import re
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sccagents.errors import quoted
from sccagents.graphs.numbers import MISSING, as_numbers, is_number
from sccagents.graphs.tables.cells import Row, TextTable
from sccagents.graphs.tables.scoring import counts_up, fraction

NO_EDGE_WORDS = MISSING | {"inf", "+inf", "-inf", "infinity", "∞"}
"""The words, in lower case, that mean the same as 0 in a matrix."""
TOTAL_LABEL = re.compile(r"(?i)\W*(?:\w+[ _.])?(?:totals?|sums?|summe|all|margin|degree|Σ)\W*")

_WORD_VALUES = {"false": 0.0, "true": 1.0} | dict.fromkeys(NO_EDGE_WORDS, 0.0)
_WITH_THOUSANDS = re.compile(r"[-−]?\d{1,3}(?:[,.'’\xa0\u202f]\d{3})*(?:[.,]\d+)?")


class MatrixNodes(NamedTuple):
    """The name of the node that each row and each column of a matrix stands for."""

    rows: list[str]
    columns: list[str]


class MatrixLayout:
    """One guess at where a matrix lies in its table.

    The table's first `title_rows` rows are skipped. A header with the labels of the columns may follow.
    `leading_cells` holds the first few cells of every row below the header, also past the sample.
    """

    def __init__(
        self,
        table: TextTable,
        title_rows: int,
        has_header: bool,
        has_row_labels: bool,
        leading_cells: list[list[str]],
    ) -> None:
        rows = table.sample[title_rows:]
        self.table = table
        self.title = table.sample[:title_rows]
        self.header = rows[0] if has_header else None
        self.has_row_labels = has_row_labels
        # The sample's rows from far down the file, whose line is 0, are left out.
        self.body = [row for row in (rows[1:] if has_header else rows) if row.line]
        self.height = len(leading_cells)
        """The number of rows below the header. In a table that is far too tall, not all are counted."""
        self.indent = min(row.indent for row in rows)
        """The number of empty columns to the left of the matrix."""
        self.first_value_column = self.indent + 1 if has_row_labels else self.indent
        self.row_labels: list[str] = []
        if has_row_labels:
            self.row_labels = [
                cells[self.indent] if self.indent < len(cells) else "" for cells in leading_cells
            ]
        widest = max((len(row.cells) for row in self.body), default=0)
        self.header_cells = self._align_header(widest)
        """The header's cell above each column, by the column's index."""
        self.all_columns = list(self.header_cells or range(self.first_value_column, widest))
        """The columns to the right of the row labels, with those of notes and totals included."""

    def _align_header(self, widest: int) -> dict[int, str]:
        """Match the header's cells to the columns. The corner above the row labels may have no cell."""
        header = self.header
        if not header or not self.body:
            return {}
        is_short = len(header.cells) < widest or header.width < self.body[0].width
        lacks_corner = self.has_row_labels and is_short and header.cell(self.indent)
        first_label = self.indent if lacks_corner else self.first_value_column
        return dict(enumerate(header.cells[first_label:], self.first_value_column))

    @cached_property
    def columns(self) -> list[int]:
        """The columns that stand for nodes."""
        return [column for column, keep in zip(self.all_columns, self._is_node_column, strict=True) if keep]

    @cached_property
    def skipped_columns(self) -> list[int]:
        """The columns of notes and totals."""
        return sorted(set(self.all_columns) - set(self.columns))

    @cached_property
    def column_labels(self) -> list[str]:
        """The labels of the columns that stand for nodes. The list is empty if there is no header."""
        return [self.header_cells[column] for column in self.columns] if self.header_cells else []

    @cached_property
    def values(self) -> NDArray[np.float64]:
        """The sample's values in the columns that stand for nodes. NaN stands for text."""
        return self._all_values[:, self._is_node_column]

    @cached_property
    def _all_values(self) -> NDArray[np.float64]:
        return np.array([row_values(row, self.all_columns) for row in self.body])

    @cached_property
    def _is_node_column(self) -> NDArray[np.bool_]:
        """For each of `all_columns`, whether it stands for a node, and not for notes or totals."""
        spare = self._spare_columns()
        filled = np.array([self._filled_cells(row) for row in self.body])
        mostly_text = 2 * np.isnan(self._all_values).sum(axis=0) > filled.sum(axis=0)
        # In a matrix that leaves most cells empty, an empty column is a node that no edge leads to.
        oddly_empty = ~filled.any(axis=0) & (filled.mean() >= 0.5)
        keep: NDArray[np.bool_] = ~(spare & (mostly_text | oddly_empty))
        if keep.sum() > 2:
            last = int(np.flatnonzero(keep)[-1])
            label = self.header_cells.get(self.all_columns[last], "")
            keep[last] = not self._last_column_is_totals(self._all_values[:, keep], label, bool(spare[last]))
        return keep if keep.any() else np.ones_like(keep)

    def _filled_cells(self, row: Row) -> list[bool]:
        return [bool(row.cell(column)) for column in self.all_columns]

    def _spare_columns(self) -> NDArray[np.bool_]:
        """Say for each of `all_columns` whether it may have no row of its own.

        If most labels of the columns are also labels of rows, the other columns are spare. If not, any
        column may be spare when the table is wider than it is tall.
        """
        labels = [normalize_label(self.header_cells.get(column, "")) for column in self.all_columns]
        row_labels = set(map(normalize_label, self.row_labels))
        has_row = [label in row_labels for label in labels]
        if self.header and fraction(has_row) >= 0.5:
            return ~np.array(has_row)
        return np.full(len(labels), len(labels) > self.height)

    def _last_column_is_totals(self, values: NDArray[np.float64], label: str, is_spare: bool) -> bool:
        """Say whether the last column of these values holds the totals of the rows. Two signs are needed."""
        totals = values[:, -1]
        row_adds_up = np.isclose(values[:, :-1].sum(axis=1), totals, rtol=1e-3)
        rows_add_up = bool(row_adds_up[:-1].all() and totals.any())
        last_row_adds_up = bool(row_adds_up[-1])
        if TOTAL_LABEL.fullmatch(label):
            return is_spare or rows_add_up
        if not rows_add_up or not last_row_adds_up:
            return False
        has_row_of_totals = len(values) == self.height > 3 and are_totals(values[-1], values[:-1].sum(axis=0))
        return is_spare or has_row_of_totals

    @cached_property
    def ends_in_totals(self) -> bool:
        """Whether the last row seems to hold totals. If it is past the sample, the reader checks its sums."""
        values = self.values
        if self.height != len(self.columns) + 1:
            return False
        if self.row_labels and TOTAL_LABEL.fullmatch(self.row_labels[-1]):
            return True
        return len(values) < self.height or are_totals(values[-1], values[:-1].sum(axis=0))

    @cached_property
    def nodes(self) -> MatrixNodes | None:
        """The node of each row and column, or None if the rows and the columns have different labels."""
        size = len(self.columns)
        rows = self.row_labels[:size]
        columns = self.column_labels
        if rows and columns:
            # The labels are matched exactly if possible, and otherwise loosely. Rows give the spelling.
            for key in (str, normalize_label):
                rows_by_key = {key(label): label for label in rows}
                if len(rows_by_key) == len(rows) and rows_by_key.keys() <= set(map(key, columns)):
                    return MatrixNodes(rows, [rows_by_key.get(key(label), label) for label in columns])
            if not automatic_label_score(rows) and not automatic_label_score(columns):
                return None
        complete = [labels for labels in (rows, columns) if len(labels) == size]
        names = min(complete, key=automatic_label_score, default=list(map(str, range(size))))
        return MatrixNodes(names, names)

    @property
    def two_mode_refusal(self) -> str:
        """The reason why a table is no adjacency matrix, if its `nodes` are None."""
        strangers = [label for label in self.row_labels if label not in self.column_labels]
        example = quoted((strangers or self.row_labels)[0])
        return (
            f"the rows and the columns of this table name different things: no column is called {example}. "
            "Give both the same nodes, or save the graph as a list of edges. "
            "If it is an edge list, use --format edgelist."
        )

    def is_ragged(self, row: Row) -> bool:
        """Say whether the row has too few or too many cells."""
        return row.width <= self.columns[-1] or len(row.cells) > self.all_columns[-1] + 1


@lru_cache(1 << 12)
def cell_value(cell: str) -> float:
    """Return the value of a cell in a matrix, or NaN if the cell is text."""
    if is_number(cell):
        return float(cell.replace(",", "."))
    number = as_numbers([cell])[0] if _WITH_THOUSANDS.fullmatch(cell) else None
    return number if isinstance(number, float) else _WORD_VALUES.get(cell.lower(), math.nan)


def row_values(row: Row, columns: Sequence[int]) -> NDArray[np.float64]:
    """Return the row's values in these columns. A cell past the end of the row is 0."""
    values = np.zeros(max(len(row.cells), columns[-1] + 1))
    values[: len(row.cells)] = np.fromiter(map(cell_value, row.cells), float, len(row.cells))
    return values[columns]


def are_totals(values: NDArray[np.float64], sums: NDArray[np.float64]) -> bool:
    """Say whether the values equal the sums, apart from rounding, and are not all zero."""
    return bool(values.any() and np.allclose(sums, values, rtol=1e-3))


def normalize_label(label: str) -> str:
    """Drop what often differs between a row's label and a column's: letter case, punctuation and R's X."""
    return re.sub(r"^X(?=[\W\d])|\W", "", label).casefold()


def automatic_label_score(labels: list[str]) -> int:
    """Say how surely R or pandas made up these labels: 2 for 0, 1... or V1, V2..., 1 for 1, 2..., else 0."""
    if counts_up(labels):
        return 2 if labels[:1] == ["0"] else 1
    return 2 if counts_up([re.sub("^[VX]", "", label) for label in labels]) else 0
