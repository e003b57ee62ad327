"""This module holds the errors that users meet, and the functions that put messages into words."""

import difflib
import re
from collections.abc import Iterable

# Control characters, line separators, bidirectional overrides and lone surrogates.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class InputError(ValueError):
    """The input is bad. The message says where, what, and what to do."""


class ProtocolError(RuntimeError):
    """A protocol's own code failed. The message names the node, the round and the line."""


class JudgeError(ProtocolError):
    """The code of a judge failed, while it judged another protocol."""


def visible(text: str) -> str:
    """Spell out the characters that a terminal would obey instead of showing."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def without_addresses(text: str) -> str:
    """Take out the memory addresses that Python writes for some objects, since they differ in each run."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text)


def quoted(text: object, limit: int = 60) -> str:
    """Put a user's text into quotes for a message. It is shortened, and made safe for a terminal."""
    whole = text if isinstance(text, str) else without_addresses(str(text))
    shortened = whole if len(whole) <= limit else f"{whole[:limit]}..."
    return f'"{visible(shortened)}"'


def counted(number: int, noun: str) -> str:
    """Give a number with its noun, as in "1 node" or "2,000 nodes"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def located(file: str, line: int | None, message: str) -> InputError:
    """Make an error such as `ring.yaml, line 7: unknown protocol "locl". Did you mean "local"?`."""
    place = visible(file) if line is None else f"{visible(file)}, line {line}"
    return InputError(f"{place}: {message}")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Give the sentence that follows an unknown word: its nearest spelling, or else the choices."""
    known = list(choices)
    similar = difflib.get_close_matches(word[:200].lower(), {name.lower() for name in known}, n=1)
    if similar:
        meant = next(name for name in known if name.lower() == similar[0])
        return f"Did you mean {quoted(meant)}?"
    listed = ", ".join(visible(name) for name in known[:16])
    return f"Use one of: {listed}{', ...' if len(known) > 16 else '.'}"


def missing_extra(purpose: str, extra: str) -> InputError:
    """Make the error that says how to install an optional dependency."""
    return InputError(
        f'{purpose} needs the "{extra}" extra. In your clone of sccagents, run: pip install ".[{extra}]"'
    )
