"""How long a command takes from a cold process, beside Python itself and the import of its libraries."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from tests.benchmarks.turns import heading, race, row, shown

LIBRARIES = "import asyncio, networkx, numpy, pydantic.main, rich.console, ruamel.yaml, typer"
COMMANDS = {
    "Python alone": ["-c", "pass"],
    "Importing its libraries": ["-c", LIBRARIES],
    "`sccagents --version`": ["-m", "sccagents", "--version"],
    "`sccagents --help`": ["-m", "sccagents", "--help"],
    "`sccagents run example1`": ["-m", "sccagents", "run", "example1"],
}


def main():
    # An installed program has its bytecode, whatever this shell says. The median leaves out the first turn.
    cache = {
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": f"{tempfile.gettempdir()}/sccagents-bytecode",
    }
    start = partial(subprocess.run, stdout=subprocess.DEVNULL, env=os.environ | cache)
    contenders = {
        name: (partial(start, [sys.executable, *words]), lambda done: done.returncode)
        for name, words in COMMANDS.items()
    }
    seconds = race(contenders, 11)
    heading("Start-up", "Time", "Against the libraries")
    for name, taken in seconds.items():
        row(name, shown(taken), f"{taken / seconds['Importing its libraries']:.2f}")
