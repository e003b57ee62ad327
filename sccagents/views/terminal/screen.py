"""The screen is the console that all terminal output goes through. It makes users' text safe to print."""

import io
import sys
from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from sccagents.errors import visible
from sccagents.views.summary import LABEL_WIDTH, Line

_TONES = {"plain": "", "good": "green", "bad": "bold red"}


class Screen(Console):
    """A screen reads no markup or emoji codes, and spells out what its stream cannot encode."""

    def __init__(self, stderr: bool = False) -> None:
        stream = sys.stderr if stderr else sys.stdout
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
        # FORCE_COLOR must not turn a pipe into something that is paced and redrawn.
        terminal = None if stream.isatty() else False
        super().__init__(file=stream, force_terminal=terminal, markup=False, emoji=False, highlight=False)

    def on_broken_pipe(self) -> None:
        """Leave a closed pipe to the caller. Rich would end the process."""
        raise BrokenPipeError

    @property
    def animated(self) -> bool:
        """Whether output can be paced and redrawn."""
        return self.is_terminal and not self.is_dumb_terminal

    def glyph(self, fine: str, plain: str) -> str:
        """Choose the fine character on a terminal that can show it, and the plain one elsewhere."""
        return fine if self.is_terminal and self.encoding.startswith("utf") else plain

    def safe(self, text: str) -> str:
        """Give the text as it will appear, so that its width can be measured."""
        return visible(text).encode(self.encoding, "backslashreplace").decode(self.encoding)

    def write(self, lines: Iterable[Text]) -> None:
        """Print lines that are laid out already. A pipe gets them without styles or trailing spaces."""
        if self.is_terminal:
            self.print(Text("\n").join(lines), soft_wrap=True)
        else:
            self.file.writelines(f"{line.plain.rstrip()}\n" for line in lines)
            self.file.flush()

    def wrapped(self, text: str, style: str = "", label: str = "", indent: int = 0) -> list[Text]:
        """Lay out a paragraph with a label in its margin. For a pipe, the paragraph stays on one line."""
        whole = Text(self.safe(text), style)
        lines = whole.wrap(self, max(self.width - indent, 10)) if self.is_terminal else [whole]
        for line in lines:
            line.rstrip()
        margins = [label.ljust(indent), *[" " * indent] * (len(lines) - 1)]
        return [Text.assemble((margin, "bold"), line) for margin, line in zip(margins, lines, strict=False)]

    def say(self, text: str = "", style: str = "") -> None:
        """Print a paragraph."""
        self.write(self.wrapped(text, style))

    def verbatim(self, text: str, style: str = "") -> None:
        """Print one line that is never broken, so that a path or a command in it can be copied."""
        self.write([Text(self.safe(text), style)])

    def labelled(self, lines: Iterable[Line], indent: int = LABEL_WIDTH) -> None:
        """Print the lines of a summary, each with its label and in the colour of its tone."""
        for line in lines:
            self.write(self.wrapped(line.text, _TONES[line.tone], self.safe(line.label), indent))
