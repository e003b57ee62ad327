"""This module splits text into rows and cells.

Python's csv module is not used, because it knows nothing of comments, runs of spaces or arrows.
"""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

from sccagents.graphs.builder import Builder

SPACE = " "
ARROW = "->"
SEPARATORS = {"\t": "tabs", ARROW: "arrows", ";": "semicolons", ",": "commas", "|": "bars", SPACE: "spaces"}
"""Each separator and its name in messages. Those that occur least often inside node names come first."""
SAMPLE_ROWS = 120
MAX_TITLE_ROWS = 20
"""A header or the first row of data is looked for among this many rows."""
MAX_COLUMNS = 200
"""Scoring looks at no more than this many cells of a row, so that very wide rows do not slow it."""
NETWORKX_PREAMBLE = re.compile(r"#.*+\n# GMT .*+\n(?:#(?!\S).*+\n)?")
"""The lines that networkx writes above an adjacency list: the command, the time and the graph's name."""

_SEPARATOR_PATTERNS = {SPACE: r"[^\S\n]", ARROW: r"<-{1,2}>|-{1,2}>|<-{1,2}|[→↔←⟶]|(?<= )--(?= )"}
# A first line such as sep=; sets the separator, as it does in Excel.
_SEPARATOR_LINE = re.compile(r'\s*+"?sep=([^\w\n"])"?[,;\t ]*+(?:\n|\Z)', re.IGNORECASE)
_PLAIN_COMMENTS = re.compile(r"(?:\s++|[#%]++(?!\S)[^\n]*+)*+")
# A line with one of these characters cannot be split by `str.split` alone.
_SPECIAL_CHARACTER = re.compile("[\"'#{(]")
# This matches a tuple such as (1, 2), which may hold tuples one level deep.
_TUPLE = r"\((?:[^()\n]|\([^()\n]*+\))*+\)"
_TUPLE_START = re.compile(r"(?<![^\s,;|])\([^()\n]*[\s,;|]")
# networkx writes an edge's attributes at the end of its line, as in {'weight': 2}.
_ATTRIBUTES = re.compile(r"[ \t,;|](\{(?:'[^\n{]*+(?<=\})|\}))$", re.MULTILINE)
# A spaced comment has a space after its #. A tight comment, such as #note, has none.
_SPACED_COMMENT = re.compile(r"\s#(?!\S)")
_TIGHT_COMMENT = re.compile(r"(?<=\S)\s++#(?!\d)")
# Markdown and database shells draw a line under the header.
_HORIZONTAL_RULE = re.compile(r"(?=.*---)[-:+| \t,;]*+\n?")


def separator_pattern(separator: str) -> str:
    """Return the regular expression that matches the separator."""
    return _SEPARATOR_PATTERNS.get(separator, re.escape(separator))


class Row(NamedTuple):
    """One row of a table. A comment line is a row with no cells."""

    line: int
    """The line on which the row begins, or 0 for a sample row that was picked from far down the file."""
    start: int
    """The row's offset in the text."""
    end: int
    """The offset at which the next row starts."""
    cells: list[str]
    """The trimmed cells, without empty ones at the end. In a table of arrows, each arrow is a cell too."""
    width: int
    """The number of cells, with the empty ones at the end included."""
    quoted: tuple[str, ...] = ()
    """The cells that stood in quotes or brackets."""
    trailer: str = ""
    """The text after the cells: a comment, or the attributes that networkx writes after an edge."""
    has_open_quote: bool = False

    def cell(self, column: int | None) -> str:
        """Return the cell in this column, or an empty string if there is none."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def filled_count(self) -> int:
        """The number of cells that are not empty."""
        return sum(map(bool, self.cells))

    @property
    def indent(self) -> int:
        """The number of empty cells before the first filled one."""
        return next(column for column, cell in enumerate(self.cells) if cell)


class Columns(NamedTuple):
    """Many rows of equal width, stored by column."""

    cells: list[list[str]]
    """One list for each column. The cells are not trimmed."""
    attributes: list[str]
    """The attributes that networkx wrote after each row. The list is empty if there are none."""

    def column(self, column: int | None) -> list[str]:
        """Return the cells of this column, or an empty list if there is no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else []


