"""Loads a protocol's file as Python would run a script: the modules beside it can be imported."""

import hashlib
import importlib
import sys
import threading
import types
from pathlib import Path

from sccagents.errors import located
from sccagents.guards.blame import describe

_lock = threading.RLock()
_folder: Path | None = None
"""That of the latest file. It stays importable, since a method may import when it is called."""
_added = False
_before: set[str] = set()


def helpers() -> dict[str, Path]:
    """The modules that have been imported from beside the latest file."""
    found = {}
    for name, module in list(sys.modules.items()) if _folder else ():
        top = name.partition(".")[0]
        if top not in _before and isinstance(file := vars(module).get("__file__") if module else None, str):
            path = Path(file)
            if _folder and (path.parent == _folder or path.is_relative_to(_folder / top)):
                found[name] = path
    return found


def _enter(folder: Path) -> None:
    """Forgets the last file's helpers, which may have been edited, or have namesakes beside this one."""
    global _folder, _added, _before
    for name in helpers():
        del sys.modules[name]
    if _added and str(_folder) in sys.path:
        sys.path.remove(str(_folder))
    _folder, _added, _before = folder, str(folder) not in sys.path, set(sys.modules)
    if _added:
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
        _enter(path.parent)
        try:
            exec(compile(source, file, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            raise located(
                file, None, f"this file does not load. Mend this first: {describe(error)}"
            ) from error
    return module
