"""This module runs each submission in a process and a scratch folder of its own, within limits.

That keeps an honest mistake from harming another submission. It is no sandbox.
"""

import json
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from sccagents.errors import counted, quoted
from sccagents.marking import examining
from sccagents.marking.submissions import Submission
from sccagents.scenario import user_code
from sccagents.scenario.exercise import Exercise

_SECONDS_BETWEEN_LOOKS = 0.1
_LOOKS_BETWEEN_LISTINGS = 10
"""To list the processes that a submission has started, all the machine's processes must be read."""


class Limits(NamedTuple):
    """What the check of one submission may take."""

    seconds: float
    megabytes: int


class Outcome(NamedTuple):
    """What came of one submission."""

    submission: Submission
    reason: str | None
    """Why it failed, or None if it passed."""
    replay: bytes | None = None
    counterexample: bytes | None = None
    measurements: bytes | None = None


def examine_all(
    exercise: Exercise, submissions: Iterable[Submission], limits: Limits, at_once: int
) -> Generator[Outcome, None, None]:
    """Give the outcome of each submission as soon as it is known. Close the generator to end the rest."""
    user_code.forget_folder()  # each process inherits this one's path of imports
    running: list[_Examination] = []
    try:
        for submission in submissions:
            if submission.main is None:
                yield Outcome(submission, submission.problem)
                continue
            while len(running) >= at_once:
                yield from _finished(running)
            running.append(_Examination(submission, limits))
            running[-1].start(exercise)
        while running:
            yield from _finished(running)
    finally:
        for examination in running:
            examination.close()


def _finished(running: list["_Examination"]) -> Generator[Outcome, None, None]:
    """Wait a moment, and take those examinations out of the list that are over."""
    wait([each.process.sentinel for each in running if each.process], _SECONDS_BETWEEN_LOOKS)
    for examination in list(running):
        outcome = examination.outcome()
        if outcome:
            examination.close()
            running.remove(examination)
            yield outcome


def _context() -> Any:
    """Where it can, each process is a copy of one that has imported sccagents and run nobody's code."""
    if sys.platform == "win32":
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([examining.__name__])
    return context


class _Examination:
    """The process of one submission, and its scratch folder."""

    def __init__(self, submission: Submission, limits: Limits) -> None:
        self.process: Any = None
        self._submission = submission
        self._limits = limits
        self._folder = tempfile.TemporaryDirectory(prefix="sccagents-", ignore_cleanup_errors=True)
        self._scratch = Path(self._folder.name)
        self._unreadable: str | None = None
        self._began = 0.0
        self._looks = 0
        self._watched: list[Any] = []

    def start(self, exercise: Exercise) -> None:
        for name, file in self._submission.files.items():
            copy = self._scratch / examining.WORK / name
            try:
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
            except OSError as error:
                self._unreadable = f"its file {quoted(name)} cannot be read ({error.strerror})"
                return
        main = str(self._submission.main)
        has_other_code = sum(name.lower().endswith(".py") for name in self._submission.files) > 1
        job = examining.Job(
            exercise.folder.absolute(), self._scratch, main, self._limits.megabytes, has_other_code
        )
        process = _context().Process(target=examining.examine, args=(job,))
        process.start()
        self.process = process
        self._began = time.monotonic()

    def outcome(self) -> Outcome | None:
        """Give the outcome if the process has ended or has passed a limit, and otherwise None."""
        if self._unreadable:
            return Outcome(self._submission, self._unreadable)
        if self.process.is_alive():
            excess = self._excess()
            return Outcome(self._submission, excess) if excess else None
        try:
            reason = json.loads((self._scratch / examining.MARK).read_bytes())
        except (OSError, ValueError):
            code = self.process.exitcode
            how = f"with the signal {-code}" if code < 0 else f"with the exit code {code}"
            return Outcome(self._submission, f"it ended its own process {how}, before it was judged")
        files = map(self._read, (examining.REPLAY, examining.COUNTEREXAMPLE, examining.MEASUREMENTS))
        return Outcome(self._submission, None if reason is None else str(reason), *files)

    def _read(self, name: str) -> bytes | None:
        file = self._scratch / name
        return file.read_bytes() if os.path.isfile(file) else None

    def _excess(self) -> str | None:
        """Say which limit the process has passed, if any. That of memory holds for each of its processes."""
        seconds, megabytes = self._limits
        if time.monotonic() - self._began > seconds:
            return f"its check took longer than the limit of {seconds:g} seconds"
        if self._looks % _LOOKS_BETWEEN_LISTINGS == 0:
            self._watched = self._family()
        self._looks += 1
        for process in self._watched:
            with suppress(psutil.Error):
                if process.memory_info().rss > megabytes * 10**6:
                    return f"it took more memory than the limit of {counted(megabytes, 'megabyte')}"
        return None

    def _family(self) -> list[Any]:
        with suppress(psutil.Error):
            first = psutil.Process(self.process.pid)
            return [first, *first.children(recursive=True)]
        return []

    def close(self) -> None:
        """End the process and all that it has started, and remove the scratch folder."""
        if self.process:
            for process in self._family() if self.process.is_alive() else ():
                with suppress(psutil.Error):
                    process.kill()
            if sys.platform != "win32":
                with suppress(OSError):
                    os.killpg(self.process.pid, signal.SIGKILL)
            self.process.join()
            self.process.close()
            self.process = None
        self._folder.cleanup()
