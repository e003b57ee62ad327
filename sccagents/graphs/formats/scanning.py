"""This module walks through text by lines or by tokens, and keeps the builder's line number up to date."""

import re
from collections.abc import Iterator
from html.entities import html5

from sccagents.errors import InputError, quoted
from sccagents.graphs.builder import Builder

_REFERENCE = re.compile(r"&(?:#(?P<decimal>[0-9]{1,7})|#[xX](?P<hex>[0-9a-fA-F]{1,6})|(?P<name>\w{1,32}));")
_CHUNK_CHARACTERS = 1 << 16


def read_lines(text: str, builder: Builder, comment_marks: tuple[str, ...]) -> Iterator[str]:
    """Yield each line that is neither blank nor a comment, trimmed."""
    start = 0
    first_number = 1
    # The text is split a chunk at a time, because a list of all its lines would take much memory.
    while start < len(text):
        stop = text.find("\n", start + _CHUNK_CHARACTERS) + 1 or len(text)
        lines = text[start:stop].split("\n")
        for number, line in enumerate(map(str.strip, lines), first_number):
            if line and not line.startswith(comment_marks):
                builder.line = number
                yield line
        start = stop
        first_number += len(lines) - 1


def expand_references(text: str, by_name: bool = True) -> str:
    """Turn `&#233;` into é. With `by_name`, do the same for `&eacute;`.

    `html.unescape` is not used, because it would also change the name `R&notes`.
    """
    if "&" not in text:
        return text
    return _REFERENCE.sub(lambda reference: _expand(reference, by_name), text)


def _expand(reference: re.Match[str], by_name: bool) -> str:
    """Return the character that a reference stands for, or else the reference unchanged."""
    unchanged = reference[0]
    if reference["name"]:
        return html5.get(f"{reference['name']};", unchanged) if by_name else unchanged
    code = int(reference["decimal"]) if reference["decimal"] else int(reference["hex"], 16)
    is_character = 0 < code < 0xD800 or 0xE000 <= code < 0x110000
    return chr(code) if is_character else unchanged


class Tokenizer:
    """A cursor on the current token of a text.

    `gap` is the pattern for what lies between tokens. `pattern` has a named group for each kind of token.
    Any other character is a token of the kind "other", and the last token has the kind "end".
    """

    def __init__(self, text: str, builder: Builder, gap: str, pattern: str) -> None:
        self.text = text
        self.kind = ""
        self.value = ""
        self.position = 0
        """The offset at which the search for the next token begins."""
        self._builder = builder
        self._match = re.compile(rf"(?:{gap})*+(?:{pattern}|(?P<other>\S)|(?P<end>\Z))").match
        self._token_start = 0
        self._line = 1
        builder.line = 1
        self.advance()

    def advance(self) -> str:
        """Move to the next token, and return the value of the one that was current."""
        previous = self.value
        found = self._match(self.text, self.position)
        assert found and found.lastgroup  # The last two groups match whatever is left.
        self.kind = found.lastgroup
        self.value = found[self.kind]
        start, self.position = found.span(self.kind)
        if self.kind != "end":
            self._line += self.text.count("\n", self._token_start, start)
            self._token_start = start
            self._builder.line = self._line
        return previous

    def unexpected(self, wanted: str, advice: str = "Correct the line.") -> InputError:
        """Return the error for finding the current token where `wanted` should stand."""
        if self.kind == "end":
            problem = f"the file ends where {wanted} should follow, so it seems cut short. Get a whole copy."
        elif self.kind == "other" and self.value == '"':
            problem = "a quote opens here and never closes. Close it, or get a whole copy of the file."
        else:
            problem = f"{wanted} should stand here, not {quoted(self.value)}. {advice}"
        return self._builder.error(problem)
