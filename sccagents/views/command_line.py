"""This module writes the commands that sccagents suggests, so that a user can paste them into a shell."""

import shlex
import subprocess
import sys


def command_line(*words: str) -> str:
    """Give a command that can be pasted into this system's shell."""
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return join(["sccagents", *words])
