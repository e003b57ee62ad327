"""Walks through text by lines or by tokens, and keeps the builder's line number up to date."""

import re
from collections.abc import Iterator
from html.entities import html5

from sccagents.errors import InputError, quoted
from sccagents.graphs.builder import Builder

_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{1,32}));")


def content_lines(text: str, builder: Builder, comments: tuple[str, ...]) -> Iterator[str]:
    """Each line that is neither blank nor a comment, trimmed."""
    start, first = 0, 1
    while start < len(text):
        stop = text.find("\n", start + (1 << 16)) + 1 or len(text)
        lines = text[start:stop].split("\n")
        for number, line in enumerate(lines, first):
            if (line := line.strip()) and not line.startswith(comments):
                builder.line = number
                yield line
        start, first = stop, first + len(lines) - 1


def expand_references(text: str, by_name: bool = True) -> str:
    """Turns `&#233;` and `&eacute;` into é. `html.unescape` would also change the name `R&notes`."""
    if "&" not in text:
        return text
    return _REFERENCE.sub(lambda found: _character(found) if by_name or not found[3] else found[0], text)


def _character(found: re.Match[str]) -> str:
    if found[3]:
        return html5.get(f"{found[3]};", found[0])
    code = int(found[1]) if found[1] else int(found[2], 16)
    return chr(code) if 0 < code < 0xD800 or 0xE000 <= code < 0x110000 else found[0]


class Tokens:
    """The current token. Its kind is the name of the pattern's group that matched, or "end"."""

    def __init__(self, text: str, builder: Builder, gap: str, pattern: str) -> None:
        self.text, self.builder = text, builder
        self._match = re.compile(rf"(?:{gap})*+(?:{pattern}|(?P<other>\S)|(?P<end>\Z))").match
        self.kind = self.value = ""
        self.position = self._start = 0
        self._line = builder.line = 1
        self.advance()

    def advance(self) -> str:
        """Moves on, and returns the token that is left behind."""
        passed = self.value
        found = self._match(self.text, self.position)
        assert found and found.lastgroup  # The last two groups match whatever is left.
        self.kind = found.lastgroup
        self.value = found[self.kind]
        start, self.position = found.span(self.kind)
        if self.kind != "end":
            self._line += self.text.count("\n", self._start, start)
            self._start, self.builder.line = start, self._line
        return passed

    def unexpected(self, wanted: str, advice: str = "Correct the line.") -> InputError:
        if self.kind == "end":
            problem = f"the file ends where {wanted} should follow, so it seems cut short. Get a whole copy."
        elif self.kind == "other" and self.value == '"':
            problem = "a quote opens here and never closes. Close it, or get a whole copy of the file."
        else:
            problem = f"{wanted} should stand here, not {quoted(self.value)}. {advice}"
        return self.builder.error(problem)
