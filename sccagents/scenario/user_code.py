"""This module loads a protocol's file as Python runs a script: the modules beside it can be imported.

The file and those helpers always run from their source, so that no stale bytecode hides an edit.
"""

import hashlib
import importlib
import io
import linecache
import os
import sys
import threading
import types
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import decode_source
from pathlib import Path
from typing import NamedTuple

from sccagents.errors import InputError, located
from sccagents.graphs.decoding import decode
from sccagents.guards.blame import describe, places_of

MODULE_PREFIX = "sccagents_protocol_"
"""The name of the module of each protocol's file begins so."""


class SourceFiles:
    """The files that one loading of a protocol has read or looked for, each as it was at that time."""

    def __init__(self) -> None:
        self._versions: dict[Path, tuple[int, bytes] | None] = {}

    def note(self, path: Path) -> None:
        self._versions.setdefault(path, _version_of(path))

    def have_changed(self) -> bool:
        """Say whether any of the files has been saved, made or deleted since."""
        return any(_version_of(path) != version for path, version in list(self._versions.items()))


def _version_of(path: Path) -> tuple[int, bytes] | None:
    """Give a file's time and its contents. Some disks give two saves in one second the same time."""
    try:
        return path.stat().st_mtime_ns, path.read_bytes()
    except OSError:
        return None


class _ScriptFolder(NamedTuple):
    """The folder of a protocol's file, and what must be undone when another file is loaded."""

    path: Path
    added_to_sys_path: bool
    modules_before: set[str]
    """The names of the modules that had been imported before the file was loaded."""
    sources: SourceFiles

    def holds(self, module: str, file: Path) -> bool:
        """Say whether a module, which has this file, is one of the helpers in this folder."""
        package = module.partition(".")[0]
        is_here = file.parent == self.path or file.is_relative_to(self.path / package)
        return is_here and package not in self.modules_before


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
        if not module or name.partition(".")[0] in folder.modules_before:
            continue
        file = getattr(module, "__dict__", {}).get("__file__")  # a browser's module `js` has none
        if isinstance(file, str) and folder.holds(name, Path(file)):
            found[name] = Path(file)
    return found


def latest_sources() -> SourceFiles:
    """Give the files of the latest protocol, even if it did not load. A later import adds to them."""
    return _latest.sources if _latest else SourceFiles()


def source_text(content: bytes, file: str) -> str:
    """Decode a file of code as Python does. Where Python cannot, read it as Windows saves text."""
    if b"\0" not in content:
        with suppress(SyntaxError, UnicodeDecodeError, LookupError):
            return decode_source(content)
    try:
        return decode(content, file)
    except InputError:
        raise located(file, None, "this is not text that can be read. Save it as UTF-8.") from None


def _compiled(content: bytes, file: str) -> types.CodeType:
    """Compile a file. Messages and the test of purity must see this version's lines, in whatever encoding."""
    text = source_text(content, file)
    linecache.cache[file] = len(content), None, io.StringIO(text).readlines(), file
    return compile(text, file, "exec", dont_inherit=True)


class _HelperLoader(SourceFileLoader):
    """This loader neither reads nor writes bytecode."""

    def get_code(self, fullname: str) -> types.CodeType:
        return _compiled(self.get_data(self.path), self.path)


class _HelperFinder:
    """This finder notes each helper that an import asks for, whether or not it exists and loads."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None = None, target: types.ModuleType | None = None
    ) -> ModuleSpec | None:
        folder = _latest
        if folder is None or name.partition(".")[0] in folder.modules_before:
            return None
        spec = PathFinder.find_spec(name, path, target)
        if spec is None:
            stem = folder.path.joinpath(*name.split("."))
            folder.sources.note(Path(f"{stem}.py"))
            folder.sources.note(stem / "__init__.py")
        elif isinstance(spec.loader, SourceFileLoader) and folder.holds(name, Path(spec.loader.path)):
            folder.sources.note(Path(spec.loader.path))
            spec.loader = _HelperLoader(name, spec.loader.path)
        return spec


def _forget_helpers() -> None:
    """Forget the helpers of the latest file. They may have been edited, or have namesakes elsewhere."""
    for name in helpers():
        while name:  # a package without an __init__.py has no file, yet it holds on to its modules
            sys.modules.pop(name, None)
            name = name.rpartition(".")[0]


def forget_folder() -> None:
    """Make the modules beside the latest file unknown again."""
    global _latest
    with _lock:
        _forget_helpers()
        if _latest and _latest.added_to_sys_path and str(_latest.path) in sys.path:
            sys.path.remove(str(_latest.path))
        _latest = None


def _make_importable(folder: Path, script: str) -> None:
    """Let imports find this folder in the place of the one before. The module `script` is no helper."""
    global _latest
    forget_folder()
    is_new = str(folder) not in sys.path
    _latest = _ScriptFolder(folder, is_new, {*sys.modules, script}, SourceFiles())
    if is_new:
        sys.path.append(str(folder))
    if _HelperFinder not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _HelperFinder)
    importlib.invalidate_caches()


def execute(file: str) -> types.ModuleType:
    """Run the file as a module of its own."""
    path = Path(os.path.realpath(file))
    module = types.ModuleType(f"{MODULE_PREFIX}{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = file
    with _lock:
        _make_importable(path.parent, module.__name__)
        latest_sources().note(Path(file).absolute())
        try:
            source = Path(file).read_bytes()
        except OSError as error:
            raise located(file, None, f"cannot be read ({error.strerror}). Check the path.") from None
        sys.modules[module.__name__] = module  # pydantic looks there for the names in annotations
        try:
            exec(_compiled(source, file), vars(module))
        except (Exception, SystemExit) as error:
            if isinstance(error, InputError) and not places_of(error, None):  # the file is no text
                raise
            raise located(
                file, None, f"this file does not load. Mend this first: {describe(error)}"
            ) from error
    return module
