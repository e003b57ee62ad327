"""Reads an adjacency matrix: a non-zero in row i, column j is an edge from i to j."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from sccagents.errors import quoted
from sccagents.graphs.numbers import MISSING, as_numbers, is_number
from sccagents.graphs.tables.account import Way, counts_up, share
from sccagents.graphs.tables.cells import Row, Table

_WORDS = {"false": 0.0, "true": 1.0} | dict.fromkeys(MISSING | {"inf", "+inf", "-inf", "infinity", "∞"}, 0.0)
_TOTAL = re.compile(r"(?i)\W*(?:\w+[ _.])?(?:totals?|sums?|summe|all|margin|degree|Σ)\W*")
_ASIDE = re.compile(rf"{_TOTAL.pattern}|notes?|comments?|remarks?")
_GROUPED = re.compile(r"[-−]?\d{1,3}(?:[,.'’\xa0\u202f]\d{3})*(?:[.,]\d+)?")
_OR_LIST = "If it is an edge list, use --format edgelist."


@lru_cache(1 << 12)
def cell_value(cell: str) -> float:
    """NaN stands for text."""
    if is_number(cell):
        return float(cell.replace(",", "."))
    grouped = as_numbers([cell])[0] if _GROUPED.fullmatch(cell) else None
    return grouped if isinstance(grouped, float) else _WORDS.get(cell.lower(), math.nan)


def _values(row: Row, columns: Sequence[int]) -> NDArray[np.float64]:
    values = np.zeros(max(len(row.cells), columns[-1] + 1))
    values[: len(row.cells)] = np.fromiter(map(cell_value, row.cells), float, len(row.cells))
    return values[columns]


@dataclass
class Grid(Way):
    """Where a matrix lies in its table: which cells are values, labels, notes and totals."""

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
        labels = set(map(folded, self.labels))
        matched = bool(self.header) and share([folded(title) in labels for title in titles]) >= 0.5
        spare = np.array(
            [folded(title) not in labels if matched else len(titles) > height for title in titles]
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
            for spell in (str, folded):
                spelled = dict(zip(map(spell, rows), rows, strict=True))
                if len(spelled) == len(rows) and spelled.keys() <= set(map(spell, columns)):
                    return rows, [spelled.get(spell(title), title) for title in columns]
            if not (unnamed(rows) or unnamed(columns)):
                return None
        names = min(
            (each for each in (rows, columns) if len(each) == size),
            key=unnamed,
            default=list(map(str, range(size))),
        )
        return names, names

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


def folded(label: str) -> str:
    """R puts X and dots into column names, and people write a header in capitals."""
    return re.sub(r"^X(?=[\W\d])|\W", "", label).casefold()


def unnamed(labels: list[str]) -> int:
    """How surely these are the numbers that R and pandas give to what has no name."""
    if counts_up(labels):
        return 2 if labels[:1] == ["0"] else 1
    return 2 * counts_up([re.sub("^[VX]", "", label) for label in labels])
