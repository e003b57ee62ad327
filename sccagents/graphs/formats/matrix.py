"""Adjacency matrices, with or without labels: a non-zero in row i, column j is an edge from i to j."""

import re
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.column_names import named_columns
from sccagents.graphs.formats.separators import find_separator
from sccagents.graphs.formats.table import MISSING, Row, Table, is_number

_WORDS = {"": 0.0, "false": 0.0, "true": 1.0}
_OR_LIST = "If it is an edge list, use --format edgelist."


class Shape(NamedTuple):
    top: Row
    """The first row of the body."""
    size: int
    margin: int
    """The column where the numbers start. The one before it holds the row labels, if there are any."""
    columns: list[str]
    """The column labels, if there are any."""
    labelled_rows: bool


def read(text: str, builder: Builder) -> None:
    table = Table(text, builder, *find_separator(text, builder))
    if shape := _find_shape(table, forced=True):
        _read_body(table, shape)


def read_if_matrix(table: Table) -> bool:
    """Reads the table if it is a matrix, and says whether it was."""
    shape = _find_shape(table, forced=False)
    if not shape or not _is_matrix(table, shape):
        return False
    _read_body(table, shape)
    return True


def _value(cell: str) -> float | None:
    return float(cell.replace(",", ".")) if is_number(cell) else _WORDS.get(cell.lower())


def _are_values(cells: list[str]) -> bool:
    """A mark such as NA counts, so that a matrix with one is refused and not taken for an edge list."""
    return all(_value(cell) is not None or cell.lower() in MISSING for cell in set(cells))


def _find_shape(table: Table, forced: bool) -> Shape | None:
    """How the first rows would lie, if they began a matrix."""
    rows, header = table.sample, table.builder.options.header
    # Above the matrix may stand a title, or its size.
    while len(rows) > 1 and (sum(map(bool, rows[0].cells)) == 1 < len(rows[1].cells) and rows[0].cells[0]):
        if not forced and len(rows) == 2:
            return None
        rows = rows[1:]
    if len(rows) > 3 and (width := len(rows[1].cells)) > 2 and rows[0].cells == [str(width)] * 2:
        rows = rows[1:]
    if not rows:
        return None
    blank = min(next(column for column, cell in enumerate(row.cells) if cell) for row in rows)
    first, *below = (row.cells[blank:] for row in rows)
    labels = [cells[0] for cells in below]
    widest = max(map(len, below), default=0)
    if header is not False and below:
        # The corner above the row labels is empty, or absent, or holds a word.
        corner = not first[0] or (not is_number(first[0]) and len(first) >= widest and labels[0] != first[0])
        columns = first[1:] if corner else first
        if (labels[0] in columns and widest > len(columns)) or not first[0] or not _are_values(labels):
            numbered = corner and len(set(columns)) == len(columns) > 1 and set(labels) <= set(columns)
            if header or numbered or not first[0] or len(first) < widest or not _are_values(first[1:]):
                return Shape(rows[1], len(columns), blank + 1, columns, labelled_rows=True)
        elif header or not _are_values(first) or (len(first) == len(below) and _counts_up(first)):
            if corner and labels[: len(columns)] == columns[: len(labels)] and len(columns) > 1:
                return Shape(rows[1], len(columns), blank + 1, columns, labelled_rows=True)
            return Shape(rows[1], len(first), blank, first, labelled_rows=False)
    labelled = not _are_values([first[0], *labels])
    return Shape(rows[0], max(len(first), widest) - labelled, blank + labelled, [], labelled)


def _counts_up(cells: list[str]) -> bool:
    return len(cells) > 2 and any(
        cells == [str(first + step) for step in range(len(cells))] for first in (0, 1)
    )


