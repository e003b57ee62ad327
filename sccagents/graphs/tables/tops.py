"""The ways that an edge list can begin: with a title, a header, both or neither."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from sccagents.graphs.numbers import MISSING, is_count, is_number
from sccagents.graphs.tables.account import Leftover, counts_up
from sccagents.graphs.tables.cells import SPACE, Row, Table
from sccagents.graphs.tables.column_names import named_columns, words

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
        yield Leftover(self.ignored)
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
        elif self.body and options.header is None:
            yield from self._of_first_row(ends, pairs)

    def _of_header(self, titles: list[str], ends: tuple[int, int], names: set[str]) -> Iterator[Leftover]:
        known, options = _is_known(self.table, self.header, self.body), self.table.builder.options
        named = [titles[column] for column in ends if column < len(titles)]
        by_name = options.columns and not all(map(is_count, options.columns))
        yield Leftover(0 if known or by_name else 1)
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

    def _of_first_row(self, ends: tuple[int, int], pairs: list[tuple[str, str]]) -> Iterator[Leftover]:
        """A header or a title that is read as part of the graph differs from the rows below it."""
        table, (first, *below) = self.table, self.body
        cells = list(map(first.cell, ends))
        others = set(chain.from_iterable(pairs[all(cells) :]))
        if not others:
            return
        unseen = [cell for cell in cells if cell and not table.recurs(cell, first.end)]
        if not all(cells):
            if (
                unseen
                and not is_number(unseen[0])
                and len(below[-1].cells) > 1
                and len(pairs) * 2 > len(below)
            ):
                alike = _shape(unseen[0]) in set(map(_shape, others)) and not unseen[0].istitle()
                yield Leftover(1.5 * (not alike))
            yield Leftover(3 * (not first.cells[0] and all(row.cells[0] for row in below)))
            return
        for column, cell in enumerate(first.cells[:200]):
            fresh = cell in unseen if column in ends else column > min(ends) and cell not in others
            if fresh and not is_number(cell) and cell.lower() not in MISSING and _numbers(below, column):
                yield Leftover(1.5 if column in ends else 4.5)
        if first.cells == [str(column) for column in range(first.width)] and table.separator != SPACE:
            decimals = first.width > 2 and all("." in row.cell(2) for row in below)
            yield Leftover(
                3 if not any(map(is_number, others)) else 0.5 * len(unseen) // 1 * 0.5 + 3.5 * decimals
            )
        elif len(unseen) == 2 and len(below) > 1 and not all(map(is_number, cells)):
            # Spreadsheets nearly always have a header.
            odd = _stand_out(cells, others) or cells in (["u", "v"], ["i", "j"])
            unlike = odd and len(set(map(_shape, others))) == 1 and _shape(cells[0]) != _shape(min(others))
            yield Leftover(1.5 if unlike and len(below) > 3 else 0.8 * (odd or table.separator != SPACE))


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
