"""A sweep's folder: sweep.json says which sweep it is, and runs.csv holds the finished runs.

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
from sccagents.studies.sweeps.rows import Kinds, Row
from sccagents.views.export.spreadsheet import disarmed

_ELSEWHERE = "Nothing was changed. Choose another folder."


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise unwritable(path, error) from None


def make_folder(path: Path) -> None:
    with _writing(path):
        path.mkdir(parents=True, exist_ok=True)


class Folder:
    def __init__(self, path: Path, identity: dict[str, Any], columns: Kinds, runs: int) -> None:
        """Claims the folder for this sweep, and reads what an earlier attempt finished."""
        self.table, self._columns = path / "runs.csv", columns
        self.rows: dict[int, Row] = {}
        manifest = path / "sweep.json"
        if os.path.lexists(manifest):
            _check_same(manifest, identity)
            if os.path.lexists(self.table):
                self.rows = {row["run"]: row for row in self._read(runs)}
        elif os.path.lexists(self.table):
            raise located(str(path), None, f"this folder holds a runs.csv from something else. {_ELSEWHERE}")
        else:
            make_folder(path)
            write_whole(manifest, json.dumps({"format": 1} | identity, indent=1) + "\n")
        self.tidy()

    def add(self, row: Row) -> None:
        with _writing(self.table), self.table.open("ab") as file:
            file.write(self._lines([row.values()]))
        self.rows[row["run"]] = row

    def tidy(self) -> None:
        """Whole rows only, in order."""
        self.rows = dict(sorted(self.rows.items()))
        write_whole(self.table, self._lines([self._columns, *(row.values() for row in self.rows.values())]))

    def _lines(self, rows: Iterable[Iterable[object]]) -> bytes:
        text = io.StringIO()
        csv.writer(text).writerows(
            [disarmed(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
        )
        return text.getvalue().encode()

    def _read(self, runs: int) -> Iterator[Row]:
        text = decode(load_bytes(self.table), str(self.table)) if self.table.stat().st_size else ""
        # No cell holds a line break, so a last line without one is a row that was cut short.
        lines = [(number, line) for number, line in enumerate(text.split("\n")[:-1], 1) if line.strip(" ,")]
        csv.field_size_limit(max(csv.field_size_limit(), len(text)))
        for position, (number, line) in enumerate(lines):
            try:
                cells = [_rearmed(cell) for cell in next(csv.reader([line]))]
                if position == 0 and cells == list(self._columns):
                    continue
                row = {
                    key: _typed(cell, kind)
                    for (key, kind), cell in zip(self._columns.items(), cells, strict=True)
                }
                if position == 0 or row["run"] not in range(1, runs + 1):
                    raise ValueError
            except (ValueError, KeyError, csv.Error):
                raise located(
                    str(self.table),
                    number,
                    "this is not as the sweep wrote it. Nothing was changed. "
                    "Mend the line, or delete it to have its run done again, or choose another folder.",
                ) from None
            yield row


def _rearmed(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and disarmed(cell[1:]) == cell else cell


def _typed(cell: str, kind: type) -> object:
    if not cell:
        return None
    return {"true": True, "false": False}[cell.lower()] if kind is bool else kind(cell)


def _check_same(manifest: Path, identity: dict[str, Any]) -> None:
    try:
        stored = json.loads(decode(load_bytes(manifest), str(manifest)))
        if stored["format"] != 1:
            raise located(str(manifest), None, "this sweep is not in format 1. Go on with a newer sccagents.")
        differing = [key for key, value in identity.items() if stored[key] != value]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise located(str(manifest), None, f"this is not the record of a sweep. {_ELSEWHERE}") from None
    if differing:
        what = f"it differs in: {', '.join(differing)}"
        raise located(
            str(manifest.parent), None, f"this folder holds a different sweep ({what}). {_ELSEWHERE}"
        )
