"""This module chooses the files that a browser needs, from the downloads and from this package."""

import io
import json
import tarfile
import zipfile
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path

from sccagents.scenario import bundled
from sccagents.site.packs import Files
from sccagents.site.pins import EDITOR, PYODIDE, Pin

STANDARD_LIBRARY = "python_stdlib.zip"
_LOCK = "pyodide-lock.json"
_PYODIDE_FILES = ("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", STANDARD_LIBRARY, _LOCK)
_EDITOR_FOLDER = "src-min-noconflict/"
_EDITOR_FILES = ("ace.js", "mode-python.js", "ext-searchbox.js", "theme-tomorrow_night.js")
_UNUSED_IN_LIBRARIES = (
    "*/tests/*",
    "*/conftest.py",
    "numpy/_core/*_tests.*",
    "numpy/_pyinstaller/*",
    "numpy/f2py/*",
    "numpy/random/_examples/*",
    "pydantic/mypy.py",
    "pydantic/v1/*",
)
_UNUSED_IN_PACKAGE = (
    "*/__pycache__/*",
    "*/.*",
    "*~",
    "sccagents/__main__.py",
    "sccagents/cli/*",
    "sccagents/cluster/*",
    "sccagents/marking/*",
    "*/exercises/*/solution.py",
    "sccagents/views/terminal/*",
)
_NOTICE = """\
This site holds the following works of others. Their licences are in the folders beside this file.

{works}

Pyodide is under the Mozilla Public License 2.0, which is at https://mozilla.org/MPL/2.0/.
Its source code is at https://github.com/pyodide/pyodide, under the tag {pyodide}.
Pyodide holds CPython, which is copyright (c) 2001 Python Software Foundation, all rights reserved.
Python's licence is the one in the folder typing_extensions.

These libraries are compiled into Pyodide: Emscripten's runtime with musl (MIT), libc++ (Apache-2.0 with
LLVM's exception), hiwire (MPL-2.0), libffi (MIT), zlib (Zlib), bzip2 (bzip2-1.0.6), liblzma (0BSD or public
domain), Zstandard (BSD-3-Clause), SQLite (public domain), Expat (MIT), mpdecimal (BSD-2-Clause) and
HACL* (MIT).
{compiled}
Python files may have been compiled to bytecode, and files that are not needed were left out.
Nothing else was changed, except that Pyodide's list of packages to download is empty.
"""


def unzipped(archive: bytes) -> Files:
    """Give the files of a zip archive, such as a wheel."""
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        return {entry.filename: opened.read(entry) for entry in opened.infolist() if not entry.is_dir()}


def zipped(files: Files) -> bytes:
    """Give a zip archive with no compression and no dates."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as opened:
        for path in sorted(files):
            opened.writestr(zipfile.ZipInfo(path), files[path])
    return archive.getvalue()


def _from_npm(archive: bytes, folder: str, names: tuple[str, ...]) -> Files:
    """Give the named files from one folder of an npm package."""
    wanted = {f"package/{folder}{name}": name for name in names}
    found = {}
    with tarfile.open(fileobj=io.BytesIO(archive)) as opened:
        for member in opened:
            file = opened.extractfile(member) if member.name in wanted else None
            if file:
                found[wanted[member.name]] = file.read()
    return {name: found[name] for name in names}


def _matches(path: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(path, pattern) for pattern in patterns)


def pyodide_files(fetched: Mapping[Pin, bytes]) -> Files:
    """Give Pyodide's files. Its list of packages is emptied, so that it can never ask a host for one."""
    files = _from_npm(fetched[PYODIDE], "", _PYODIDE_FILES)
    lock = json.loads(files[_LOCK]) | {"packages": {}}
    return files | {_LOCK: json.dumps(lock).encode()}


def editor_files(fetched: Mapping[Pin, bytes]) -> Files:
    """Give the editor's scripts, numbered in the order in which they must run."""
    scripts = _from_npm(fetched[EDITOR], _EDITOR_FOLDER, _EDITOR_FILES)
    return {f"{number}-{name}": script for number, (name, script) in enumerate(scripts.items())}


def _libraries(fetched: Mapping[Pin, bytes]) -> list[Pin]:
    return sorted(pin for pin in fetched if pin.program == "pip")


def is_left_out(module: str) -> bool:
    """Say whether the runtime lacks this part of a library or of this package."""
    path = module.replace(".", "/")
    patterns = (*_UNUSED_IN_LIBRARIES, *_UNUSED_IN_PACKAGE)
    return _matches(f"{path}.py", patterns) or _matches(f"{path}/__init__.py", patterns)


def library_files(fetched: Mapping[Pin, bytes]) -> Files:
    """Give the modules of all the libraries, by their paths within site-packages."""
    return {
        path: content
        for pin in _libraries(fetched)
        for path, content in unzipped(fetched[pin]).items()
        if path.endswith((".py", ".so", "/atlas.dat.gz")) and not _matches(path, _UNUSED_IN_LIBRARIES)
    }


def package_files() -> Files:
    """Give this package's files as a wheel holds them, also when it runs from a clone."""
    folders = {"sccagents": Path(__file__).parents[1], "sccagents/scenario/bundled_files": bundled.FOLDER}
    files = {
        f"{prefix}/{file.relative_to(folder).as_posix()}": file
        for prefix, folder in folders.items()
        for file in folder.rglob("*")
        if file.is_file()
    }
    return {path: file.read_bytes() for path, file in files.items() if not _matches(path, _UNUSED_IN_PACKAGE)}


def _compiled_into(pin: Pin, wheel: bytes) -> str:
    """Name the libraries that a wheel's own bill of materials lists, with their licences."""
    lines = []
    for path, content in unzipped(wheel).items():
        if fnmatchcase(path, "*.dist-info/sboms/*.json"):
            for part in json.loads(content).get("components", []):
                licences = ", ".join(
                    filter(None, (each.get("expression") for each in part.get("licenses", [])))
                )
                lines.append(
                    f"    {part.get('name')} {part.get('version')} ({licences or 'see its source'})\n"
                )
    return f"\nThese libraries went into {pin.name}:\n\n{''.join(lines)}" if lines else ""


def licence_files(fetched: Mapping[Pin, bytes]) -> Files:
    """Give a notice that names every work, and the licences that come with each."""
    works = "\n".join(f"    {pin.name} {pin.version}" for pin in (PYODIDE, EDITOR, *_libraries(fetched)))
    compiled = "".join(_compiled_into(pin, fetched[pin]) for pin in _libraries(fetched))
    files = {
        "NOTICE.txt": _NOTICE.format(works=works, pyodide=PYODIDE.version, compiled=compiled).encode(),
        f"{EDITOR.name}/LICENSE": _from_npm(fetched[EDITOR], "", ("LICENSE",))["LICENSE"],
    }
    for pin in _libraries(fetched):
        for path, content in unzipped(fetched[pin]).items():
            inner = path.partition(".dist-info/")[2]
            if inner.startswith(("licenses/", "LICENSE")):
                files[f"{pin.name}/{inner.removeprefix('licenses/')}"] = content
    # Some hosts serve only the suffixes that they know.
    return {f"{path.removesuffix('.txt')}.txt": content for path, content in files.items()}
