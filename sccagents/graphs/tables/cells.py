"""Splits text into rows and cells. The csv module knows neither comments nor runs of spaces nor arrows."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

from sccagents.graphs.builder import Builder

SPACE, ARROW = " ", "->"
SEPARATORS = {"\t": "tabs", ARROW: "arrows", ";": "semicolons", ",": "commas", "|": "bars", SPACE: "spaces"}
"""In order of rank: names hold commas more often than semicolons, and tabs hardly ever."""
SAMPLE_ROWS = 120
BY_NETWORKX = re.compile(r"#.*+\n# GMT .*+\n(?:#(?!\S).*+\n)?")
"""The lines above an adjacency list: the command that wrote it, the time and the graph's name."""

_PATTERNS = {SPACE: r"[^\S\n]", ARROW: r"<-{1,2}>|-{1,2}>|<-{1,2}|[→↔←⟶]|(?<= )--(?= )"}
_STATED = re.compile(r'\s*+"?sep=([^\w\n"])"?[,;\t ]*+(?:\n|\Z)', re.IGNORECASE)
_PLAIN_COMMENTS = re.compile(r"(?:\s++|[#%]++(?!\S)[^\n]*+)*+")
_SPECIAL = re.compile("[\"'#{(]")
_GROUP = r"\((?:[^()\n]|\([^()\n]*+\))*+\)"
_ATTRIBUTES = re.compile(r"[ \t,;|](\{(?:'[^\n{]*+(?<=\})|\}))$", re.MULTILINE)
_SPACED_COMMENT = re.compile(r"\s#(?!\S)")
_TIGHT_COMMENT = re.compile(r"(?<=\S)\s++#(?!\d)")
# Markdown and database shells draw a line under the header.
_RULE = re.compile(r"(?=.*---)[-:+| \t,;]*+\n?")


def pattern(separator: str) -> str:
    return _PATTERNS.get(separator, re.escape(separator))


