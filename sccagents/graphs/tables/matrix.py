"""Adjacency matrices, with or without labels: a non-zero in row i, column j is an edge from i to j."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from sccagents.errors import quoted
from sccagents.graphs.numbers import MISSING, is_number
from sccagents.graphs.tables.account import Leftover, Way, counts_up, of_tabs, share
from sccagents.graphs.tables.cells import ARROW, SPACE, Row, Table
from sccagents.graphs.tables.column_names import named_columns
from sccagents.graphs.tables.tops import TITLE_ROWS

_WORDS = {"false": 0.0, "true": 1.0} | dict.fromkeys(MISSING | {"inf", "+inf", "-inf", "infinity", "∞"}, 0.0)
_TOTAL = re.compile(r"(?i)\W*(?:\w+[ _.])?(?:totals?|sums?|summe|all|margin|degree|Σ)\W*")
_ASIDE = re.compile(rf"{_TOTAL.pattern}|notes?|comments?|remarks?")
_OR_LIST = "If it is an edge list, use --format edgelist."


@lru_cache(1 << 12)
def _value(cell: str) -> float:
    """NaN stands for text."""
    return float(cell.replace(",", ".")) if is_number(cell) else _WORDS.get(cell.lower(), math.nan)


def _values(row: Row, columns: Sequence[int]) -> NDArray[np.float64]:
    values = np.zeros(max(len(row.cells), columns[-1] + 1))
    values[: len(row.cells)] = np.fromiter(map(_value, row.cells), float, len(row.cells))
    return values[columns]


def ways(table: Table) -> Iterator[Way]:
    rows, options = table.sample, table.builder.options
    numeric = share([not math.isnan(_value(cell)) for row in rows[-3:] for cell in row.cells[1:200] or [""]])
    if table.separator == ARROW or (numeric < 0.3 and not options.format):
        return
    width = max(len(row.cells) for row in rows)
    # Of each row, as far as a matrix could reach, only the cells that may be labels are kept.
    outline = [row.cells[:4] for row in table.first_rows(width + TITLE_ROWS + 3)]
    if len(outline) == width + TITLE_ROWS + 3 and width < 4 and not options.format:
        return
    # Above the matrix may stand a title, or its size.
    narrow = (
        place
        for place, row in enumerate(rows[:TITLE_ROWS])
        if sum(map(bool, row.cells)) > 1 or not row.cells[0]
    )
    first = next(narrow, 0)
    headers = [False, True] if options.header is None else [options.header]
    for place, header, labelled in product(sorted({0, first, first + 1}), headers, [False, True]):
        if place + header < len(rows) and width > labelled:
            way = Matrix(table, place, rows[place] if header else None, labelled, outline[place + header :])
            if way.columns:
                yield way


@dataclass
class Matrix(Way):
    table: Table
    place: int
    header: Row | None
    labelled: bool
    outline: list[list[str]]

    def __post_init__(self) -> None:
        rows, header = self.table.sample[self.place :], self.header
        self.body = [row for row in rows[bool(header) :] if row.line]
        blank = min(next(column for column, cell in enumerate(row.cells) if cell) for row in rows)
        self._start = start = blank + self.labelled
        self.labels = ["".join(cells[blank : blank + 1]) for cells in self.outline] if self.labelled else []
        widest = max((len(row.cells) for row in self.body), default=0)
        self._titles: dict[int, str] = {}
        if header and self.body:
            # The corner above the row labels is empty, or holds a word, or is absent.
            absent = self.labelled and (len(header.cells) < widest or header.width < self.body[0].width)
            self._titles = dict(
                enumerate(header.cells[start - (absent and bool(header.cell(blank))) :], start)
            )
        self.columns = list(self._titles or range(start, widest))
        self.aside: list[int] = []

    @cached_property
    def _cells(self) -> NDArray[np.float64]:
        """The sample's values, after the columns of notes and totals are set aside."""
        cells = np.array([_values(row, self.columns) for row in self.body])
        titles, height = [self._titles.get(column, "") for column in self.columns], len(self.outline)
        labels = set(map(_folded, self.labels))
        matched = bool(self.header) and share([_folded(title) in labels for title in titles]) >= 0.5
        spare = np.array(
            [_folded(title) not in labels if matched else len(titles) > height for title in titles]
        )
        filled = np.array([[bool(row.cell(column)) for column in self.columns] for row in self.body])
        notes = spare & (
            (2 * np.isnan(cells).sum(axis=0) > filled.sum(axis=0))
            | (~filled.any(axis=0) & (filled.mean() >= 0.5))
        )
        kept = ~notes
        if kept.sum() > 2:
            *others, last = np.flatnonzero(kept)
            sums = np.isclose(cells[:, others].sum(axis=1), cells[:, last], rtol=1e-3)
            adds_up, called = sums[:-1].all() and cells[:, last].any(), _TOTAL.fullmatch(titles[last])
            corner = (
                len(cells) == height > 3 and sums[-1] and _adds_up(cells[:-1, kept].sum(0), cells[-1, kept])
            )
            kept[last] = not (
                (spare[last] and (called or (adds_up and sums[-1]))) or (adds_up and (called or corner))
            )
        if kept.any():
            self.aside = [column for column, keep in zip(self.columns, kept, strict=True) if not keep]
            self.columns, cells = (
                [column for column in self.columns if column not in self.aside],
                cells[:, kept],
            )
        return cells

    @cached_property
    def _ends_in_totals(self) -> bool:
        """Past the sample, the sums are checked in reading."""
        cells = self._cells
        if len(self.outline) != len(self.columns) + 1:
            return False
        called = bool(self.labels and _TOTAL.fullmatch(self.labels[-1]))
        return called or len(cells) < len(self.outline) or _adds_up(cells[:-1].sum(axis=0), cells[-1])

    @cached_property
    def _nodes(self) -> tuple[list[str], list[str]] | None:
        """The node of each row and of each column, if the labels agree."""
        size = self._cells.shape[1]
        rows, columns = self.labels[:size], [self._titles[column] for column in self.columns if self._titles]
        if rows and columns:
            for spell in (str, _folded):
                spelled = dict(zip(map(spell, rows), rows, strict=True))
                if len(spelled) == len(rows) and spelled.keys() <= set(map(spell, columns)):
                    return rows, [spelled.get(spell(title), title) for title in columns]
            if not (_unnamed(rows) or _unnamed(columns)):
                return None
        names = min(
            (each for each in (rows, columns) if len(each) == size),
            key=_unnamed,
            default=list(map(str, range(size))),
        )
        return names, names

    @property
    def choices(self) -> dict[str, tuple[str, str]]:
        header = ("with a header", "use --header") if self.header else ("with no header", "use --no-header")
        return {"format": ("as an adjacency matrix", "use --format matrix"), "header": header}

    @cached_property
    def pairs(self) -> list[tuple[str, str]]:
        rows, columns = self._nodes or ([], [])
        found = np.argwhere(self._cells[: len(rows), : len(columns)]).tolist()
        return [(rows[row], columns[column]) for row, column in found if rows[row] != columns[column]]

    def account(self) -> Iterator[Leftover]:
        for row in self.table.sample[: self.place]:
            sized = set(row.cells) == {str(len(self.columns))}
            yield Leftover(
                0.3 if sized or (len(row.cells) < 2 or not any(map(is_number, row.cells[:2]))) else 4
            )
            yield Leftover(3 * (len(row.cells) >= len(self.columns) > 1 and not sized))
        if len(self.outline) > len(self.columns) + 2 and not self.table.builder.options.format:
            cells = self._cells
            yield Leftover(
                3 if cells.shape[1] > 3 and np.isin(cells, (0, 1)).all() and not self.header else 20
            )
        cells, size = self._cells, len(self.columns)
        titles = [self._titles[column] for column in self.columns if self._titles]
        labels = self.labels[: len(self.labels) - self._ends_in_totals]
        yield Leftover(
            0.5 * np.isnan(cells).any() + 8 * float(np.isnan(cells).mean()) + 0.1 * self.table.literal
        )
        yield Leftover(
            sum(4 * (len(set(names)) < len(names)) + 2 * (not all(names)) for names in (labels, titles))
        )
        damaged = len(self.outline) - self._ends_in_totals != size or any(map(self._is_ragged, self.body))
        matched = (
            bool(labels and titles)
            and set(map(_folded, labels)) - {""} <= set(map(_folded, titles))
            and any(labels)
        )
        cornered = bool(self.header and self.labelled and not self.header.cell(self._start - 1))
        yield Leftover(
            damaged * (0.5 if matched and (cornered or size > 2) else 2.5) + 4 * (self._nodes is None)
        )
        yield from self._of_margins()
        if not matched or _unnamed(titles):
            yield from self._of_likeness(cells[:size], labels, titles, damaged or bool(np.isnan(cells).any()))

    def _of_margins(self) -> Iterator[Leftover]:
        """Labels that are taken for values, notes or a comment, and values that are taken for labels."""
        table, first = self.table, self.body[0]
        if self.header and self.labelled and self.header.width == first.width:
            yield Leftover(3 * is_number(self.header.cell(self._start - 1)))
        yield Leftover(2 * (not self.labelled and self._start in self.aside))
        side = [row.cell(self._start - self.labelled) for row in self.body[1:]]
        if not self.header:
            yield Leftover(
                3 * (len(side) > 1 and side == first.cells[1 : len(side) + 1] and len({*side}) == len(side))
            )
            yield Leftover(
                2 * (share(list(np.isnan(self._cells[0]))) > 0.5) + 2 * (not first.cells[0] and all(side))
            )
            tight = [row.rest for row in table.comments if re.match(r"[#%][^\s#%]", row.rest)]
            yield Leftover(1.5 * any(len(table.literally.split(rest)) == first.width for rest in tight))
        yield Leftover(
            2 * any(is_number(name) and not name.isdigit() for name in [*self.labels, *self._titles.values()])
        )
        yield Leftover(2 * any(row.rest[:1] == "#" and row.width < first.width for row in self.body))
        yield from of_tabs(table, self.body) if table.separator == SPACE else ()

    def _of_likeness(
        self, cells: NDArray[np.float64], labels: list[str], titles: list[str], flawed: bool
    ) -> Iterator[Leftover]:
        """With no labels that match, a small square of numbers may as well be an edge list."""
        size, loops = len(self.columns), bool(cells.diagonal().any())
        numbered = sum(bool(names) and all(map(is_number, names)) for names in (labels, titles))
        worded = bool(labels or titles) and not numbered
        sparse = share(list(cells.ravel() == 0)) >= 1 / 3
        likely = not loops or bool(np.isin(cells, (0, 1)).all())
        if size < 3:
            yield Leftover(6 if size < 2 else 3 if loops else 0.8 if worded and labels else 1.5)
        elif size == 3 and not likely:
            yield Leftover(0.8 if sparse or (labels and worded) else 3)
        if not likely and not sparse:  # as many columns cost an edge list as much
            yield Leftover(min(0.4 * max(size - 3, 1), 1.2) + 0.7 * numbered + 3 * flawed)
        yield Leftover(0.2 * numbered + bool(self.aside) * (0.4 if likely else 2))
        series = size > 2 and counts_up([re.sub(r"^\D+", "", title) for title in titles])
        yield Leftover(3 * bool(named_columns(titles) and not series))

    def _is_ragged(self, row: Row) -> bool:
        return row.width <= self.columns[-1] or len(row.cells) > max(self.columns[-1], *self.aside, 0) + 1

    def read(self) -> None:
        builder, table, size = self.table.builder, self.table, self._cells.shape[1]
        builder.line = self.body[0].line
        if self._nodes is None:
            raise builder.error(
                "the matrix has other labels on its rows than on its columns. Give both the same nodes, "
                f"or save the graph as a list of edges. {_OR_LIST}"
            )
        if any(len(set(names)) < len(names) or not all(names) for names in self._nodes):
            raise builder.error(
                f"a label of the matrix is empty or repeated. Give each node its own. {_OR_LIST}"
            )
        tails, heads = map(builder.nodes, self._nodes)
        columns, sums, held = np.array(self.columns), np.zeros(size), 0
        for held, row in enumerate(table.rows(self.body[0].start), 1):
            if held <= size:
                sums += (values := self._checked(row))
                found = np.flatnonzero(values)
                weights = [row.cells[column] for column in columns[found].tolist()]
                builder.links(
                    tails[held - 1], heads[found], None, weights if (values[found] != 1).any() else ()
                )
            elif not self._ends_in_totals or not (
                _TOTAL.fullmatch(row.cell(self._start - 1)) or _adds_up(sums, _values(row, self.columns))
            ):
                raise builder.error(
                    f"the matrix has {size:,} columns, but more rows. Make it square. {_OR_LIST}"
                )
        if held < size:
            raise builder.error(
                f"the matrix has {size:,} columns but ends at row {held:,}, so it seems cut short. "
                f"Get a whole copy, or make it square. {_OR_LIST}"
            )
        builder.format = f"adjacency matrix {table.separated_by}"
        builder.notes.append("with labels" if self.labels or self.header else "no labels")
        left = {f"column {column + 1}": self._titles.get(column, "") for column in self.aside}
        left |= {"the last row": "".join(self.labels[size:])} if held > size else {}
        builder.line = None
        for place, name in left.items():
            builder.notes.append(f"{place} left out")
            if not _ASIDE.fullmatch(name):
                builder.warn(
                    f"{place} seemed to hold totals or notes, and was left out. Check that it is no node."
                )

    def _checked(self, row: Row) -> NDArray[np.float64]:
        builder, values = self.table.builder, _values(row, self.columns)
        if self._is_ragged(row):
            raise builder.error(
                f"this row of the matrix has {len(row.cells[self._start :]):,} values, not {len(values):,}. "
                f"Correct it, or get a whole copy if the file is cut short. {_OR_LIST}"
            )
        if np.isnan(values).any():
            odd = row.cells[self.columns[int(np.isnan(values).argmax())]]
            raise builder.error(f"{quoted(odd)} in the matrix is not a number. Write 0 for no edge.")
        cells = set(row.cells[self._start : self.columns[-1] + 1])
        if marks := sorted(cell for cell in cells if cell.lower() in _WORDS.keys() - {"", "true", "false"}):
            builder.warn(f"{quoted(marks[0])} in the matrix was read as no edge, like 0.", "no edge")
        return values


def _adds_up(sums: NDArray[np.float64], totals: NDArray[np.float64]) -> bool:
    return bool(totals.any() and np.allclose(sums, totals, rtol=1e-3))


def _folded(label: str) -> str:
    """R puts X and dots into column names, and people write a header in capitals."""
    return re.sub(r"^X(?=[\W\d])|\W", "", label).casefold()


def _unnamed(labels: list[str]) -> int:
    """How surely these are the numbers that R and pandas give to what has no name."""
    if counts_up(labels):
        return 2 if labels[:1] == ["0"] else 1
    return 2 * counts_up([re.sub("^[VX]", "", label) for label in labels])
