"""This module proposes which two columns of an edge list hold the ends of the edges."""

import re
from typing import NamedTuple

from sccagents.graphs.numbers import is_count, is_number
from sccagents.graphs.tables.cells import SPACE
from sccagents.graphs.tables.column_names import find_end_columns, find_requested_column
from sccagents.graphs.tables.headers import HeaderLayout
from sccagents.graphs.tables.scoring import counts_up, fraction


class ColumnChoice(NamedTuple):
    """A proposal for the columns of the tails and the heads."""

    column_names: list[str]
    """The header's cells, aligned with the columns of the body. The list is empty if there is no header."""
    tail: int
    head: int
    cost: float = 0
    """How unlikely it is that these columns hold the ends, on the scale of `Penalty.cost`."""


def column_choices(layout: HeaderLayout) -> list[ColumnChoice]:
    """Return the plausible pairs of columns under this layout. The most usual pair comes first."""
    return _ColumnFinder(layout).choices()


class _ColumnFinder:
    """This class studies the first three filled columns of the body, where the ends nearly always are."""

    def __init__(self, layout: HeaderLayout) -> None:
        self._table = layout.table
        self._header = layout.header
        self._rows = [row for row in layout.body if len(row.cells) > 1]
        self._indent = min((row.indent for row in self._rows), default=0)
        self._first = self._column(self._indent)
        self._second = self._column(self._indent + 1)
        self._third = self._column(self._indent + 2)

    def _column(self, column: int) -> list[str]:
        return [row.cell(column) for row in self._rows]

    def choices(self) -> list[ColumnChoice]:
        """Return the user's columns if there are any, and otherwise each plausible pair."""
        builder = self._table.builder
        names = self._header.cells if self._header else []
        may_be_numbered = self._may_have_row_numbers()

        # R and printed tables give their row numbers no cell in the header.
        may_lack_corner = False
        if self._header and may_be_numbered and all(len(row.cells) == len(names) + 1 for row in self._rows):
            if self._first_cell_is_quoted() or self._table.text[self._header.start] == " ":
                names = ["", *names]
            else:
                may_lack_corner = True

        if builder.options.columns:
            tail, head = (find_requested_column(requested, names) for requested in builder.options.columns)
            return [ColumnChoice(names, tail, head)]

        named = find_end_columns(names)
        if named:
            usual = ColumnChoice(names, named.tail, named.head)
        else:
            has_empty_corner = len(names) > 2 and not names[0]
            start = self._indent or int(has_empty_corner)
            usual = ColumnChoice(names, start, start + 1)
        choices = [usual]
        # A builder that already has a format is reading SNAP or KONECT, which have no row numbers.
        if may_lack_corner or (may_be_numbered and not named and usual.tail == 0 and not builder.format):
            shifted_names = ["", *names] if may_lack_corner else names
            cost = self._row_number_cost()
            choices.append(ColumnChoice(shifted_names, usual.tail + 1, usual.head + 1, cost))
        if not named:
            choices += self._choices_with_third_column(usual)
        return self._with_overlap_costs(choices)

    def _may_have_row_numbers(self) -> bool:
        """Say whether the first column holds different whole numbers, with two more columns after it."""
        all_differ = len(set(self._first)) == len(self._rows) > 0
        return all_differ and all(map(is_count, self._first)) and all(self._third)

    def _first_cell_is_quoted(self) -> bool:
        """Say whether the first cell stood in quotes, as R's row numbers do."""
        return self._rows[0].quoted[:1] == (self._first[0],)

    def _row_number_cost(self) -> float:
        """Return the cost of skipping the first column as row numbers."""
        second_is_numeric = all(map(is_number, self._second))
        # pandas numbers its rows from 0, and it seldom separates cells by spaces.
        has_sign_of_numbering = (
            self._header or self._first_cell_is_quoted() or self._first[0] == "0" or not second_is_numeric
        )
        could_be_weighted_edges = (
            self._table.separator == SPACE
            and second_is_numeric
            and any(len(row.cells) <= 3 for row in self._rows)
        )
        if not has_sign_of_numbering:
            cost = 1.5
        elif counts_up(self._first) and not could_be_weighted_edges:
            cost = 0.3
        else:
            cost = 1.2
        # Numbers in the third column are probably weights, if they are few or all equal.
        if (len(self._rows) < 3 or len(set(self._third)) == 1) and all(map(is_number, self._third)):
            cost += 1
        return cost

    def _choices_with_third_column(self, usual: ColumnChoice) -> list[ColumnChoice]:
        """Propose the third column as the heads, for rows such as "a 3 b", "a knows b" and "3 a b"."""
        if not self._rows or not all(self._third) or any(map(is_number, self._third)):
            return []
        heads = set(self._third)
        is_constant = len(set(self._second)) == 1 and len(self._rows) > 1
        relation_between = is_constant and re.search(r"[^\W\d]", self._second[0])
        weight_between = heads.intersection(self._first) and all(map(is_number, self._second))
        weight_before = heads.intersection(self._second) and all(map(is_number, self._first))
        choices = []
        if relation_between or weight_between:
            choices.append(ColumnChoice(usual.column_names, usual.tail, usual.tail + 2, 1.2))
        if weight_before:
            choices.append(ColumnChoice(usual.column_names, usual.tail + 1, usual.tail + 2, 1.2))
        return choices

    def _with_overlap_costs(self, choices: list[ColumnChoice]) -> list[ColumnChoice]:
        """Add a cost to the choices whose two columns share fewer names than those of the best choice."""
        overlaps = [self._overlap(choice) for choice in choices]
        return [
            choice._replace(cost=choice.cost + 2 * (max(overlaps) - overlap))
            for choice, overlap in zip(choices, overlaps, strict=True)
        ]

    def _overlap(self, choice: ColumnChoice) -> float:
        """Return the fraction of names that are in both columns, minus half the fraction of self-loops."""
        edges = [(row.cell(choice.tail), row.cell(choice.head)) for row in self._rows]
        tails = {tail for tail, head in edges if tail != head}
        heads = {head for tail, head in edges if tail != head}
        loops = fraction([tail == head for tail, head in edges])
        return len(tails & heads) / max(len(tails | heads), 1) - loops / 2
