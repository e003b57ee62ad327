"""This module compiles Python files ahead of time, which saves a browser most of its starting time.

Bytecode belongs to one version of Python, so the compiler is Pyodide itself, which runs under Node.js.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

from sccagents.site.contents import unzipped, zipped
from sccagents.site.packs import Files
from sccagents.site.pins import PYTHON_VERSION

_SHORT_VERSION = PYTHON_VERSION.replace(".", "")
STANDARD_FOLDER = f"/lib/python{_SHORT_VERSION}.zip"
PACKAGES_FOLDER = f"/lib/python{PYTHON_VERSION}/site-packages"
"""These are the folders in which Pyodide finds the standard library and the installed packages."""

PATIENCE_SECONDS = 600
_ASSETS = Path(__file__).with_name("assets")


class NoCompiler(Exception):
    """Node.js is missing, or cannot run Pyodide."""


def with_bytecode(files: Files, folder: str, pyodide: Files, keep_sources: bool) -> Files:
    """Give the files with bytecode beside their sources, or in place of them.

    The `folder` is where the files will lie in the browser. A file that does not compile stays as it is.
    """
    sources = {path: content for path, content in files.items() if path.endswith(".py")}
    result = dict(files)
    for path, bytecode in _compile(sources, folder, pyodide).items():
        if keep_sources:
            parent, _, name = path.removesuffix(".py").rpartition("/")
            result[f"{parent}/__pycache__/{name}.cpython-{_SHORT_VERSION}.pyc"] = bytecode
        else:
            del result[path]
            result[f"{path}c"] = bytecode
    return result


def _compile(sources: Files, folder: str, pyodide: Files) -> Files:
    """Give the bytecode of each source, under the source's own path."""
    try:
        return unzipped(run_under_node("compile.mjs", sources, folder, pyodide, "bytecode.zip"))
    except (OSError, subprocess.SubprocessError) as error:
        raise NoCompiler from error


def run_under_node(script: str, sources: Files, folder: str, pyodide: Files, output: str) -> bytes:
    """Run one of the assets beside Pyodide's files and sources.zip, and give the file that it writes."""
    node = shutil.which("node")
    if not node:
        raise FileNotFoundError("Node.js was not found")
    workshop = pyodide | {
        script: (_ASSETS / script).read_bytes(),
        "sources.zip": zipped(sources),
        "node_modules/ws/index.js": b"",  # Pyodide imports this package, but uses it only to open sockets
    }
    with tempfile.TemporaryDirectory() as scratch:
        for path, content in workshop.items():
            file = Path(scratch, path)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
        subprocess.run(
            [node, script, folder],
            cwd=scratch,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=PATIENCE_SECONDS,
            check=True,
        )
        return Path(scratch, output).read_bytes()
