"""Edge lists written with arrows, such as `a -> b -> c` and `a <-> b`."""

import re

from sccagents.errors import quoted
from sccagents.graphs.formats.column_names import named_columns
from sccagents.graphs.formats.table import Table

_WEIGHT = re.compile(r"(?:[\s,;]|:\s)(?:[-+]?\d++(?:[.,]\d++)?|\[[^\[\]]*+\]|\{[^{}]*+\}|\([\d.]++\));?$")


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


def read_arrows(table: Table) -> None:
    builder = table.builder
    header = builder.options.header
    top = next((row for row in table.sample if len(row.cells) > 1), None)
    if header is None and top:
        header = bool((named := named_columns(top.cells[::2])) and named.plain)
    builder.notes.append(f"header on line {top.line}" if top and header else "no header")
    if weights := _has_weights(table):
        builder.notes.append("weights ignored")
    for row in table.rows(top.end if top and header else None):
        names, arrows = row.cells[::2], row.cells[1::2]
        names[-1] = _unweighted(names[-1]) if weights and arrows else names[-1].removesuffix(";")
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
                builder.link(left, right, directed=False)
            else:
                builder.link(*((right, left) if backward else (left, right)), directed=True)
