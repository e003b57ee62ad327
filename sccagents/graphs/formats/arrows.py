"""Edge lists written with arrows, such as `a -> b -> c` and `a <-> b`."""

from sccagents.errors import quoted
from sccagents.graphs.formats.column_names import named_columns
from sccagents.graphs.formats.table import Table


def read_arrows(table: Table) -> None:
    builder = table.builder
    header = builder.options.header
    top = next((row for row in table.sample if len(row.cells) > 1), None)
    if header is None and top:
        header = bool((named := named_columns(top.cells[::2])) and named.plain)
    builder.notes.append(f"header on line {top.line}" if top and header else "no header")
    for row in table.rows(top.end if top and header else None):
        names, arrows = row.cells[::2], row.cells[1::2]
        names[-1] = names[-1].removesuffix(";")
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
