"""This module finds and scores the ways that an edge list can begin: with a title, a header, both or none."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, takewhile

from sccagents.graphs.numbers import MISSING, is_count, is_number
from sccagents.graphs.tables.cells import MAX_COLUMNS, MAX_TITLE_ROWS, SPACE, Row, TextTable
from sccagents.graphs.tables.column_names import find_end_columns, find_weight_column, split_words
from sccagents.graphs.tables.interpretation import WITH_HEADER, WITHOUT_HEADER, Assumption, Penalty
from sccagents.graphs.tables.scoring import counts_up

# A row's column names can be evidence that it is a header. The evidence is the cost of reading it otherwise.
_STRONG_EVIDENCE = 5.0
_WEAK_EVIDENCE = 2.5


@dataclass
class HeaderLayout:
    """One way to divide the sample of an edge list into a title, a header and a body."""

    table: TextTable
    title: list[Row]
    header: Row | None
    body: list[Row]
    ignored_evidence: float = 0
    """The evidence for a header that this layout does not take as its header."""

    @property
    def header_line(self) -> int | None:
        return self.header.line if self.header else None

    @property
    def assumptions(self) -> dict[str, Assumption]:
        """What this layout assumes about the header and the title."""
        if self.header:
            return {"header": WITH_HEADER}
        if self.title:
            title = Assumption("under a title", "put # before the title")
        else:
            title = Assumption("with no title", "use --no-header")
        return {"header": WITHOUT_HEADER, "title": title}

    def penalties(
        self, column_names: list[str], end_columns: tuple[int, int], edges: list[tuple[str, str]]
    ) -> Iterator[Penalty]:
        """Yield this layout's penalties, given the columns of the two ends and the edges that they hold."""
        names = set(chain.from_iterable(edges))
        is_mostly_title = len(self.title) > len(self.body) and not self.header
        yield Penalty(self.ignored_evidence + 3 * is_mostly_title)
        for row in self.title:
            yield self._title_penalty(row, column_names, names)
        if self.header:
            yield from self._header_penalties(column_names, end_columns, names)
        elif edges and self.table.builder.options.header is None:
            yield from self._missed_title_penalties(end_columns, edges)
            yield from self._missed_header_penalties(end_columns, edges)

    def _title_penalty(self, row: Row, column_names: list[str], names: set[str]) -> Penalty:
        """Penalise skipping this row as a title. The more it resembles an edge, the higher the cost."""
        if names.intersection(row.cells[:2]) or all(map(is_number, row.cells)):
            return Penalty(1.5 if self.header and len(row.cells) == 1 else 5)
        is_as_wide_as_edges = len(row.cells) == len(column_names or self.body[0].cells) > 1
        if is_as_wide_as_edges:
            evidence = _header_evidence(self.table, self.header, self.body)
            if evidence == _STRONG_EVIDENCE and len(self.title) == 1:
                return Penalty(1.5, line=row.line)
            message = "this row was skipped as a title. If it is an edge, use --no-header."
            return Penalty(1.5 if _stand_out(row.cells[:2], names) else 4, message, row.line)
        if self.header or _stand_out(row.cells[:1], names) or " " in row.cells[0]:
            return Penalty(0.3, line=row.line)
        message = "this row was skipped as a title. If it belongs to the graph, use --no-header."
        return Penalty(0.3, message, row.line)

    def _header_penalties(
        self, column_names: list[str], end_columns: tuple[int, int], names: set[str]
    ) -> Iterator[Penalty]:
        """Penalise a header whose names are unknown, or that resembles an edge."""
        options = self.table.builder.options
        evidence = _header_evidence(self.table, self.header, self.body)
        requested_by_name = options.columns and not all(map(is_count, options.columns))
        if not evidence and not requested_by_name:
            width = max((len(row.cells) for row in self.body), default=0)
            too_wide = len(column_names) > width and self.table.separator == SPACE
            wrong_width = len(column_names) < width or not width or too_wide
            yield Penalty(3 if wrong_width and not options.header else 1)
        if column_names[:2] == ["", "0"] and counts_up(column_names[1:]):
            return  # pandas numbers the columns that have no name.

        end_names = [column_names[column] for column in end_columns if column < len(column_names)]
        if names.intersection(end_names) and not options.header:
            message = "this row was read as a header, but it names a node. If it is an edge, use --no-header."
            yield Penalty(0.5 if evidence == _STRONG_EVIDENCE else 3, message, self.header_line)

        lacks_two_names = len(set(end_names)) < 2 or not all(end_names)
        has_number_above_numbers = any(
            is_number(name) and _is_numeric_column(self.body, column)
            for column, name in enumerate(column_names[:MAX_COLUMNS])
        )
        looks_like_data = has_number_above_numbers and not (
            evidence or options.header or counts_up(column_names)
        )
        # A further cell that names a node suggests the first row of an adjacency list.
        first_cells = {row.cells[0] for row in self.body}
        lists_nodes = not evidence and not first_cells.isdisjoint(column_names[2:])
        yield Penalty(3 * (lacks_two_names or looks_like_data) + 2 * lists_nodes)

    def _rows_before_first_edge(self, end_columns: tuple[int, int]) -> list[Row]:
        """Return the first rows of the body, as long as they lack one of the two ends."""
        return list(takewhile(lambda row: not all(map(row.cell, end_columns)), self.body))

    def _missed_title_penalties(
        self, end_columns: tuple[int, int], edges: list[tuple[str, str]]
    ) -> Iterator[Penalty]:
        """Penalise reading the first row as a lone node, if it looks like a title or a header."""
        leading = self._rows_before_first_edge(end_columns)
        if not leading:
            return
        name = leading[0].cells[0]
        first_edge = self.body[len(leading)]
        only_edges_follow = len(edges) == len(self.body) - len(leading)
        if not name and first_edge.cells[0]:
            yield Penalty(3)  # The empty cell is the corner of a header, above row numbers.
        elif only_edges_follow and not is_number(name):
            shapes = set(map(_shape, chain.from_iterable(edges)))
            resembles_nodes = _shape(name) in shapes and not name.istitle()
            if not resembles_nodes and not self.table.recurs(name, leading[0].end):
                yield Penalty(1.5)

    def _missed_header_penalties(
        self, end_columns: tuple[int, int], edges: list[tuple[str, str]]
    ) -> Iterator[Penalty]:
        """Penalise reading the first full row as an edge, if it differs from the rows below it."""
        table = self.table
        first, *below = self.body[len(self._rows_before_first_edge(end_columns)) :]
        later_names = set(chain.from_iterable(edges[1:]))
        unique_ends = [name for name in edges[0] if not table.recurs(name, first.end)]
        both_unique = len(unique_ends) == 2

        # Text above a column of numbers is likely the column's name.
        for column, cell in enumerate(first.cells[:MAX_COLUMNS]):
            if is_number(cell) or cell.lower() in MISSING or not _is_numeric_column(below, column):
                continue
            if column in end_columns:
                yield Penalty(1.5 * (cell in unique_ends))
            elif (both_unique or find_weight_column([cell]) is not None) and cell not in later_names:
                yield Penalty(4.5)

        if not later_names:
            return
        if first.cells == list(map(str, range(first.width))) and table.separator != SPACE:
            # pandas writes 0,1,2 above columns that have no name.
            has_decimal_weights = first.width > 2 and all("." in row.cell(2) for row in below)
            if has_decimal_weights or not any(map(is_number, later_names)):
                yield Penalty(3.5)
            elif both_unique and len(below) > 2:
                yield Penalty(0.5)
        elif both_unique and len(below) > 1 and not all(map(is_number, unique_ends)):
            stands_out = _stand_out(unique_ends, later_names) or unique_ends in (["u", "v"], ["i", "j"])
            # A spreadsheet nearly always has a header, and it is not separated by spaces.
            suspect = stands_out or table.separator != SPACE
            very_suspect = stands_out and len(below) > 3 and _break_single_shape(unique_ends, later_names)
            yield Penalty(0.8 * suspect + 0.7 * very_suspect)


