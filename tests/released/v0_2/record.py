"""Writes the pinned files of this folder. They were made with version 0.2.0, and must never change.

To see in full what a failing case gave, check out that version and run the case's scenario there.
"""

import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from tests.released.v0_2 import copies, runs, searches, simulations

HERE = Path(__file__).parent


def write(file, pinned):
    file.write_text(json.dumps(pinned, indent=0) + "\n", "utf-8")


def write_by_line(file, pinned):
    lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in pinned.items()]
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def write_starter(name, folder, starters):
    """Have `sccagents new` write a file, and store it."""
    file = Path(folder, name)
    options = [] if file.stem == "plain" else ["--from", file.stem]
    subprocess.run([sys.executable, "-m", "sccagents", "new", file, *options], check=True)
    (starters / f"{name}.txt").write_bytes(file.read_bytes())


def main():
    warnings.simplefilter("ignore")
    write(HERE / "runs.json", {protocol: runs.digest_lines(protocol) for protocol in runs.PROTOCOLS})
    write(HERE / "simulations.json", {name: simulations.digest_lines(name) for name in simulations.PROTOCOLS})
    write_by_line(HERE / "searches.json", {name: searches.finding(name) for name in searches.CHECKS})
    with tempfile.TemporaryDirectory() as folder:
        for name in copies.FILES:
            write_starter(name, folder, copies.STARTERS)
        write(HERE / "copies.json", {name: copies.digest_lines(name, folder) for name in copies.FILES})


if __name__ == "__main__":
    main()
