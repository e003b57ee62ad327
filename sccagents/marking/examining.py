"""This module checks one submission, in that submission's own process, and writes its mark to files."""

import gc
import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import NamedTuple

from sccagents.errors import InputError, ProtocolError
from sccagents.marking.trying import measure_own_graph
from sccagents.parallel import Workers
from sccagents.scenario.registry import with_judge
from sccagents.searches.check import prepare_search
from sccagents.searches.exhaustive.scope import Bounds
from sccagents.searches.result import Finding
from sccagents.searches.wording import account_of
from sccagents.views.replay.page import replay_html
from sccagents.views.summary import summary_lines

WORK = "work"
"""The submission's files lie in this part of the scratch folder. The next four files lie beside it."""
MARK = "mark.json"
REPLAY = "replay.html"
COUNTEREXAMPLE = "counterexample.yaml"
MEASUREMENTS = "measurements.json"
_SPARE_ADDRESSES = 2 << 30


class Job(NamedTuple):
    """What the process of one submission is given."""

    exercise: Path
    scratch: Path
    main: str
    megabytes: int
    has_other_code: bool


def examine(job: Job) -> None:
    """Cut this process off from the terminal, check the submission, and write what came of it."""
    gc.freeze()  # a collection would walk, and so copy, all that this process shares with the others
    _isolate(job)
    try:
        search = prepare_search(with_judge(job.main, job.exercise), None, {}, Workers(1), False, Bounds())
        finding = search.run(None)
        reason = None if finding.result.ok else _reason_for(finding)
        if finding.result.counterexample:
            finding.result.save(job.scratch / COUNTEREXAMPLE)
        if finding.record:
            page = _without_folder(replay_html(finding.record), job.exercise)
            (job.scratch / REPLAY).write_bytes(page.encode("utf-8", "backslashreplace"))
        if finding.result.ok or finding.finished:
            with suppress(BaseException):  # the mark stands, whatever becomes of one more run
                (job.scratch / MEASUREMENTS).write_text(
                    json.dumps(measure_own_graph(search).numbers), "ascii"
                )
    except (InputError, ProtocolError) as error:
        reason = _on_one_line(str(error))
    except BaseException as error:  # a student's code can raise anything, and break anything
        reason = f"its check ended with {type(error).__name__}: {error}".removesuffix(": ")
    if reason is not None:
        reason = _without_folder(". ".join([reason, *_shadowed_modules(job)]), job.exercise)
        reason = f"{job.main}: {reason}" if job.has_other_code and not reason.startswith(job.main) else reason
    (job.scratch / MARK).write_text(json.dumps(reason), "ascii")
    os._exit(0)  # a thread that the student's code has started must not keep the process alive


def _isolate(job: Job) -> None:
    # The folder in which `mark` was started may hold a solution, or the files of other students.
    private = {os.path.realpath(folder) for folder in (".", job.exercise)}
    sys.path[:] = [folder for folder in sys.path if os.path.realpath(folder) not in private]
    os.chdir(job.scratch / WORK)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(nowhere, stream)
    if sys.platform != "win32":
        import resource

        import psutil

        os.setsid()  # so that all its processes can be ended together, and none can open the terminal
        # The marker measures the memory now and then. This limit is for one huge request in between.
        most = psutil.Process().memory_info().vms + 2 * job.megabytes * 10**6 + _SPARE_ADDRESSES
        with suppress(ValueError, OSError, OverflowError):
            resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _on_one_line(text: str) -> str:
    return re.sub(r"\.?\s*\n\s*", ". ", text)


def _reason_for(finding: Finding) -> str:
    """Say how a submission failed, on which graph, and with which first mistakes."""
    result = finding.result
    failure = _on_one_line(str(result.failure))
    parts = [f"the judge itself failed on it: {failure}" if finding.is_judges_fault else failure]
    if finding.record and finding.finished:
        from_verdict = dropwhile(lambda line: line.label != "Correct", summary_lines(finding.record))
        details = takewhile(lambda line: line.label in ("Correct", ""), from_verdict)
        parts += [line.text for line in details if not line.label and line.text not in failure][:3]
    if result.counterexample:
        lines = takewhile(lambda line: line.label != "First", account_of(result, "").lines)
        parts += [f"{line.label.lower()}: {line.text}" for line in lines if line.label]
    return "; ".join(parts)


def _shadowed_modules(job: Job) -> Iterator[str]:
    """Name each helper that cannot be imported, since a module of Python or of a library has its name."""
    main = job.scratch / WORK / job.main
    for file in sorted(main.parent.glob("*.py")):
        is_taken = file.stem in sys.stdlib_module_names or file.stem in (
            "sccagents",
            "networkx",
            "numpy",
            "pydantic",
        )
        if is_taken:
            yield f"Its {file.name} has the name of a module that `import {file.stem}` finds first. Rename it"


def _without_folder(text: str, exercise: Path) -> str:
    """Take the teacher's own path out of what a student may get."""
    folder = f"{exercise}{os.sep}"
    return text.replace(folder, "").replace(json.dumps(folder)[1:-1], "")
