"""Reads and writes a sweep's folder, where sweep.json identifies the sweep and runs.csv holds its rows.

Folders of every released format must keep opening here.
"""

import csv
import io
import json
import operator
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sccagents.errors import InputError, located
from sccagents.files import unwritable, write_whole
from sccagents.graphs.decoding import decode, load_bytes
from sccagents.studies.sweeps.identity import file_digest
from sccagents.studies.sweeps.rows import CONSENSUS_COLUMNS, LAST_COLUMNS, ColumnTypes, Row
from sccagents.views.export.spreadsheet import disarmed

_FORMATS = (1, 2)
"""A folder that was begun in format 1 may lack the columns of consensus and of measurements."""
_OLD_TABLE = "table before repeats were raised"
_CHOOSE_ANOTHER = "Nothing was changed. Choose another folder."
_DAMAGED_LINE = (
    "this is not as the sweep wrote it. Nothing was changed. "
    "Mend the line, or delete it to have its run done again, or choose another folder."
)


class RunTable:
    """The finished runs of a sweep, both in memory and in the file runs.csv.

    The file gains columns as soon as a run has a value for one that it lacks. So a folder of an earlier
    release keeps its header for as long as that will do.
    """

    def __init__(self, file: Path, columns: ColumnTypes, rows: Iterable[Row]) -> None:
        self.file = file
        self._known = columns
        self._rows: dict[int, Row] = {row["run"]: row for row in rows}
        """The rows by their `run` column, which counts from 1."""
        self._header = list(next(iter(self._rows.values()), columns))

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, run: int) -> bool:
        return run in self._rows

    def rows(self) -> list[Row]:
        """Return the rows in the order of their runs, each with every column."""
        columns = self._in_order(self._header)
        return [{column: row.get(column) for column in columns} for _, row in sorted(self._rows.items())]

    def _in_order(self, columns: Iterable[str]) -> list[str]:
        """Return the known columns and these, with the measurements before the last columns."""
        return [
            *(column for column in dict.fromkeys([*self._known, *columns]) if column not in LAST_COLUMNS),
            *LAST_COLUMNS,
        ]

    def append(self, row: Row) -> None:
        """Add a row, and write it at once, so that an interrupted sweep keeps it."""
        if not {column for column, cell in row.items() if cell is not None} <= set(self._header):
            self._header = self._in_order([*self._header, *row])
            self.rewrite()
        with _reporting_write_errors(self.file), self.file.open("ab") as stream:
            stream.write(csv_bytes([map(row.get, self._header)]))
        self._rows[row["run"]] = row

    def rewrite(self) -> None:
        """Write the whole file again with its rows in order. This removes a row that was cut short."""
        body = [map(row.get, self._header) for _, row in sorted(self._rows.items())]
        write_whole(self.file, csv_bytes([self._header, *body]))