class TextTable:
    """A text, together with one way to split it into rows and cells.

    With `marks_in_names`, the comment marks # and % may be part of a name, as in #news.
    With `tuple_names`, a tuple such as (1, 2) is one name.
    """

    def __init__(
        self,
        text: str,
        builder: Builder,
        separator: str,
        start: int = 0,
        marks_in_names: bool = False,
        tuple_names: bool = False,
    ) -> None:
        self.text = text
        self.builder = builder
        self.separator = separator
        self.start = start
        self.marks_in_names = marks_in_names
        self.tuple_names = tuple_names
        self.separated_by = f"separated by {SEPARATORS.get(separator, separator)}"
        self._recurrence_cache: dict[tuple[str, int], bool] = {}
        self._cell_pattern = _compile_cell_pattern(separator, tuple_names)
        self._comment_line = re.compile(r"\s*+[#%]++(?!\S)" if marks_in_names else r"\s*+[#%]")

    @cached_property
    def sample(self) -> list[Row]:
        """The rows on which interpretations are scored: the first rows, and a few later ones with # or %."""
        return [row for row in self._sample_with_comments if row.cells]

    @cached_property
    def comments(self) -> list[Row]:
        """The comment lines among the sample."""
        return [row for row in self._sample_with_comments if not row.cells]

    @cached_property
    def with_marks_in_names(self) -> "TextTable":
        """The same table, but with # and % allowed in names."""
        return TextTable(self.text, self.builder, self.separator, self.start, True, self.tuple_names)

    def line_at(self, offset: int) -> int:
        """Return the number of the line that holds this offset of the text."""
        return self.text.count("\n", 0, offset) + 1

    def text_of(self, row: Row) -> str:
        """Return the row as it stands in the file."""
        return self.text[row.start : row.end]

    def recurs(self, cell: str, offset: int) -> bool:
        """Say whether the cell's text is a whole cell again, anywhere after this offset."""
        if (cell, offset) not in self._recurrence_cache:
            name = re.escape(cell[:200])
            name_character = r"""[^\s,;|"']"""
            whole_cell = re.compile(rf"{name}(?<!{name_character}{name})(?!{name_character})")
            self._recurrence_cache[cell, offset] = whole_cell.search(self.text, offset) is not None
        return self._recurrence_cache[cell, offset]

    def read_rows(self, start: int | None = None, stop: int | None = None, line: int = 0) -> Iterator[Row]:
        """Yield the rows that begin between two offsets, and keep the builder's line number up to date.

        Blank rows and comments are skipped. A caller that knows the number of the first line may give it.
        """
        start = self.start if start is None else start
        stop = len(self.text) if stop is None else stop
        for row in self._scan(start, stop, line or self.line_at(start)):
            self.builder.line = row.line
            if row.has_open_quote:
                raise self.builder.error(
                    "a quote opens here and does not close at the end of a cell. Close it, or get a whole "
                    'copy if the file is cut short. Inside quotes, write " as "".'
                )
            if row.cells:
                yield row

    def first_rows(self, count: int) -> Iterator[Row]:
        """Return the first rows that have cells. Unlike `read_rows`, this method refuses nothing."""
        rows = self._scan(self.start, len(self.text), self.line_at(self.start))
        return islice((row for row in rows if row.cells), count)

    def split_line(self, line: str) -> list[str]:
        """Split any line by this table's rules, and return the cells that are not empty."""
        return [cell for cell in self._parse_row(f" {line}", 0, 0).cells if cell]

    def split_columns(self, start: int, stop: int) -> Columns | None:
        """Split all the lines between two offsets at once, which is much faster than `read_rows`.

        Return None unless the lines are equally wide and have no comments or special cells.
        """
        chunk = self.text[start:stop].removesuffix("\n")
        attributes: list[str] = []
        if '"' in chunk:
            if "{" in chunk or not self._quotes_are_needless(chunk):
                return None
            chunk = chunk.replace('"', "")
        elif "{" in chunk:
            parts = _ATTRIBUTES.split(chunk)
            chunk = "".join(parts[::2])
            attributes = parts[1::2]
        if any(mark in chunk for mark in ("#", "%", "'", "{", "---")) or (self.tuple_names and "(" in chunk):
            return None
        # Decoded text never holds a zero byte, so one can stand as an extra cell at the end of each line.
        marked = (chunk + "\n").replace("\n", f"{self.separator}\0{self.separator}")
        cells = marked.split() if self.separator == SPACE else marked[:-1].split(self.separator)
        height = chunk.count("\n") + 1
        width = cells.index("\0")
        stride = width + 1
        equally_wide = len(cells) == height * stride and cells[width::stride].count("\0") == height
        if not equally_wide or len(attributes) not in (0, height):
            return None
        return Columns([cells[column::stride] for column in range(width)], attributes)

    def _quotes_are_needless(self, chunk: str) -> bool:
        """Say whether every pair of quotes is around a whole cell that has no separator in it."""
        plain = r'[^"\s]' if self.separator == SPACE else rf'[^"\n{re.escape(self.separator)}]'
        _, needless_pairs = re.subn(rf'(?<!{plain})(?<!")"{plain}++"(?!{plain}|")', "", chunk)
        return 2 * needless_pairs == chunk.count('"')

    @cached_property
    def _sample_with_comments(self) -> list[Row]:
        """The rows of `sample` and of `comments` together."""
        rows = self._leading_rows()
        offset = rows[-1].end if rows else len(self.text)
        for mark in "#%":
            rows.extend(self._rows_with_mark(mark, offset))
        return rows

    def _leading_rows(self) -> list[Row]:
        """Return the first `SAMPLE_ROWS` rows with their comments, or fewer if the rows are very long."""
        rows: list[Row] = []
        data_rows = 0
        data_start = 0
        for row in self._scan(self.start, len(self.text), self.line_at(self.start)):
            if row.cells or len(rows) < 1000:
                rows.append(row)
            if not data_rows:
                data_start = row.start
            if row.cells:
                data_rows += 1
            if data_rows >= SAMPLE_ROWS or (data_rows >= 12 and row.end - data_start > 1 << 18):
                break
        return rows

    def _rows_with_mark(self, mark: str, offset: int) -> Iterator[Row]:
        """Yield up to ten rows after this offset that hold the mark. Their line numbers are not counted."""
        for _ in range(10):
            found = self.text.find(mark, offset)
            if found < 0:
                return
            line_start = self.text.rfind("\n", 0, found) + 1
            yield from self._scan(line_start, line_start + 1, 0)
            offset = self.text.find("\n", found) + 1 or len(self.text)

    def _scan(self, offset: int, stop: int, line: int) -> Iterator[Row]:
        """Yield the rows and comment lines that begin between two offsets."""
        text = self.text
        while offset < stop:
            end = text.find("\n", offset) + 1 or len(text)
            content = text[offset:end]
            if self._comment_line.match(content):
                row = Row(line, offset, end, [], 0, trailer=content.strip())
            elif self.separator == ARROW or _SPECIAL_CHARACTER.search(content):
                row = self._parse_row(text, offset, line)
            elif self.separator == SPACE:
                cells = content.split()
                row = Row(line, offset, end, cells, len(cells))
            else:
                cells = [cell.strip() for cell in content.split(self.separator)]
                row = Row(line, offset, end, cells, len(cells))
            while row.cells and not row.cells[-1]:
                row.cells.pop()
            is_rule = "---" in content and _HORIZONTAL_RULE.fullmatch(content)
            if (row.cells or row.trailer) and not is_rule:
                yield row
            line += text.count("\n", offset, row.end)
            offset = row.end

    def _parse_row(self, text: str, start: int, line: int) -> Row:
        """Split one row cell by cell, with attention to quotes, tuples, comments and attributes."""
        cells: list[str] = []
        quoted: list[str] = []
        offset = start
        trailer_start = None
        has_open_quote = False
        while trailer_start is None:
            found = self._cell_pattern.match(text, offset)
            assert found  # Every part of the pattern is optional.
            csv_quoted, backslash_quoted, single_quoted, in_brackets, bare, separator = found.groups()
            offset = found.end()
            bare_start = found.start("bare")
            inner = _unquote(csv_quoted, backslash_quoted, single_quoted, in_brackets)
            if inner is not None:
                quoted.append(inner)
                cells.append(inner)
                if "#" in bare:
                    trailer_start = bare_start
            elif self._starts_trailer(bare, len(cells), text[bare_start - 1]):
                trailer_start = bare_start
            else:
                has_open_quote |= bare.startswith('"') and bare.count('"') == 1
                comment = None
                if "#" in bare and not self.marks_in_names:
                    comment = _SPACED_COMMENT.search(bare) or (_TIGHT_COMMENT.search(bare) if cells else None)
                if comment:
                    trailer_start = bare_start + comment.start()
                    bare = bare[: comment.start()]
                cells.append(bare.strip())
            if not separator:
                break
            if self.separator == ARROW and trailer_start is None:
                cells.append(separator)
        end = text.find("\n", offset) + 1 or len(text)
        width = len(cells)
        if self.separator == SPACE and cells[-1:] == [""]:
            width -= 1  # Spaces at the end of a line do not make a cell.
        trailer = "" if trailer_start is None else text[trailer_start:end].strip()
        return Row(line, start, end, cells, width, tuple(quoted), trailer, has_open_quote)

    def _starts_trailer(self, bare: str, column: int, previous_character: str) -> bool:
        """Say whether this unquoted cell begins a comment, or the attributes that networkx writes."""
        if bare.startswith("#") and previous_character.isspace():
            return bare[:2] in ("#", "# ") or (self.separator == SPACE and not self.marks_in_names)
        # Attributes follow two names, but only one in networkx's multiline adjacency list.
        names_before = 1 if self.tuple_names and self.separator == SPACE else 2
        if self.separator == ARROW or column < names_before:
            return False
        return bare.startswith(("{'", '{"')) or bare.rstrip() == "{}"