class Row(NamedTuple):
    line: int
    start: int
    end: int
    """Where the next row starts in the text."""
    cells: list[str]
    """Trimmed, and without the empty ones at the end. Between arrows, the arrows are cells too."""
    width: int
    """With the empty cells at the end."""
    quoted: tuple[str, ...] = ()
    """The cells that stood in quotes or brackets."""
    rest: str = ""
    """A comment, or the attributes that networkx writes after an edge."""
    broken: bool = False
    """Whether a quote is left open."""

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class Table:
    """One way to split a text. With `literal`, #a is a name. With `grouped`, so is (1, 2)."""

    def __init__(
        self,
        text: str,
        builder: Builder,
        separator: str,
        start: int = 0,
        literal: bool = False,
        grouped: bool = False,
    ) -> None:
        self.text, self.builder, self.separator, self.start = text, builder, separator, start
        self.literal, self.grouped = literal, grouped
        self.separated_by = f"separated by {SEPARATORS.get(separator, separator)}"
        self._recurring: dict[tuple[str, int], bool] = {}
        mark = pattern(separator)
        pad = r"[^\S\n\t]*" if separator == "\t" else r"[^\S\n]*"
        closed = rf"(?={pad}(?:{mark}|\n|\Z|(?<=\s)#))"
        self._cell = re.compile(
            rf'{pad}+(?:"((?:[^"]++|"")*+)"{closed}|"((?:[^"\\\n]++|\\.)*+)"{closed}'
            rf"|'([^'\n]*+)'{closed}|({_GROUP if grouped else '(?!)'}){closed})?((?:(?!{mark}).)*+)({mark})?"
        )
        self._comment = re.compile(r"\s*+[#%]++(?!\S)" if literal else r"\s*+[#%]")

    @cached_property
    def _sampled(self) -> list[Row]:
        rows: list[Row] = []
        held = first = 0
        for row in self._scan(self.start, len(self.text), self.line_at(self.start)):
            if row.cells or len(rows) < 1000:
                rows.append(row)
            held, first = held + bool(row.cells), first if held else row.start
            if held >= SAMPLE_ROWS or (held >= 12 and row.end - first > 1 << 18):
                break
        position = rows[-1].end if rows else len(self.text)
        for mark in "#%":
            found = self.text.find(mark, position)
            for _ in range(10):
                if found >= 0:
                    start = self.text.rfind("\n", 0, found) + 1
                    rows.extend(self._scan(start, start + 1, 0))
                    found = self.text.find(mark, self.text.find("\n", found) + 1 or len(self.text))
        return rows

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows, by which the kind of table is told, and a few later ones that hold # or %."""
        return [row for row in self._sampled if row.cells]

    @cached_property
    def comments(self) -> list[Row]:
        """The comment lines among the sample."""
        return [row for row in self._sampled if not row.cells]

    @cached_property
    def literally(self) -> "Table":
        return Table(self.text, self.builder, self.separator, self.start, True, self.grouped)

    def recurs(self, cell: str, start: int) -> bool:
        """Whether it stands as a cell again, anywhere after this place."""
        if (cell, start) not in self._recurring:
            name, gap = re.escape(cell[:200]), r"""[^\s,;|"']"""
            found = re.compile(rf"{name}(?<!{gap}{name})(?!{gap})").search(self.text, start)
            self._recurring[cell, start] = found is not None
        return self._recurring[cell, start]

    def line_at(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def rows(self, start: int | None = None, stop: int | None = None, line: int = 0) -> Iterator[Row]:
        """The rows that begin between two places in the text, less blank ones and comments."""
        start = self.start if start is None else start
        for row in self._scan(start, len(self.text) if stop is None else stop, line or self.line_at(start)):
            self.builder.line = row.line
            if row.broken:
                raise self.builder.error(
                    "a quote opens here and does not close at the end of a cell. Close it, or get a whole "
                    'copy if the file is cut short. Inside quotes, write " as "".'
                )
            if row.cells:
                yield row

    def first_rows(self, count: int) -> Iterator[Row]:
        rows = self._scan(self.start, len(self.text), self.line_at(self.start))
        return islice((row for row in rows if row.cells), count)

    def _scan(self, position: int, stop: int, line: int) -> Iterator[Row]:
        text = self.text
        while position < stop:
            end = text.find("\n", position) + 1 or len(text)
            content = text[position:end]
            if self._comment.match(content):
                row = Row(line, position, end, [], 0, rest=content.strip())
            elif self.separator == ARROW or _SPECIAL.search(content):
                row = self._split_with_care(text, position, line)
            elif self.separator == SPACE:
                row = Row(line, position, end, cells := content.split(), len(cells))
            else:
                cells = [cell.strip() for cell in content.split(self.separator)]
                row = Row(line, position, end, cells, len(cells))
            while row.cells and not row.cells[-1]:
                row.cells.pop()
            if (row.cells or row.rest) and not ("---" in content and _RULE.fullmatch(content)):
                yield row
            position, line = row.end, line + text.count("\n", position, row.end)

    def split(self, line: str) -> list[str]:
        """The cells of one line that is not from the table's own text."""
        return [cell for cell in self._split_with_care(f" {line}", 0, 0).cells if cell]

    def _split_with_care(self, text: str, start: int, line: int) -> Row:
        cells: list[str] = []
        quoted: list[str] = []
        position, rest, broken = start, None, False
        while rest is None and (found := self._cell.match(text, position)):
            doubled, escaped, single, group, bare, mark = found.groups()
            position, begin = found.end(), found.start(5)
            if (inner := _unquoted(doubled, escaped, single or group)) is not None or single is not None:
                quoted.append(inner or "")
                cells.append(inner or "")
                rest = begin if "#" in bare else None
            elif self._ends_row(bare, len(cells), text[begin - 1]):
                rest = begin
            else:
                broken |= bare.startswith('"') and bare.count('"') == 1
                comment = _SPACED_COMMENT.search(bare) or (_TIGHT_COMMENT.search(bare) if cells else None)
                rest = begin + comment.start() if comment and not self.literal else None
                cells.append((bare if rest is None else text[begin:rest]).strip())
            if not mark:
                break
            if self.separator == ARROW and rest is None:
                cells.append(mark)
        end = text.find("\n", position) + 1 or len(text)
        width = len(cells) - (cells[-1:] == [""] and self.separator == SPACE)
        left = "" if rest is None else text[rest:end].strip()
        return Row(line, start, end, cells, width, tuple(quoted), left, broken)

    def _ends_row(self, bare: str, column: int, before: str) -> bool:
        """Whether a comment begins here, or the attributes that networkx writes after an edge."""
        if bare.startswith("#") and before.isspace():
            return bare[:2] in ("#", "# ") or (self.separator == SPACE and not self.literal)
        return (
            self.separator != ARROW
            and column >= 2 - (self.grouped and self.separator == SPACE)
            and (bare.startswith(("{'", '{"')) or bare.rstrip() == "{}")
        )

    def plain_columns(self, start: int, stop: int) -> tuple[list[list[str]], list[str]] | None:
        """The fast way, for lines that are equally wide and need no care: their columns and attributes."""
        piece, attributes = self.text[start:stop].removesuffix("\n"), []
        if '"' in piece:
            inner = r'[^"\s]' if self.separator == SPACE else rf'[^"\n{re.escape(self.separator)}]'
            needless = re.subn(rf'(?<!{inner})(?<!")"{inner}++"(?!{inner}|")', "", piece)[1]
            if 2 * needless != piece.count('"') or "{" in piece:
                return None
            piece = piece.replace('"', "")
        elif "{" in piece:
            parts = _ATTRIBUTES.split(piece)
            piece, attributes = "".join(parts[::2]), parts[1::2]
        if any(mark in piece for mark in ("#", "%", "'", "{", "---", *"(" * self.grouped)):
            return None
        # Text never holds a zero byte, so one can stand as a cell for each line's end.
        marked = (piece + "\n").replace("\n", f"{self.separator}\0{self.separator}")
        cells = marked.split() if self.separator == SPACE else marked[:-1].split(self.separator)
        height, step = piece.count("\n") + 1, cells.index("\0") + 1
        even = len(cells) == height * step and cells[step - 1 :: step].count("\0") == height
        if not even or len(attributes) not in (0, height):
            return None
        return [cells[column::step] for column in range(step - 1)], attributes


def _unquoted(doubled: str | None, escaped: str | None, other: str | None) -> str | None:
    if doubled is not None:
        return doubled.replace('""', '"').strip()
    return escaped.replace('\\"', '"').strip() if escaped is not None else other and other.strip()


def splittings(text: str, builder: Builder) -> Iterator[Table]:
    """Each way to split the text that its marks allow, the usual ones first. Excel obeys a line `sep=;`."""
    stated = _STATED.match(text)
    start = above.end() if (above := stated or BY_NETWORKX.match(text)) else 0
    first = skipped.end() if (skipped := _PLAIN_COMMENTS.match(text, start)) else start
    head = text[first : first + (1 << 16)]
    marks = [
        mark
        for mark in SEPARATORS
        if re.search(pattern(mark), head.replace("\t", "") if mark == SPACE else head)
    ]
    marks += [SPACE] * (marks in ([], [ARROW]))
    hashes = text.find("#", first) >= 0 or text.find("%", first) >= 0
    groups = re.search(r"(?<![^\s,;|])\([^()\n]*[\s,;|]", head) is not None
    for mark in [stated[1]] if stated else marks:
        for literal, grouped in product(range(1 + hashes), range(1 + groups)):
            yield Table(text, builder, mark, start, bool(literal), bool(grouped))