def claim_folder(folder: Path, identity: dict[str, Any], columns: ColumnTypes, run_count: int) -> RunTable:
    """Prepare the folder for a sweep, and return its table with the rows of any earlier attempt.

    A folder that holds another sweep, or another program's runs.csv, is refused and left unchanged. One that
    has fewer repeats is taken over, and its runs get the numbers that they have in this sweep.
    """
    manifest = folder / "sweep.json"
    table_file = folder / "runs.csv"
    repeats = earlier_repeats = identity["repeats"]
    rows = []
    if os.path.lexists(manifest):
        earlier_repeats = _repeats_in_folder(manifest, table_file, identity)
        if os.path.lexists(table_file):
            rows = _read_rows(table_file, columns, run_count // repeats * earlier_repeats)
    elif os.path.lexists(table_file):
        raise located(
            str(folder), None, f"this folder holds a runs.csv from something else. {_CHOOSE_ANOTHER}"
        )
    with _reporting_write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
    # The two files cannot change at once. So while they do, sweep.json says how to tell the old table.
    old_table = {"repeats": earlier_repeats, "sha256": file_digest(table_file)}
    _write_manifest(manifest, identity | ({_OLD_TABLE: old_table} if earlier_repeats < repeats else {}))
    for row in rows:
        combination, repeat = divmod(row["run"] - 1, earlier_repeats)
        row["run"] = combination * repeats + repeat + 1
    table = RunTable(table_file, columns, rows)
    table.rewrite()
    if earlier_repeats < repeats:
        _write_manifest(manifest, identity)
    return table


def _write_manifest(manifest: Path, entries: dict[str, Any]) -> None:
    """Write sweep.json, unless it says just this already, in whichever format."""
    if os.path.lexists(manifest) and _read_manifest(manifest) | {"format": 0} == entries | {"format": 0}:
        return
    write_whole(manifest, json.dumps({"format": _FORMATS[-1]} | entries, indent=1) + "\n")


def _read_manifest(manifest: Path) -> Any:
    return json.loads(decode(load_bytes(manifest), str(manifest)))


def _repeats_in_folder(manifest: Path, table_file: Path, identity: dict[str, Any]) -> int:
    """Return the repeats by which the folder's runs are numbered. Raise an `InputError` for another sweep."""
    try:
        stored = _read_manifest(manifest)
        if stored["format"] not in _FORMATS:
            raise located(
                str(manifest), None, "this sweep is not in format 1 or 2. Go on with a newer sccagents."
            )
        differing = [key for key, value in identity.items() if stored[key] != value and key != "repeats"]
        is_old_table = _OLD_TABLE in stored and stored[_OLD_TABLE]["sha256"] == file_digest(table_file)
        repeats = operator.index((stored[_OLD_TABLE] if is_old_table else stored)["repeats"])
        if repeats < 1:
            raise ValueError("no sweep has so few repeats")
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise located(str(manifest), None, f"this is not the record of a sweep. {_CHOOSE_ANOTHER}") from None
    if differing:
        problem = f"this folder holds a different sweep (it differs in: {', '.join(differing)})"
    elif repeats > identity["repeats"]:
        problem = f"this folder holds a different sweep: its {repeats:,} repeats can only be raised"
    else:
        return repeats
    raise located(str(manifest.parent), None, f"{problem}. {_CHOOSE_ANOTHER}")


def _read_rows(file: Path, columns: ColumnTypes, run_count: int) -> list[Row]:
    """Read the complete rows of runs.csv. Raise an `InputError` at a line that a sweep would not write."""
    text = decode(load_bytes(file), str(file)) if file.stat().st_size else ""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    # No cell holds a line break, so whatever follows the last line break is a row that was cut short.
    complete_lines = text.split("\n")[:-1]
    rows = []
    header: list[str] = []
    for line_number, line in enumerate(complete_lines, 1):
        if not line.strip(" ,"):
            continue
        try:
            cells = [_unescape(cell) for cell in next(csv.reader([line]))]
            if header:
                rows.append(_parse_row(zip(header, cells, strict=True), columns, run_count))
            elif len(set(cells)) < len(cells) or not columns.keys() - CONSENSUS_COLUMNS.keys() <= set(cells):
                raise ValueError("the header names other columns")
        except (ValueError, KeyError, csv.Error):
            raise located(str(file), line_number, _DAMAGED_LINE) from None
        header = header or cells
    return rows


def _parse_row(cells: Iterable[tuple[str, str]], columns: ColumnTypes, run_count: int) -> Row:
    """Give each cell the type of its column. Raise a ValueError or a KeyError if the row does not fit."""
    row = {}
    for name, cell in cells:
        type_of_measurement = int if cell.lstrip("-").isdecimal() else float
        row[name] = _parse_cell(cell, columns.get(name, type_of_measurement))
    if row["run"] not in range(1, run_count + 1):
        raise ValueError("the sweep has no run with this number")
    return row


def _parse_cell(cell: str, column_type: type) -> object:
    if not cell:
        return None
    if column_type is bool:
        return {"true": True, "false": False}[cell.lower()]
    return column_type(cell)


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """Return rows as CSV. Text that a spreadsheet would run as a formula is escaped with an apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    for row in rows:
        writer.writerow([disarmed(cell) if isinstance(cell, str) else cell for cell in row])
    return text.getvalue().encode()


def _unescape(cell: str) -> str:
    """Remove the apostrophe that `csv_bytes` put before a formula."""
    was_escaped = cell.startswith("'") and disarmed(cell[1:]) == cell
    return cell[1:] if was_escaped else cell


@contextmanager
def _reporting_write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise unwritable(path, error) from None
