"""The ways in which the command ends. This module imports no library, so that it is quick to load."""

import sys

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def exit_with_version() -> None:
    from importlib.metadata import version

    print(f"sccagents {version('sccagents')}")
    sys.exit(0)
