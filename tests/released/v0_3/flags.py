"""The commands of version 0.3.0, and a way to list their flags."""

import re

COMMANDS = ["run", "play", "site", "list", "new", "schema", "check", "sweep", "reproduce"]


def flags_in(help_text):
    """Return the flags that begin the lines of a command's help."""
    beginnings = re.findall(r"^  (-[\w-]+(?:(?:,| /) -[\w-]+)*)", help_text, re.MULTILINE)
    return sorted(re.findall(r"-[\w-]+", " ".join(beginnings)))
