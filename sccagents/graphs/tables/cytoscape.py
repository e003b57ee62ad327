"""The edge table that Cytoscape exports. It has no columns for the ends, but names an edge `a (kind) b`."""

import re

from sccagents.errors import quoted
from sccagents.graphs.tables.cells import Table
from sccagents.graphs.tables.column_names import named_columns, weight_column

_KIND = re.compile(r" \([^()]*+\) ")


def read_if_cytoscape(table: Table) -> bool:
    """Reads the table if it is Cytoscape's, and says whether it was."""
    builder, rows = table.builder, table.sample
    if len(rows) < 2 or builder.options.columns or builder.options.header is False:
        return False
    titles = [cell.lower() for cell in rows[0].cells]
    name = next((titles.index(title) for title in ("shared name", "name") if title in titles), None)
    kind = next(
        (titles.index(title) for title in ("interaction", "shared interaction") if title in titles), None
    )
    if name is None or kind is None or named_columns(titles):
        return False
    if not any(_KIND.search(cell) for row in rows[1:] for cell in row.cells[name : name + 1]):
        return False
    builder.format = f"Cytoscape edge table {table.separated_by}"
    builder.notes.append(f"header on line {rows[0].line}")
    weight = weight_column(titles)
    for row in table.rows(rows[0].end):
        edge, interaction = ("".join(row.cells[column : column + 1]) for column in (name, kind))
        # A node's name may hold brackets too, so the edge's own kind is tried first.
        if len(ends := edge.split(f" ({interaction}) ")) != 2 and len(ends := _KIND.split(edge)) != 2:
            raise builder.error(
                f"the name {quoted(edge)} does not tell this edge's two ends. Export the network as GraphML."
            )
        builder.edge(ends[0], ends[1], None, row.cell(weight))
    return True
