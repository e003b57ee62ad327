"""The ways that an edge list can begin: with a title, a header, both or neither."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, takewhile

from sccagents.graphs.numbers import MISSING, is_count, is_number
from sccagents.graphs.tables.account import Leftover, counts_up
from sccagents.graphs.tables.cells import SPACE, Row, Table
from sccagents.graphs.tables.column_names import named_columns, weight_column, words

TITLE_ROWS = 20


@dataclass
class Top:
    table: Table
    title: list[Row]
    header: Row | None
    body: list[Row]
    ignored: float
    """How sure it is, by its names, that a row which is not taken as the header is one."""

    @property
    def line(self) -> int | None:
        return self.header.line if self.header else None

    @property
    def choices(self) -> dict[str, tuple[str, str]]:
        if self.header:
            return {"header": ("with a header", "use --header")}
        title = (
            ("under a title", "put # before the title")
            if self.title
            else ("with no title", "use --no-header")
        )
        return {"header": ("with no header", "use --no-header"), "title": title}

    def account(
        self, titles: list[str], ends: tuple[int, int], pairs: list[tuple[str, str]]
    ) -> Iterator[Leftover]:
        names, options = set(chain.from_iterable(pairs)), self.table.builder.options
        yield Leftover(self.ignored + 3 * (len(self.title) > len(self.body) and not self.header))
        for row in self.title:
            if {*row.cells[:2]} & names or all(map(is_number, row.cells)):
                yield Leftover(1.5 if self.header and len(row.cells) == 1 else 5)
            elif len(row.cells) == len(titles or self.body[0].cells) > 1:
                told = "this row was skipped as a title. If it is an edge, use --no-header."
                sure = _is_known(self.table, self.header, self.body) > 3 and len(self.title) == 1
                yield Leftover(
                    1.5 if sure or _stand_out(row.cells[:2], names) else 4, "" if sure else told, row.line
                )
            else:
                told = "this row was skipped as a title. If it belongs to the graph, use --no-header."
                sure = bool(self.header) or _stand_out(row.cells[:1], names) or " " in row.cells[0]
                yield Leftover(0.3, "" if sure else told, row.line)
        if self.header:
            yield from self._of_header(titles, ends, names)
        elif pairs and options.header is None:
            yield from self._of_first_rows(ends, pairs)

    def _of_header(self, titles: list[str], ends: tuple[int, int], names: set[str]) -> Iterator[Leftover]:
        known, options = _is_known(self.table, self.header, self.body), self.table.builder.options
        named = [titles[column] for column in ends if column < len(titles)]
        by_name = options.columns and not all(map(is_count, options.columns))
        if not (known or by_name):
            width = max((len(row.cells) for row in self.body), default=0)
            unfit = (
                len(titles) < width or not width or (len(titles) > width and self.table.separator == SPACE)
            )
            yield Leftover(1 + 2 * (unfit and not options.header))
        if titles[:2] == ["", "0"] and counts_up(titles[1:]):  # pandas numbers columns that have no name
            return
        if set(named) & names and not options.header:
            told = "this row was read as a header, but it names a node. If it is an edge, use --no-header."
            yield Leftover(0.5 if known > 3 else 3, told, self.line)
        alike = any(
            is_number(title) and _numbers(self.body, column) for column, title in enumerate(titles[:200])
        )
        odd = (
            len(set(named)) < 2
            or not all(named)
            or (alike and not (known or options.header or counts_up(titles)))
        )
        yield Leftover(
            3 * odd + 2 * (not known and bool(set(titles[2:]) & {row.cells[0] for row in self.body}))
        )

    def _of_first_rows(self, ends: tuple[int, int], pairs: list[tuple[str, str]]) -> Iterator[Leftover]:
        """A title or a header that is read as part of the graph differs from the rows below it."""
        table, others = self.table, set(chain.from_iterable(pairs[1:]))
        lone = list(takewhile(lambda row: not all(map(row.cell, ends)), self.body))
        first, *below = self.body[len(lone) :]
        if lone and not lone[0].cells[0] and first.cells[0]:
            yield Leftover(3)  # the corner above row numbers
        elif lone and len(pairs) == len(below) + 1 and not is_number(name := lone[0].cells[0]):
            alike = _shape(name) in set(map(_shape, chain.from_iterable(pairs))) and not name.istitle()
            yield Leftover(1.5 * (not alike and not table.recurs(name, lone[0].end)))
        unseen = [cell for cell in pairs[0] if not table.recurs(cell, first.end)]
        for column, cell in enumerate(first.cells[:200]):
            if not is_number(cell) and cell.lower() not in MISSING and _numbers(below, column):
                heading = len(unseen) == 2 or weight_column([cell]) is not None
                yield Leftover(
                    1.5 * (cell in unseen) if column in ends else 4.5 * (heading and cell not in others)
                )
        if others and first.cells == list(map(str, range(first.width))) and table.separator != SPACE:
            # pandas numbers columns that have no name.
            decimals = first.width > 2 and all("." in row.cell(2) for row in below)
            yield Leftover(
                3.5 if decimals or not any(map(is_number, others)) else 0.5 * (len(unseen) == 2 < len(below))
            )
        elif len(unseen) == 2 and len(below) > 1 and others and not all(map(is_number, unseen)):
            # Spreadsheets nearly always have a header.
            odd = _stand_out(unseen, others) or unseen in (["u", "v"], ["i", "j"])
            yield Leftover(
                0.8 * (odd or table.separator != SPACE)
                + 0.7 * (odd and len(below) > 3 and _alike(others, unseen))
            )


def _alike(names: set[str], cells: list[str]) -> bool:
    """Whether the names all have one shape, and these cells another."""
    return len(shapes := set(map(_shape, names))) == 1 and shapes.isdisjoint(map(_shape, cells))


def _numbers(rows: list[Row], column: int) -> bool:
    cells = [cell for row in rows if (cell := row.cell(column)).lower() not in MISSING]
    return bool(cells) and all(map(is_number, cells))


def _shape(name: str) -> str:
    """Mill 12 gives Aa 9."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\dA-Z_]+", "a", re.sub("[A-Z]+", "A", name)))


