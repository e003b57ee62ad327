"""Edge lists written with arrows, such as `a -> b -> c` and `a <-> b`."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from sccagents.errors import quoted
from sccagents.graphs.tables.account import Leftover, Way, of_splitting, share
from sccagents.graphs.tables.cells import ARROW, Row, Table
from sccagents.graphs.tables.column_names import named_columns

_WEIGHT = re.compile(r"(?:[\s,;]|:\s)(?:[-+]?\d++(?:[.,]\d++)?|\[[^\[\]]*+\]|\{[^{}]*+\}|\([\d.]++\));?$")
_IN_WEIGHT = re.compile(r"""(?:^[\s,;:(\[]++|\bw(?:eight)?['"]?\s*+[=:]\s*+)([-+]?\d++(?:[.,]\d++)?)""")


def _unweighted(name: str) -> str:
    return _WEIGHT.sub("", name).rstrip(" \t,;:")


def _has_weights(table: Table) -> bool:
    """`a -> b 3` has a weight if b starts another edge. `Hall -> Room 3` has none."""
    rows = [row for row in table.sample if len(row.cells) > 1]
    tails, heads = {row.cells[0] for row in rows}, {row.cells[-1] for row in rows}
    if not rows or any(map(_WEIGHT.search, tails)) or not any(map(_WEIGHT.search, heads)):
        return False
    lengths = {len(head.split()) for head in heads}
    if len(lengths) > 1 and all(word.isdigit() for name in tails | heads for word in name.split()):
        table.builder.line = max(rows, key=lambda row: len(row.cells[-1].split())).line
        raise table.builder.error(
            "the numbers after this arrow could be neighbours or a weight. Write neighbours as: 1: 2 3, "
            "or give every edge a weight or none."
        )
    if any(_unweighted(head) in tails for head in heads if _WEIGHT.search(head)):
        return True
    if all(map(_WEIGHT.search, heads)):
        table.builder.line = rows[0].line
        table.builder.warn(
            f"{quoted(rows[0].cells[-1])} was read as one node. If it ends in a weight, delete the weights.",
            "one node",
        )
    return False


def ways(table: Table) -> Iterator[Way]:
    if table.separator == ARROW and not table.grouped:
        yield Arrows(table)


class Arrows(Way):
    def __init__(self, table: Table) -> None:
        header, rows = table.builder.options.header, table.sample
        place = next((place for place, row in enumerate(rows) if len(row.cells) > 1), 0)
        named = named_columns(rows[place].cells[::2])
        self.table, self.header = (
            table,
            rows[place] if header or (header is None and named and named.plain) else None,
        )
        self.body = rows[place + 1 :] if self.header else rows

    @property
    def choices(self) -> dict[str, tuple[str, str]]:
        return {"separator": ("as separated by arrows", "put the names in quotes")}

    @cached_property
    def pairs(self) -> list[tuple[str, str]]:
        return [pair for row in self.body for pair in pairwise(map(_unweighted, row.cells[::2]))]

    def account(self) -> Iterator[Leftover]:
        unsplit = [len(row.cells) == 1 and re.search(r"[\s,;|]", row.cells[0]) for row in self.body]
        yield Leftover(4 * share(unsplit) + 4 * (not any(len(row.cells) > 1 for row in self.table.sample)))
        yield from of_splitting(self, slice(0, None, 2))

    def read(self) -> None:
        _read(self.table, self.header, self.names)


def _read(table: Table, header: Row | None, sampled: set[str]) -> None:
    builder, weighted = table.builder, _has_weights(table)
    builder.format = f"edge list {table.separated_by}"
    builder.notes.append(f"header on line {header.line}" if header else "no header")
    for row in table.rows(header.end if header else None):
        names, arrows = row.cells[::2], row.cells[1::2]
        found = _WEIGHT.search(names[-1]) if weighted and arrows else None
        weight = number[1] if found and (number := _IN_WEIGHT.search(found[0])) else None
        if not arrows and " " in names[0] and row == table.sample[0] and names[0] not in sampled:
            builder.notes.append("a title")
            continue
        names[-1] = _unweighted(names[-1]) if found else names[-1].removesuffix(";")
        if len(names) == len(arrows) or not all(names):
            raise builder.error("an arrow needs a node at each end. Write it as: a -> b")
        if names[0].startswith("- ") or (not arrows and names[0] in ("edges:", "graph:")):
            raise builder.error("this looks like a scenario. Give it a name that ends in .yaml.")
        if "," in names[-1] or (not arrows and " " in names[0]):
            builder.warn(f"{quoted(names[-1])} was read as one node. Write each edge as: a -> b", "one node")
        ends = [builder.node(name) for name in names]
        for left, arrow, right in zip(ends, arrows, ends[1:], strict=False):
            backward, forward = arrow[0] in "<←↔", arrow[-1] in ">→⟶↔"
            if backward == forward:
                builder.link(left, right, False, weight)
            else:
                builder.link(*((right, left) if backward else (left, right)), True, weight)
