"""This module reads a file of node values. Each row has a name, a number, and perhaps further data."""

import math
import re
from collections import Counter
from collections.abc import Container
from pathlib import Path
from typing import Any, NamedTuple

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.decoding import decode, load_bytes, unfenced
from sccagents.graphs.numbers import (
    DECIMAL_COMMA_BY_SEPARATOR,
    MISSING,
    as_numbers,
    choice_of_readings,
    read_column,
    split_number,
    typed,
)
from sccagents.graphs.options import ReadOptions
from sccagents.graphs.tables.cells import ARROW, MAX_COLUMNS, MAX_TITLE_ROWS, Row, TextTable, candidate_tables
from sccagents.graphs.tables.matrix_layout import TOTAL_LABEL

_NAME_HEADERS = ("node", "name", "id", "vertex", "agent", "label")
_VALUE_HEADERS = ("value", "values")
_MOST_NAMED = 3
_ENDS_IN_NUMBER = re.compile(r"[\s;]-?\d+$")
_EXAMPLE = "Write a name and a number on each row, such as: a,2.5"
_SUMMARY_LABEL = re.compile(r"(?i)\W*(?:mean|average|count|(?:ins)?gesamt|totale|totaal|suma|somme)\W*")

NodeData = dict[str, dict[str, Any]]
"""The attributes of each node, by the node's name."""


class ValuesReading(NamedTuple):
    """The result of reading a file of values: the nodes' data, and what the user should be told about it."""

    data: NodeData
    warnings: tuple[str, ...]


class _Layout(NamedTuple):
    """Where the names and the values are in a file of values."""

    column_names: list[str]
    """The cells of the header. The list is empty if there is no header."""
    rows: list[Row]
    name_column: int
    value_column: int
    decimal_comma: bool | None


def read_values(path: Path, shown: str, nodes: Container[str] = ()) -> ValuesReading:
    """Read each node's `value`, and its other cells under their headers. Messages call the file `shown`.

    A last row such as "Total" is left out, unless one of the `nodes` has that name.
    """
    builder = Builder(shown, ReadOptions())
    text = unfenced(decode(load_bytes(path, shown), shown))
    tables = [table for table in candidate_tables(text, builder) if table.separator != ARROW]
    table = max(tables, key=_fitness, default=None)
    rows = list(table.read_rows()) if table else []
    column_names, rows = _split_header(rows)
    if not table or not rows:
        raise builder.error(f"the file holds no values. {_EXAMPLE}")
    name_column, value_column = _find_columns(column_names, rows)
    decimal_comma = DECIMAL_COMMA_BY_SEPARATOR.get(table.separator)
    rows = _without_totals(rows, name_column, nodes, builder)
    layout = _Layout(column_names, rows, name_column, value_column, decimal_comma)
    data = _read_value_column(layout, builder)
    _add_other_columns(layout, data)
    _warn_of_other_numbers(layout, builder)
    if table.separator == "," and not column_names:
        _warn_of_split_number(layout, builder)
    return ValuesReading(data, builder.warnings)


def _without_totals(rows: list[Row], name_column: int, nodes: Container[str], builder: Builder) -> list[Row]:
    """Return the rows without those at the end that sum up the others, and warn of each of these."""
    kept = list(rows)
    while len(kept) > 1:
        name = kept[-1].cell(name_column)
        if name in nodes or not (TOTAL_LABEL.fullmatch(name) or _SUMMARY_LABEL.fullmatch(name)):
            break
        builder.line = kept.pop().line
        builder.warn(
            f"the row {quoted(name)} was left out, since it seems to sum up the others and names no node. "
            "Delete it, or put # before it."
        )
    return kept


def _warn_of_other_numbers(layout: _Layout, builder: Builder) -> None:
    """Say which column gave the values, if no header chose it and a later one holds mostly numbers too."""
    names = layout.column_names
    if not names or any(name.lower() in _VALUE_HEADERS for name in names):
        return
    others = []
    for column in range(layout.value_column + 1, len(names)):
        numbers = as_numbers([row.cell(column) for row in layout.rows], layout.decimal_comma)
        count = sum(isinstance(number, int | float) for number in numbers)
        if column != layout.name_column and 2 * count > len(numbers):
            others.append(quoted(names[column]))
    if others:
        builder.line = None
        more = " and so on" if len(others) > _MOST_NAMED else ""
        builder.warn(
            f"the values were taken from the column {quoted(names[layout.value_column])}, and not from "
            f'{" or ".join(others[:_MOST_NAMED])}{more}. To choose a column, give it the header "value".'
        )


def _warn_of_split_number(layout: _Layout, builder: Builder) -> None:
    """Warn if the cell after a value may be the rest of that value. No header says what the cell is."""
    column = layout.value_column
    longer_rows = [row for row in layout.rows if row.cell(column + 1)]
    doubts = {row.line: split_number(row.cell(column), row.cell(column + 1)) for row in longer_rows}
    has_point = any("." in row.cell(column) for row in layout.rows)
    is_uneven = len({len(row.cells) for row in layout.rows}) > 1
    if is_uneven or (all(doubts.values()) and not has_point):
        for line, doubt in doubts.items():
            if doubt:
                builder.line = line
                builder.warn(f"{doubt} If not, add a header that names each column.", kind="split")


