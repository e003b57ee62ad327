"""This module writes the commands that sccagents suggests, so that a user can paste them into a shell."""

import shlex
import subprocess
import sys


def shell_line(*words: str) -> str:
    """Give a command that can be pasted into this system's shell."""
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return join(words)


def command_line(*arguments: str) -> str:
    """Give such a command for sccagents itself."""
    return shell_line("sccagents", *arguments)
