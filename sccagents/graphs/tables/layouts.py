"""The ways that a table can be an edge list, and which of its columns hold the ends."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from sccagents.errors import quoted
from sccagents.graphs.numbers import MISSING, is_count, is_number
from sccagents.graphs.tables.account import SILENCE, Leftover, Way, counts_up, of_splitting, share
from sccagents.graphs.tables.cells import ARROW, SPACE, Table
from sccagents.graphs.tables.column_names import column_called, named_columns, weight_column
from sccagents.graphs.tables.edges import EdgeReader
from sccagents.graphs.tables.tops import Top, tops

_ZERO = re.compile(r"0(?:[.,]0*)?(?:e\+00)?")


def ways(table: Table) -> Iterator[Way]:
    for top in () if table.separator == ARROW else tops(table):
        for titles, tail, head, cost in _ends(table, top):
            yield EdgeList(table, top, titles, tail, head, cost)


def _ends(table: Table, top: Top) -> Iterator[tuple[list[str], int, int, float]]:
    """The header's cells above their columns, the two columns, and how unlikely those are as the ends."""
    header, body = top.header, [row for row in top.body if len(row.cells) > 1]
    titles = header.cells if header else []
    margin = min((next(place for place, cell in enumerate(row.cells) if cell) for row in body), default=0)
    columns = [[row.cell(margin + step) for row in body] for step in range(3)]
    numbering = len(set(columns[0])) == len(body) > 0 and all(map(is_count, columns[0])) and all(columns[2])
    # R and printed tables give their row numbers no cell in the header.
    unheaded = header and numbering and all(len(row.cells) == len(titles) + 1 for row in body)
    if header and unheaded and (body[0].quoted[:1] == (columns[0][0],) or table.text[header.start] == " "):
        titles, unheaded = ["", *titles], False
    if wanted := table.builder.options.columns:
        yield titles, column_called(wanted[0], titles), column_called(wanted[1], titles), 0
        return
    if named := named_columns(titles):
        first = [(named.tail, named.head, 0.0)]
    else:
        margin += len(titles) > 2 and not titles[0] and not margin
        first, numbering = [(margin, margin + 1, 0.0)], numbering and not margin
    # pandas numbers rows from 0, and seldom writes spaces.
    usual = (
        table.separator != SPACE or not all(map(is_number, columns[1])) or all(row.cells[3:] for row in body)
    )
    offers = [(titles, *ends) for ends in first]
    from_zero = (
        bool(header or (body and body[0].quoted[:1] == (columns[0][0],)))
        or columns[0][:1] == ["0"]
        or not all(map(is_number, columns[1]))
    )
    shifted = 0.3 if counts_up(columns[0]) and usual and from_zero else 1.2 if from_zero else 1.5
    shifted += (len(body) < 3 or len(set(columns[2])) == 1) and all(map(is_number, columns[2]))
    if unheaded or (numbering and not named and not table.builder.format):
        tail, head, _ = first[0]
        offers.append((["", *titles] if unheaded else titles, tail + 1, head + 1, shifted))
    if not named and body and all(columns[2]) and not any(map(is_number, columns[2])):
        # A weight may stand before or between the two ends, and a relation between them.
        for step, skipped in enumerate(columns[1::-1]):
            constant = len(set(skipped)) == 1 < len(body) and not step and re.search(r"[^\W\d]", skipped[0])
            if constant or (set(columns[step]) & set(columns[2]) and all(map(is_number, skipped))):
                offers.append((titles, margin + step, margin + 2, 1.2))
    # The two ends of a graph's edges share their names.
    overlaps = [_overlap([(row.cell(tail), row.cell(head)) for row in body]) for _, tail, head, _ in offers]
    for (titles, tail, head, cost), overlap in zip(offers, overlaps, strict=True):
        yield titles, tail, head, cost + 2 * (max(overlaps) - overlap)


def _overlap(pairs: list[tuple[str, str]]) -> float:
    """The share of names that stand at both ends, less that of self-loops."""
    tails, heads = ({pair[side] for pair in pairs if pair[0] != pair[1]} for side in (0, 1))
    return len(tails & heads) / max(len(tails | heads), 1) - share([tail == head for tail, head in pairs]) / 2