def _stand_out(cells: Sequence[str], names: set[str]) -> bool:
    shapes = set(map(_shape, names))
    long = max(map(len, cells)) > 2 * max(map(len, names), default=0) + 2
    return long or (len(shapes) < 4 and _shape(cells[0]) not in shapes)


def _is_known(table: Table, row: Row | None, below: list[Row]) -> float:
    """How sure it is, by its names, that a row is a header."""
    if not row or not (named := named_columns(row.cells)):
        return 0
    if table.separator == SPACE and below and len(row.cells) > max(2, *(len(other.cells) for other in below)):
        return 0  # a title such as "Flights from Oslo to Rome"
    # "node1 node2" above "node3 node4" is an edge, as is "start end" alone.
    own = {word for column in (named.tail, named.head) for word in words(row.cells[column]) if word.isalpha()}
    alike = any(
        own.intersection(words(name)[:1])
        for other in below
        if other.cells != row.cells
        for name in other.cells[:2]
        if words(name)[1:]
    )
    return 5 if named.plain else 2.5 if below and not alike else 0


def tops(table: Table) -> Iterator[Top]:
    rows, options = table.sample, table.builder.options
    width = Counter(len(row.cells) for row in rows if len(row.cells) > 1).most_common(1)
    full = [place for place, row in enumerate(rows[:TITLE_ROWS]) if width and len(row.cells) == width[0][0]]
    if options.header is False:
        yield Top(table, [], None, rows, 0)
        if full and full[0] and " " in table.text[rows[0].start : rows[0].end].strip():
            yield Top(table, rows[: full[0]], None, rows[full[0] :], 0)
        return
    known = {place: _is_known(table, row, rows[place + 1 :]) for place, row in enumerate(rows[:TITLE_ROWS])}
    known = {
        place: sure for place, sure in known.items() if sure > 3 or (sure and place <= min(full, default=0))
    }
    wanted = {name.strip().lower() for name in options.columns or () if not is_count(name)}
    asked = [place for place, row in enumerate(rows[:TITLE_ROWS]) if wanted & set(map(str.lower, row.cells))]
    sure = max(known.values(), default=0)
    if not known and (header := _commented_header(table, wanted)):
        yield Top(table, [], header, rows, 0)
        return
    wide = next((place for place, row in enumerate(rows[:TITLE_ROWS]) if sum(map(bool, row.cells)) > 1), 0)
    for place in sorted({0, wide, *full[:2], *list(known)[:2], *asked[:1]}):
        if not options.header:
            yield Top(table, rows[:place], None, rows[place:], sure)
        if len(rows[place].cells) > 1 or options.header:
            body = [row for row in rows[place + 1 :] if place not in known or row.cells != rows[place].cells]
            yield Top(table, rows[:place], rows[place], body, 0 if place in known else sure)


def _commented_header(table: Table, wanted: set[str]) -> Row | None:
    """numpy, SNAP and STRING write their header as the last comment above the rows."""
    if not (above := [row for row in table.comments if row.start < table.sample[0].start]):
        return None
    cells = table.split(above[-1].rest.lstrip("#%"))
    lower = [cell.lower() for cell in cells]
    # A sentence may be as long as the rows are wide, but "from Oslo to Rome" names no column between them.
    if (
        table.separator == SPACE
        and {"from", "to"} <= {*lower}
        and abs(lower.index("from") - lower.index("to")) > 1
    ):
        return None
    known = named_columns(cells) or (wanted and wanted <= {*lower})
    fits = len(cells) == max(len(row.cells) for row in table.sample)
    return above[-1]._replace(cells=cells) if known and fits else None
