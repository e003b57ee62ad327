"""The two errors that users meet, and the helpers that word them."""

import difflib
import re
from collections.abc import Iterable

# Control characters, line separators, bidirectional overrides and lone surrogates.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class InputError(ValueError):
    """Bad input. The message says where, what, and what to do."""


class ProtocolError(RuntimeError):
    """A protocol's own code failed. The message names the node, the round and the line."""


def visible(text: str) -> str:
    """Spell out the characters that a terminal would obey instead of showing."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def quoted(text: object, limit: int = 60) -> str:
    """A user's text, fit to stand in a message."""
    whole = str(text)
    return f'"{visible(whole if len(whole) <= limit else whole[:limit] + "...")}"'


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def located(file: str, line: int | None, message: str) -> InputError:
    """An error such as `ring.yaml, line 7: unknown protocol "locl". Did you mean "local"?`."""
    return InputError(f"{visible(file)}{'' if line is None else f', line {line}'}: {message}")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The sentence that follows an unknown word: its nearest spelling, or else the choices."""
    known = list(choices)
    if close := difflib.get_close_matches(word[:200].lower(), {name.lower() for name in known}, n=1):
        return f"Did you mean {quoted(next(name for name in known if name.lower() == close[0]))}?"
    listed = ", ".join(visible(name) for name in known[:16])
    return f"Use one of: {listed}{', ...' if len(known) > 16 else '.'}"


def missing_extra(purpose: str, extra: str) -> InputError:
    return InputError(
        f'{purpose} needs the "{extra}" extra. In your clone of sccagents, run: pip install ".[{extra}]"'
    )
