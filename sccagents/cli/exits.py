"""This module holds the ways in which the command ends. It imports no library, so it is quick to load."""

import sys

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def exit_with_version() -> None:
    """Print the version, and end the process."""
    from importlib.metadata import version

    print(f"sccagents {version('sccagents')}")
    sys.exit(0)