def _is_matrix(table: Table, shape: Shape) -> bool:
    builder, size = table.builder, shape.size
    labels: list[str] = []
    distinct: set[str] = set()
    short_rows = odd_rows = 0
    for row in islice(table.rows(shape.top.start), size + 1):
        labels.append(
            row.cells[shape.margin - 1] if shape.labelled_rows and row.cells[shape.margin - 1 :] else ""
        )
        values = set(row.cells[shape.margin :])
        short_rows += len(row.cells) != shape.margin + size
        odd_rows += not _are_values(list(values))
        distinct |= {cell for cell in values if len(distinct) < 100}
    square = len(labels) == size
    folded = {label.casefold() for label in shape.columns}
    matching = len(set(labels)) == len(labels) and all(label.casefold() in folded for label in labels)
    above = table.sample[table.sample.index(shape.top) - 1]
    empty_corner = shape.labelled_rows and not any(above.cells[: shape.margin])
    if matching and empty_corner and not (odd_rows and named_columns(shape.columns)):
        return True  # Even if damaged or cut short, which reading it will then report.
    # V1 and V2 head an edge list from R, but V1 to Vn can head its matrix.
    numbered = _counts_up([re.sub("^[VX]", "", label) for label in shape.columns])
    if odd_rows or (named_columns(shape.columns) and not matching and not numbered):
        return False
    if matching and (
        (square and size > 1 and bool(distinct)) or (size > 2 and len(labels) > 1 and not short_rows)
    ):
        return True
    binary = all(_value(cell) in (0, 1, None) for cell in distinct)
    if square and not short_rows and (size > 3 or (size == 3 and binary)):
        if not binary and not shape.columns and size < 6:
            builder.line = None
            builder.warn(f"the table is square, so it was read as an adjacency matrix. {_OR_LIST}")
        return True
    # As an edge list, this would have no nodes but 0 and 1.
    return binary and size > 3 and len(labels) > 1 and short_rows <= 1 and not shape.labelled_rows


def _read_body(table: Table, shape: Shape) -> None:
    builder, size = table.builder, shape.size
    builder.check_size(nodes=size)
    labels: list[str] = []
    targets: list[NDArray[np.intc]] = []
    total = 0
    for row in table.rows(shape.top.start):
        if len(targets) == size:
            raise builder.error(f"the matrix has {size:,} columns, but more rows. Make it square. {_OR_LIST}")
        if shape.labelled_rows:
            labels.append("".join(row.cells[shape.margin - 1 : shape.margin]))
        targets.append(_non_zeros(table, row, shape))
        total += len(targets[-1])
        builder.check_size(edges=total)
    if len(targets) < size:
        raise builder.error(
            f"the matrix has {size:,} columns but ends at row {len(targets):,}, so it seems cut short. "
            f"Get a whole copy, or make it square. {_OR_LIST}"
        )
    builder.line = shape.top.line
    tails, heads = _nodes(builder, labels, shape.columns, size)
    for tail, columns in zip(tails, targets, strict=True):
        builder.links(tail, heads[columns])
    builder.format = f"adjacency matrix {table.separated_by}"
    builder.notes.append("with labels" if labels or shape.columns else "no labels")


def _non_zeros(table: Table, row: Row, shape: Shape) -> NDArray[np.intc]:
    cells = row.cells[shape.margin :]
    # Empty cells at the end of a row are not among its cells, but their separators are in the text.
    held = max(len(row.cells), table.text.count(table.separator, row.start, row.end) + 1)
    if (
        len(cells) > shape.size
        or (len(row.cells) if table.separator == " " else held) < shape.margin + shape.size
    ):
        raise table.builder.error(
            f"this row of the matrix has {len(cells):,} values, not {shape.size:,}. Correct it, or get a "
            f"whole copy if the file is cut short. {_OR_LIST}"
        )
    values = {cell: _value(cell) for cell in dict.fromkeys(cells)}
    if odd := [cell for cell, value in values.items() if value is None]:
        raise table.builder.error(f"{quoted(odd[0])} in the matrix is not a number. Write 0 for no edge.")
    return np.flatnonzero(np.fromiter(map(values.__getitem__, cells), float, len(cells))).astype(np.intc)


def _nodes(
    builder: Builder, rows: list[str], columns: list[str], size: int
) -> tuple[NDArray[np.intc], NDArray[np.intc]]:
    """The node of each row, and that of each column."""
    if rows and columns and set(rows) != set(columns):
        # R and pandas number what has no name, R puts X and dots into column names, and people
        # write a header in capitals.
        numbered = [re.sub("^[VX]", "", label) for label in columns]
        respelled = [re.sub(r"^X|\W", "", label).casefold() for label in rows + columns]
        if _counts_up(numbered) or respelled[:size] == respelled[size:]:
            columns = []
        elif _counts_up(rows):
            rows = []
        else:
            raise builder.error(
                "the matrix has other labels on its rows than on its columns. Give both the same nodes, "
                f"or save the graph as a list of edges. {_OR_LIST}"
            )
    names = rows or columns or [str(number) for number in range(size)]
    if len(set(names)) < size or not all(names):
        raise builder.error(f"a label of the matrix is empty or repeated. Give each node its own. {_OR_LIST}")
    return builder.nodes(names), builder.nodes(columns or names)
