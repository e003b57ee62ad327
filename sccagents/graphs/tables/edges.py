"""Reads the whole of an edge list, once its layout is chosen."""

import re

import numpy as np

from sccagents.errors import quoted, suggestion
from sccagents.graphs.graph import MAX_EDGES
from sccagents.graphs.numbers import TRUTH, as_numbers
from sccagents.graphs.tables.cells import SPACE, Row, Table
from sccagents.graphs.tables.column_names import named_columns, weight_column, words
from sccagents.graphs.tables.tops import Top

_PIECE = 1 << 16
_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}
_ANSWERS = _DIRECTIONS | TRUTH | {"yes": True, "no": False}


class EdgeReader:
    def __init__(self, table: Table, top: Top, titles: list[str], tail: int, head: int) -> None:
        self._table, self._builder, self._top = table, table.builder, top
        self._titles, self._tail, self._head = titles, tail, head
        self._check_columns()
        options, lower = table.builder.options, [title.lower() for title in titles]
        self._even = table.separator == SPACE and not (
            options.format or options.columns or table.builder.format
        )
        self._width = len(titles)
        self._repeated = top.header.cells if top.header and named_columns(titles) else None
        # Gephi writes Directed or Undirected under Type, but a column of that name may hold anything.
        stating = [
            (sum(row.cell(column).lower() in meanings for row in top.body), -column, meanings)
            for column, title in enumerate(lower)
            if title in ("directed", "type", "direction") and column not in (tail, head)
            for meanings in [_ANSWERS if title == "directed" else _DIRECTIONS]
        ]
        best = max(stating, key=lambda each: each[:2], default=None)
        self._direction = -best[1] if best else None
        self._meanings = best[2] if best else {}
        self._weight = self._weight_column()
        self._label = lower.index("name") if "name" in lower and words(titles[0]) == ["id"] else None

    def _check_columns(self) -> None:
        builder, width = self._builder, max(len(row.cells) for row in self._table.sample)
        builder.line = self._top.line
        for wanted, column in zip(builder.options.columns or (), (self._tail, self._head), strict=False):
            if column >= max(width, len(self._titles)):
                raise builder.error(f"there is no column {column + 1}. Use numbers from 1 to {width}.")
            if column < 0:
                numbers = "With no header, give numbers, as in --columns 1,2."
                advice = suggestion(wanted, self._titles) if self._titles else numbers
                raise builder.error(f"there is no column {quoted(wanted)}. {advice}")
        if self._tail == self._head:
            raise builder.error("--columns names one column twice. Name two, as in --columns 1,2.")

    def _weight_column(self) -> int | None:
        """The column that the header calls so, or with no header the numbers after the two ends."""
        if self._titles:
            column = weight_column(self._titles)
            return None if column in (self._tail, self._head) else column
        column = max(self._tail, self._head) + 1
        numbers = as_numbers([row.cell(column) for row in self._top.body], comma=True)
        return column if 2 * sum(isinstance(number, str) for number in numbers) < len(numbers) else None

    def read(self) -> None:
        table, text, top, builder = self._table, self._table.text, self._top, self._builder
        self._check_height()
        above = top.header or (top.title[-1] if top.title else None)
        position = above.end if above else table.start
        line = table.line_at(position)
        while position < len(text):
            stop = text.find("\n", position + _PIECE) + 1 or len(text)
            builder.line = line
            if not ((plain := table.plain_columns(position, stop)) and self._add_columns(*plain)):
                for row in table.rows(position, stop, line):
                    self._add_row(row)
                    stop = max(stop, row.end)
            line += text.count("\n", position, stop)
            position = stop
        builder.format = f"{builder.format} edge list {table.separated_by}".lstrip()
        builder.notes.append(self._note())

    def _note(self) -> str:
        top, tail, head = self._top, self._tail, self._head
        note = (
            f"header on line {top.line}"
            if top.header
            else "a title and no header"
            if top.title
            else "no header"
        )
        if max(tail, head) < len(self._titles):
            return f"{note} ({quoted(self._titles[tail], 30)} to {quoted(self._titles[head], 30)})"
        return note if (tail, head) == (0, 1) else f"{note} (column {tail + 1} to {head + 1})"

    def _check_height(self) -> None:
        """Counts the rows of a very long file, so that it is refused before any is read."""
        text, rows = self._table.text, 0
        if len(text) >= 4 * MAX_EDGES and text.count("\n") >= MAX_EDGES:
            for start in range(0, len(text), 1 << 24):
                codes = np.frombuffer(text[start : start + (1 << 24) + 1].encode(), np.uint8)
                # Line feeds, spaces, # and % all come before & in ASCII, as does the quote.
                opening = (codes[1:] >= ord("&")) | (codes[1:] == ord('"'))
                rows += int(np.count_nonzero((codes[:-1] == 10) & opening))
        self._builder.line = None
        self._builder.check_size(edges=rows)

    def _add_columns(self, columns: list[list[str]], attributes: list[str]) -> bool:
        """Adds many rows at once, unless one of them needs a closer look."""
        builder, held = self._builder, dict[int | None, list[str]](enumerate(columns))
        if len(columns) <= max(self._tail, self._head) or (self._even and not self._fits(len(columns))):
            return False
        tails, heads = columns[self._tail], columns[self._head]
        if self._table.separator != SPACE:
            tails, heads = list(map(str.strip, tails)), list(map(str.strip, heads))
            if not all(tails) or not all(heads):
                return False
        kinds = set(held.get(self._direction, [""]))
        directions = {self._meanings.get(kind.strip().lower()) for kind in kinds}
        if len(directions) > 1 or (self._repeated and self._titles[self._tail] in tails):
            return False
        if builder.two_sets:
            tails, heads = [f"L{name}" for name in tails], [f"R{name}" for name in heads]
        weights = attributes or held.get(self._weight, [])
        builder.links(builder.repeated_nodes(tails), builder.repeated_nodes(heads), directions.pop(), weights)
        return True

    def _fits(self, width: int) -> bool:
        """Under a header a row may leave out its last cells. With none, the first edge sets the width."""
        self._width = self._width or width
        return width == self._width or (bool(self._top.header) and width < self._width)

    def _add_row(self, row: Row) -> None:
        builder, cells = self._builder, row.cells
        if cells == self._repeated:
            return  # Files that were joined end to end repeat their header.
        if self._even and len(cells) > 1 and not self._fits(len(cells)):
            raise builder.error(
                f"this row has {len(cells)} columns, and an earlier one has {self._width}. If each row "
                "lists a node and its neighbours, use --format adjlist. If only the first two columns count, "
                "use --format edgelist. Put quotes around a name with spaces, and # before a title."
            )
        if self._table.separator == "\t" and not self._top.header and not builder.options.columns:
            # Columns may be lined up by runs of tabs.
            row = row._replace(cells=cells[: self._tail] + list(filter(None, cells[self._tail :])))
        tail, head = row.cell(self._tail), row.cell(self._head)
        if "\n" in tail or "\n" in head:
            builder.warn("a name in quotes runs over a line break. Look for a stray quote.", "break")
        if not tail or not head:
            self._add_lone_name(row, tail or head)
            return
        if builder.two_sets:
            tail, head = f"L{tail}", f"R{head}"
        weight = row.rest if row.rest.startswith("{") else row.cell(self._weight)
        builder.edge(tail, head, self._meanings.get(row.cell(self._direction).lower()), weight)

    def _add_lone_name(self, row: Row, name: str) -> None:
        builder, text = self._builder, self._table.text
        filled = [cell for cell in row.cells if cell]
        if (
            not name
            and row.cells[0]
            and self._titles
            and words(self._titles[0]) == ["id"]
            and (
                any(
                    row.cells[0] in (other.cell(self._tail), other.cell(self._head))
                    for other in self._top.body
                )
                or self._label is not None
            )
        ):
            builder.node(row.cells[0], row.cell(self._label))  # Neo4j lists nodes and edges in one table.
            return
        if not name and len(filled) > 1:
            raise builder.error(
                f"columns {self._tail + 1} and {self._head + 1} are empty, so this row names "
                "no node. Fill it in or delete it, or choose other columns with --columns."
            )
        builder.node("L" * builder.two_sets + (name or filled[0]))
        cut = row.end == len(text) and not text.endswith("\n") and row.line > 20
        if len(filled) > 1 or not name or re.search(r"[\s,;]|->", name) or cut:
            builder.warn(
                f"this row was read as the node {quoted(name or filled[0])}, with no edge. If it is a "
                "title, put # before it. If it is an edge, write it like the others.",
                "lone name",
            )