def _read_value_column(layout: _Layout, builder: Builder) -> NodeData:
    """Return each node's value, and refuse a row that does not have exactly one."""
    cells = [row.cell(layout.value_column) for row in layout.rows]
    numbers, doubt = read_column(cells, layout.decimal_comma)
    if doubt:
        builder.line = layout.rows[doubt.position].line
        builder.warn(doubt.message)
    data: NodeData = {}
    for row, cell, number in zip(layout.rows, cells, numbers, strict=True):
        builder.line = row.line
        name = row.cell(layout.name_column)
        if not name or number is None:
            raise builder.error(f"this row has no {'value' if name else 'name'}. {_EXAMPLE}")
        if isinstance(number, str) or math.isinf(number):
            advice = choice_of_readings(cell) or (
                "Write one such as 1234.5, and put quotes around a name that holds a separator."
            )
            raise builder.error(f"the value {quoted(cell)} of {quoted(name)} is not a plain number. {advice}")
        if layout.column_names and len(row.cells) > len(layout.column_names):
            raise builder.error(
                "this row has more cells than the header. Put quotes around a cell with a separator, "
                "and write a number with no comma, as in 1200 or 2.5."
            )
        if name not in data:
            data[name] = {"value": number}
        elif data[name]["value"] != number:
            raise builder.error(f"{quoted(name)} has a second value here. Keep one.")
    return data


def _add_other_columns(layout: _Layout, data: NodeData) -> None:
    """Add the cells of all further columns to the nodes' data."""
    rows = layout.rows
    for column in range(max(len(row.cells) for row in rows)):
        key = layout.column_names[column] if layout.column_names else f"column {column + 1}"
        if key in ("", "value") or column in (layout.name_column, layout.value_column):
            continue
        cells = [row.cell(column) for row in rows]
        for row, cell, number in zip(rows, cells, as_numbers(cells, layout.decimal_comma), strict=True):
            if cell:
                attributes = data[row.cell(layout.name_column)]
                attributes[key] = number if "," in cell and number is not None else typed(cell)


def _has_number(row: Row) -> bool:
    """Say whether any cell after the first is a number."""
    numbers = as_numbers(row.cells[1:MAX_COLUMNS], decimal_comma=True)
    return any(isinstance(number, int | float) for number in numbers)


def _fitness(table: TextTable) -> tuple[int, int]:
    """Return a key that is greatest for the best way to split a file of values.

    The best table has many different names with a number, and many rows of one width. Among equals, it has
    the fewest names that end in a number. For example, `a 2,5` should not be split at its comma.
    """
    rows = [row for row in table.sample if _has_number(row) and not row.has_open_quote]
    if table.marks_in_names:
        # If a known name follows the # or %, the row was commented out.
        names = {row.cells[0] for row in rows}
        rows = [
            row for row in rows if not (row.cells[0].startswith(("#", "%")) and row.cells[0][1:] in names)
        ]
    widths = Counter(row.width for row in table.sample if row.width > 1)
    rows_of_one_width = max(widths.values(), default=0)
    distinct_names = len({tuple(row.cells[: row.width - 1]) for row in rows})
    ending_in_number = sum(bool(_ENDS_IN_NUMBER.search(row.cells[0])) for row in rows)
    return distinct_names + rows_of_one_width, -ending_in_number


def _split_header(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Return the cells of the header, if there is one, and the rows of data. A title is dropped."""
    if not rows:
        return [], []
    index = _first_row_after_title(rows)
    first = rows[index]
    below = rows[index + 1 :]
    is_text = not _has_number(first) and len(first.cells) > 1 and first.cells[1].lower() not in MISSING
    is_series_header = first.cells == ["", "0"]  # pandas writes this above a Series that has no name.
    if below and (is_text or is_series_header):
        return first.cells, [row for row in below if row.cells != first.cells]
    return [], rows[index:]


def _first_row_after_title(rows: list[Row]) -> int:
    """Return the index of the header, or of the first row of data if there is no header."""
    top = list(enumerate(rows[:MAX_TITLE_ROWS]))
    widths = Counter(row.width for row in rows if len(row.cells) > 1)
    usual_width = max(widths, key=widths.__getitem__, default=None)
    known_headers = [index for index, row in top if _is_known_header(row) and not _has_number(row)]
    full_rows = [index for index, row in top if len(row.cells) > 1 and row.width == usual_width]
    first = (known_headers or full_rows or [0])[0]
    if any(_has_number(row) and len(row.cells) == 2 for row in rows[:first]):
        first = 0  # The rows above are data, and not a title.
    if not known_headers and any(split_number(row.cell(1), row.cell(2)) for row in rows[:first]):
        first = 0  # A comma has split a number there, which makes that row wider than the others.
    if _is_known_header(rows[first]):
        return first
    first_with_number = next((index for index, row in top if _has_number(row)), 0)
    return max(first, first_with_number - 1)


def _is_known_header(row: Row) -> bool:
    """Say whether the row has a usual header for the names, or an empty one, and one for the values."""
    cells = {cell.lower() for cell in row.cells}
    return bool(cells & {"", *_NAME_HEADERS}) and bool(cells & set(_VALUE_HEADERS))


def _find_columns(column_names: list[str], rows: list[Row]) -> tuple[int, int]:
    """Return the column of the names and the column of the values.

    Known headers decide. Otherwise the names come first, and the values are in the next column of numbers.
    """
    headers = [name.lower() for name in column_names]
    first_cells = rows[0].cells
    filled = [column for column in range(len(first_cells)) if any(row.cell(column) for row in rows)]
    if headers[:1] == [""] and len(filled) > 2 and first_cells[0] in ("0", "1"):
        del filled[0]  # This column holds the row numbers that pandas and R write.

    value_column = next((headers.index(name) for name in _VALUE_HEADERS if name in headers), None)
    name_column = next((headers.index(name) for name in _NAME_HEADERS if name in headers), None)
    if name_column is None:
        name_column = next((column for column in filled if column != value_column), 0)
    if value_column is not None:
        return name_column, value_column
    if column_names:
        numbers = as_numbers(first_cells, decimal_comma=True)
        for column in filled:
            if column != name_column and isinstance(numbers[column], int | float):
                return name_column, column
    return name_column, name_column + 1