def _compile_cell_pattern(separator: str, tuple_names: bool) -> re.Pattern[str]:
    """Return the pattern for one cell and the separator after it. `_parse_row` names its six groups."""
    mark = separator_pattern(separator)
    padding = r"[^\S\n\t]*" if separator == "\t" else r"[^\S\n]*"
    cell_end = rf"(?={padding}(?:{mark}|\n|\Z|(?<=\s)#))"
    csv_quoted = rf'"((?:[^"]++|"")*+)"{cell_end}'
    backslash_quoted = rf'"((?:[^"\\\n]++|\\.)*+)"{cell_end}'
    single_quoted = rf"'([^'\n]*+)'{cell_end}"
    in_brackets = rf"({_TUPLE if tuple_names else '(?!)'}){cell_end}"  # (?!) never matches.
    enclosed = "|".join([csv_quoted, backslash_quoted, single_quoted, in_brackets])
    return re.compile(rf"{padding}+(?:{enclosed})?(?P<bare>(?:(?!{mark}).)*+)({mark})?")


def _unquote(
    csv_quoted: str | None, backslash_quoted: str | None, single_quoted: str | None, in_brackets: str | None
) -> str | None:
    """Return the name in whichever kind of quotes or brackets matched, or None if none did."""
    if csv_quoted is not None:
        return csv_quoted.replace('""', '"').strip()
    if backslash_quoted is not None:
        return backslash_quoted.replace('\\"', '"').strip()
    if single_quoted is not None:
        return single_quoted.strip()
    return in_brackets


