"""Writes the pinned files of this folder. They were made with version 0.3.0, and must never change.

To see in full what a failing case gave, check out that version and run the case's scenario there.
"""

import tempfile
import warnings
from pathlib import Path

from tests.released.v0_2.copies import FILES
from tests.released.v0_2.record import write, write_by_line, write_starter
from tests.released.v0_3 import copies, flags, runs, searches
from tests.support import in_new_process

HERE = Path(__file__).parent


def main():
    warnings.simplefilter("ignore")
    write(HERE / "runs.json", {group: digest_lines() for group, digest_lines in runs.GROUPS.items()})
    write_by_line(HERE / "searches.json", {name: searches.finding(name) for name in searches.CHECKS})
    helps = {command: in_new_process(command, "--help", text=True).stdout for command in flags.COMMANDS}
    write_by_line(HERE / "flags.json", {command: flags.flags_in(text) for command, text in helps.items()})
    with tempfile.TemporaryDirectory() as folder:
        for name in FILES:
            write_starter(name, folder, copies.STARTERS)
        write(HERE / "copies.json", {name: copies.digest_lines(name, folder) for name in FILES})


if __name__ == "__main__":
    main()
