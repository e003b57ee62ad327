"""This module marks a class: it finds the submissions, tries the exercise, and checks each that is new."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from sccagents.errors import counted, located, visible
from sccagents.graphs.decoding import load_bytes
from sccagents.marking.archive import unpack
from sccagents.marking.processes import Limits, examine_all
from sccagents.marking.sheet import MARKS, Mark, Sheet
from sccagents.marking.submissions import find_submissions
from sccagents.marking.trying import try_exercise
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.scenario.exercise import Exercise


class Listeners(NamedTuple):
    """Those who are told how a marking goes."""

    progress: Progress
    warn: Callable[[str], None]
    marked: Callable[[str, Mark], None]


class Marked(NamedTuple):
    """What a marking has come to."""

    marks: dict[str, Mark]
    kept: int
    """How many of the marks an earlier marking had given."""


def mark_class(
    exercise: Exercise, source: Path, output: Path, limits: Limits, workers: Workers, listeners: Listeners
) -> Marked:
    """Mark the submissions in a folder or a zip file, and write the sheet into the folder `output`."""
    if os.path.realpath(output) in map(os.path.realpath, (source, exercise.folder)):
        raise located(
            str(output), None, "the marks would get mixed up with the input. Give -o a folder of its own."
        )
    sheet = Sheet(output)
    with _as_folder(source) as folder:
        submissions = find_submissions(folder, load_bytes(exercise.starter), output)
        if not submissions:
            raise located(
                str(source), None, "there are no submissions here. Give the folder that holds them."
            )
        of_exercise = _digest_of(exercise, {source, output})
        if sheet.progress.tried != of_exercise:
            sheet.progress.warnings = try_exercise(exercise, workers, listeners.progress)
            sheet.progress.tried = of_exercise
        for warning in sheet.progress.warnings:
            listeners.warn(warning)

        sheet.begin({each.name: f"{each.digest()[:32]} {of_exercise[:32]}" for each in submissions})
        if sheet.set_aside:
            listeners.warn(f"{MARKS} had been edited, so it is kept as {visible(str(sheet.set_aside))}.")
        gone = len(sheet.progress.marks.keys() - {each.name for each in submissions})
        if gone:
            listeners.warn(f"{MARKS} leaves out {counted(gone, 'earlier submission')} that went missing.")
        known = {name for name, mark in sheet.marks.items() if mark.holds_within(limits)}
        new = [each for each in submissions if each.name not in known]
        listeners.progress("submissions", len(known), len(submissions))
        with closing(examine_all(exercise, new, limits, workers.local)) as outcomes:
            for done, outcome in enumerate(outcomes, len(known) + 1):
                sheet.add(outcome, limits)
                listeners.marked(outcome.submission.name, sheet.marks[outcome.submission.name])
                listeners.progress("submissions", done, len(submissions))
    return Marked(sheet.marks, len(known))


@contextmanager
def _as_folder(source: Path) -> Iterator[Path]:
    if os.path.isdir(source):
        yield source
    elif os.path.isfile(source):
        with tempfile.TemporaryDirectory(prefix="sccagents-") as folder:
            unpack(source, Path(folder))
            yield Path(folder)
    else:
        raise located(str(source), None, "there is no such folder or zip file. Check the path.")


def _digest_of(exercise: Exercise, others: set[Path]) -> str:
    """Give a text that changes with sccagents and with the exercise's files, apart from the `others`."""
    digest = hashlib.sha256(version("sccagents").encode())
    skipped = set(map(os.path.realpath, others))
    for parent, folders, names in os.walk(exercise.folder):
        kept = [
            name for name in sorted([*folders, *names]) if os.path.realpath(Path(parent, name)) not in skipped
        ]
        kept = [name for name in kept if not name.startswith((".", "__pycache__"))]
        folders[:] = [name for name in kept if name in folders]
        for file in (Path(parent, name) for name in kept):
            if os.path.isfile(file):
                digest.update(repr((file.name, load_bytes(file))).encode())
    return digest.hexdigest()
