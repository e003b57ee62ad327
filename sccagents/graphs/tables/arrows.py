"""This module scores and reads edge lists that are written with arrows, such as `a -> b -> c`."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.tables.cells import ARROW, Row, TextTable
from sccagents.graphs.tables.column_names import find_end_columns
from sccagents.graphs.tables.interpretation import Assumption, Interpretation, Penalty
from sccagents.graphs.tables.scoring import fraction, is_unsplit, splitting_penalties

# This matches a weight after the last name of a row, as in "b 3", "b: 3", "b (3)" and "b [weight=3]".
_WEIGHT_SUFFIX = re.compile(
    r"(?:[\s,;]|:\s)(?:[-+]?\d++(?:[.,]\d++)?|\[[^\[\]]*+\]|\{[^{}]*+\}|\([\d.]++\));?$"
)
_NUMBER_IN_SUFFIX = re.compile(
    r"""(?:^[\s,;:(\[]++|\bw(?:eight)?['"]?\s*+[=:]\s*+)([-+]?\d++(?:[.,]\d++)?)"""
)


def interpretations(table: TextTable) -> Iterator[Interpretation]:
    """Yield the one interpretation of a table that is split at arrows."""
    if table.separator == ARROW and not table.tuple_names:
        yield ArrowList(table)


class ArrowList(Interpretation):
    """The interpretation that each row is a chain of names. Its cells are names and arrows in turn."""

    def __init__(self, table: TextTable) -> None:
        self.table = table
        rows = table.sample
        first_arrow_row = next((index for index, row in enumerate(rows) if len(row.cells) > 1), 0)
        has_header = table.builder.options.header
        if has_header is None:
            ends = find_end_columns(_names_in(rows[first_arrow_row]))
            has_header = ends is not None and ends.standard
        self.header = rows[first_arrow_row] if has_header else None
        self.body = rows[first_arrow_row + 1 :] if has_header else rows

    @property
    def assumptions(self) -> dict[str, Assumption]:
        return {"separator": Assumption("as separated by arrows", "put the names in quotes")}

    @cached_property
    def edges(self) -> list[tuple[str, str]]:
        edges: list[tuple[str, str]] = []
        for row in self.body:
            edges += pairwise(map(_without_weight, _names_in(row)))
        return edges

    def penalties(self) -> Iterator[Penalty]:
        has_no_arrow = all(len(row.cells) == 1 for row in self.table.sample)
        yield Penalty(4 * fraction([is_unsplit(row) for row in self.body]) + 4 * has_no_arrow)
        yield from splitting_penalties(self, [_names_in(row) for row in self.body])

    def read(self) -> None:
        """Add the chain of edges on each row. The first row may instead be a title."""
        table = self.table
        builder = table.builder
        weighted = _decide_if_weighted(table)
        builder.format = f"edge list {table.separated_by}"
        builder.notes.append(f"header on line {self.header.line}" if self.header else "no header")
        for row in table.read_rows(self.header.end if self.header else None):
            if len(row.cells) == 1 and self._is_title(row):
                builder.notes.append("a title")
            else:
                _add_chain(row, weighted, builder)

    def _is_title(self, row: Row) -> bool:
        """Say whether a row with no arrow is a title: it comes first, has a space, and names no node."""
        text = row.cells[0]
        return " " in text and row == self.table.sample[0] and text not in self.names


def _names_in(row: Row) -> list[str]:
    return row.cells[::2]


def _without_weight(name: str) -> str:
    return _WEIGHT_SUFFIX.sub("", name).rstrip(" \t,;:")


def _decide_if_weighted(table: TextTable) -> bool:
    """Decide whether the rows end in weights. Where that is unclear, warn or raise an error.

    `a -> b 3` has a weight if b starts another edge. `Hall -> Room 3` has none.
    """
    builder = table.builder
    rows = [row for row in table.sample if len(row.cells) > 1]
    tails = {row.cells[0] for row in rows}
    heads = {row.cells[-1] for row in rows}
    heads_with_suffix = set(filter(_WEIGHT_SUFFIX.search, heads))
    if not heads_with_suffix or any(map(_WEIGHT_SUFFIX.search, tails)):
        return False
    word_counts = {len(head.split()) for head in heads}
    words = " ".join(tails | heads).split()
    if len(word_counts) > 1 and all(map(str.isdigit, words)):
        builder.line = max(rows, key=lambda row: len(row.cells[-1].split())).line
        raise builder.error(
            "the numbers after this arrow could be neighbours or a weight. Write neighbours as: 1: 2 3, "
            "or give every edge a weight or none."
        )
    if any(_without_weight(head) in tails for head in heads_with_suffix):
        return True
    if heads_with_suffix == heads:
        builder.line = rows[0].line
        builder.warn(
            f"{quoted(rows[0].cells[-1])} was read as one node. If it ends in a weight, delete the weights.",
            kind="one node",
        )
    return False


def _add_chain(row: Row, weighted: bool, builder: Builder) -> None:
    """Add the nodes of one row, and an edge for each of its arrows."""
    names = _names_in(row)
    arrows = row.cells[1::2]
    weight = None
    suffix = _WEIGHT_SUFFIX.search(names[-1]) if weighted and arrows else None
    if suffix:
        number = _NUMBER_IN_SUFFIX.search(suffix[0])
        weight = number[1] if number else None
        names[-1] = _without_weight(names[-1])
    else:
        names[-1] = names[-1].removesuffix(";")
    if len(names) == len(arrows) or not all(names):
        raise builder.error("an arrow needs a node at each end. Write it as: a -> b")
    if names[0].startswith("- ") or (not arrows and names[0] in ("edges:", "graph:")):
        raise builder.error("this looks like a scenario. Give it a name that ends in .yaml.")
    if "," in names[-1] or (not arrows and " " in names[0]):
        builder.warn(f"{quoted(names[-1])} was read as one node. Write each edge as: a -> b", kind="one node")
    positions = [builder.add_node(name) for name in names]
    for left, arrow, right in zip(positions, arrows, positions[1:], strict=False):
        points_left = arrow[0] in "<←↔"
        points_right = arrow[-1] in ">→⟶↔"
        if points_left == points_right:
            builder.add_edge(left, right, directed=False, weight=weight)
        elif points_right:
            builder.add_edge(left, right, directed=True, weight=weight)
        else:
            builder.add_edge(right, left, directed=True, weight=weight)
