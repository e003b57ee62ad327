"""The console, and text that is safe to put on it."""

import io
import sys
from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from sccagents.errors import visible
from sccagents.views.summary import Line

_TONES = {"plain": "", "good": "green", "bad": "bold red"}
_LABEL = 11


class Screen(Console):
    """Reads no markup or emoji codes, and spells out what its stream cannot encode."""

    def __init__(self, stderr: bool = False) -> None:
        stream = sys.stderr if stderr else sys.stdout
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
        # FORCE_COLOR must not turn a pipe into something that is paced and redrawn.
        terminal = None if stream.isatty() else False
        super().__init__(file=stream, force_terminal=terminal, markup=False, emoji=False, highlight=False)

    def on_broken_pipe(self) -> None:
        raise BrokenPipeError

    @property
    def animated(self) -> bool:
        return self.is_terminal and not self.is_dumb_terminal

    def glyph(self, fine: str, plain: str) -> str:
        return fine if self.is_terminal and self.encoding.startswith("utf") else plain

    def safe(self, text: str) -> str:
        """The text as it will appear, so that its width can be measured."""
        return visible(text).encode(self.encoding, "backslashreplace").decode(self.encoding)

    def write(self, lines: Iterable[Text]) -> None:
        """Lines that are already laid out."""
        if self.is_terminal:
            self.print(Text("\n").join(lines), soft_wrap=True)
        else:
            self.file.writelines(f"{line.plain.rstrip()}\n" for line in lines)
            self.file.flush()

    def wrapped(self, text: str, style: str = "", label: str = "", indent: int = 0) -> list[Text]:
        """A paragraph beside a label. A pipe gets it on one line."""
        whole = Text(self.safe(text), style)
        lines = whole.wrap(self, max(self.width - indent, 10)) if self.is_terminal else [whole]
        for line in lines:
            line.rstrip()
        return [
            Text.assemble((("" if position else label).ljust(indent), "bold"), line)
            for position, line in enumerate(lines)
        ]

    def say(self, text: str = "", style: str = "") -> None:
        self.write(self.wrapped(text, style))

    def verbatim(self, text: str, style: str = "") -> None:
        """One line that is never broken, so that a path or a command in it can be copied."""
        self.write([Text(self.safe(text), style)])

    def labelled(self, lines: Iterable[Line], indent: int = _LABEL) -> None:
        for line in lines:
            self.write(self.wrapped(line.text, _TONES[line.tone], self.safe(line.label), indent))
