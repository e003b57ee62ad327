"""Describes everything that a sweep's rows depend on, so that a folder is continued only by the same sweep.

The description is stored in sweep.json. It must stay as it is, or users' folders could not be continued.
"""

import hashlib
import inspect
from dataclasses import replace
from pathlib import Path
from typing import Any

from sccagents.results.cells import plain
from sccagents.scenario import user_code
from sccagents.scenario.registry import ProtocolChoice, find_protocol, split_file
from sccagents.studies.sweeps.grid import Grid
from sccagents.studies.sweeps.rows import Job

_SETTING_TYPES = (int, float, str, tuple, list, dict, set, frozenset)
"""An attribute of a protocol's instance counts as a setting if it has one of these types."""
_LIBRARY_PACKAGES = ("sccagents", "abc", "typing", "builtins")
_WORDS_THAT_NAME_NO_FILE = ("", "random", "null", "~")


def sweep_identity(job: Job) -> dict[str, Any]:
    """Describe a sweep as JSON. Its file's comments, layout, name, description and laws are left out."""
    grid = job.grid
    input_files = _files_named_by(grid, "graph.file") + _files_named_by(grid, "values")
    protocols = list(map(_protocol_identity, job.protocols.values()))
    return {
        "scenario": grid.base.changed({"name": None, "description": None}).data,
        "sweep": [[key, values] for key, values in grid.axes.items()],
        "repeats": grid.repeats,
        "protocol": protocols if len(protocols) > 1 else next(iter(protocols), None),
        "graph files": [file_digest(file) for file in input_files],
    }


def _files_named_by(grid: Grid, key: str) -> list[Path]:
    """Return the files that a key of the scenario names, over all the values that the sweep gives it."""
    section = key.partition(".")[0]
    relevant_axes = {axis: values for axis, values in grid.axes.items() if axis in (section, key)}
    smaller_grid = replace(grid, axes=relevant_axes)
    files = []
    for run in smaller_grid.first_repeats():
        value = smaller_grid.draft(run).get(key)
        if isinstance(value, str) and value.lower() not in _WORDS_THAT_NAME_NO_FILE:
            files.append(grid.base.origin.beside(value))
    return files


def file_digest(file: str | Path) -> str | None:
    """Return the SHA-256 of a file, or None if the file cannot be read."""
    try:
        with Path(file).open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def _protocol_identity(choice: ProtocolChoice) -> dict[str, Any]:
    """Describe a protocol by its name, the digests of the user's code, and the settings of its instance."""
    protocol = find_protocol(choice)
    file_and_class = split_file(choice)
    if file_and_class:
        file, _ = file_and_class
        helper_files = sorted(user_code.helpers().values())
        digests = [file_digest(path) for path in [Path(file), *map(Path, helper_files)]]
    else:
        digests = [_class_digest(base) for base in type(protocol).__mro__ if _is_users_class(base)]
    settings = {name: value for name, value in vars(protocol).items() if isinstance(value, _SETTING_TYPES)}
    return {"name": protocol.name, "sha256": digests, "attributes": plain(settings)}


def _is_users_class(cls: type) -> bool:
    return cls.__module__.partition(".")[0] not in _LIBRARY_PACKAGES


def _class_digest(cls: type) -> str:
    """Return the SHA-256 of a class's source. A class from a notebook has none, so its bytecode is used."""
    try:
        text = inspect.getsource(cls)
    except (OSError, TypeError):
        text = _describe_bytecode(cls)
    return hashlib.sha256(text.encode()).hexdigest()


def _describe_bytecode(cls: type) -> str:
    """Return the instructions, names and simple constants of a class's methods, as text."""
    methods = []
    for member in vars(cls).values():
        if inspect.isfunction(member):
            code = member.__code__
            constants = [constant for constant in code.co_consts if isinstance(constant, int | float | str)]
            methods.append((code.co_code, code.co_names, constants))
    return repr(methods)
