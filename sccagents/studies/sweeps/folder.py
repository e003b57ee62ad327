"""Reads and writes a sweep's folder, where sweep.json identifies the sweep and runs.csv holds its rows.

Folders of every released format must keep opening here.
"""

import csv
import io
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sccagents.errors import InputError, located
from sccagents.files import unwritable, write_whole
from sccagents.graphs.decoding import decode, load_bytes
from sccagents.studies.sweeps.rows import ColumnTypes, Row
from sccagents.views.export.spreadsheet import disarmed

_CHOOSE_ANOTHER = "Nothing was changed. Choose another folder."
_DAMAGED_LINE = (
    "this is not as the sweep wrote it. Nothing was changed. "
    "Mend the line, or delete it to have its run done again, or choose another folder."
)


class RunTable:
    """The finished runs of a sweep, both in memory and in the file runs.csv."""

    def __init__(self, file: Path, columns: ColumnTypes, rows: Iterable[Row]) -> None:
        self.file = file
        self.rows: dict[int, Row] = {row["run"]: row for row in rows}
        """The rows by their `run` column, which counts from 1."""
        self._columns = columns

    def append(self, row: Row) -> None:
        """Add a row, and write it at once, so that an interrupted sweep keeps it."""
        with _reporting_write_errors(self.file), self.file.open("ab") as stream:
            stream.write(_csv_bytes([row.values()]))
        self.rows[row["run"]] = row

    def rewrite(self) -> None:
        """Write the whole file again with its rows in order. This removes a row that was cut short."""
        self.rows = dict(sorted(self.rows.items()))
        header = list(self._columns)
        body = [row.values() for row in self.rows.values()]
        write_whole(self.file, _csv_bytes([header, *body]))


def claim_folder(folder: Path, identity: dict[str, Any], columns: ColumnTypes, run_count: int) -> RunTable:
    """Prepare the folder for a sweep, and return its table with the rows of any earlier attempt.

    A folder that holds another sweep, or another program's runs.csv, is refused and left unchanged.
    """
    manifest = folder / "sweep.json"
    table_file = folder / "runs.csv"
    earlier_rows = []
    if os.path.lexists(manifest):
        _require_same_sweep(manifest, identity)
        if os.path.lexists(table_file):
            earlier_rows = _read_rows(table_file, columns, run_count)
    elif os.path.lexists(table_file):
        raise located(
            str(folder), None, f"this folder holds a runs.csv from something else. {_CHOOSE_ANOTHER}"
        )
    else:
        with _reporting_write_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)
        write_whole(manifest, json.dumps({"format": 1} | identity, indent=1) + "\n")
    table = RunTable(table_file, columns, earlier_rows)
    table.rewrite()
    return table


def _require_same_sweep(manifest: Path, identity: dict[str, Any]) -> None:
    """Raise an `InputError` unless sweep.json describes the sweep that has this identity."""
    try:
        stored = json.loads(decode(load_bytes(manifest), str(manifest)))
        if stored["format"] != 1:
            raise located(str(manifest), None, "this sweep is not in format 1. Go on with a newer sccagents.")
        differing = [key for key, value in identity.items() if stored[key] != value]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise located(str(manifest), None, f"this is not the record of a sweep. {_CHOOSE_ANOTHER}") from None
    if differing:
        problem = f"this folder holds a different sweep (it differs in: {', '.join(differing)})"
        raise located(str(manifest.parent), None, f"{problem}. {_CHOOSE_ANOTHER}")


def _read_rows(file: Path, columns: ColumnTypes, run_count: int) -> list[Row]:
    """Read the complete rows of runs.csv. Raise an `InputError` at a line that a sweep would not write."""
    text = decode(load_bytes(file), str(file)) if file.stat().st_size else ""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    # No cell holds a line break, so whatever follows the last line break is a row that was cut short.
    complete_lines = text.split("\n")[:-1]
    rows = []
    header_seen = False
    for line_number, line in enumerate(complete_lines, 1):
        if not line.strip(" ,"):
            continue
        try:
            cells = [_unescape(cell) for cell in next(csv.reader([line]))]
            if header_seen:
                rows.append(_parse_row(cells, columns, run_count))
            elif cells != list(columns):
                raise ValueError("the header names other columns")
        except (ValueError, KeyError, csv.Error):
            raise located(str(file), line_number, _DAMAGED_LINE) from None
        header_seen = True
    return rows


def _parse_row(cells: list[str], columns: ColumnTypes, run_count: int) -> Row:
    """Give each cell the type of its column. Raise a ValueError or a KeyError if the row does not fit."""
    row = {}
    for (name, column_type), cell in zip(columns.items(), cells, strict=True):
        row[name] = _parse_cell(cell, column_type)
    if row["run"] not in range(1, run_count + 1):
        raise ValueError("the sweep has no run with this number")
    return row


def _parse_cell(cell: str, column_type: type) -> object:
    if not cell:
        return None
    if column_type is bool:
        return {"true": True, "false": False}[cell.lower()]
    return column_type(cell)


def _csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """Return rows as CSV. Text that a spreadsheet would run as a formula is escaped with an apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    for row in rows:
        writer.writerow([disarmed(cell) if isinstance(cell, str) else cell for cell in row])
    return text.getvalue().encode()


def _unescape(cell: str) -> str:
    """Remove the apostrophe that `_csv_bytes` put before a formula."""
    was_escaped = cell.startswith("'") and disarmed(cell[1:]) == cell
    return cell[1:] if was_escaped else cell


@contextmanager
def _reporting_write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise unwritable(path, error) from None
