"""The sheet is the folder that `mark` writes: the marks, the replays, and what it needs to go on."""

import csv
import hashlib
import io
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from pydantic import BaseModel, TypeAdapter, ValidationError

from sccagents.errors import located
from sccagents.files import write_with_folders
from sccagents.marking.processes import Limits, Outcome
from sccagents.results.report import Measurements
from sccagents.views.columns import as_columns
from sccagents.views.export.spreadsheet import BYTE_ORDER_MARK, disarmed

MARKS = "marks.csv"
REPLAYS = "replays"
PROGRESS = "marking.json"
FORMAT = 1
_MOST_CHARACTERS = 1_000
_COLUMNS = ("submission", "passed", "reason")


class Mark(BaseModel):
    """The mark of one submission."""

    digest: str
    """This stands for all that the mark depends on: the submission and the exercise."""
    limits: Limits
    passed: bool
    reason: str
    measurements: Measurements = {}
    """What the judge measured on the exercise's own graph, by the names of the columns."""

    def holds_within(self, limits: Limits) -> bool:
        """Say whether the mark stands. A pass needs limits at least as wide, and a failure no wider."""
        pairs = zip(limits, self.limits, strict=True)
        return all(now >= then if self.passed else now <= then for now, then in pairs)


class Progress(BaseModel):
    """What marking.json holds."""

    format: int = FORMAT
    tried: str = ""
    """The digest of the exercise that was last tried, and found sound."""
    warnings: list[str] = []
    """What was doubtful about that exercise."""
    written: list[str] = []
    """The digests of the last two versions of marks.csv. Any other version holds someone's own edits."""
    marks: dict[str, Mark] = {}


class Sheet:
    """A sheet writes each mark as soon as it is known."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.progress = Progress()
        self.set_aside: Path | None = None
        """Where an edited marks.csv was moved to, if there was one."""
        self._digests: dict[str, str] = {}
        if os.path.lexists(folder) and not os.path.isdir(folder):
            raise located(str(folder), None, "this is a file. Give a folder to -o.")
        file = folder / PROGRESS
        try:
            if os.path.lexists(file):
                self.progress = Progress.model_validate_json(file.read_bytes())
        except (OSError, ValidationError):
            raise located(str(file), None, "this is damaged. Delete it, and all are marked again.") from None
        if self.progress.format > FORMAT:
            raise located(
                str(file), None, "a later version of sccagents wrote this. Upgrade, or choose another -o."
            )

    def begin(self, digests: dict[str, str]) -> None:
        """Take the digests of the present submissions. The sheet shows only the marks that fit them."""
        self._digests = digests
        self._write()

    @property
    def marks(self) -> dict[str, Mark]:
        """The marks of the present submissions, as far as they are known."""
        known = self.progress.marks
        return {
            name: known[name]
            for name, digest in self._digests.items()
            if name in known and known[name].digest == digest
        }

    def add(self, outcome: Outcome, limits: Limits) -> None:
        """Write a submission's mark, and what is to be handed back to its student."""
        name = outcome.submission.name
        for suffix, content in ((".html", outcome.replay), (".yaml", outcome.counterexample)):
            file = self.folder / REPLAYS / f"{name}{suffix}"
            if content:
                write_with_folders(file, content)
            elif name in self.progress.marks and os.path.isfile(file):
                file.unlink()
        reason = " ".join((outcome.reason or "").split())[:_MOST_CHARACTERS]
        readable = reason.encode("utf-8", "backslashreplace").decode()
        self.progress.marks[name] = Mark(
            digest=self._digests[name],
            limits=limits,
            passed=outcome.reason is None,
            reason=readable,
            measurements=_measurements_of(outcome),
        )
        self._write()

    def _write(self) -> None:
        """Write the progress first. Whenever the two are interrupted, marks.csv is then known to be ours."""
        file = self.folder / MARKS
        present = _digest_of(file.read_bytes()) if os.path.isfile(file) else None
        if present and present not in self.progress.written:
            free = (self.folder / f"marks-edited-{number}.csv" for number in count(1))
            self.set_aside = next(path for path in free if not os.path.lexists(path))
            write_with_folders(self.set_aside, file.read_bytes())
        content = _table(self.marks)
        self.progress.written = [*filter(None, [present]), _digest_of(content)]
        write_with_folders(self.folder / PROGRESS, json.dumps(self.progress.model_dump(), indent=1) + "\n")
        write_with_folders(file, content)


def _digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _measurements_of(outcome: Outcome) -> Measurements:
    """Read what the submission's process wrote. The student's code may have damaged it."""
    with suppress(ValueError):
        numbers = TypeAdapter(Measurements).validate_python(json.loads(outcome.measurements or b"{}"))
        return as_columns(numbers, _COLUMNS)
    return {}


def _table(marks: Mapping[str, Mark]) -> bytes:
    measured = list(dict.fromkeys(column for mark in marks.values() for column in mark.measurements))
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow([*_COLUMNS, *map(disarmed, measured)])
    for name, mark in marks.items():
        writer.writerow(
            [disarmed(name), mark.passed, disarmed(mark.reason), *map(mark.measurements.get, measured)]
        )
    return (BYTE_ORDER_MARK + out.getvalue()).encode()
