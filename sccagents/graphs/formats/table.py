"""Splits text into rows and cells. The csv module knows neither comments nor runs of spaces nor arrows."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.separators import ARROW, ARROW_PATTERN, NAMES, SPACE

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "-inf", "∞", "-", "?"}
"""What stands for a missing number, in lower case."""

_NUMBER = re.compile(r"[-+]?(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[eE][-+]?\d++)?")
_SPECIAL = re.compile("[\"'#{]")
_ATTRIBUTES = re.compile(r"[ \t,;|]\{(?:'[^\n{]*+(?<=\})|\})$", re.MULTILINE)
_SPACED_COMMENT = re.compile(r"\s#(?!\S)")
_TIGHT_COMMENT = re.compile(r"(?<=\S)\s++#(?!\d)")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


class Row(NamedTuple):
    line: int
    start: int
    end: int
    """Where the next row starts in the text."""
    cells: list[str]
    """Trimmed, and without the empty ones at the end. Between arrows, the arrows are cells too."""


class Table:
    def __init__(self, text: str, builder: Builder, separator: str, start: int = 0) -> None:
        self.text, self.builder, self.separator, self.start = text, builder, separator, start
        mark = {SPACE: r"[^\S\n]", ARROW: ARROW_PATTERN}.get(separator, re.escape(separator))
        pad = r"[^\S\n\t]*" if separator == "\t" else r"[^\S\n]*"
        closed = rf"(?={pad}(?:{mark}|\n|\Z|(?<=\s)#))"
        self._cell = re.compile(
            rf'{pad}+(?:"(?P<doubled>(?:[^"]++|"")*+)"{closed}|"(?P<escaped>(?:[^"\\\n]++|\\.)*+)"{closed}'
            rf"|'(?P<single>[^'\n]*+)'{closed})?(?P<bare>(?:(?!{mark}).)*+)(?P<mark>{mark})?"
        )
        inner = r'[^"\s]' if separator == SPACE else rf'[^"\n{re.escape(separator)}]'
        self._needless_quotes = re.compile(rf'(?<!{inner})(?<!")"{inner}++"(?!{inner}|")')

    @property
    def separated_by(self) -> str:
        return f"separated by {NAMES.get(self.separator, self.separator)}"

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows, by which the kind of table is told."""
        rows: list[Row] = []
        for row in self.rows():
            rows.append(row)
            if len(rows) >= 200 or (len(rows) >= 12 and row.end - rows[0].start > 1 << 20):
                break
        return rows

    def line_at(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def rows(self, start: int | None = None, stop: int | None = None, line: int = 0) -> Iterator[Row]:
        """The rows that begin between two places in the text, less blank ones and comments."""
        text, builder = self.text, self.builder
        position = self.start if start is None else start
        stop = len(text) if stop is None else stop
        line = line or self.line_at(position)
        while position < stop:
            end = text.find("\n", position) + 1 or len(text)
            content, breaks = text[position:end], 1
            if (first := content.lstrip()[:1]) and first not in "#%":
                builder.line = line
                if self.separator == ARROW or _SPECIAL.search(content):
                    cells, end = self._split_with_care(text, position)
                    breaks = text.count("\n", position, end)
                elif self.separator == SPACE:
                    cells = content.split()
                else:
                    cells = [cell.strip() for cell in content.split(self.separator)]
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield Row(line, position, end, cells)
            position, line = end, line + breaks

    def split(self, line: str) -> list[str]:
        """The cells of one line that is not from the table's own text."""
        return [cell for cell in self._split_with_care(f" {line}", 0)[0] if cell]

    def _split_with_care(self, text: str, position: int) -> tuple[list[str], int]:
        cells: list[str] = []
        while found := self._cell.match(text, position):
            doubled, escaped, single, bare, mark = found.groups()
            position = found.end()
            comment = None
            if doubled is not None or escaped is not None or single is not None:
                cells.append(_unquoted(doubled, escaped, single))
                comment = re.search("#", bare)
            elif self._ends_row(bare, len(cells), text[found.start("bare") - 1]):
                break
            else:
                self._check_closed(bare)
                comment = _SPACED_COMMENT.search(bare) or (_TIGHT_COMMENT.search(bare) if cells else None)
                cells.append(bare[: comment.start() if comment else None].strip())
            if comment or not mark:
                break
            if self.separator == ARROW:
                cells.append(mark)
        return cells, text.find("\n", position) + 1 or len(text)

    def _ends_row(self, bare: str, column: int, before: str) -> bool:
        """Whether a comment begins here, or the attributes that networkx writes after an edge."""
        if bare.startswith("#") and before.isspace():
            return self.separator == SPACE or bare[:2] == "# "
        return column >= 2 and (
            bare.startswith(("{'", '{"')) or (bare.rstrip() == "{}" and self.separator == SPACE)
        )

    def _check_closed(self, bare: str) -> None:
        if bare.startswith('"') and bare.count('"') == 1:
            raise self.builder.error(
                "a quote opens here and does not close at the end of a cell. Close it, or get a whole copy "
                'if the file is cut short. Inside quotes, write " as "".'
            )

    def plain_columns(self, start: int, stop: int) -> list[list[str]] | None:
        """The fast way: whole lines split at once, if they are all equally wide and need no care."""
        piece = self.text[start:stop].removesuffix("\n")
        if '"' in piece:
            if 2 * self._needless_quotes.subn("", piece)[1] != piece.count('"') or "{" in piece:
                return None
            piece = piece.replace('"', "")
        elif "{" in piece:
            piece = _ATTRIBUTES.sub("", piece)
        if any(character in piece for character in "#%'{"):
            return None
        # Text never holds a zero byte, so one can stand as a cell for each line's end.
        marked = (piece + "\n").replace("\n", f"{self.separator}\0{self.separator}")
        cells = marked.split() if self.separator == SPACE else marked[:-1].split(self.separator)
        height, step = piece.count("\n") + 1, cells.index("\0") + 1
        if len(cells) != height * step or cells[step - 1 :: step].count("\0") != height:
            return None
        return [cells[column::step] for column in range(step - 1)]


def _unquoted(doubled: str | None, escaped: str | None, single: str | None) -> str:
    if doubled is not None:
        return doubled.replace('""', '"').strip()
    return (single or (escaped or "").replace('\\"', '"')).strip()
