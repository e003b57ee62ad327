"""This module loads a protocol's file as Python runs a script: the modules beside it can be imported."""

import hashlib
import importlib
import sys
import threading
import types
from pathlib import Path
from typing import NamedTuple

from sccagents.errors import located
from sccagents.guards.blame import describe


class _ScriptFolder(NamedTuple):
    """The folder of a protocol's file, and what must be undone when another file is loaded."""

    path: Path
    added_to_sys_path: bool
    modules_before: set[str]
    """The names of the modules that had been imported before the file was loaded."""


_lock = threading.RLock()
_latest: _ScriptFolder | None = None
"""The folder of the latest file stays importable, since a method may import when it is called."""


def helpers() -> dict[str, Path]:
    """Give the file of each module that has been imported from beside the latest protocol's file."""
    folder = _latest
    if folder is None:
        return {}
    found = {}
    for name, module in list(sys.modules.items()):
        package = name.partition(".")[0]
        if not module or package in folder.modules_before:
            continue
        file = vars(module).get("__file__")
        if isinstance(file, str):
            path = Path(file)
            if path.parent == folder.path or path.is_relative_to(folder.path / package):
                found[name] = path
    return found


def _make_importable(folder: Path) -> None:
    """Let imports find this folder in the place of the one before.

    The modules from the earlier folder are forgotten. They may have been edited, or have namesakes here.
    """
    global _latest
    for name in helpers():
        del sys.modules[name]
    if _latest and _latest.added_to_sys_path and str(_latest.path) in sys.path:
        sys.path.remove(str(_latest.path))
    is_new = str(folder) not in sys.path
    _latest = _ScriptFolder(folder, is_new, set(sys.modules))
    if is_new:
        sys.path.append(str(folder))
    importlib.invalidate_caches()


def execute(file: str) -> types.ModuleType:
    """Run the file as a module of its own, from its source, so that no stale bytecode hides an edit."""
    try:
        source = Path(file).read_bytes()
    except OSError as error:
        raise located(file, None, f"cannot be read ({error.strerror}). Check the path.") from None
    path = Path(file).resolve()
    module = types.ModuleType(f"sccagents_protocol_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = file
    with _lock:
        sys.modules[module.__name__] = module  # pydantic looks there for the names in annotations
        _make_importable(path.parent)
        try:
            exec(compile(source, file, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            raise located(
                file, None, f"this file does not load. Mend this first: {describe(error)}"
            ) from error
    return module
