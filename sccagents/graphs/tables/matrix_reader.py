"""This module reads a whole adjacency matrix. A non-zero cell is an edge from its row to its column."""

import re

import numpy as np
from numpy.typing import NDArray

from sccagents.errors import quoted
from sccagents.graphs.tables.cells import Row
from sccagents.graphs.tables.matrix_layout import (
    NO_EDGE_WORDS,
    TOTAL_LABEL,
    MatrixLayout,
    MatrixNodes,
    are_totals,
    row_values,
)

_TOTAL_OR_NOTE_LABEL = re.compile(rf"{TOTAL_LABEL.pattern}|notes?|comments?|remarks?")
_EDGE_LIST_ADVICE = "If it is an edge list, use --format edgelist."


def read_matrix(layout: MatrixLayout) -> None:
    """Give the nodes and edges of the matrix to the builder."""
    table = layout.table
    builder = table.builder
    builder.line = layout.body[0].line
    builder.weight_style.omits_ones = True
    nodes = _require_nodes(layout)
    tails = builder.add_nodes(nodes.rows)
    heads = builder.add_nodes(nodes.columns)
    size = len(layout.columns)
    columns = np.array(layout.columns)
    column_sums = np.zeros(size)
    rows_read = 0
    for row in table.read_rows(layout.body[0].start):
        if rows_read < size:
            values = _read_row(row, layout)
            column_sums += values
            nonzero = np.flatnonzero(values)
            weights = []
            if (values[nonzero] != 1).any():
                weights = [row.cells[column] for column in columns[nonzero].tolist()]
            builder.add_edges(tails[rows_read], heads[nonzero], weights=weights)
        elif not _is_row_of_totals(row, column_sums, layout):
            raise builder.error(
                f"the matrix has {size:,} columns, but more rows. Make it square. {_EDGE_LIST_ADVICE}"
            )
        rows_read += 1
    if rows_read < size:
        labels = layout.column_labels
        if labels and layout.row_labels and set(labels).isdisjoint(layout.row_labels):
            raise builder.error(f"{layout.two_mode_refusal} If the file is cut short, get a whole copy.")
        raise builder.error(
            f"the matrix has {size:,} columns but ends at row {rows_read:,}, so it seems cut short. "
            f"Get a whole copy, or make it square. {_EDGE_LIST_ADVICE}"
        )
    builder.format = f"adjacency matrix {table.separated_by}"
    builder.notes.append("with labels" if layout.row_labels or layout.header else "no labels")
    _report_skipped(layout, skipped_last_row=rows_read > size)


def _require_nodes(layout: MatrixLayout) -> MatrixNodes:
    """Return the nodes of the matrix, or raise an error if its labels do not name them clearly."""
    builder = layout.table.builder
    if layout.nodes is None:
        raise builder.error(layout.two_mode_refusal)
    if any(len(set(names)) < len(names) or not all(names) for names in layout.nodes):
        raise builder.error(
            f"a label of the matrix is empty or repeated. Give each node its own. {_EDGE_LIST_ADVICE}"
        )
    return layout.nodes


def _read_row(row: Row, layout: MatrixLayout) -> NDArray[np.float64]:
    """Return the values of one row. Refuse a damaged row, and warn of a word that is read as no edge."""
    builder = layout.table.builder
    start = layout.first_value_column
    values = row_values(row, layout.columns)
    if layout.is_ragged(row):
        raise builder.error(
            f"this row of the matrix has {len(row.cells[start:]):,} values, not {len(values):,}. "
            f"Correct it, or get a whole copy if the file is cut short. {_EDGE_LIST_ADVICE} "
            "If each row lists a node and its neighbours, use --format adjlist."
        )
    is_text = np.isnan(values)
    if is_text.any():
        text = row.cells[layout.columns[int(is_text.argmax())]]
        raise builder.error(f"{quoted(text)} in the matrix is not a number. Write 0 for no edge.")
    cells = set(row.cells[start : layout.columns[-1] + 1])
    words = [cell for cell in cells if cell and cell.lower() in NO_EDGE_WORDS]
    if words:
        builder.warn(f"{quoted(min(words))} in the matrix was read as no edge, like 0.", kind="no edge")
    return values


def _is_row_of_totals(row: Row, column_sums: NDArray[np.float64], layout: MatrixLayout) -> bool:
    """Say whether a row below the square of values holds the totals of the columns."""
    if not layout.ends_in_totals:
        return False
    label = row.cell(layout.first_value_column - 1)
    return bool(TOTAL_LABEL.fullmatch(label)) or are_totals(row_values(row, layout.columns), column_sums)


def _report_skipped(layout: MatrixLayout, skipped_last_row: bool) -> None:
    """Note each column or row that was left out. Warn too, unless its label calls it totals or notes."""
    builder = layout.table.builder
    labels = {
        f"column {column + 1}": layout.header_cells.get(column, "") for column in layout.skipped_columns
    }
    if skipped_last_row:
        labels["the last row"] = "".join(layout.row_labels[len(layout.columns) :])
    builder.line = None
    for part, label in labels.items():
        builder.notes.append(f"{part} left out")
        if not _TOTAL_OR_NOTE_LABEL.fullmatch(label):
            builder.warn(
                f"{part} seemed to hold totals or notes, and was left out. Check that it is no node."
            )