def header_layouts(table: TextTable) -> Iterator[HeaderLayout]:
    """Yield each plausible way to divide the table's sample into a title, a header and a body."""
    rows = table.sample
    options = table.builder.options
    top = rows[:MAX_TITLE_ROWS]
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    usual_width = max(widths, key=widths.__getitem__, default=None)
    full_rows = [index for index, row in enumerate(top) if len(row.cells) == usual_width]
    first_full = min(full_rows, default=0)
    if options.header is False:
        yield HeaderLayout(table, [], None, rows)
        if first_full and " " in table.text_of(rows[0]).strip():
            yield HeaderLayout(table, rows[:first_full], None, rows[first_full:])
        return

    known_headers = _known_headers(table, first_full)
    requested = {name.strip().lower() for name in options.columns or () if not is_count(name)}
    commented_header = None if known_headers else _commented_header(table, requested)
    if commented_header:
        yield HeaderLayout(table, [], commented_header, rows)
        return

    evidence = max(known_headers.values(), default=0)
    with_requested = [index for index, row in enumerate(top) if requested & set(map(str.lower, row.cells))]
    first_with_two_cells = next((index for index, row in enumerate(top) if row.filled_count > 1), 0)
    title_lengths = {0, first_with_two_cells, *full_rows[:2], *list(known_headers)[:2], *with_requested[:1]}
    for index in sorted(title_lengths):
        title = rows[:index]
        if not options.header:
            yield HeaderLayout(table, title, None, rows[index:], evidence)
        header, *below = rows[index:]
        if index in known_headers:
            # Files that were joined end to end repeat their header.
            yield HeaderLayout(table, title, header, [row for row in below if row.cells != header.cells])
        elif len(header.cells) > 1 or options.header:
            yield HeaderLayout(table, title, header, below, evidence)