def candidate_tables(text: str, builder: Builder) -> Iterator[TextTable]:
    """Yield each way to split the text that its characters allow. The usual ways come first."""
    separator_line = _SEPARATOR_LINE.match(text)
    preamble = separator_line or NETWORKX_PREAMBLE.match(text)
    start = preamble.end() if preamble else 0
    comments = _PLAIN_COMMENTS.match(text, start)
    data_start = comments.end() if comments else start
    beginning = text[data_start : data_start + (1 << 16)]

    separators = [separator_line[1]] if separator_line else _separators_in(beginning)
    has_marks = text.find("#", data_start) >= 0 or text.find("%", data_start) >= 0
    mark_options = [False, True] if has_marks else [False]
    tuple_options = [False, True] if _TUPLE_START.search(beginning) else [False]
    for separator, marks_in_names, tuple_names in product(separators, mark_options, tuple_options):
        yield TextTable(text, builder, separator, start, marks_in_names, tuple_names)


def _separators_in(text: str) -> list[str]:
    """Return the separators that occur in the text. Spaces are added if there is none, or only arrows."""
    separators = []
    for separator in SEPARATORS:
        searched = text.replace("\t", "") if separator == SPACE else text
        if re.search(separator_pattern(separator), searched):
            separators.append(separator)
    if separators in ([], [ARROW]):
        separators.append(SPACE)
    return separators
