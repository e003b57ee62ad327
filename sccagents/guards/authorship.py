"""This module holds the one test of which code is a protocol's author's, and which is a library's.

Errors name the author's lines, the watchdog times the author's calls, and the test of purity reads the
author's functions. Libraries may lie anywhere: in a virtual environment, in a user's own folder of packages,
or on a path that a `.pth` file adds.
"""

import inspect
import linecache
import os
import sys
import sysconfig
from collections.abc import Set
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePath

from sccagents.protocols.reactive import Reactive

OWN_PATH = str(Path(__file__).parents[1]) + os.sep
_STANDARD_PATHS = (
    # In a browser the first begins with two slashes, and the standard library lies apart, in a zip file.
    sysconfig.get_path("stdlib").replace("//", "/") + os.sep,
    str(Path(inspect.__file__).parent) + os.sep,
)
_FOLDERS_OF_LIBRARIES = frozenset({"site-packages", "dist-packages"})
_DEPENDENCIES = frozenset({"networkx", "numpy", "pydantic", "pydantic_core"})
"""These are libraries even in a folder that holds no record of their installation."""


@lru_cache(maxsize=64)
def files_of(protocol: type | None) -> frozenset[str]:
    """Give the files that hold a protocol's methods. They are its author's even if they are installed."""
    classes = [kind for kind in (protocol or object).__mro__ if kind not in Reactive.__mro__]
    members = [member for kind in classes for member in vars(kind).values()]
    return frozenset(member.__code__.co_filename for member in members if inspect.isfunction(member))


def is_authors(file: str, protocol_files: Set[str] = frozenset()) -> bool:
    """Say whether a file holds an author's code.

    Code that has no file has a name in angle brackets. It is a notebook's cell if its lines are known, and
    otherwise a library has generated it.
    """
    if file in protocol_files:
        return True
    if file.startswith("<"):
        return file != "<string>" and not file.startswith("<frozen") and file in linecache.cache
    return not _is_in_library(file)


@lru_cache(maxsize=4096)
def _is_in_library(file: str) -> bool:
    path = PurePath(file)
    if file.startswith((OWN_PATH, *_STANDARD_PATHS)) or not _FOLDERS_OF_LIBRARIES.isdisjoint(path.parts):
        return True
    folders = [folder for folder in sys.path if folder and path.is_relative_to(folder) and file != folder]
    return any(path.relative_to(folder).parts[0] in _installed_in(folder) for folder in folders)


@lru_cache(maxsize=64)
def _installed_in(folder: str) -> Set[str]:
    """Name the packages and modules that an installer has put into a folder. Each has left a record."""
    names = set(_DEPENDENCIES)
    for record in Path(folder).glob("*.dist-info/RECORD"):
        with suppress(OSError):
            lines = record.read_text("utf-8", "replace").splitlines()
            names.update(line.partition(",")[0].partition("/")[0] for line in lines)
    return names