@dataclass
class EdgeList(Way):
    table: Table
    top: Top
    titles: list[str]
    tail: int
    head: int
    unlikely: float

    def __post_init__(self) -> None:
        self.header, self.body = self.top.header, self.top.body
        self._edges = [row for row in self.body if row.cell(self.tail) and row.cell(self.head)]

    @property
    def choices(self) -> dict[str, tuple[str, str]]:
        tail, head = self.tail + 1, self.head + 1
        return {
            "format": ("as an edge list", "use --format edgelist"),
            **self.top.choices,
            "columns": (f"from column {tail} to {head}", f"use --columns {tail},{head}"),
        }

    @cached_property
    def pairs(self) -> list[tuple[str, str]]:
        return [(row.cells[self.tail], row.cells[self.head]) for row in self._edges]

    def account(self) -> Iterator[Leftover]:
        chosen = self.table.builder.options.columns
        yield Leftover(self.unlikely + 20 * (self.tail, self.head).count(-1))
        yield Leftover(-1 in (self.tail, self.head) and not named_columns(self.titles))
        if min(self.tail, self.head) < 0:
            return
        yield from self.top.account(self.titles, (self.tail, self.head), self.pairs)
        yield from self._of_rows()
        yield from of_splitting(self, (self.tail, self.head))
        if self.pairs and not chosen:
            if refusal := self._refusal():
                yield Leftover(0, refusal, (self.header or self._edges[0]).line, fatal=True)
                return
            yield from self._of_ends()
            for leftover in self._of_further_columns():
                yield (
                    leftover._replace(cost=min(leftover.cost, 1))
                    if self.table.builder.options.format
                    else leftover
                )

    def _of_rows(self) -> Iterator[Leftover]:
        lone = [row.cells[-1] for row in self.body if sum(map(bool, row.cells)) == 1]
        unsplit = sum(bool(re.search(r"[\s,;|]", name)) for name in lone)
        yield Leftover((0.5 * len(lone) + 4 * unsplit) / max(len(self.body), 1))
        if not self.pairs:
            told = "the file holds no edges. Write one on each line, such as: a b"
            yield Leftover(2, told if len(lone) > 1 else "")
        owners = {row.rest[2:] for row in self.table.comments if row.rest.startswith("# ")}
        if self.table.text.startswith("# ") and len(owners & self.names) > 1:
            yield Leftover(
                0,
                'lines such as "# a" name nodes, as in the LGL format, but were skipped as comments. '
                f"If it is LGL, export the graph as GraphML. {SILENCE}",
            )

    def _refusal(self) -> str | None:
        """Why the two columns plainly hold something other than names."""
        top = [title.lower() for title in (self.titles or self._edges[0].cells)[:2]]
        if (
            top == ["id", "label"]
            and not named_columns(self.titles)
            and self.table.builder.options.header is not False
        ):
            return "this is a table of nodes. Export the table of edges, or name two columns with --columns."
        if all(
            re.fullmatch(r"[-–—=>~:]+|to", row.cells[self.head]) and row.cell(self.head + 1)
            for row in self._edges
        ):
            return (
                f"{quoted(self.pairs[0][1])} stands where an edge's second node should. Use --columns 1,3, "
                "with --undirected if the edges go both ways."
            )
        if all(re.fullmatch(r"[(\[{][^)\]}]*", tail) for tail, _ in self.pairs):
            return (
                "every row has brackets that open in one cell and close in another. Write each edge as: a b, "
                "with quotes around a name that holds a separator. To keep them, use --format edgelist."
            )
        return None

    def _of_ends(self) -> Iterator[Leftover]:
        pairs, (tails, heads) = self.pairs, zip(*self.pairs, strict=True)
        after = [row.cell(self.head + 1) for row in self._edges]
        if (
            len(set(heads)) == 1 < len(pairs)
            and not self.header
            and all(after)
            and not any(map(is_number, after))
        ):
            yield Leftover(1.5 if set(after) & set(tails) else 0.5)  # an end that never varies
        # The first row may be a header, which has an account of its own.
        numeric = [all(map(is_number, side[len(side) > 1 and not self.header :])) for side in (tails, heads)]
        yield Leftover(0.9 * (numeric[0] != numeric[1]))
        zeros = share([_ZERO.fullmatch(cell) for row in self._edges for cell in row.cells[self.head : 200]])
        if zeros > 0.1 and share([is_number(head) or head.lower() in MISSING for head in heads[1:]]) > 0.5:
            # So begin the rows of a matrix.
            distinct = {pair for pair in pairs if pair[0] != pair[1]}
            yield Leftover(
                4 * (1 - len(distinct) / len(pairs))
                + 1.5 * any(_ZERO.fullmatch(head) and head != "0" for head in heads)
            )
        owners = {
            tail.partition(":")[0] for tail, *_ in (row.cells for row in self.body) if re.search(r":\S", tail)
        }
        if len(owners) == len(self.body) > 1 and not self.header and ":" not in "".join(heads):
            told = "was read as one node. For a list of neighbours, put a space after each colon."
            yield Leftover(0, f"{quoted(tails[0])} {told} {SILENCE}")

    def _of_further_columns(self) -> Iterator[Leftover]:
        """Weights and dates are explained, and so are the columns that a known header names."""
        titles, rows, last = self.titles, self._edges, max(self.tail, self.head)
        known = named_columns(titles)
        start = len(titles) if known else last + 1
        between = range(self.tail + 1, self.head) if not known else ()
        cells = [cell for row in rows for cell in (*map(row.cell, between), *row.cells[start:200]) if cell]
        widths = Counter(row.width for row in rows)
        yield Leftover(min(0.4 * max(max(len(row.cells) for row in rows) - (start if known else 3), 0), 2.5))
        if titles and not known and len(titles) > last + 1 and weight_column(titles) != last + 1:
            told = f"the edges were read from {quoted(titles[self.tail])} to {quoted(titles[self.head])}. "
            yield Leftover(0, told + "If that is wrong, use --columns FROM,TO.", self.top.line)
        elif not known and (self.head - self.tail > 1 or (self.tail and self.unlikely > 1)):
            told = f"the edges were read from column {self.tail + 1} to {self.head + 1}. "
            yield Leftover(0, told + "If that is wrong, use --columns FROM,TO.")
        uneven = len({len(row.cells) for row in rows}) > 1
        listed = share([cell in self.names and (uneven or not is_number(cell)) for cell in cells])
        worded = not all(is_number(cell) or cell.lower() in MISSING for cell in cells)
        dropped = (
            listed > 0.5
            or (worded and (len(widths) > 1 or bool(known) or len(rows) == 1 < len(cells)))
            or len(widths) > 2
        )
        told = (
            "cells after the two ends of an edge were ignored. If each row lists a node and its neighbours, "
            f"use --format adjlist. If a name holds the separator, put it in quotes. {SILENCE}"
        )
        if titles and not known:
            yield Leftover(0.3 * worded)
        elif cells:
            yield Leftover(3 * listed + 0.3 * worded + min(len(widths) - 1, 3), told if dropped else "")

    def read(self) -> None:
        EdgeReader(self.table, self.top, self.titles, self.tail, self.head).read()
