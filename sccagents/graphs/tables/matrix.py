"""The ways that a table can be an adjacency matrix, with or without labels, and what each leaves over."""

import math
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from sccagents.graphs.numbers import is_number
from sccagents.graphs.tables.account import Leftover, Way, counts_up, of_tabs, share
from sccagents.graphs.tables.cells import ARROW, SPACE, Table
from sccagents.graphs.tables.column_names import named_columns
from sccagents.graphs.tables.grid import Grid, cell_value, folded, unnamed
from sccagents.graphs.tables.tops import TITLE_ROWS


def ways(table: Table) -> Iterator[Way]:
    rows, options = table.sample, table.builder.options
    numeric = share(
        [not math.isnan(cell_value(cell)) for row in rows[-3:] for cell in row.cells[1:200] or [""]]
    )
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


class Matrix(Grid):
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
            and set(map(folded, labels)) - {""} <= set(map(folded, titles))
            and any(labels)
        )
        cornered = bool(self.header and self.labelled and not self.header.cell(self._start - 1))
        yield Leftover(
            damaged * (0.5 if matched and (cornered or size > 2) else 2.5) + 4 * (self._nodes is None)
        )
        yield from self._of_margins()
        if not matched or unnamed(titles):
            yield from self._of_likeness(cells[:size], labels, titles, damaged or bool(np.isnan(cells).any()))

    def _of_margins(self) -> Iterator[Leftover]:
        """Labels that are taken for values, notes or a comment, and values that are taken for labels."""
        table, first = self.table, self.body[0]
        if self.header and self.labelled and self.header.width == first.width:
            yield Leftover(3 * is_number(self.header.cell(self._start - 1)))
        yield Leftover(2 * (not self.labelled and self._start in self.aside))
        side = [row.cell(self._start - self.labelled) for row in self.body[1:]]
        if not self.header:
            mirrored = side == first.cells[1 : len(side) + 1] and 1 < len({*side}) == len(side)
            yield Leftover(
                3 * (mirrored and not (first.cells[0] in side and {*map(cell_value, side)} == {0, 1}))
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
