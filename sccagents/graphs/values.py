"""Reads a file of values: a name and a number on each row, and any further columns as the node's data."""

import math
import re
from collections import Counter
from pathlib import Path
from typing import Any

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.decoding import decode, load_bytes, unfenced
from sccagents.graphs.numbers import MISSING, as_numbers, typed
from sccagents.graphs.options import ReadOptions
from sccagents.graphs.tables.cells import ARROW, Row, Table, splittings

_NAMES = ("node", "name", "id", "vertex", "agent", "label")
_VALUES = ("value", "values")
_TITLE_ROWS = 20
_ENDS_IN_NUMBER = re.compile(r"[\s;]-?\d+$")
_EXAMPLE = "Write a name and a number on each row, such as: a,2.5"


def read_values(path: Path, shown: str) -> dict[str, dict[str, Any]]:
    """Each name's `value`, and its other cells under their headers. `shown` names the file in errors."""
    builder = Builder(shown, ReadOptions())
    text = unfenced(decode(load_bytes(path, shown), shown))
    table = max(
        (table for table in splittings(text, builder) if table.separator != ARROW), key=_fit, default=None
    )
    if table is None or not (rows := list(table.rows())):
        raise builder.error(f"the file holds no values. {_EXAMPLE}")
    titles, rows = _split_header(rows)
    name, value = _columns(titles, rows)
    # Where commas separate, one in quotes groups thousands. Semicolons stand in for them where they do not.
    comma = {",": False, ";": True}.get(table.separator)
    held: dict[str, dict[str, Any]] = {}
    for row, number in zip(rows, as_numbers([row.cell(value) for row in rows], comma), strict=True):
        builder.line = row.line
        if not (node := row.cell(name)) or number is None:
            raise builder.error(f"this row has no {'value' if node else 'name'}. {_EXAMPLE}")
        if isinstance(number, str) or math.isinf(number):
            raise builder.error(
                f"the value {quoted(row.cell(value))} of {quoted(node)} is not a plain number. Write one "
                "such as 1234.5, and put quotes around a name that holds a separator."
            )
        if titles and len(row.cells) > len(titles):
            raise builder.error(
                "this row has more cells than the header. Put quotes around a cell with a separator."
            )
        if held.setdefault(node, {"value": number})["value"] != number:
            raise builder.error(f"{quoted(node)} has a second value here. Keep one.")
    for column in range(max(len(row.cells) for row in rows)):
        title = titles[column] if titles else f"column {column + 1}"
        if title and title != "value" and column not in (name, value):
            cells = [row.cell(column) for row in rows]
            for row, cell, number in zip(rows, cells, as_numbers(cells, comma), strict=True):
                if cell:
                    held[row.cell(name)][title] = (
                        number if "," in cell and number is not None else typed(cell)
                    )
    return held


def _has_number(row: Row) -> bool:
    return any(isinstance(number, float) for number in as_numbers(row.cells[1:200], comma=True))


def _fit(table: Table) -> tuple[int, int]:
    """How many names have a number, in even rows; and then how few names end in one, as in `a 2,5`."""
    rows = [row for row in table.sample if _has_number(row) and not row.broken]
    if table.literal:  # a known name after the mark shows a row that was commented out
        names = {row.cells[0] for row in rows}
        rows = [
            row for row in rows if not row.cells[0].startswith(("#", "%")) or row.cells[0][1:] not in names
        ]
    even = max(Counter(row.width for row in table.sample if row.width > 1).values(), default=0)
    distinct = len({tuple(row.cells[: row.width - 1]) for row in rows})
    return distinct + even, -sum(bool(_ENDS_IN_NUMBER.search(row.cells[0])) for row in rows)


def _split_header(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The header's cells, if there is one, and the rows below it and below any title."""
    width = Counter(row.width for row in rows if len(row.cells) > 1).most_common(1)
    top = rows[:_TITLE_ROWS]
    named = (place for place, row in enumerate(top) if _titled(row) and not _has_number(row))
    wide = (place for place, row in enumerate(top) if len(row.cells) > 1 and row.width == width[0][0])
    first = next(named, next(wide, 0))
    if any(_has_number(row) and len(row.cells) == 2 for row in rows[:first]):
        first = 0
    numeric = next((place for place, row in enumerate(top) if _has_number(row)), 0)
    first = first if _titled(rows[first]) else max(first, numeric - 1)
    header = rows[first]
    worded = not _has_number(header) and len(header.cells) > 1 and header.cells[1].lower() not in MISSING
    if first + 1 == len(rows) or not (worded or header.cells == ["", "0"]):  # pandas calls a Series 0
        return [], rows[first:]
    return header.cells, [row for row in rows[first + 1 :] if row.cells != header.cells]


def _titled(row: Row) -> bool:
    titles = {cell.lower() for cell in row.cells}
    return bool(titles & {"", *_NAMES}) and bool(titles & set(_VALUES))


def _columns(titles: list[str], rows: list[Row]) -> tuple[int, int]:
    """Where the names and the values are: under known headers, or else first, and in the next numbers."""
    lower = [title.lower() for title in titles]
    filled = [column for column in range(len(rows[0].cells)) if any(row.cell(column) for row in rows)]
    value = next((lower.index(title) for title in _VALUES if title in lower), None)
    if lower[:1] == [""] and len(filled) > 2 and rows[0].cells[0] in ("0", "1"):
        del filled[0]  # the row numbers of pandas and R
    others = [column for column in filled if column != value]
    name = next((lower.index(title) for title in _NAMES if title in lower), others[0] if others else 0)
    if value is None:
        numbers = as_numbers(rows[0].cells, comma=True)
        numeric = (column for column in filled if column != name and isinstance(numbers[column], float))
        value = next(numeric, name + 1) if titles else name + 1
    return name, value