def _known_headers(table: TextTable, first_full_row: int) -> dict[int, float]:
    """Return the evidence for each row that seems to be a header, by the row's index in the sample."""
    known = {}
    for index, row in enumerate(table.sample[:MAX_TITLE_ROWS]):
        evidence = _header_evidence(table, row, table.sample[index + 1 :])
        if evidence == _STRONG_EVIDENCE or (evidence and index <= first_full_row):
            known[index] = evidence
    return known


def _header_evidence(table: TextTable, row: Row | None, below: list[Row]) -> float:
    """Return how strongly the row's cells suggest that it is a header: strongly, weakly or 0."""
    ends = find_end_columns(row.cells) if row else None
    if not row or not ends:
        return 0
    if table.separator == SPACE and below and len(row.cells) > max(2, *(len(other.cells) for other in below)):
        return 0  # The row is a title, such as "Flights from Oslo to Rome".
    if ends.standard:
        return _STRONG_EVIDENCE
    if not below:
        return 0  # With nothing below it, "start end" is an edge.
    # Above "node3 node4", the row "node1 node2" is an edge too.
    end_words = split_words(row.cells[ends.tail]) + split_words(row.cells[ends.head])
    for other in below:
        if other.cells == row.cells:
            continue
        for words in map(split_words, other.cells[:2]):
            if len(words) > 1 and words[0].isalpha() and words[0] in end_words:
                return 0
    return _WEAK_EVIDENCE


def _commented_header(table: TextTable, requested: set[str]) -> Row | None:
    """Return the last comment above the rows, if it is a header. numpy, SNAP and STRING write theirs so."""
    comments_above = [row for row in table.comments if row.start < table.sample[0].start]
    if not comments_above:
        return None
    comment = comments_above[-1]
    cells = table.split_line(comment.trailer.lstrip("#%"))
    lower = [cell.lower() for cell in cells]
    # A sentence such as "from Oslo to Rome" may have as many words as the rows have cells.
    has_from_and_to = table.separator == SPACE and "from" in lower and "to" in lower
    if has_from_and_to and abs(lower.index("from") - lower.index("to")) > 1:
        return None
    names_the_ends = find_end_columns(cells) or (requested and requested.issubset(lower))
    fits_rows = len(cells) == max(len(row.cells) for row in table.sample)
    return comment._replace(cells=cells) if names_the_ends and fits_rows else None


def _is_numeric_column(rows: list[Row], column: int) -> bool:
    """Say whether the column holds numbers, and otherwise only missing values."""
    cells = [row.cell(column) for row in rows]
    present = [cell for cell in cells if cell.lower() not in MISSING]
    return bool(present) and all(map(is_number, present))


def _shape(name: str) -> str:
    """Reduce a name to its runs of capitals, small letters and digits. "Mill 12" becomes "Aa 9"."""
    shape = re.sub("[A-Z]+", "A", name)
    shape = re.sub(r"[^\W\dA-Z_]+", "a", shape)
    return re.sub(r"\d+", "9", shape)


def _stand_out(cells: Sequence[str], names: set[str]) -> bool:
    """Say whether the cells are much longer than the names, or the first has a shape that no name has."""
    shapes = set(map(_shape, names))
    much_longer = max(map(len, cells)) > 2 * max(map(len, names), default=0) + 2
    return much_longer or (len(shapes) < 4 and _shape(cells[0]) not in shapes)


def _break_single_shape(cells: list[str], names: set[str]) -> bool:
    """Say whether all the names have one shape, and none of the cells has it."""
    shapes = set(map(_shape, names))
    return len(shapes) == 1 and shapes.isdisjoint(map(_shape, cells))
