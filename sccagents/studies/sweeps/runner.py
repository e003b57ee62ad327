"""Runs what a sweep's folder still lacks."""

import hashlib
import inspect
import os
import warnings
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from sccagents.errors import InputError, missing_extra
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.results.cells import plain
from sccagents.running.execute import choose_engine
from sccagents.scenario import user_code
from sccagents.scenario.registry import ProtocolChoice, find_protocol, portable, split_file, usual_workers
from sccagents.studies.sweeps.charts import write_charts
from sccagents.studies.sweeps.folder import Folder
from sccagents.studies.sweeps.grid import open_grid
from sccagents.studies.sweeps.rows import Job, Row, row_for
from sccagents.views.plots import can_plot

_MOST_TRIED = 1_000
_PLAIN = (int, float, str, tuple, list, dict, set, frozenset)


class Swept(NamedTuple):
    rows: list[Row]
    kept: int
    """How many of them an earlier attempt had finished."""
    table: Path


def run_job(job: Job, output: Path, workers: Workers, progress: Progress | None = None) -> Swept:
    grid = job.grid
    _check_any_can_run(job)
    folder = Folder(output, _identity(job), job.columns, len(grid))
    kept = len(folder.rows)
    if missing := [run for run in range(len(grid)) if run + 1 not in folder.rows]:
        travelling = replace(job, protocol=None if job.protocol is None else portable(job.protocol))
        with closing(workers.map(row_for, travelling, missing)) as rows:
            for row in rows:
                folder.add(row)
                if progress:
                    progress("runs", len(folder.rows), len(grid))
        folder.tidy()
    return Swept(list(folder.rows.values()), kept, folder.table)


def _check_any_can_run(job: Job) -> None:
    """A value that fails is a row with its error. A sweep in which all fail is a mistake in its file."""
    if job.protocol is not None:
        find_protocol(job.protocol)
        if "protocol" in job.grid.axes:
            raise job.grid.base.origin.error(
                ("sweep", "protocol"), "`protocol` is swept, and also given beside the file. Drop one."
            )
    errors = []
    firsts = range(0, len(job.grid), job.grid.repeats)
    for run in firsts[:: len(firsts) // _MOST_TRIED + 1]:
        try:
            choose_engine(*job.plan(run))
        except InputError as error:
            errors.append(error)
        else:
            return
    raise errors[0]


def _digest(file: str | Path) -> str | None:
    try:
        with Path(file).open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except OSError:
        return None


def _protocol_identity(choice: ProtocolChoice) -> dict[str, Any]:
    protocol, code = find_protocol(choice), []
    if halves := split_file(choice):
        code = [_digest(file) for file in [Path(halves[0]), *sorted(user_code.helpers().values())]]
    else:
        for own in type(protocol).__mro__:
            if own.__module__.partition(".")[0] not in ("sccagents", "abc", "typing", "builtins"):
                code.append(hashlib.sha256(_source(own).encode()).hexdigest())
    settings = {key: value for key, value in vars(protocol).items() if isinstance(value, _PLAIN)}
    return {"name": protocol.name, "sha256": code, "attributes": plain(settings)}


def _source(own: type) -> str:
    """A class that was typed into a notebook or a prompt has no source, but its methods have code."""
    try:
        return inspect.getsource(own)
    except (OSError, TypeError):
        methods = [each.__code__ for each in vars(own).values() if inspect.isfunction(each)]
        return repr(
            [
                (
                    code.co_code,
                    code.co_names,
                    [each for each in code.co_consts if isinstance(each, int | float | str)],
                )
                for code in methods
            ]
        )


def _identity(job: Job) -> dict[str, Any]:
    """All that the rows depend on. Comments, layout, the name and the description may change."""
    grid = job.grid
    files = []
    for keys in (("graph", "graph.file"), ("values",)):
        part = replace(grid, axes={key: values for key, values in grid.axes.items() if key in keys})
        named = (part.draft(run).get(keys[-1]) for run in range(0, len(part), grid.repeats))
        paths = (
            file
            for file in named
            if isinstance(file, str) and file.lower() not in ("", "random", "null", "~")
        )
        files += [_digest(grid.base.origin.beside(file)) for file in paths]
    return {
        "scenario": grid.base.changed({"name": None, "description": None}).data,
        "sweep": list(map(list, grid.axes.items())),
        "repeats": grid.repeats,
        "protocol": None if job.protocol is None else _protocol_identity(job.protocol),
        "graph files": files,
    }


def plot(job: Job, swept: Swept) -> list[Path]:
    base = job.grid.base
    title = f"{base.get('name') or Path(base.origin.file).stem or 'Sweep'}: {len(swept.rows):,} runs"
    return list(write_charts(swept.table.parent, title, list(job.grid.axes), swept.rows))


def sweep(
    source: str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str],
    *,
    protocol: ProtocolChoice | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> list[dict[str, Any]]:
    """Run a sweep file, or a dict with its keys, into the folder `output`. Gives the rows of runs.csv.

    A folder that holds part of the same sweep is completed. Swept values come back as text.
    """
    job = Job(open_grid(source), protocol)
    swept = run_job(job, Path(output), Workers(usual_workers(protocol, workers), scheduler))
    if can_plot():
        plot(job, swept)
    else:
        warnings.warn(str(missing_extra("Plotting", "plot")), stacklevel=2)
    return swept.rows
